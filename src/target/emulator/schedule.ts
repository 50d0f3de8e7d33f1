import { ms } from '../../base/time';
import { Playback, stimuliOf } from '../playback';
import type { PinAction, PlayStep, Step, StepResult } from '../target';
import type { EmulatorJig, JigSchedule } from './jig';
import type { Poller } from './poller';

/** A longer wait is cut up, so that the process can see to other things, such as an order to stop. */
export const MAX_UNBROKEN_WAIT = ms(2000);

/** A step whose time is known before the chip has run. */
type TimedStep = PinAction | Extract<Step, { op: 'wait' }>;

export function isTimed(step: Step): step is TimedStep {
  const { op } = step;
  return op === 'wait' ? step.duration <= MAX_UNBROKEN_WAIT : op === 'drive' || op === 'key' || op === 'drivePins';
}

/** What is done at known times. At one time a pattern's action goes first, then a stretch's steps, and then a poll. */
export class StepSchedule implements JigSchedule {
  nextAt = Infinity;
  /** How far from its time the next action of a pattern comes. An ideal jig has no such error. */
  patternError: (() => number) | null = null;
  private playback: Playback | null = null;
  private nextAction = Infinity;
  private steps: readonly Step[] = [];
  private results: StepResult[] = [];
  /** The stretch's next step. */
  private next = 0;
  /** When the stretch's present wait is over. */
  private waitEnd = Infinity;
  private mayPoll = false;

  constructor(
    private readonly jig: EmulatorJig,
    private readonly poller: Poller,
    private readonly run: { failure: Error | null },
  ) {}

  /** True while a pattern has actions left. */
  get playing(): boolean {
    return this.nextAction < Infinity;
  }

  /** With `null`, the pattern ends. */
  play(step: PlayStep | null): void {
    this.playback = step && new Playback(step, this.jig.now);
    this.scheduleAction();
  }

  /**
   * Begins the timed steps that follow those with a result, and gives the time at which they end. Their results are added
   * at once. `previous` is the time of the step before.
   */
  beginStretch(steps: readonly Step[], results: StepResult[], previous: number): number {
    const { now } = this.jig;
    this.steps = steps;
    this.results = results;
    this.next = results.length;
    // The steps of one moment share their result, for speed.
    let result = { time: now };
    for (let index = this.next, from = previous; index < steps.length; index++, from = result.time) {
      const step = steps[index];
      if (!isTimed(step)) break;
      const time = step.op === 'wait' ? from + Math.round(step.duration) : now;
      if (time > result.time) result = { time };
      results.push(result);
    }
    this.takeSteps();
    return result.time;
  }

  /** For a stretch that a failure has cut short. */
  dropStretch(): void {
    this.waitEnd = Infinity;
    this.review();
  }

  allowPolls(mayPoll: boolean): void {
    this.mayPoll = mayPoll;
    this.review();
  }

  act(): void {
    const { now } = this.jig;
    if (this.nextAction <= now) {
      this.apply(this.playback!.take());
      this.scheduleAction();
    } else if (this.waitEnd > now) {
      this.poller.begin();
      this.review();
    } else {
      this.next++;
      this.takeSteps();
    }
  }

  apply(action: PinAction): void {
    const { jig } = this;
    if (action.op === 'drive') jig.drive(action.pin, action.level);
    else if (action.op === 'key') jig.setKey(action.a, action.b, action.closed);
    else for (const stimulus of stimuliOf(action, jig.now)) jig.apply(stimulus);
  }

  /** Up to a wait that ends later. */
  private takeSteps(): void {
    const { steps, results } = this;
    const { now } = this.jig;
    let { next } = this;
    this.waitEnd = Infinity;
    for (; next < results.length && this.run.failure === null; next++) {
      const { time } = results[next];
      if (time > now) {
        this.waitEnd = time;
        break;
      }
      const step = steps[next] as TimedStep;
      if (step.op !== 'wait') this.apply(step);
    }
    this.next = next;
    this.review();
  }

  private scheduleAction(): void {
    const planned = this.playback ? this.playback.nextAt + (this.patternError?.() ?? 0) : Infinity;
    this.nextAction = Math.max(this.jig.now, Math.round(planned));
    this.review();
  }

  private review(): void {
    const pins = this.waitEnd < this.nextAction ? this.waitEnd : this.nextAction;
    this.nextAt = this.mayPoll && this.poller.nextAt < pins ? this.poller.nextAt : pins;
  }
}
