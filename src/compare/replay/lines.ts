import type { PlainWrites } from '../../chip/circuit';
import type { Digest } from '../../chip/digest';
import { PIN_COUNT, type Pin, type PinMask } from '../../chip/pins';
import type { EdgeMatcher, TimeSpan } from '../match/edge-matcher';
import { lowestPin } from '../match/pin-edges';
import { SprintLog } from './sprint-log';
import type { Sprints } from './sprints';
import type { PinStimulus, PreparedTask } from './task';
import type { ReplayTimeline, Window } from './timeline';

/** A line that a pull-up is raising. `index` tells it from every other rise of the replay. */
interface Rise extends Window {
  index: number;
}

/** Only its index still counts. */
function finishedRise(index: number): Rise {
  return { from: -Infinity, to: Infinity, notBefore: 0, notAfter: Infinity, index };
}

/** A pull-up is chosen to be a few times quicker than its limit. */
const LIKELY_SHARE = 1 / 4;

/** The port lines of a replay: shows their changes to the matcher, and keeps each low for the chip until it has risen. */
export class ReplayLines {
  rising: PinMask = 0;
  /** Those that the latest stimulus let go. */
  started: PinMask = 0;
  /** Those that the jig drives high. */
  drivenHigh: PinMask = 0;
  /** Told of the levels after each write that the circuit's `onLevels` does not hear of. */
  onWrite: ((time: number, levels: PinMask) => void) | null = null;
  private levels: PinMask = 0;
  private floating: PinMask = -1;
  private driven: PinMask = 0;
  private shown: PinMask = 0;
  private echo: TimeSpan | undefined = undefined;
  private isWatched = false;
  /** By pin. The list is copied first if `isShared`. */
  private rises: Rise[] = Array.from({ length: PIN_COUNT }, (_, pin) => finishedRise(pin));
  private isShared = false;
  /** Made by the first sprint, since most replays have none. */
  private log: SprintLog | null = null;

  /** `advance` is called before each change that the chip makes, and `onChange` whenever the circuit has settled. */
  constructor(
    private readonly task: PreparedTask,
    private readonly timeline: ReplayTimeline,
    private readonly edges: EdgeMatcher,
    private readonly sprints: Sprints,
    private readonly advance: (time: number) => void,
    private readonly onChange: () => void,
    /** The recording's time before which no stimulus is left. */
    private readonly quietUntil: () => number,
  ) {}

  /** The rising lines that the chip itself let go. */
  get releasedByChip(): PinMask {
    let pins = 0;
    for (let rest = this.rising; rest !== 0; rest &= rest - 1) {
      if (this.rises[lowestPin(rest)].notAfter < Infinity) pins |= rest & -rest;
    }
    return pins;
  }

  /** Call it once the straps are in place. */
  watch(): void {
    const { circuit, ports } = this.timeline.chip;
    this.levels = ports.levels;
    this.isWatched = true;
    circuit.holdLow = (slow, levels) =>
      this.sprints.isUnderWay ? this.settleInSprint(slow, levels) : this.settle(slow, levels);
    this.during({ from: 0, to: 0 }, () => circuit.settle());
  }

  share(): void {
    this.isShared = true;
  }

  digest(digest: Digest): void {
    digest.add(this.rising);
    for (let rest = this.rising; rest !== 0; rest &= rest - 1) {
      const { to, notAfter } = this.rises[lowestPin(rest)];
      digest.add(to).add(notAfter);
    }
  }

  /** Gives the chip a stimulus that came within `span`. */
  apply(stimulus: PinStimulus, span: TimeSpan): void {
    const { chip } = this.timeline;
    this.started = 0;
    this.during(span, () => {
      if (stimulus.kind === 'reset') return chip.setReset(stimulus.asserted);
      if (stimulus.kind === 'key') return chip.circuit.setSwitch(stimulus.a, stimulus.b, stimulus.closed);
      const bit = 1 << stimulus.pin;
      this.driven = stimulus.level === null ? this.driven & ~bit : this.driven | bit;
      this.drivenHigh = stimulus.level === 1 ? this.drivenHigh | bit : this.drivenHigh & ~bit;
      chip.circuit.drive(stimulus.pin, stimulus.level);
    });
  }

  /** The chip observes these pins at the end of `cycle`. */
  observe(pins: PinMask, cycle: number): void {
    const { timeline } = this;
    let risen = 0;
    for (let rest = this.rising & pins; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const rise = this.rises[pin];
      if (cycle >= timeline.lastCycle(rise) || timeline.hasCome(rise, cycle, this.aim(rise))) risen |= 1 << pin;
      else this.holdUntil(pin, timeline.timeOf(cycle + 1));
    }
    this.finish(risen);
  }

  /** When the guide would have one of these lines rise, if it is let go at `time`. */
  aimAfter(pins: PinMask, time: number): number {
    const planned = this.timeline.guide.timing.rise.get(this.rises[lowestPin(pins)].index + PIN_COUNT);
    return planned ?? time + this.task.tolerances.riseTime * LIKELY_SHARE;
  }

  /** The line is known to be low until `time`. */
  holdUntil(pin: Pin, time: number): void {
    if (time <= this.rises[pin].notBefore) return;
    this.set(pin, { ...this.rises[pin], notBefore: time });
    this.timeline.noteFixed('rise', this.rises[pin].index, time);
  }

  /** A stimulus is about to come, no sooner than `from`. Has each of these lines risen by then? */
  meet(pins: PinMask, { from }: TimeSpan): void {
    const { timeline } = this;
    let risen = 0;
    for (let rest = this.rising & pins; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const rise = this.rises[pin];
      const mayBeLow = this.latest(rise) >= from;
      const isPlanned = timeline.guide.timing.rise.get(rise.index) === Infinity;
      if (timeline.isPlain ? isPlanned : mayBeLow && isPlanned === (timeline.guide.choose!(2) === 0)) {
        timeline.noteFixed('rise', rise.index, Infinity);
        timeline.inadmissible ||= !mayBeLow;
      } else if (!timeline.isPlain) risen |= 1 << pin;
    }
    this.finish(risen);
  }

  /** Lets the lines rise whose time has come, and gives the cycle of the next. */
  finishDue(now: number = this.timeline.chip.cycles): number {
    const { timeline } = this;
    let risen = 0;
    let next = Infinity;
    for (let rest = this.rising; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const rise = this.rises[pin];
      const planned = timeline.isPlain ? this.aim(rise) : 0;
      const cycle = timeline.isPlain ? timeline.cycleAt(planned) : timeline.lastCycle(rise);
      if (cycle > now) next = Math.min(next, cycle);
      else risen |= 1 << pin;
      if (!timeline.isPlain || cycle > now) continue;
      timeline.admit(rise, planned);
      timeline.inadmissible ||= planned > rise.notAfter;
    }
    this.finish(risen);
    return next;
  }

  /** While the clock stands: lets each line rise, unless the `next` stimulus on it comes first. Gives the recording's time by which they have. */
  finishAll(next: (pin: Pin) => TimeSpan | undefined): number {
    let [risen, latest] = [0, -Infinity];
    for (let rest = this.rising; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const [rise, stimulus] = [this.rises[pin], next(pin)];
      latest = Math.max(latest, this.latest(rise));
      if (stimulus) this.meet(1 << pin, stimulus);
      const neverRises = this.timeline.guide.timing.rise.get(rise.index) === Infinity;
      if (!stimulus || (this.timeline.isPlain && !neverRises)) risen |= 1 << pin;
    }
    this.finish(risen);
    return latest;
  }

  finish(pins: PinMask): void {
    if (pins === 0) return;
    this.rising &= ~pins;
    this.timeline.chip.circuit.settle();
  }

  /** In a sprint, in place of the circuit's listeners. */
  takeWrites(writes: PlainWrites): void {
    const { timeline } = this;
    const { cycles } = timeline.chip;
    for (let write = 0; write < writes.count; write++) {
      const cycle = cycles - writes.ageOf(write);
      const time = timeline.timeOf(cycle);
      this.logChange(cycle, time, writes.pulledUpOnlyOf(write), writes.levelsOf(write));
      this.onWrite?.(time, this.levels);
    }
  }

  /** Shows the matcher what a sprint has logged. */
  catchUp(): void {
    const { log } = this;
    if (log === null) return;
    this.edges.addRun(log, 0, log.length, this.quietUntil());
    for (let rest = log.released; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      this.set(pin, finishedRise(this.rises[pin].index + PIN_COUNT * log.releases[pin]));
    }
    log.clear();
  }

  private latest({ to, notAfter }: Rise): number {
    return Math.min(to, notAfter + this.timeline.alignment.high);
  }

  private aim({ index, to, notAfter }: Rise): number {
    const { timeline, task } = this;
    const planned = timeline.guide.timing.rise.get(index);
    const latest = Math.min(notAfter, to - task.tolerances.stimulus - timeline.alignment.middle);
    return planned ?? latest - task.tolerances.riseTime * (1 - LIKELY_SHARE);
  }

  private during(span: TimeSpan, act: () => void): void {
    this.echo = this.isWatched ? span : undefined;
    act();
    this.echo = undefined;
  }

  private set(pin: Pin, rise: Rise): void {
    if (this.isShared) this.rises = this.rises.slice();
    this.isShared = false;
    this.rises[pin] = rise;
  }

  /** The bridge reads a line on its own side of the series resistor, so there its drive beats the chip's. */
  private asShown(levels: PinMask): PinMask {
    const hidden = this.task.recorded.header.target === 'board' ? this.driven : 0;
    return (levels & ~hidden) | (this.drivenHigh & hidden);
  }

  private settleInSprint(slow: PinMask, levels: PinMask): PinMask {
    const { timeline } = this;
    const { floating } = timeline.chip.circuit;
    if (floating !== this.floating) {
      this.catchUp();
      this.advance(timeline.now);
      this.shown = this.asShown(levels);
      this.floating = floating;
      this.edges.add(this.shown, slow, floating, undefined);
    }
    this.logChange(timeline.chip.cycles, timeline.now, slow, levels);
    this.onChange();
    return 0;
  }

  private logChange(cycle: number, time: number, slow: PinMask, levels: PinMask): void {
    const log = (this.log ??= new SprintLog());
    const shown = this.asShown(levels);
    if ((shown ^ this.shown) & this.task.pins) {
      if (log.isFull) this.catchUp();
      log.add(time, shown, slow);
    }
    const released = slow & ~this.levels;
    this.sprints.noteLines(cycle, levels, released);
    if (this.task.tolerances.riseTime > 0) log.countReleases(released);
    this.shown = shown;
    this.levels = levels;
  }

  private settle(slow: PinMask, levels: PinMask): PinMask {
    const { timeline, task, echo } = this;
    const { floating } = timeline.chip.circuit;
    const now = timeline.now;
    // While the clock stands, the alignment stays at the moment at which it stopped.
    if (!echo && timeline.chip.state !== 'stop') this.advance(now);
    const shown = this.asShown(levels);
    if (((shown ^ this.shown) | (floating ^ this.floating)) & task.pins) this.edges.add(shown, slow, floating, echo);

    const { riseTime } = task.tolerances;
    this.rising &= slow;
    for (let rest = riseTime > 0 ? slow & ~this.levels : 0; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const index = this.rises[pin].index + PIN_COUNT;
      const to = echo ? echo.to + riseTime : Infinity;
      this.set(pin, { from: -Infinity, to, notBefore: 0, notAfter: echo ? Infinity : now + riseTime, index });
      if (!timeline.isPlain || timeline.guide.timing.rise.has(index)) this.rising |= 1 << pin;
      if (echo) this.started |= 1 << pin;
    }
    this.shown = shown;
    this.levels = levels;
    this.floating = floating;
    this.onChange();
    return this.rising;
  }
}
