import { formatTime } from '../base/time';
import type { PinMask } from '../chip/pins';
import type { Trace } from '../trace/trace';
import { middleOf, type Offsets } from './match/alignment';
import type { Comparison, Difference } from './comparison';
import { describeMismatch, preciseTime, type Pair } from './difference';
import type { EdgeCounts } from './match/edge-matcher';
import type { LikelyCause } from './causes/cause';
import { findCauses, type Refuted } from './causes/causes';
import { findSource, type Setting } from './causes/locate';
import type { Mismatch } from './match/mismatch';
import { overlayOf } from './match/overlay';
import type { Rerun } from './replay/plain';
import { percent, type Tolerances } from './tolerances';

/** What holding one trace to another came to. */
export interface Match extends Pair {
  mismatch: Mismatch | undefined;
  /** The alignment at the mismatch. */
  offsets: Offsets;
  pins: PinMask;
  tolerances: Tolerances;
  setting: Setting;
  edges: EdgeCounts;
  /** Why the mismatch, or the lack of one, proves nothing. */
  doubt?: string;
  /** Given if the mismatch is proven, and its causes are to be sought by replays. */
  refuted?: Refuted;
  notes: string[];
  search?: Comparison['search'];
  fittedRatio?: number;
  /** Repeats the replay that gave the reference, if one did. */
  rerun?(): Rerun;
}

/** The first moment from which a trace proves nothing, and why. */
export function lossOf({ events }: Trace): { time: number; reason: string } | undefined {
  const event = events.find((each) => each.kind === 'lost' || (each.kind === 'usb' && each.outcome === 'ERROR'));
  return event && { time: event.time, reason: event.kind === 'lost' ? event.reason : 'a USB packet was damaged' };
}

/** The time up to which a trace can be compared. */
export function provenUntil(trace: Trace): number {
  return Math.min(trace.end, (lossOf(trace)?.time ?? Infinity) - 1);
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`;
}

/** Times are counted in the chip's own cycles, so only the measured ratio shows a wrong oscillator. */
function wrongClock({ subject, reference, setting, tolerances }: Match): Difference | undefined {
  const ratios = [subject, reference].map(({ header }) => header.clockRatio ?? 1);
  if (ratios.every((ratio) => Math.abs(ratio - 1) <= tolerances.clock)) return undefined;
  const [ours, theirs] = ratios.map(
    (ratio) => `runs at ${Number(((ratio * setting.board.oscillatorHz) / 1e6).toFixed(4))} MHz`,
  );
  return { time: 0, signal: 'oscillator', subject: ours, reference: theirs };
}

function explain(findings: Match, mismatch: Mismatch): { difference: Difference; causes: LikelyCause[] } {
  const { reference, setting, offsets } = findings;
  const offset = middleOf(offsets);
  const { difference, clue } = describeMismatch(mismatch, findings, offset);
  const source =
    clue && reference.header.target === 'emu' ? findSource(reference, setting, clue, findings.rerun) : undefined;
  const causes = findCauses({ ...findings, mismatch, offset, firmware: setting.firmware });
  return { difference: { ...difference, source }, causes };
}

function summarizeDifference({ time, signal, label, subject, reference }: Difference, labels: Pair['labels']): string {
  return `${label ?? signal} at ${preciseTime(time)}: ${labels.subject} ${subject}; ${labels.reference} ${reference}`;
}

export function conclude(findings: Match): Comparison {
  const { subject, reference, labels, mismatch, history, tolerances, edges } = findings;
  const explained = mismatch && explain(findings, mismatch);
  const clock = wrongClock(findings);
  const difference = clock ?? explained?.difference;
  const causes = explained?.causes ?? [];
  if (clock) {
    const message = `The oscillator is more than ${percent(tolerances.clock)} from the board profile's. Is the crystal right?`;
    causes.unshift({ kind: 'clock', message });
  }
  const until = Math.min(explained?.difference.time ?? Infinity, provenUntil(subject) + 1);
  const answered = subject.events.reduce(
    (sum, event) => sum + Number(event.kind === 'usb' && event.outcome !== 'NAK' && event.time < until),
    0,
  );

  const [loss] = (['subject', 'reference'] as const).flatMap((side) => {
    const { time, reason } = lossOf(findings[side]) ?? {};
    return time === undefined ? [] : [`${labels[side]} lost events at ${formatTime(time)}: ${reason}`];
  });
  const empty = findings.pins === 0 && answered === 0 ? 'no pin was captured and no USB transaction made' : undefined;
  // Only what came before a loss is compared, so a difference stands in spite of it.
  const doubt = difference ? (clock ? undefined : findings.doubt) : (loss ?? findings.doubt ?? edges.doubt ?? empty);
  const missed = mismatch ? 0 : edges.missed;
  const unseen = missed > 0 ? [`Not checked: ${count(missed, 'pulse')} that the bridge may miss, and did.`] : [];
  const agreed = `${count(edges.matched, 'edge')} and ${count(answered, 'USB transaction')} agree`;
  return {
    name: subject.header.name,
    verdict: doubt ? 'inconclusive' : difference ? 'different' : 'equal',
    summary: doubt ?? (difference ? summarizeDifference(difference, labels) : agreed),
    difference,
    causes,
    notes: [...findings.notes, ...unseen, ...(subject.header.capture?.assumptions ?? [])],
    tolerances,
    simulated: subject.header.simulated || reference.header.simulated,
    matched: { edges: edges.matched, transactions: answered },
    search: findings.search ?? { trials: 0, moved: 0 },
    fittedRatio: findings.fittedRatio,
    labels,
    traces: { subject, reference, overlay: () => overlayOf(reference, history) },
    firmware: findings.setting.firmware,
  };
}
