import type { Digest } from '../../chip/digest';
import { ALL_PINS, levelOf, PIN_COUNT, PIN_NAMES, type Level, type Pin, type PinMask } from '../../chip/pins';
import type { Tolerances } from '../tolerances';
import type { Alignment } from './alignment';
import type { Mismatch } from './mismatch';
import { lowestPin, type EdgesByPin, type LevelRun } from './pin-edges';
import { MatchProgress } from './progress';

/** When something happened, at the earliest and at the latest, in the subject's time. */
export interface TimeSpan {
  from: number;
  to: number;
}

export interface EdgeOptions {
  /** The pins to compare. */
  pins: PinMask;
  /** The subject is complete up to here. */
  end: number;
  /** How much later than the subject's a slow rise of the reference may be. */
  referenceRise?: number;
  /** Whether a stimulus that the reference has not had yet may change this pin by the subject's `time`. */
  isAwaited?(pin: Pin, time: number): boolean;
}

/** What the pairing came to. */
export interface EdgeCounts {
  matched: number;
  /** The reference's pulses that were short enough to be missed, and were. */
  missed: number;
  /** Set if the misses could as well be a stuck pin. */
  doubt?: string;
}

/** The bridge samples at its own pace, so it is bound to catch one of this many pulses on a pin that works. */
const MAX_MISSED_IN_A_ROW = 100;

/**
 * Pairs the reference's edges, as they come, with those of a recorded subject, pin by pin and in order. All pairs must
 * fit one `Alignment`. Where short pulses leave it open which edges belong together, every pairing is kept, so a
 * mismatch means that there is none.
 */
export class EdgeMatcher {
  mismatch: Mismatch | undefined = undefined;
  /** The reference's time by which an edge that has no partner must turn out to begin a short pulse. */
  doomedAt = Infinity;

  /** By pin. The lists are copied before a change if `isShared`, and only the `owned` entries may be used again. */
  private progress = Array<MatchProgress>(PIN_COUNT).fill(new MatchProgress());
  /** The time of the subject's first edge that is not paired. */
  private unpaired = Array<number>(PIN_COUNT).fill(Infinity);
  private isShared = false;
  private owned: PinMask = 0;
  private spare: MatchProgress | null = null;
  /** None of `unpaired` is earlier, and none of the open pins' deadlines. */
  private firstUnpaired = -Infinity;
  /** The subject's edge that the mismatch is about. It may have been paired before its time was found not to fit. */
  private mistimed = Infinity;
  private firstDeadline = Infinity;
  private levels: PinMask = 0;
  private floating: PinMask = -1;
  /** The pins whose latest edge may still turn out to begin a short pulse. */
  private open: PinMask = 0;
  /** The pins whose latest edge was a slow rise. */
  private slowPulses: PinMask = 0;
  private maybeStuck = -1;

  constructor(
    private readonly subject: EdgesByPin,
    private readonly alignment: Alignment,
    private readonly tolerances: Tolerances,
    private readonly options: EdgeOptions,
  ) {}

  get counts(): EdgeCounts {
    const counts: EdgeCounts = { matched: 0, missed: 0 };
    this.progress.forEach(({ last, lastIfMissed, edges, ignored }, pin) => {
      const used = last < 0 ? lastIfMissed : last;
      counts.matched += Math.max(0, Math.min(used, this.subject.times[pin].length) - ignored);
      counts.missed += Math.max(0, edges - used + ignored) >> 1;
    });
    if (this.maybeStuck >= 0) {
      const name = PIN_NAMES[this.maybeStuck];
      counts.doubt = `${MAX_MISSED_IN_A_ROW} very short pulses in a row were not seen on ${name}, so it may be stuck`;
    }
    return counts;
  }

  /** The time of the subject's first edge that is not paired. */
  get explainedUntil(): number {
    const { unpaired } = this;
    const { moving } = this.subject;
    let earliest = this.mistimed;
    for (let index = 0; index < moving.length; index++) {
      if (unpaired[moving[index]] < earliest) earliest = unpaired[moving[index]];
    }
    return (this.firstUnpaired = earliest);
  }

  /** Call it before saving this object's fields, which then cover all of its state. */
  share(): void {
    this.isShared = true;
    this.owned = 0;
    this.spare = null;
  }

  digest(digest: Digest): void {
    digest.add(this.levels).add(this.floating).add(this.open);
    for (const pin of this.subject.moving) digest.add(this.progress[pin].first).add(this.progress[pin].last);
    for (let rest = this.open; rest !== 0; rest &= rest - 1) {
      const { first, firstIfMissed, lastIfMissed, deadline, subjectDeadline, low, high } =
        this.progress[lowestPin(rest)];
      digest.add(first).add(firstIfMissed).add(lastIfMissed).add(deadline).add(subjectDeadline).add(low).add(high);
    }
  }

  /**
   * The reference's pins at the alignment's time. The first call gives the starting levels. `slow` are the pins that only
   * a pull-up raises, and the level of one that is `floating` means nothing. A change that a stimulus made is timed by
   * that stimulus, as `echo`, and says nothing of the chip's clock.
   */
  add(levels: PinMask, slow: PinMask, floating: PinMask, echo: TimeSpan | undefined): void {
    const defined = this.floating & ~floating;
    let pins = ((levels ^ this.levels) | defined) & ~floating & this.options.pins;
    for (; pins !== 0 && !this.mismatch; pins &= pins - 1) {
      const pin = lowestPin(pins);
      const level = levelOf(levels, pin);
      const isSlow = level === 1 && levelOf(slow, pin) === 1;
      if (defined & (1 << pin)) this.define(pin, level, isSlow, echo);
      else this.pair(pin, level, isSlow, echo);
    }
    const floats = (floating ^ this.floating) & this.options.pins;
    this.open &= ~floating;
    this.levels = levels;
    this.floating = floating;
    for (let rest = floats; rest !== 0; rest &= rest - 1) this.review(lowestPin(rest));
  }

  /**
   * `advance` and `add` for each of these changes, which the chip made while no pin began or ceased to float. No stimulus
   * comes before the subject's time `quietUntil`. It is several times quicker, but does not look for edges that the
   * reference lacks. So a mismatch that is found afterwards may not be the first.
   */
  addRun({ times, levels, slow }: LevelRun, from: number, to: number, quietUntil: number): void {
    const { alignment, floating } = this;
    const longest = this.tolerances.shortestPulse + this.tolerances.riseTime;
    for (let index = from; index < to && !this.mismatch; index++) {
      const time = times[index];
      const slowPins = slow === undefined ? ALL_PINS : slow[index];
      this.advance(time);
      const isAlone = this.open === 0 && index + 1 < to && times[index + 1] >= time + longest;
      if (!isAlone || time + alignment.high + longest >= quietUntil || !this.pairPlainly(levels[index], slowPins)) {
        this.add(levels[index], slowPins, floating, undefined);
      }
    }
  }

  /**
   * Moves the alignment on to the reference's `time`. Each edge is first held to the offsets of its own moment, which the
   * drift of a long silence after it must not loosen.
   */
  advance(time: number): void {
    const { alignment } = this;
    if (time >= this.firstDeadline) {
      this.firstDeadline = Infinity;
      for (let rest = this.open; rest !== 0 && !this.mismatch; rest &= rest - 1) {
        const pin = lowestPin(rest);
        const { deadline, subjectDeadline } = this.progress[pin];
        if (time < deadline || this.options.isAwaited?.(pin, subjectDeadline)) {
          this.firstDeadline = Math.min(this.firstDeadline, deadline);
        } else {
          alignment.advance(deadline);
          this.close(pin);
        }
      }
    }
    alignment.advance(time);
  }

  /** The reference has no more changes before its `time`, nor before the subject's `subjectTime`. */
  reach(time: number, subjectTime: number): void {
    this.doomedAt = Infinity;
    for (let rest = this.open; rest !== 0 && !this.mismatch; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const { deadline, subjectDeadline, last } = this.progress[pin];
      const isOver = (time >= deadline && deadline < Infinity) || subjectTime >= subjectDeadline;
      if (isOver && !this.options.isAwaited?.(pin, subjectDeadline)) this.close(pin);
      else if (last < 0 && !isOver) this.doom(deadline, subjectDeadline);
    }
    this.findOverdue(subjectTime);
  }

  /** The reference has no more changes before the subject's `time`. */
  findOverdue(time: number): void {
    const due = time - this.tolerances.edge;
    if (this.mismatch || this.firstUnpaired >= due || this.explainedUntil >= due) return;
    const pin = this.unpaired.indexOf(this.firstUnpaired);
    const level = (levelOf(this.subject.start, pin) ^ (this.used(pin) & 1) ^ 1) as Level;
    this.mismatch = { kind: 'pin', pin, level, side: 'subject', time: this.firstUnpaired };
  }

  /** The reference's clock stands still, and will have lost its phase when it goes on. */
  freeze(): void {
    this.reach(Infinity, -Infinity);
    for (let rest = this.open; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const untimed = { deadline: Infinity, low: -Infinity, high: Infinity };
      this.set(pin, Object.assign(new MatchProgress(), this.progress[pin], untimed));
    }
  }

  private used(pin: Pin): number {
    const { last, lastIfMissed } = this.progress[pin];
    return this.open & (1 << pin) && lastIfMissed > last ? lastIfMissed : last;
  }

  /** Brings the pin's entry in `unpaired` up to date. */
  private review(pin: Pin): void {
    const times = this.subject.times[pin];
    const used = this.used(pin);
    const time = used >= 0 && used < times.length && !(this.floating & (1 << pin)) ? times[used] : Infinity;
    this.unshare();
    this.unpaired[pin] = time;
    if (time < this.firstUnpaired) this.firstUnpaired = time;
  }

  private unshare(): void {
    if (!this.isShared) return;
    this.progress = this.progress.slice();
    this.unpaired = this.unpaired.slice();
    this.isShared = false;
  }

  private set(pin: Pin, progress: MatchProgress): void {
    this.unshare();
    this.spare = this.owned & (1 << pin) ? this.progress[pin] : null;
    this.owned |= 1 << pin;
    this.progress[pin] = progress;
  }

  private doom(deadline: number, subjectDeadline: number): void {
    this.doomedAt = Math.min(this.doomedAt, deadline, this.alignment.latest(subjectDeadline));
  }

  /** A pin stops floating. What it did until now is passed over. */
  private define(pin: Pin, level: Level, slow: boolean, echo: TimeSpan | undefined): void {
    const { alignment, tolerances } = this;
    const [before, times] = [this.progress[pin], this.subject.times[pin]];
    const earliest = (echo?.from ?? alignment.time + alignment.low) - tolerances.edge;
    const latest = (echo?.to ?? alignment.time + alignment.high) + tolerances.edge + (slow ? tolerances.riseTime : 0);
    let first = Math.min(before.first, before.firstIfMissed, times.length);
    while (first < times.length && times[first] < earliest) first++;
    let last = first;
    while (last < times.length && times[last] <= latest) last++;
    if (latest > this.options.end) last++;

    const differs = (used: number): number => levelOf(this.subject.start, pin) ^ (used & 1) ^ level;
    const next = new MatchProgress().follow(before, alignment.time);
    if (first < last || !differs(first)) [next.first, next.last] = [first + differs(first), last - differs(last)];
    if (first < last || differs(first)) {
      [next.firstIfMissed, next.lastIfMissed] = [first + 1 - differs(first), last - 1 + differs(last)];
    }
    next.ignored = before.ignored + Math.max(0, (next.last < 0 ? first : next.first) - before.last);
    this.begin(pin, next, slow, echo);
  }

  private pair(pin: Pin, level: Level, slow: boolean, echo: TimeSpan | undefined): void {
    const { alignment, tolerances, options } = this;
    const { time } = alignment;
    const before = this.progress[pin];
    let mayEndPulse = (this.open & (1 << pin)) !== 0;
    if (mayEndPulse) {
      const onOneClock = !echo && before.deadline < Infinity;
      mayEndPulse = onOneClock ? time < before.deadline : (echo?.from ?? time + alignment.low) < before.subjectDeadline;
      if (!mayEndPulse) this.close(pin);
      if (this.mismatch) return;
    }

    const times = this.subject.times[pin];
    const late = tolerances.edge + (slow ? tolerances.riseTime : 0);
    const early = tolerances.edge + (slow ? (options.referenceRise ?? 0) : 0);
    const earliest = (echo ? echo.from : time + alignment.low - alignment.slack) - early;
    const latest = (echo ? echo.to : time + alignment.high + alignment.slack) + late;
    const next = (this.spare ?? new MatchProgress()).follow(before, time);
    next.edges++;
    for (let used = before.first; used <= before.last; used += 2) {
      // An edge past the subject's last may have come at any time after its end.
      const isListed = used < times.length;
      if (isListed && times[used] < earliest) continue;
      if (next.lastIfMissed < 0) next.firstIfMissed = used;
      next.lastIfMissed = used;
      if (isListed ? times[used] > latest : options.end >= latest) continue;
      if (next.last < 0) {
        next.first = used + 1;
        next.low = (isListed ? times[used] : options.end) - time - late;
      }
      next.last = used + 1;
      next.high = isListed ? times[used] - time + early : Infinity;
    }
    const isPaired = next.last >= 0;
    let isTimed = !echo;
    for (let used = before.firstIfMissed; mayEndPulse && used <= before.lastIfMissed; used += 2) {
      if (used < times.length && times[used] < earliest) continue;
      next.first = Math.min(next.first, used);
      next.last = Math.max(next.last, used);
      isTimed = false;
    }
    if (!isTimed) {
      next.low = -Infinity;
      next.high = Infinity;
    }

    // A slow pulse may have ended before a pull-up could raise the line, so nobody would have seen it.
    const wasSlow = (this.slowPulses & (1 << pin)) !== 0;
    next.missedInARow = isPaired ? 0 : before.missedInARow + Number(mayEndPulse && next.last >= 0 && !wasSlow);
    if (next.missedInARow >= MAX_MISSED_IN_A_ROW && this.maybeStuck < 0) this.maybeStuck = pin;
    if (next.last < 0 && next.lastIfMissed < 0) this.fail(pin, level, time, before.last, late, early, !echo);
    else this.begin(pin, next, slow, echo);
  }

  /** `pair` and `close` in one, for edges that begin no short pulse. Does nothing unless each fits its one partner. */
  private pairPlainly(levels: PinMask, slow: PinMask): boolean {
    const { alignment, progress, unpaired } = this;
    const { edge, riseTime } = this.tolerances;
    const changed = (levels ^ this.levels) & ~this.floating & this.options.pins;
    const slowRises = changed & levels & slow;
    let earliest = -Infinity;
    let latest = Infinity;
    for (let rest = changed; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const isSlow = (slowRises >> pin) & 1;
      const from = unpaired[pin] - isSlow * riseTime;
      const to = unpaired[pin] + isSlow * (this.options.referenceRise ?? 0);
      if (progress[pin].first !== progress[pin].last) return false;
      if (from > earliest) earliest = from;
      if (to < latest) latest = to;
    }
    const { time } = alignment;
    if (changed & ~this.owned || !alignment.narrow(time, earliest - time - edge, latest - time + edge)) return false;
    this.levels = levels;
    this.slowPulses = (this.slowPulses & ~changed) | slowRises;
    for (let rest = changed; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const used = progress[pin].pairNext();
      const times = this.subject.times[pin];
      unpaired[pin] = used < times.length ? times[used] : Infinity;
    }
    return true;
  }

  /** Waits to see whether the edge begins a pulse that is short enough to be missed. */
  private begin(pin: Pin, next: MatchProgress, slow: boolean, echo: TimeSpan | undefined): void {
    const { alignment, tolerances } = this;
    const shortest = tolerances.shortestPulse + (slow ? tolerances.riseTime : 0);
    next.deadline = echo ? Infinity : next.time + shortest;
    next.subjectDeadline = shortest === 0 ? -Infinity : (echo?.to ?? next.time + alignment.high) + shortest;
    this.slowPulses = slow ? this.slowPulses | (1 << pin) : this.slowPulses & ~(1 << pin);
    this.set(pin, next);
    this.open |= 1 << pin;
    this.review(pin);
    if (next.deadline < this.firstDeadline) this.firstDeadline = next.deadline;
    if (next.last < 0) this.doom(next.deadline, next.subjectDeadline);
  }

  /** The pin's latest edge began no short pulse, so the subject must have it. */
  private close(pin: Pin): void {
    const { last, lastIfMissed, time, low, high, deadline } = this.progress[pin];
    this.open &= ~(1 << pin);
    if (lastIfMissed > last) this.review(pin);
    if (last >= 0 && this.alignment.narrow(time, low, high)) return;
    const { edge, riseTime } = this.tolerances;
    const late = edge + (this.slowPulses & (1 << pin) ? riseTime : 0);
    this.fail(
      pin,
      levelOf(this.levels, pin),
      time,
      last < 0 ? lastIfMissed : last - 1,
      late,
      edge,
      deadline < Infinity,
    );
  }

  private fail(pin: Pin, level: Level, time: number, used: number, late: number, early: number, timed: boolean): void {
    const offset = (this.subject.times[pin][used] ?? Infinity) - time;
    const needs = timed && offset < Infinity ? { low: offset - late, high: offset + early } : undefined;
    this.mismatch = { kind: 'pin', pin, level, side: 'reference', time, needs };
    this.mistimed = offset + time;
  }
}
