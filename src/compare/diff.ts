import { UsageError } from '../base/errors';
import { formatTime } from '../base/time';
import { ALL_PINS, PIN_NAMES, pinsIn, type PinMask } from '../chip/pins';
import { stateSaver } from '../chip/snapshot';
import type { Firmware } from '../image/firmware';
import type { Stimulus } from '../trace/events';
import type { Trace } from '../trace/trace';
import { Alignment, keepHistory, middleOf, type AlignmentPoint, type Offsets } from './match/alignment';
import { compareWithEmulator, settingOf, type CompareOptions } from './compare';
import type { Comparison } from './comparison';
import { conclude, lossOf, provenUntil } from './conclude';
import { EdgeMatcher, type EdgeCounts } from './match/edge-matcher';
import { edgesOf } from './match/pin-edges';
import { earliestOf, timeOf, type Mismatch } from './match/mismatch';
import { SignalMatcher } from './match/signal-matcher';
import { pipeOf, sameAction, sameAnswer, splitRetries, uncertaintyOf } from './replay/stimuli';
import { tolerancesOf, type Tolerances } from './tolerances';

const CHANGES_IN_A_BLOCK = 2048;

interface Scope {
  subject: Trace;
  reference: Trace;
  pins: PinMask;
  /** Both traces are complete up to here. */
  end: number;
  tolerances: Tolerances;
}

interface Responses {
  mismatch?: Mismatch;
  offsets: Offsets;
  edges: EdgeCounts;
  history: AlignmentPoint[];
}

/** Each USB pipe in its own order, since polling runs beside everything else, and the other stimuli in theirs. */
function streamsOf(trace: Trace): Map<number, Stimulus[]> {
  const streams = new Map<number, Stimulus[]>();
  const end = lossOf(trace)?.time ?? Infinity;
  for (const stimulus of splitRetries(trace.events).stimuli) {
    const key = stimulus.kind === 'usb' ? pipeOf(stimulus) : -1;
    if (!streams.has(key)) streams.set(key, []);
    if (stimulus.time < end) streams.get(key)!.push(stimulus);
  }
  return streams;
}

/** The first stimulus or answer that differs in content, and the first time at which a stimulus differs in time. */
function pairStimuli({ subject, reference, tolerances }: Scope): { mismatch?: Mismatch; untimely?: Mismatch } {
  const [ours, theirs] = [streamsOf(subject), streamsOf(reference)];
  const mismatches: Mismatch[] = [];
  const untimely: Mismatch[] = [];
  for (const key of new Set([...ours.keys(), ...theirs.keys()])) {
    const [a, b] = [ours.get(key) ?? [], theirs.get(key) ?? []];
    let timely = true;
    for (let index = 0; index < a.length || index < b.length; index++) {
      const [one, other] = [a.at(index), b.at(index)];
      // Whether one more poll fell inside the test is only timing.
      const alone = one && other ? undefined : (one ?? other);
      if (alone?.kind === 'usb' && alone.polled && alone.outcome === 'NAK') continue;
      if (!one || !other || !sameAction(one, other)) {
        mismatches.push({ kind: 'stimulus', subject: one, reference: other });
        break;
      }
      const slack = uncertaintyOf(one, tolerances) + tolerances.startUp + tolerances.clockRatio * one.time;
      if (timely && Math.abs(one.time - other.time) > slack) {
        untimely.push({ kind: 'stimulus', subject: one, reference: other });
        timely = false;
      }
      if (one.kind === 'usb' && other.kind === 'usb' && !sameAnswer(one, other)) {
        mismatches.push({ kind: 'usb', subject: one, reference: other });
        break;
      }
    }
  }
  return { mismatch: earliestOf(mismatches, 0), untimely: earliestOf(untimely, 0) };
}

function pairResponses(scope: Scope): Responses {
  const { subject, reference, pins, end, tolerances } = scope;
  const { stimulus, startUp, riseTime, clockRatio } = tolerances;
  const [early, referenceRise] = reference.header.target === 'board' ? [startUp, riseTime] : [0, 0];
  const alignment = new Alignment(clockRatio);
  const history: AlignmentPoint[] = [];
  keepHistory(alignment, history, tolerances.edge / 4);
  alignment.restart(0, -stimulus - early, stimulus + startUp);
  const edges = new EdgeMatcher(edgesOf(subject.pins, pins, end), alignment, tolerances, { pins, end, referenceRise });
  const signals = (['wakeup', 'clock'] as const).map(
    (kind) => new SignalMatcher(kind, subject, scope, alignment, tolerances),
  );
  const reach = (time: number): void => {
    edges.advance(time);
    edges.reach(time, time + alignment.low - alignment.slack - referenceRise);
  };

  const { times, levels, length } = reference.pins;
  let index = Math.max(0, reference.pins.indexAt(0));
  if (length > 0) edges.add(levels[index++], ALL_PINS, 0, { from: 0, to: 0 });
  const save = stateSaver([edges, alignment]);
  /** All but the last go the quick way, which is taken back if they do not fit. */
  const feedBlock = (stop: number): void => {
    edges.share();
    const [restore, points] = [save(), history.length];
    edges.addRun(reference.pins, index, stop - 1, Infinity);
    if (!edges.mismatch) reach(times[stop - 1]);
    if (edges.mismatch) {
      restore();
      history.length = points;
    } else index = stop - 1;
    for (; index < stop && !edges.mismatch; index++) {
      reach(times[index]);
      edges.add(levels[index], ALL_PINS, 0, undefined);
    }
  };
  const feedUntil = (time: number): void => {
    const stop = reference.pins.indexAt(time) + 1;
    while (index < stop && !edges.mismatch) feedBlock(Math.min(stop, index + CHANGES_IN_A_BLOCK));
  };
  for (const event of reference.events) {
    const releases = event.kind === 'reset' && !event.asserted;
    if (!releases && event.kind !== 'wakeup' && event.kind !== 'clock') continue;
    feedUntil(event.time);
    if (edges.mismatch) break;
    reach(event.time);
    if (event.kind !== 'reset') for (const matcher of signals) matcher.add(event);
    else {
      edges.freeze();
      alignment.restart(event.time, -stimulus - early - clockRatio * event.time, alignment.high + startUp);
    }
  }
  feedUntil(Infinity);
  // Past its end the reference says nothing, so only what it must have shown by then is missed.
  const last = provenUntil(reference) + 1;
  if (!edges.mismatch) edges.advance(last);
  edges.reach(Infinity, last + alignment.low - 2 * stimulus - riseTime);
  for (const matcher of signals) matcher.reach(last + alignment.low);
  return {
    mismatch: earliestOf([edges.mismatch, ...signals.map(({ mismatch }) => mismatch)], alignment.middle),
    offsets: alignment,
    edges: edges.counts,
    history,
  };
}

/** Whether the longer trace does anything after the other has ended. */
function goesOn({ subject, reference, end, tolerances }: Scope, offset: number): Trace | undefined {
  const slack =
    Math.abs(offset) + 2 * (tolerances.edge + tolerances.riseTime + tolerances.stimulus + tolerances.wakeup);
  return [subject, reference].find(({ pins, events }) => {
    const lastSignal = events.findLast(({ kind }) => kind === 'wakeup' || kind === 'clock')?.time ?? 0;
    return (
      Math.max(pins.length > 0 ? pins.times[pins.length - 1] : 0, lastSignal) > end + slack + tolerances.shortestPulse
    );
  });
}

export interface DiffOptions extends Pick<CompareOptions, 'board' | 'effort' | 'causes'> {
  /** The source of a trace's image, if it is at hand. */
  sourceOf?(trace: Trace): Firmware | undefined;
}

/**
 * Two runs on a board, or one on a board and one on the emulator, never have the same timing. They are equal if each is
 * what the emulator does, with the reference's image and chip profile, when given its stimuli. Undefined if the
 * emulator reproduces neither. `partAt` is when the traces themselves part, if their stimuli are in step until then.
 */
function compareThroughEmulator(
  { subject, reference, tolerances }: Scope,
  options: DiffOptions,
  firmware: Firmware | undefined,
  partAt: number | undefined,
): Comparison | undefined {
  const { board, profile: chip } = settingOf(reference.header, options);
  const image = firmware ?? firmwareOf(reference);
  const replay = (trace: Trace): Comparison => compareWithEmulator(trace, { ...options, firmware: image, board, chip });
  const ours = replay(subject);
  // The emulator's own trace need not be replayed to confirm a difference that it shows itself.
  const isShown = partAt !== undefined && Math.abs(partAt - (ours.difference?.time ?? Infinity)) <= 2 * tolerances.edge;
  if (ours.verdict === 'different' && reference.header.target === 'emu' && isShown) return ours;
  const theirs = replay(reference);
  if (theirs.verdict === 'equal') return ours;
  return ours.verdict === 'equal' && reference.header.target === 'board' ? theirs : undefined;
}

function firmwareOf({ header: { image } }: Trace): Firmware {
  return { ...image, format: 'binary', defined: new Uint8Array(image.rom.length).fill(1), symbols: {}, warnings: [] };
}

/** Compares two saved traces. A board's trace is held to an emulator's, in whichever order they are given. */
export function diffTraces(a: Trace, b: Trace, options: DiffOptions = {}): Comparison {
  const swapped = a.header.target === 'emu' && b.header.target === 'board';
  const [subject, reference] = swapped ? [b, a] : [a, b];
  const alike = subject.header.target === reference.header.target;
  const labels = alike ? { subject: 'A', reference: 'B' } : { subject: 'board', reference: 'emulator' };
  const setting = settingOf(reference.header, { ...options, firmware: options.sourceOf?.(reference) });
  const tolerances = tolerancesOf(settingOf(subject.header, options).board, subject.header, reference.header);
  const pins = subject.header.captured & reference.header.captured;
  const alone = pinsIn(subject.header.captured ^ reference.header.captured).map((pin) => PIN_NAMES[pin]);
  if (pins === 0 && alone.length > 0) throw new UsageError('The two traces have no captured pin in common.');
  const notes = alone.length > 0 ? [`Not compared, since only one trace captured them: ${alone.join(', ')}.`] : [];
  const end = Math.min(provenUntil(subject), provenUntil(reference));
  const scope: Scope = { subject, reference, pins, end, tolerances };

  const responses = pairResponses(scope);
  const stimuli = pairStimuli(scope);
  const { offsets, edges, history } = responses;
  const offset = middleOf(offsets);
  // A stimulus comes first among equals, since it is the cause of the edge that it makes.
  const first = earliestOf([stimuli.mismatch, responses.mismatch], offset);
  const outOfStep =
    first && stimuli.untimely && timeOf(stimuli.untimely, 0) <= timeOf(first, offset) + tolerances.startUp;
  const longer = first ? undefined : goesOn(scope, offset);
  const directly = (mismatch: Mismatch | undefined, doubt?: string): Comparison =>
    conclude({ ...scope, labels, history, mismatch, offsets, setting, edges, notes, doubt });
  if (!first && !longer) return directly(undefined);

  const unequalLength = longer && `the traces agree until one ends at ${formatTime(end)}, but the other goes on`;
  // A board runs on while the host thinks, so its trace may be the longer one, but not an emulator's.
  if (subject.header.target === 'emu' || longer?.header.target === 'emu') return directly(first, unequalLength);
  const replayed = compareThroughEmulator(
    scope,
    options,
    setting.firmware,
    first && !outOfStep ? timeOf(first, offset) : undefined,
  );
  if (!replayed) {
    const doubt = 'the stimuli came at different times, and the emulator does not reproduce the second trace';
    return directly(first, outOfStep ? doubt : unequalLength);
  }
  if (replayed.verdict === 'equal' && stimuli.mismatch?.kind === 'stimulus') return directly(stimuli.mismatch);
  const whose = alike
    ? { ...replayed.labels, subject: replayed.traces.subject === subject ? 'A' : 'B' }
    : replayed.labels;
  const note = 'The two runs differ in timing, so each was replayed on the emulator with its own stimuli.';
  return { ...replayed, labels: whose, notes: [...notes, note, ...replayed.notes] };
}
