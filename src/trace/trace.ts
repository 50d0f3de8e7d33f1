import { widen } from '../base/wide';
import { levelOf, type Pin, type PinMask } from '../chip/pins';
import type { Edge, Signal } from '../protocols/signal';
import type { TraceEvent, TraceHeader } from './events';

export type { Edge };

const FIRST_CAPACITY = 1024;

/** The levels of all pins after each change, in typed columns: 12 bytes a change. Entry 0 is the starting state. */
export class LevelLog {
  times = new Float64Array(FIRST_CAPACITY);
  levels = new Int32Array(FIRST_CAPACITY);
  length = 0;

  add(time: number, levels: PinMask): void {
    if (this.length === this.times.length) this.reserve(this.length + 1);
    this.times[this.length] = time;
    this.levels[this.length++] = levels;
  }

  /** The index of the last entry at or before `time`, or -1. */
  indexAt(time: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.times[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  levelsAt(time: number): PinMask {
    return this.levels[Math.max(0, this.indexAt(time))];
  }

  /** The edges of one pin later than `after`. */
  edges(pin: Pin, after: number = -Infinity): Edge[] {
    const edges: Edge[] = [];
    for (let index = Math.max(1, this.indexAt(after) + 1); index < this.length; index++) {
      const level = levelOf(this.levels[index], pin);
      if (level !== levelOf(this.levels[index - 1], pin)) edges.push({ time: this.times[index], level });
    }
    return edges;
  }

  /** One pin from the start, for a protocol's decoder. */
  signal(pin: Pin): Signal {
    return { initial: levelOf(this.levels[0], pin), edges: this.edges(pin) };
  }

  /** @internal Makes room for this many entries in all. Room that is never used costs no memory. */
  reserve(entries: number): void {
    const { times, levels } = this;
    if (entries <= times.length) return;
    const capacity = 2 ** Math.ceil(Math.log2(entries));
    this.times = new Float64Array(capacity);
    this.levels = new Int32Array(capacity);
    this.times.set(times);
    this.levels.set(levels);
  }
}

/** One test's stimuli and responses, from power-on. */
export class Trace {
  readonly pins = new LevelLog();
  /** In order of time. */
  readonly events: TraceEvent[] = [];
  /** The time up to which the trace is complete. */
  end = 0;

  constructor(readonly header: TraceHeader) {
    widen(this, 'end');
  }

  /** A transaction is known only once it is over, so an event may arrive after a later one. */
  add(event: TraceEvent): void {
    let index = this.events.length;
    while (index > 0 && this.events[index - 1].time > event.time) index--;
    if (index === this.events.length) this.events.push(event);
    else this.events.splice(index, 0, event);
  }
}
