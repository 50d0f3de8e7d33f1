import { ms } from '../../base/time';
import type { Chip } from '../../chip/chip';
import type { Pin, PinMask } from '../../chip/pins';
import { TOKEN_TIME } from '../../chip/usb/wire';
import type { TraceHeader, UsbEvent } from '../../trace/events';
import { Trace } from '../../trace/trace';
import { keepHistory, type AlignmentPoint, type Offsets } from '../match/alignment';
import type { EdgeCounts } from '../match/edge-matcher';
import type { Mismatch } from '../match/mismatch';
import { lowestPin } from '../match/pin-edges';
import { ReplayRun } from './run';
import type { PreparedTask } from './task';
import type { Timing } from './timing';

/** Firmware read a line that was still rising, and found it low. */
export interface DoubtfulRead {
  pin: Pin;
  address: number;
}

/** What a plain replay came to. */
export interface Replayed {
  /** It reproduces the recording, with every event inside its uncertainty. */
  isWitness: boolean;
  mismatch: Mismatch | undefined;
  /** The recorded time of the first response that it did not reproduce. */
  explainedUntil: number;
  /** The alignment at the mismatch. */
  offsets: Offsets;
  /** The emulator's own trace. */
  trace: Trace;
  history: AlignmentPoint[];
  edges: EdgeCounts;
  naks: { extra: number; missing: number };
  earlyRead: DoubtfulRead | undefined;
  /** The same replay once more. Each call ends the one before it. */
  rerun(): Rerun;
}

/** A plain replay, to be run in steps and watched. Times are the chip's. Set listeners only after the first step. */
export interface Rerun {
  chip: Chip;
  runUntil(time: number): void;
  timeOf(cycles: number): number;
}

/** The last few seconds before a mismatch are watched to explain it, so a long replay is saved this often. */
const CHECKPOINT_INTERVAL = ms(1000);
const MAX_CHECKPOINTS = 5;

/** Runs a replay, and keeps its latest moments before the mismatch. */
class Checkpoints {
  private saved: { cycle: number; restore(): void }[] = [];
  private readonly interval: number;
  /** A short replay is cheaper to make anew than to save. */
  private readonly restart: (() => void) | undefined;
  private due: number;

  constructor(private readonly run: ReplayRun) {
    if (run.task.end > CHECKPOINT_INTERVAL) this.restart = run.save();
    this.due = this.interval = run.timeline.cycleAt(CHECKPOINT_INTERVAL);
  }

  advance(cycle: number): void {
    const { run } = this;
    while (this.due < cycle && !run.failed && !run.finished) {
      run.advance(this.due);
      this.due = run.chip.cycles + this.interval;
      if (!run.failed)
        this.saved = [...this.saved.slice(1 - MAX_CHECKPOINTS), { cycle: run.chip.cycles, restore: run.save() }];
    }
    run.advance(cycle);
  }

  /** It starts from the latest checkpoint before its first step's end, or else from power-on. */
  rerun(): Rerun {
    const run = this.restart ? this.run : new ReplayRun(this.run.task, this.run.timeline.guide);
    if (!this.restart) run.powerOn();
    const { chip, timeline } = run;
    let hasBegun = false;
    const runUntil = (time: number): void => {
      const cycle = timeline.cycleAt(time);
      if (!hasBegun) {
        if (this.restart) (this.saved.findLast((each) => each.cycle <= cycle)?.restore ?? this.restart)();
        chip.circuit.onLevels = chip.ports.onRead = null;
        run.lines.onWrite = run.alignment.onStep = run.sprints.onBegin = null;
        [run.listener, run.persists, hasBegun] = [undefined, true, true];
      }
      run.advance(cycle);
    };
    return { chip, runUntil, timeOf: (cycles) => timeline.timeOf(cycles) };
  }
}

function emulatorHeader(header: TraceHeader): TraceHeader {
  const { name, board, chip, image, seed, captured, pinNames } = header;
  return { name, target: 'emu', simulated: false, board, chip, image, seed, captured, pinNames };
}

/** Lists each NAK that the host retried if the emulator would have given it too. Returns how many it would not. */
function runWithProbes(run: ReplayRun, checkpoints: Checkpoints, trace: Trace): number {
  const { chip, timeline, alignment } = run;
  let missing = 0;
  const naksAt = (time: number, { token, address, endpoint }: UsbEvent): boolean => {
    checkpoints.advance(timeline.cycleAt(time + TOKEN_TIME));
    return chip.usb.wouldNak(token, address, endpoint);
  };
  for (const retried of run.task.retried) {
    const naksEarly = naksAt(alignment.earliest(retried.time - run.task.tolerances.usb), retried);
    const time = Math.round(retried.time - alignment.middle);
    const naks = naksEarly || naksAt(time, retried);
    if (run.finished || (run.failed && !run.persists)) break;
    if (naks) trace.add(time === retried.time ? retried : { ...retried, time });
    else missing++;
  }
  checkpoints.advance(Infinity);
  return missing;
}

/**
 * Runs the emulator from power-on with each event at the time that `timing` gives it, and nothing left open. If it
 * `persists` it goes on after a mismatch, to give a whole trace.
 */
export function replayPlainly(task: PreparedTask, timing: Timing, persists: boolean): Replayed {
  const trace = new Trace(emulatorHeader(task.recorded.header));
  const { pins, header } = trace;
  if (persists) pins.reserve(task.recorded.pins.length);
  let latest = 0;
  const run = new ReplayRun(task, { timing }, (event) => {
    trace.add(event);
    if (event.kind !== 'usb') latest = event.time;
  });
  const { chip, timeline, alignment, lines } = run;
  const history: AlignmentPoint[] = [];
  keepHistory(alignment, history, task.tolerances.edge / 4);
  run.persists = persists;
  run.powerOn();

  pins.add(0, chip.ports.levels & header.captured);
  const record = (time: number, all: PinMask): void => {
    const levels = all & header.captured;
    const before = pins.length - 1;
    if (levels !== pins.levels[before]) pins.add(Math.max(time, latest, pins.times[before]), levels);
  };
  lines.onWrite = record;
  chip.circuit.onLevels = () => record(timeline.now, chip.ports.levels);
  run.sprints.onBegin = () => {
    const [changes, points] = [pins.length, history.length];
    return () => void ([pins.length, history.length] = [changes, points]);
  };
  let earlyRead: DoubtfulRead | undefined;
  if (timing.rise.size > 0) {
    chip.ports.onRead = (read) => {
      const own = read & lines.releasedByChip;
      if (own !== 0) earlyRead ??= { pin: lowestPin(own), address: chip.lastPc };
    };
  }
  const checkpoints = new Checkpoints(run);
  const missing = runWithProbes(run, checkpoints, trace);
  trace.end = Math.max(timeline.now, Math.round(task.end - alignment.middle));
  return {
    isWitness: !run.failed && !timeline.inadmissible,
    mismatch: run.mismatch,
    explainedUntil: run.atMismatch?.explainedUntil ?? run.explainedUntil,
    offsets: run.atMismatch?.offsets ?? { low: alignment.low, high: alignment.high },
    trace,
    history,
    edges: run.edges.counts,
    naks: { extra: run.host.extraNaks, missing },
    earlyRead,
    rerun: () => checkpoints.rerun(),
  };
}
