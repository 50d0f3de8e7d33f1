import { levelOf, pinsIn, type PinMask } from '../../../chip/pins';
import type { LevelLog } from '../../../trace/trace';
import type { Task } from '../../replay/task';
import { pinsTouchedBy, type WiringFault } from './fault';

/** The lines at a time when none was changing. `free` are the captured ones that the jig was not driving. */
interface Rest {
  /** When the lines were first like this. */
  time: number;
  /** The lines that the jig had touched by then, and those that had moved without it. */
  touched: PinMask;
  selfMoved: PinMask;
  levels: PinMask;
  free: PinMask;
  keyed: PinMask;
}

const MAX_RESTS = 4096;

export function movingPins(log: LevelLog): PinMask {
  let pins = 0;
  for (let index = Math.max(0, log.indexAt(0)) + 1; index < log.length; index++) {
    pins |= log.levels[index] ^ log.levels[index - 1];
  }
  return pins;
}

/** What a trace says of its lines without any replay. It rules most faults out, which saves their replays. */
export class LineSurvey {
  /** The lines that the jig drives or joins at some time. */
  touched: PinMask = 0;
  /** The lines with an edge that the jig did not make. */
  selfMoved: PinMask = 0;
  private readonly rests = new Map<string, Rest>();
  private readonly pulledUp: PinMask;

  /** Before `agreedUntil`, the emulator with good wiring did what the board did. */
  constructor(
    { recorded, end, pins: captured, tolerances, board }: Task,
    private readonly agreedUntil: number,
  ) {
    const margin = 2 * (tolerances.edge + tolerances.stimulus) + tolerances.riseTime;
    const { times, levels, length } = recorded.pins;
    const stimuli = recorded.events.filter((event) => pinsTouchedBy(event) !== 0);
    const lastTouched = new Float64Array(32).fill(-Infinity);
    const keys = new Set<PinMask>();
    let [driven, keyed, next, lastStimulus] = [0, 0, 0, -Infinity];
    this.pulledUp = board.pullUps;

    /** The levels that have been noted since anything else about a rest has changed. */
    const noted = new Set<PinMask>();
    const noteRest = (index: number, to: number): void => {
      if (to - Math.max(lastStimulus, times[index]) <= margin || this.rests.size >= MAX_RESTS) return;
      if (noted.has(levels[index])) return;
      noted.add(levels[index]);
      const { touched, selfMoved } = this;
      const rest = { time: to, touched, selfMoved, levels: levels[index], free: captured & ~driven, keyed };
      const key = `${rest.levels} ${rest.free} ${keyed} ${selfMoved}`;
      if (!this.rests.has(key)) this.rests.set(key, rest);
    };

    /** With `resting`, that entry of the log holds until then. */
    const take = (until: number, resting?: number): void => {
      for (; next < stimuli.length && stimuli[next].time <= until; next++) {
        const event = stimuli[next];
        const pins = pinsTouchedBy(event);
        if (resting !== undefined) noteRest(resting, event.time);
        noted.clear();
        if (event.kind === 'drive') driven = event.level === null ? driven & ~pins : driven | pins;
        else if (event.kind === 'key' && event.closed) keys.add(pins);
        else keys.delete(pins);
        keyed = [...keys].reduce((all, pair) => all | pair, 0);
        for (const pin of pinsIn(pins)) lastTouched[pin] = event.time;
        this.touched |= pins;
        lastStimulus = event.time;
      }
      if (resting !== undefined) noteRest(resting, until);
    };

    const first = Math.max(0, recorded.pins.indexAt(0));
    for (let index = first; index < length && times[index] <= end; index++) {
      const time = times[index];
      take(time + margin);
      let moved = index === first ? 0 : (levels[index] ^ levels[index - 1]) & ~keyed & ~this.selfMoved;
      if (moved !== 0) for (const pin of pinsIn(moved)) if (lastTouched[pin] >= time - margin) moved &= ~(1 << pin);
      if (moved !== 0) noted.clear();
      this.selfMoved |= moved;
      take(Math.min(end, index + 1 < length ? times[index + 1] : end), index);
    }
    take(end);
  }

  /** False if the lines did something that they could not have done with this fault. */
  allows({ kind, pins: [pin, other] }: WiringFault): boolean {
    if (kind === 'swap') return !this.wereToldApart((1 << pin) | (1 << other));
    if (kind !== 'short' && levelOf(this.selfMoved, pin)) return false;
    for (const { levels, free, keyed } of this.rests.values()) {
      if (!levelOf(free, pin)) continue;
      const level = levelOf(levels, pin);
      if (kind === 'short' && levelOf(free, other) && level !== levelOf(levels, other)) return false;
      if (kind === (level ? 'stuck-low' : 'stuck-high')) return false;
      if (kind === 'open' && level === 0 && levelOf(this.pulledUp & ~keyed, pin)) return false;
    }
    return true;
  }

  /**
   * Whether the chip alone gave two lines different levels while the emulator still agreed. A third line must have moved
   * too, or a swap of two like waveforms could pass for a start-up delay.
   */
  private wereToldApart(pair: PinMask): boolean {
    for (const { time, touched, selfMoved, levels, free } of this.rests.values()) {
      if (time >= this.agreedUntil) break;
      const areCompared = (free & this.pulledUp & ~touched & pair) === pair;
      if (areCompared && (levels & pair) !== 0 && (~levels & pair) !== 0 && (selfMoved & ~pair) !== 0) return true;
    }
    return false;
  }
}
