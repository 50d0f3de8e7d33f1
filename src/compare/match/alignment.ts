import { widen } from '../../base/wide';

/** A range of offsets. An offset is a time in the subject trace less the same moment's time in the reference. */
export interface Offsets {
  low: number;
  high: number;
}

export function middleOf({ low, high }: Offsets): number {
  return (low + high) / 2;
}

/** From `time` in the reference on, the subject is `offset` later. */
export interface AlignmentPoint {
  time: number;
  offset: number;
}

/** What the offsets were held to. After a `shift` they are those that held at `since`, plus `low` to `high`. */
export type AlignmentStep =
  | ({ kind: 'bound'; time: number } & Offsets)
  | ({ kind: 'shift'; time: number; since: number; before: Offsets } & Offsets);

/** Times are whole nanoseconds, so this only absorbs the error of floating point. */
const ROUNDING = 0.01;
/** A bound may be dated up to a cycle after the moment at which it is tested. */
const LONGEST_CYCLE = 1000;

/**
 * The offsets between two clocks that fit everything seen so far. They start as wide as the start-up delay, shrink with
 * each edge and stimulus, and grow only as fast as the stated error of the clock ratio. So a steady drift soon leaves
 * no offset that fits, however small each step of it is.
 */
export class Alignment implements Offsets {
  /** The reference's time, which `low` and `high` are for. */
  time = 0;
  /** The bounds with the drift since time 0 taken out, so that they change only when something is learnt. */
  floor = 0;
  ceiling = 0;
  /**
   * If not 0, `floor` and `ceiling` are rounded outward to multiples of this. More then fits, so a proof that nothing
   * does still holds, and far fewer ranges need to be told apart.
   */
  grid = 0;
  /** Whether an offset also fits the bounds as they were given, unrounded. */
  isExact = true;
  onStep: ((step: AlignmentStep) => void) | null = null;
  private exactFloor = 0;
  private exactCeiling = 0;

  constructor(readonly drift: number) {
    widen(this, 'time', 'floor', 'ceiling', 'exactFloor', 'exactCeiling');
  }

  get low(): number {
    return this.floor - this.drift * this.time;
  }

  get high(): number {
    return this.ceiling + this.drift * this.time;
  }

  get middle(): number {
    return this.isExact ? (this.exactFloor + this.exactCeiling) / 2 : (this.floor + this.ceiling) / 2;
  }

  /** The unrounded offsets. */
  get exact(): Offsets {
    const growth = this.drift * this.time;
    return { low: this.exactFloor - growth, high: this.exactCeiling + growth };
  }

  get slack(): number {
    return ROUNDING + this.drift * LONGEST_CYCLE;
  }

  /** The reference's first time at which the subject's may be `time`. */
  earliest(time: number): number {
    return (time - this.ceiling - this.slack) / (1 + this.drift);
  }

  /** The reference's last time at which the subject's may be `time`. */
  latest(time: number): number {
    return (time - this.floor + this.slack) / (1 - this.drift);
  }

  advance(time: number): void {
    if (time > this.time) this.time = time;
  }

  /** Holds the offset at `time` to a range. If none is left, it returns false and changes nothing. */
  narrow(time: number, low: number, high: number): boolean {
    const floor = low + this.drift * time;
    const ceiling = high - this.drift * time;
    const room = 2 * (this.drift * this.time + this.slack);
    const isKnown = floor <= this.exactFloor && ceiling >= this.exactCeiling;
    if (isKnown && floor <= this.floor && ceiling >= this.ceiling) return this.floor - this.ceiling <= room;
    const newFloor = Math.max(this.floor, this.down(floor));
    const newCeiling = Math.min(this.ceiling, this.up(ceiling));
    if (newFloor - newCeiling > room) return false;
    this.floor = newFloor;
    this.ceiling = newCeiling;
    if (isKnown) return true;
    this.exactFloor = Math.max(this.exactFloor, floor);
    this.exactCeiling = Math.min(this.exactCeiling, ceiling);
    if (this.exactFloor - this.exactCeiling > room) this.isExact = false;
    this.onStep?.({ kind: 'bound', time, low, high });
    return true;
  }

  /** Leaves out offsets that are known to lead nowhere. */
  trim(floor: number, ceiling: number): void {
    this.floor = Math.max(this.floor, this.down(floor));
    this.ceiling = Math.min(this.ceiling, this.up(ceiling));
  }

  /** The reference's clock lost its phase: at `time` the offsets are the present ones plus `low` to `high`. */
  shift(time: number, low: number, high: number): void {
    const [since, before] = [this.time, this.exact];
    const growth = this.drift * (time - since);
    this.floor = this.down(this.floor + low + growth);
    this.ceiling = this.up(this.ceiling + high - growth);
    this.exactFloor += low + growth;
    this.exactCeiling += high - growth;
    this.time = time;
    this.onStep?.({ kind: 'shift', time, since, before, low, high });
  }

  /** The offsets at `time` are `low` to `high`, whatever they were. */
  restart(time: number, low: number, high: number): void {
    this.shift(time, -Infinity, Infinity);
    this.narrow(time, low, high);
  }

  private down(value: number): number {
    return this.grid === 0 ? value : Math.floor(value / this.grid) * this.grid;
  }

  private up(value: number): number {
    return this.grid === 0 ? value : Math.ceil(value / this.grid) * this.grid;
  }
}

/** Keeps a point in `history` whenever the likeliest offset has moved by more than `step`. */
export function keepHistory(alignment: Alignment, history: AlignmentPoint[], step: number): void {
  alignment.onStep = ({ time }) => {
    const offset = alignment.middle;
    if (!(Math.abs(offset - (history.at(-1)?.offset ?? 0)) > step) || !Number.isFinite(offset)) return;
    history.push({ time: Math.max(time, history.at(-1)?.time ?? 0), offset });
  };
}
