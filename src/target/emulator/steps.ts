import { UnsupportedError } from '../../base/errors';
import { us } from '../../base/time';
import { CLO_PIN, levelOf, type PinMask } from '../../chip/pins';
import type { UsbEvent } from '../../trace/events';
import type { EmulatorJig } from './jig';
import { Poller } from './poller';
import { StepSchedule } from './schedule';
import type { Step, StepResult } from '../target';

type StepOf<Op> = Extract<Step, { op: Op }>;

const NAK_RETRY_TIME = us(200);

/** The steps of one power-on, run on a jig. */
export class StepRunner {
  /** What ended the run: the chip is stopped where it happened. */
  failure: Error | null = null;
  readonly schedule: StepSchedule;
  private readonly poller: Poller;
  private wakeupSeen = false;
  private awaited: (() => boolean) | null = null;

  constructor(readonly jig: EmulatorJig) {
    this.poller = new Poller(jig);
    jig.schedule = this.schedule = new StepSchedule(jig, this.poller, this);
    jig.onPolled = (event) => {
      this.poller.noteEnd(event);
      if (this.awaited?.()) jig.halt();
    };
    jig.onChange = () => {
      if (jig.chip.usb.drivesResume) this.wakeupSeen = true;
      if (this.awaited?.()) jig.halt();
    };
  }

  /** `previous` is the time of the step before. */
  run(step: Step, previous: number): StepResult {
    const { jig } = this;
    switch (step.op) {
      case 'wait':
        this.advance(previous + Math.round(step.duration));
        break;
      case 'drive':
      case 'drivePins':
      case 'key':
        this.schedule.apply(step);
        break;
      case 'play':
        this.schedule.play(step);
        break;
      case 'stopPlaying':
        this.schedule.play(null);
        break;
      case 'reset':
        jig.apply({ kind: 'reset', asserted: step.asserted });
        break;
      case 'waitFor':
        return this.waitForLevel(step);
      case 'sample':
        return { time: jig.now, levels: jig.sample() };
      case 'bus':
        this.finishTransaction();
        if (step.state === 'idle' && jig.chip.usb.busState !== 'idle') this.wakeupSeen = false;
        jig.apply({ kind: 'bus', state: step.state });
        break;
      case 'usb':
        return this.transact(step);
      case 'poll':
      case 'stopPolling':
        this.finishTransaction();
        if (step.op === 'poll') this.poller.start(step);
        else this.poller.stop();
        break;
      case 'waitForPolls':
        return this.waitUntil(() => this.poller.answered >= step.count, step.timeout);
      case 'waitForWakeup':
        return this.waitUntil(() => this.wakeupSeen, step.timeout);
      default:
        throw new UnsupportedError(`needs the step "${(step as Step).op}", which the emulator lacks`);
    }
    this.throwFailure();
    return { time: jig.now };
  }

  /** Runs the next steps that only wait or set pins as one, and adds their results. */
  runStretch(steps: readonly Step[], results: StepResult[], previous: number): void {
    try {
      const end = this.schedule.beginStretch(steps, results, previous);
      this.throwFailure();
      this.advance(end);
    } finally {
      this.schedule.dropStretch();
    }
  }

  /** Runs to `time`, polling and playing on the way, or until `awaited` holds. */
  advance(time: number): void {
    const { jig } = this;
    while (jig.now < time && !this.awaited?.()) this.runUntil(time, true);
  }

  /** A poll that is due as the run ends is left to the next wait. */
  private runUntil(time: number, mayPoll: boolean): void {
    const { jig, schedule } = this;
    schedule.allowPolls(mayPoll);
    jig.runUntil(time);
    schedule.allowPolls(false);
    this.throwFailure();
    while (schedule.nextAt <= jig.now) {
      schedule.act();
      this.throwFailure();
    }
  }

  /** `pins` are those that the condition depends on. */
  private waitUntil(condition: () => boolean, timeout: number, pins: PinMask = 0): StepResult {
    this.jig.heed(pins);
    this.awaited = condition;
    try {
      this.advance(this.jig.now + Math.round(timeout));
    } finally {
      this.awaited = null;
      this.jig.heed(0);
    }
    return condition() ? { time: this.jig.now } : { time: this.jig.now, timedOut: true };
  }

  private waitForLevel({ pin, level, timeout }: StepOf<'waitFor'>): StepResult {
    const { ports } = this.jig.chip;
    // A running CLO has both levels within a microsecond or two.
    const reached = (): boolean =>
      levelOf(ports.levels, pin) === level || (pin === CLO_PIN && ports.clockOutPeriod > 0);
    return this.waitUntil(reached, timeout, 1 << pin);
  }

  private transact({ request, timeout, retryInterval = NAK_RETRY_TIME }: StepOf<'usb'>): StepResult {
    const deadline = this.jig.now + timeout;
    for (;;) {
      this.finishTransaction();
      this.jig.apply({ kind: 'usb', polled: false, ...request });
      this.finishTransaction();
      const { time, token, address, endpoint, toggle, data, outcome } = this.jig.lastTransaction as UsbEvent;
      if (outcome !== 'NAK' || time + retryInterval > deadline) {
        return { time, transaction: { token, address, endpoint, toggle, data, outcome } };
      }
      this.advance(time + retryInterval);
    }
  }

  private finishTransaction(): void {
    while (this.jig.busy) this.runUntil(this.jig.nextPhaseAt, false);
  }

  private throwFailure(): void {
    if (this.failure) throw this.failure;
  }
}
