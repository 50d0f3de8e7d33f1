import { levelOf, PIN_COUNT, type Pin, type PinMask } from '../../chip/pins';
import type { LevelLog } from '../../trace/trace';

/** A trace's edges, pin by pin. A pin's edges alternate, so its starting level tells the level after each. */
export interface EdgesByPin {
  start: PinMask;
  /** By pin. */
  times: Float64Array[];
  /** The pins that have any. */
  moving: Pin[];
}

/** The levels of all pins after each of some changes, and the pins that only a pull-up raised then: by default all. */
export interface LevelRun {
  times: Float64Array;
  levels: Int32Array;
  slow?: Int32Array;
}

const NO_EDGES = new Float64Array();

export function lowestPin(pins: PinMask): Pin {
  return 31 - Math.clz32(pins & -pins);
}

export function edgesOf(log: LevelLog, pins: PinMask, end: number): EdgesByPin {
  const { times, levels } = log;
  const [first, last] = [Math.max(0, log.indexAt(0)), log.indexAt(end)];
  const counts = new Int32Array(PIN_COUNT);
  let moving = 0;
  for (let index = first + 1; index <= last; index++) {
    const changed = (levels[index] ^ levels[index - 1]) & pins;
    moving |= changed;
    for (let rest = changed; rest !== 0; rest &= rest - 1) counts[lowestPin(rest)]++;
  }
  const edges: EdgesByPin = { start: levels[first], times: [], moving: [] };
  for (let pin = 0; pin < PIN_COUNT; pin++) {
    edges.times.push(counts[pin] > 0 ? new Float64Array(counts[pin]) : NO_EDGES);
    if (levelOf(moving, pin)) edges.moving.push(pin);
  }
  for (let index = last; index > first; index--) {
    for (let rest = (levels[index] ^ levels[index - 1]) & pins; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      edges.times[pin][--counts[pin]] = times[index];
    }
  }
  return edges;
}
