/** One imitated rig: the delays and errors of a bridge, drawn from the figures that the simulated bench has. */
import { UnsupportedError } from '../../base/errors';
import { Random } from '../../base/random';
import { ms, us } from '../../base/time';
import { MAX_COMMAND_LENGTH } from '../../bridge/frames';
import { slotsOf, stepTexts } from '../../bridge/step-text';
import { listCommands } from '../../bridge/steps';
import type { TraceHeader } from '../../trace/events';
import type { BoardProfile } from '../board-profile';
import { planSteps, type PlannedStep } from '../board/steps';
import * as RIG from '../rig-timing';
import { MAX_STEPS, type Step, type StepResult } from '../target';
import { lateStep, listRanDry, whyPatternIsTooFast } from '../timing-errors';
import type { StepRunner } from './steps';

/** `previous` is the time that a wait counts from. */
export type RunStep = (step: Step, previous: number) => StepResult | Promise<StepResult>;

/** What the bridge's own code takes, as measured on the bench. test/jitter.test.ts holds these to it. */
const STEP_TIME: RIG.MinAndMax = [us(4), us(8)];
const STEP_TIME_AFTER_WAIT_FOR: RIG.MinAndMax = [us(9), us(15)];
const USB_STEP_TIME: RIG.MinAndMax = [us(150), us(700)];
/** Before the first of a run of transactions. */
const USB_START_TIME: RIG.MinAndMax = [us(300), us(1100)];
const ACTION_LATENESS: RIG.MinAndMax = [us(0.5), us(4.5)];
/** From a list's last step until the bridge has sent all that belongs to it, and what busy pins add to that. */
const CLOSING_TIME = ms(1.5);
const CAPTURE_BACKLOG: RIG.MinAndMax = [0, ms(3)];
const PARSE_TIME = { byte: us(11), step: us(50) };
/** The text that the slowest link adds to a running list in a second. It limits steps that do not repeat, as a UART's. */
const FEED_BYTES = 11_500;
/** The bridge tries a NAKed transaction again once a frame. */
const NAK_RETRY_INTERVAL = ms(1);
/** The bench's worst error in an edge's time, as a share of the stated one. */
const EDGE_ERROR_SHARE = 0.8;

/** A line's number, checksum and end, in bytes; a reply; and the event that reports one step. */
const FRAME_BYTES = 10;
const REPLY_BYTES = 12;
const RESULT_BYTES = 10;
const PACKET_BYTES = 64;
/** The name and the three numbers that go before a pattern's steps. */
const PATTERN_HEADER_BYTES = 20;

/** The steps that end the wait before them, with nothing in between. */
const PIN_STEPS: readonly Step['op'][] = ['drive', 'drivePins', 'key', 'reset', 'sample', 'play', 'stopPlaying'];
/** Steps that the bridge can time. The others wait for the USB host shield. */
const SCHEDULED_STEPS: readonly Step['op'][] = [...PIN_STEPS, 'wait', 'waitFor'];

const SLOWEST_RIG_SEED = 0;
const FASTEST_RIG_SEED = 1;
const EXTREME_SHARES: Partial<Record<number, RIG.MinAndMax>> = {
  [SLOWEST_RIG_SEED]: [0.5, 1],
  [FASTEST_RIG_SEED]: [0, 0.1],
};

export class Jitter {
  readonly delays: NonNullable<TraceHeader['delays']>;
  /** Called with the reason why a board could not run a list. */
  onUnsupported: (reason: string) => void = () => {};
  /** Called with the rig error that a board would end in. The steps run on. */
  onRigError: (message: string) => void = () => {};
  private readonly random: Random;
  private readonly salt: number;
  private readonly hostLatency: number;
  private readonly hostPoll: number;
  /** When the results of the last list would all be out, had the bridge begun to send them with the list. */
  private resultsSentAt = 0;
  /** Of the step before: when it was due, when it acted, and how long the bridge is busy with it. */
  private due = 0;
  private acted = 0;
  private busy = 0;
  /** By the index of a step, the slots of the bridge's memory that it uses up. */
  private slots: number[] = [];
  /** The slots that the host has filled ahead of the step in hand. */
  private ahead = 0;
  /** The slots that it fills in a second. */
  private feedRate = 0;
  /** When the host has heard that the list runs, and its first addition arrives. */
  private fedFrom = 0;

  /** The rig comes from the seed. The test's name only picks its gaps, so it meets the same ones when it runs alone. */
  constructor(
    private readonly board: BoardProfile,
    private readonly seed: number,
    name: string,
  ) {
    const rig = new Random(seed);
    const draw = ([low, high]: RIG.MinAndMax): number =>
      seed === SLOWEST_RIG_SEED ? high : seed === FASTEST_RIG_SEED ? low : rig.between(low, high);
    // The plain emulator stands for lines that rise at once, so only the slower half of the rigs is of use here.
    const [quickest, slowest] = RIG.RISE_TIME_SHARE;
    this.delays = {
      riseTime: Math.round(board.tolerances.riseTime * draw([(quickest + slowest) / 2, slowest])),
      startUp: Math.round(board.tolerances.startUp * draw(RIG.START_UP_SHARE)),
      crystal: Math.round(draw(RIG.CRYSTAL_START_UP)),
    };
    this.hostLatency = draw(RIG.HOST_LATENCY);
    this.hostPoll = draw(RIG.HOST_POLL);
    this.random = new Random([...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) | 0, seed));
    this.salt = this.random.bits();
  }

  /** The time that the bridge would give an edge. It is the same each time that it is asked for. */
  misdate(time: number): number {
    const error = EDGE_ERROR_SHARE * RIG.BRIDGE_UNCERTAINTY.edge;
    return Math.max(0, time + Math.round(new Random(this.salt ^ time).between(-error, error)));
  }

  /** When the bridge begins a list: the last one's results have reached the host, and this one has been sent. */
  beginList(steps: readonly Step[], now: number): number {
    const plan = this.plan(steps);
    const patterns = plan.flatMap(({ pattern }) => (pattern ? [pattern.steps] : []));
    const sizes = [
      ...patterns.map((pattern) => PATTERN_HEADER_BYTES + stepTexts(pattern).join('').length),
      ...listCommands(plan.map(({ bridgeStep }) => bridgeStep)).map(({ length }) => length),
    ];
    const parsing = (Math.min(plan.length, RIG.LIST_FEED.held) + patterns.flat().length) * PARSE_TIME.step;
    const unsent = Math.max(0, this.resultsSentAt - now) + CLOSING_TIME + this.share(CAPTURE_BACKLOG);
    // Each command follows a reply: that to the command before it, or the end of the last list.
    const time = sizes.reduce((sum, bytes) => sum + this.replyTime() + this.commandTime(bytes + FRAME_BYTES), unsent);
    this.due = this.acted = now + Math.round(time + parsing);
    this.resultsSentAt = this.acted + plan.length * RESULT_BYTES * RIG.BYTE_TIME.toHost;
    this.busy = 0;
    this.beginFeed(plan);
    return this.acted;
  }

  /** Runs a step as the bridge would, and gives it the time that the bridge would report. */
  async run(runner: StepRunner, steps: readonly Step[], index: number, run: RunStep): Promise<StepResult> {
    const { jig } = runner;
    let step = steps[index];
    const [before, time] = [this.acted, this.timeOf(steps, index)];
    const tooFast = step.op === 'play' && whyPatternIsTooFast(step);
    if (tooFast) this.onRigError(tooFast);
    if (step.op === 'play') runner.schedule.patternError = () => this.draw(ACTION_LATENESS);
    if (step.op === 'wait') step = { op: 'wait', duration: time - jig.now };
    else runner.advance(time);
    if (step.op === 'usb') step = { ...step, retryInterval: NAK_RETRY_INTERVAL };
    const result = await run(step, jig.now);
    result.time = this.endStep(step, result.time, jig.now);
    this.feed(index, Math.max(0, this.acted - Math.max(before, this.fedFrom)));
    return result;
  }

  private beginFeed(plan: readonly PlannedStep[]): void {
    const { held, rate } = RIG.LIST_FEED;
    this.slots = plan.flatMap(({ bridgeStep, steps }) => steps.map((_, at) => (at === 0 ? slotsOf(bridgeStep) : 0)));
    this.ahead = held;
    const total = this.slots.reduce((sum, slots) => sum + slots, 0);
    if (total <= held) return;
    const bytes = stepTexts(plan.map(({ bridgeStep }) => bridgeStep)).join('').length;
    this.feedRate = Math.min(rate, (FEED_BYTES * total) / bytes);
    this.fedFrom = this.acted + this.replyTime() + this.commandTime(MAX_COMMAND_LENGTH);
  }

  /** The host adds to a running list at the pace that the slowest link is sure of. */
  private feed(index: number, elapsed: number): void {
    const left = this.ahead - (this.slots[index] ?? 0);
    if (left < 0) this.onRigError(listRanDry(index));
    this.ahead = Math.min(RIG.LIST_FEED.held, left + (elapsed * this.feedRate) / 1e9);
  }

  /** When a wait ends, or when any other step begins. */
  private timeOf(steps: readonly Step[], index: number): number {
    const [before, step, next] = [steps[index - 1], steps[index], steps[index + 1]];
    if (before?.op === 'wait' && PIN_STEPS.includes(step.op)) return this.acted;
    const free = this.acted + this.busy;
    // The capture dates an edge, even one that comes before the bridge has begun to look for it.
    if (step.op === 'waitFor' && before?.op !== 'waitFor') return (this.due = this.acted);
    if (step.op === 'usb' && before?.op !== 'usb') return (this.due = free + this.draw(USB_START_TIME));
    const isScheduled = SCHEDULED_STEPS.includes(before?.op);
    if (step.op !== 'wait' || step.duration === 0) {
      // In a long list, even a step with no wait before it keeps to the schedule.
      if (steps.length <= MAX_STEPS || !isScheduled || !PIN_STEPS.includes(step.op)) this.due = free;
      return free;
    }
    // A wait counts from when the step before it was due, so that lateness does not add up.
    this.due += Math.round(step.duration);
    if (!isScheduled) this.due = Math.max(this.due, free);
    if (free - this.due > RIG.MAX_LATENESS) this.onRigError(lateStep(index + 1, free - this.due));
    return Math.max(free, this.due + (PIN_STEPS.includes(next?.op) ? this.draw(ACTION_LATENESS) : 0));
  }

  /** Takes the time at which a step really acted or ended, and gives the one that the bridge reports. */
  private endStep({ op }: Step, time: number, now: number): number {
    const waited = op === 'waitFor' && time > this.due;
    const reported = waited ? Math.max(this.due, this.misdate(time)) : time;
    if (op !== 'wait' && !PIN_STEPS.includes(op)) this.due = reported;
    this.acted = op === 'waitFor' ? reported : now;
    this.busy = this.draw(op === 'waitFor' ? STEP_TIME_AFTER_WAIT_FOR : op === 'usb' ? USB_STEP_TIME : STEP_TIME);
    return reported;
  }

  private draw(range: RIG.MinAndMax): number {
    return Math.round(this.random.between(...range));
  }

  /** A share of a delay that differs from one time to the next. The two extreme rigs keep to its ends. */
  private share([low, high]: RIG.MinAndMax): number {
    return low + (high - low) * this.random.between(...(EXTREME_SHARES[this.seed] ?? [0, 1]));
  }

  private commandTime(bytes: number): number {
    const packets = Math.floor(bytes / PACKET_BYTES);
    const latency = this.hostLatency * this.share(RIG.WRITE_LATENCY_SHARE);
    return latency + bytes * (RIG.BYTE_TIME.toBridge + PARSE_TIME.byte) + packets * this.hostPoll * this.share([0, 1]);
  }

  private replyTime(): number {
    return REPLY_BYTES * RIG.BYTE_TIME.toHost + (RIG.CONVERTER_FLUSH + this.hostPoll) * this.share([0, 1]);
  }

  /** Empty if a board could not run the list. */
  private plan(steps: readonly Step[]): PlannedStep[] {
    try {
      return planSteps(this.board, steps, 1);
    } catch (error) {
      if (!(error instanceof UnsupportedError)) throw error;
      this.onUnsupported(error.message);
      return [];
    }
  }
}
