import { ms } from '../../base/time';
import { widen } from '../../base/wide';
import { Chip } from '../../chip/chip';
import type { Digest } from '../../chip/digest';
import { stateSaver } from '../../chip/snapshot';
import type { Stimulus } from '../../trace/events';
import type { Alignment, Offsets } from '../match/alignment';
import { EdgeMatcher, type TimeSpan } from '../match/edge-matcher';
import { earliestOf, type Mismatch, type ObservedSignal } from '../match/mismatch';
import { SignalMatcher } from '../match/signal-matcher';
import { Crystal } from './crystal';
import { HostStimuli } from './host-stimuli';
import { ReplayLines } from './lines';
import { Observations } from './observations';
import { PinStimuli } from './pin-stimuli';
import { Sprints, type Sprinter } from './sprints';
import { isExact, type PreparedTask } from './task';
import { ReplayTimeline, type Guide } from './timeline';

/** Told of what the emulator is given and does, but for its pins. Times are the chip's. */
export type EventListener = (event: Stimulus | ObservedSignal) => void;

/** A search pauses on this grid just before each stimulus, where replays that began differently are likeliest to meet. */
const PAUSE_GRID = 32;
/**
 * In a run of more cycles than this, an edge that the emulator lacks is looked for only after each slice, for speed. Near
 * a choice it is found at once, so that the failure does not seem to depend on RAM that was read after it.
 */
const LONG_RUN = 2 ** 14;
const SHORTEST_SLICE = ms(4);

/** One replay of a recording from power-on, held to that recording as it runs. */
export class ReplayRun implements Sprinter {
  readonly chip: Chip;
  readonly timeline: ReplayTimeline;
  readonly alignment: Alignment;
  readonly edges: EdgeMatcher;
  readonly lines: ReplayLines;
  readonly pins: PinStimuli;
  readonly host: HostStimuli;
  readonly sprints: Sprints;
  /** True once all of the recording has been judged. */
  finished = false;
  /** `advance` returns at this cycle. A listener may bring it forward. */
  pauseAt = 0;
  /** Whether `advance` goes on after a mismatch. */
  persists = false;
  /** If it does, how things stood then. */
  atMismatch: { offsets: Offsets; explainedUntil: number } | undefined = undefined;

  private readonly crystal: Crystal;
  private readonly wakeups: SignalMatcher;
  private readonly clocks: SignalMatcher;
  private readonly observations: Observations;
  private saver: (() => () => void) | null = null;
  private clockPeriod = 0;
  private isStopped = true;

  constructor(
    readonly task: PreparedTask,
    guide: Guide,
    public listener: EventListener | undefined = undefined,
  ) {
    const { recorded, board, profile, tolerances, pins, end } = task;
    const { header } = recorded;
    widen(this, 'pauseAt');
    const chip = (this.chip = new Chip(header.image.rom, {
      part: board.part,
      profile,
      seed: header.seed,
      heldInReset: true,
    }));
    const timeline = (this.timeline = new ReplayTimeline(chip, board.oscillatorHz, tolerances.clockRatio, guide));
    const alignment = (this.alignment = timeline.alignment);
    const isAwaited = (pin: number, time: number): boolean => this.pins.awaited(pin, time) !== undefined;
    this.edges = new EdgeMatcher(task.edges, alignment, tolerances, { pins, end, isAwaited });
    this.sprints = new Sprints(this, timeline, tolerances.riseTime);
    this.lines = new ReplayLines(
      task,
      timeline,
      this.edges,
      this.sprints,
      (time) => this.pass(time),
      () => this.onLines(),
      () => this.pins.from,
    );
    this.pins = new PinStimuli(task, timeline, this.lines, (stimulus, time) => {
      this.listener?.({ ...stimulus, time: Math.max(time, timeline.now) });
    });
    this.host = new HostStimuli(task, timeline, (stimulus) => this.listener?.(stimulus));
    this.crystal = new Crystal(task, timeline);
    this.wakeups = new SignalMatcher('wakeup', { header, events: task.signals }, task, alignment, tolerances);
    this.clocks = new SignalMatcher('clock', { header, events: task.signals }, task, alignment, tolerances);
    this.observations = new Observations(chip, this.lines, this.pins, this.host);

    chip.circuit.floatingLevels &= ~(task.floatLow ?? 0);
    chip.circuit.setPullUps(board.pullUps);
    if (task.stuck) chip.circuit.setStuck(task.stuck.low, task.stuck.high);
    chip.usb.onResumeDrive = () => this.signal({ kind: 'wakeup', time: timeline.now, active: chip.usb.drivesResume });
    chip.observer = {
      // While it listens, it watches the registers, and so hears of IDLE too.
      ignoresIdle: true,
      stateChanged: (state) => {
        if (this.sprints.isUnderWay && (state === 'stop' || state === 'reset')) this.sprints.spoil();
        if (state === 'stop' || this.isStopped || this.observations.isListening) chip.halt();
      },
      watchdogExpired: () => {
        if (this.observations.isCalm) this.lines.observe(this.lines.rising, chip.cycles - 1);
      },
    };
  }

  /** The earliest one. */
  get mismatch(): Mismatch | undefined {
    const parts = [this.edges, this.wakeups, this.clocks, this.host, this.crystal];
    return earliestOf(
      parts.map(({ mismatch }) => mismatch),
      this.alignment.middle,
    );
  }

  get failed(): boolean {
    const { edges, wakeups, clocks, host, crystal } = this;
    return (edges.mismatch ?? wakeups.mismatch ?? clocks.mismatch ?? host.mismatch ?? crystal.mismatch) !== undefined;
  }

  /** The recorded time of the first response that the replay has not reproduced. */
  get explainedUntil(): number {
    const { edges, wakeups, clocks, host, task } = this;
    return Math.min(edges.explainedUntil, wakeups.explainedUntil, clocks.explainedUntil, host.explainedUntil, task.end);
  }

  get stimuliGiven(): number {
    return this.pins.next + this.host.next;
  }

  /** Whatever comes at time 0 is a strap, in place before RESET is released. */
  powerOn(): void {
    const { pins, chip, task } = this;
    let isHeld = false;
    for (let next = pins.upcoming; next && next.time <= 0; next = pins.upcoming) {
      if (next.kind === 'reset') isHeld = next.asserted;
      pins.applyStopped();
    }
    while (this.host.upcoming?.kind === 'bus' && this.host.upcoming.time <= 0) this.host.applyStopped();
    this.lines.watch();
    const { stimulus } = task.tolerances;
    this.crystal.startAfterReset(0, { from: -stimulus, to: stimulus });
    if (!isHeld) chip.setReset(false);
    this.isStopped = false;
  }

  /** Runs until `cycle`, a mismatch or the end of the recording. A stopped clock is always seen through to its start. */
  advance(cycle: number): void {
    const { chip, alignment } = this;
    this.pauseAt = cycle;
    while (!this.finished && (this.persists || !this.failed)) {
      if (this.persists && this.failed) {
        this.atMismatch ??= {
          offsets: { low: alignment.low, high: alignment.high },
          explainedUntil: this.explainedUntil,
        };
      }
      if (chip.state === 'stop' || chip.state === 'reset') this.standStill();
      else if (chip.cycles >= this.pauseAt) break;
      else this.proceed();
    }
  }

  /** Call the result to go back to this moment. */
  save(): () => void {
    const { chip, timeline, alignment, edges, lines, pins, host, crystal, wakeups, clocks } = this;
    this.saver ??= stateSaver([
      this,
      timeline,
      alignment,
      edges,
      lines,
      pins,
      host,
      crystal,
      wakeups,
      clocks,
      this.observations,
      this.sprints,
    ]);
    edges.share();
    lines.share();
    const [restoreChip, restoreRest] = [chip.save(), this.saver()];
    return () => {
      restoreChip();
      restoreRest();
      this.observations.hook();
    };
  }

  /** Adds all that decides how the replay goes on, but for the RAM and the alignment. */
  digest(digest: Digest): void {
    const { chip, edges, lines, pins, host, crystal, wakeups, clocks } = this;
    digest.add(chip.cycles);
    for (const part of [chip, edges, lines, pins, host, crystal, wakeups, clocks]) part.digest(digest);
  }

  /** Drops what no longer matters, so that replays which will go on alike have the same digest. */
  tidy(): void {
    if (this.pins.firstCycle > this.chip.cycles) this.lines.finishDue();
    this.judge();
  }

  stillFits(): boolean {
    this.lines.catchUp();
    this.judge();
    return !this.failed || this.atMismatch !== undefined;
  }

  /** Does what is due at this cycle, and runs the chip to the next at which something may be. */
  private proceed(): void {
    const { chip, timeline, alignment, edges, task } = this;
    this.judge();
    const next = timeline.isPlain ? this.applyPlanned() : this.applyObserved();
    if ((this.failed && !this.persists) || chip.state === 'reset') return;

    const { edge, stimulus, wakeup, shortestPulse, riseTime } = task.tolerances;
    const last =
      timeline.cycleAt(alignment.latest(task.end + edge + wakeup + 2 * stimulus + shortestPulse + riseTime)) + 1;
    if (chip.cycles >= last && !this.pins.upcoming && !this.host.upcoming) return this.finish();
    const isCalm = timeline.isPlain ? timeline.guide.timing.rise.size === 0 : this.observations.isCalm;
    if (isCalm && this.sprints.attempt(Math.min(this.pauseAt, next, last), this.stimuliGiven)) return;
    const signal = Math.min(this.wakeups.explainedUntil, this.clocks.explainedUntil) + wakeup;
    const slice = this.pauseAt - chip.cycles > LONG_RUN ? SHORTEST_SLICE : 0;
    const unpaired = Math.max(alignment.latest(edges.explainedUntil + edge + 2 * stimulus), timeline.now + slice);
    const overdue = Math.min(unpaired, alignment.latest(signal));
    const check = this.failed
      ? Infinity
      : timeline.cycleAt(Math.min(overdue, edges.doomedAt, this.crystal.mustStopBy)) + 1;
    const limit = Math.min(this.pauseAt, next, check, chip.cycles < last ? last : Infinity);
    chip.runUntil(Math.max(chip.cycles + 1, limit));
  }

  /** Holds the recording to what the emulator has done up to now. */
  private judge(): void {
    const { alignment, crystal } = this;
    const { now } = this.timeline;
    this.edges.advance(now);
    if (this.failed) return;
    const time = now + alignment.low - alignment.slack;
    this.edges.reach(now, Math.min(time, this.pins.from));
    this.wakeups.reach(time);
    this.clocks.reach(time);
    if (now > crystal.mustStopBy) crystal.mismatch = { kind: 'oscillator', time: now };
  }

  /** The part of `judge` that cannot wait for the end of a slice, so that the first mismatch is the one found. */
  private pass(time: number): void {
    const { alignment, edges } = this;
    edges.advance(time);
    edges.findOverdue(Math.min(time + alignment.low - alignment.slack, this.pins.from));
  }

  private finish(): void {
    this.finished = true;
    if (this.failed) return;
    this.edges.reach(Infinity, Infinity);
    this.wakeups.reach(Infinity);
    this.clocks.reach(Infinity);
  }

  private applyPlanned(): number {
    if (this.lines.rising !== 0) this.lines.finishDue();
    const next = Math.min(this.host.applyDue(), this.pins.applyDue());
    return this.lines.rising === 0 ? next : Math.min(next, this.lines.finishDue());
  }

  private applyObserved(): number {
    const next = this.observations.settle();
    const before = Math.floor((next - 1) / PAUSE_GRID) * PAUSE_GRID;
    if (this.observations.isCalm && before > this.chip.cycles) this.pauseAt = Math.min(this.pauseAt, before);
    return next;
  }

  private onLines(): void {
    const { chip, lines, timeline } = this;
    if (chip.ports.clockOutPeriod !== this.clockPeriod && !this.isStopped) this.signalClock();
    if (this.sprints.isUnderWay) return;
    if (
      this.edges.mismatch ||
      this.edges.doomedAt < Infinity ||
      (lines.rising !== 0 && !this.observations.followRise())
    ) {
      if (!(this.persists && this.failed) || (timeline.isPlain && lines.rising !== 0)) chip.halt();
    }
  }

  private signalClock(): void {
    this.clockPeriod = this.chip.ports.clockOutPeriod;
    const period = (this.clockPeriod * 1e9) / this.task.board.oscillatorHz;
    this.signal({ kind: 'clock', time: this.timeline.now, period });
  }

  private signal(event: ObservedSignal): void {
    if (this.sprints.isUnderWay) return this.sprints.spoil();
    this.listener?.(event);
    if (!this.isStopped) this.edges.advance(event.time);
    if (!this.failed) (event.kind === 'wakeup' ? this.wakeups : this.clocks).add(event);
  }

  /** In STOP and in reset only the order of the stimuli matters, until one of them starts the clock. */
  private standStill(): void {
    const { chip, timeline, pins, host, lines, crystal } = this;
    const wasStop = chip.state === 'stop';
    if (wasStop && timeline.isPlain) this.applyPlanned();
    else if (wasStop) this.observations.observeAll(chip.cycles);
    this.edges.advance(timeline.now);
    if (!this.failed) this.edges.freeze();
    this.isStopped = true;
    this.observations.isCalm = false;
    crystal.mustStopBy = Infinity;

    let cause: TimeSpan | undefined;
    let woken = wasStop && chip.state === 'reset' ? pins.window(pins.next - 1) : undefined;
    let start = chip.cycles;
    for (;;) {
      const risen = lines.finishAll((pin) => pins.awaited(pin, pins.from));
      if (risen > (cause?.to ?? -Infinity)) cause = { from: cause?.from ?? -Infinity, to: risen };
      const stream = this.nextStream();
      const span = stream && (stream === pins ? pins.window(pins.next) : host.window);
      const at = span ? timeline.cycleAt(Math.max(span.from, 0)) : Infinity;
      // A chip in STOP notices a request as a run begins. An emulator's stimuli of one cycle all came before that.
      if (chip.state === 'stop' && (at > chip.cycles || !isExact(this.task))) {
        start = chip.cycles;
        chip.runUntil(start + 1);
      }
      if (chip.state === 'starting') break;
      if (!stream || !span || (this.failed && !this.persists)) return this.finish();

      cause = span;
      if (!this.failed) this.edges.reach(-Infinity, Math.min(span.from, pins.from));
      if (at > chip.cycles) chip.runUntil(at);
      if (chip.state === 'stop' && stream.upcoming!.kind === 'reset') woken = span;
      start = chip.cycles;
      stream.applyStopped();
    }

    if (wasStop && !woken) crystal.startAfterStop(timeline.timeOf(start), cause);
    else crystal.startAfterReset(timeline.timeOf(start), cause!, woken);
    this.isStopped = false;
    timeline.startCycle = chip.cycles;
    pins.restart();
    host.restart();
    if (chip.ports.clockOutPeriod !== this.clockPeriod) this.signalClock();
  }

  /** A transaction that the board answered came after whatever started its clock. */
  private nextStream(): PinStimuli | HostStimuli | undefined {
    const { pins, host } = this;
    const next = host.upcoming;
    if (!next) return pins.upcoming && pins;
    const { from, to } = host.window;
    return pins.from <= (next.kind === 'usb' && next.outcome !== 'TIMEOUT' ? to : from) && pins.upcoming ? pins : host;
  }
}
