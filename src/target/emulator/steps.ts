import { UnsupportedError } from '../../base/errors';
import { us } from '../../base/time';
import { CLO_PIN, levelOf, type PinMask } from '../../chip/pins';
import type { BusState, Toggle } from '../../chip/usb/wire';
import type { UsbEvent } from '../../trace/events';
import { NO_DATA, type EmulatorJig } from './jig';
import { StepSchedule } from './schedule';
import type { Step, StepResult } from '../target';

type StepOf<Op> = Extract<Step, { op: Op }>;

const NAK_RETRY_TIME = us(200);

/** The steps of one power-on, run on a jig. */
export class StepRunner {
  /** What ended the run: the chip is stopped where it happened. */
  failure: Error | null = null;
  readonly schedule: StepSchedule;
  private bus: BusState = 'idle';
  private poll: StepOf<'poll'> | null = null;
  private pollToggle: Toggle = 0;
  private nextPoll = Infinity;
  private pollInFlight = false;
  private pollsAnswered = 0;
  private wakeupSeen = false;
  private awaited: (() => boolean) | null = null;

  constructor(readonly jig: EmulatorJig) {
    jig.schedule = this.schedule = new StepSchedule(jig, this);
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
        if (step.state === 'idle' && this.bus !== 'idle') this.wakeupSeen = false;
        this.bus = step.state;
        jig.apply({ kind: 'bus', state: step.state });
        break;
      case 'usb':
        return this.transact(step);
      case 'poll':
      case 'stopPolling':
        this.finishTransaction();
        this.poll = step.op === 'poll' ? step : null;
        this.nextPoll = step.op === 'poll' ? jig.now + Math.round(step.interval) : Infinity;
        if (step.op === 'poll') [this.pollsAnswered, this.pollToggle] = [0, step.toggle];
        break;
      case 'waitForPolls':
        return this.waitUntil(() => this.pollsAnswered >= step.count, step.timeout);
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
    while (jig.now < time && !this.awaited?.()) {
      if (jig.now >= this.nextPoll) this.beginPoll();
      this.runUntil(Math.min(time, jig.busy ? jig.nextPhaseAt : this.nextPoll));
    }
  }

  private runUntil(time: number): void {
    const { jig, schedule } = this;
    jig.runUntil(time);
    this.notePoll();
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
    while (this.jig.busy) this.runUntil(this.jig.nextPhaseAt);
  }

  private beginPoll(): void {
    const { address, endpoint, interval } = this.poll!;
    const toggle = this.pollToggle;
    while (this.nextPoll <= this.jig.now) this.nextPoll += Math.round(interval);
    if (this.bus !== 'active') return;
    this.jig.apply({ kind: 'usb', polled: true, token: 'IN', address, endpoint, toggle, data: NO_DATA });
    this.pollInFlight = true;
  }

  private notePoll(): void {
    if (!this.pollInFlight || this.jig.busy) return;
    this.pollInFlight = false;
    const { outcome, toggle } = this.jig.lastTransaction as UsbEvent;
    if (outcome !== 'NAK') this.pollsAnswered++;
    if (outcome === 'ACK') this.pollToggle = toggle ? 0 : 1;
  }

  private throwFailure(): void {
    if (this.failure) throw this.failure;
  }
}
