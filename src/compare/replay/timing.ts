import type { AlignmentStep, Offsets } from '../match/alignment';

/** What a timing gives a time or a choice for. */
export type TimedKind = 'pin' | 'host' | 'rise' | 'start';

/**
 * One timing: for each kind, by the number of the event, when it reaches the chip, in the chip's time. Infinity is for
 * one that meets a stopped clock, and for a line that never rises. For a start of the oscillator it is which of the clock
 * tap's readings applies. What is left out gets its likeliest time.
 */
export type Timing = Record<TimedKind, Map<number, number>>;

export function emptyTiming(): Timing {
  return { pin: new Map(), host: new Map(), rise: new Map(), start: new Map() };
}

/** An event that the chip cannot tell from any other between `notBefore` and `notAfter`. */
interface Placed {
  kind: 'placed';
  of: TimedKind;
  index: number;
  notBefore: number;
  notAfter: number;
  /** Its recorded time, and the offsets that fitted at the chip's `time`. Without them it is at `notBefore`. */
  seen?: { recorded: number; time: number; offsets: Offsets };
}

/** The last part of a transaction, which bounds the time of its first. */
interface Bounded {
  kind: 'bounded';
  index: number;
  notBefore: number;
  notAfter: number;
}

export type Decision = AlignmentStep | Placed | Bounded;

/** The decisions of a replay, latest first. Replays that began alike share the older ones. */
export type Decisions = { decision: Decision; earlier: Decisions } | null;

function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

/**
 * Picks one offset for each moment, going backwards so that each pick leaves one for all before it, and from that a time.
 * `share` says where in its range an offset is picked, from 0 for the lowest to 1.
 */
export function timingOf(decisions: Decisions, drift: number, share: number = 1 / 2): Timing {
  const timing = emptyTiming();
  const bounded = new Map<number, Bounded>();
  // The offsets that suit everything later, with the drift taken out as time runs backwards.
  let [floor, ceiling] = [-Infinity, Infinity];
  const at = (time: number): Offsets => ({ low: floor + drift * time, high: ceiling - drift * time });
  const hold = (time: number, { low, high }: Offsets): void => {
    floor = Math.max(floor, low - drift * time);
    ceiling = Math.min(ceiling, high + drift * time);
  };

  for (let node = decisions; node; node = node.earlier) {
    const { decision } = node;
    if (decision.kind === 'bound') {
      hold(decision.time, decision);
    } else if (decision.kind === 'shift') {
      const after = at(decision.time);
      [floor, ceiling] = [-Infinity, Infinity];
      hold(decision.since, { low: after.low - decision.high, high: after.high - decision.low });
    } else if (decision.kind === 'bounded') {
      bounded.set(decision.index, decision);
    } else if (!timing[decision.of].has(decision.index)) {
      const { of, index, seen } = decision;
      const last = (of === 'host' && bounded.get(index)) || decision;
      const notBefore = Math.max(decision.notBefore, last.notBefore);
      let time = notBefore;
      if (seen) {
        const later = at(seen.time);
        const offset =
          (1 - share) * Math.max(later.low, seen.offsets.low) + share * Math.min(later.high, seen.offsets.high);
        [floor, ceiling] = [offset - drift * seen.time, offset + drift * seen.time];
        time = clamp(Math.round(seen.recorded - offset), notBefore, Math.min(decision.notAfter, last.notAfter));
      }
      timing[of].set(index, time);
    }
  }
  return timing;
}
