import { PIN_COUNT, type PinMask } from '../../chip/pins';
import { lowestPin, type LevelRun } from '../match/pin-edges';

const CAPACITY = 1024;

/** What the lines did in a sprint and the matcher has yet to hear. It is empty whenever a replay is saved. */
export class SprintLog implements LevelRun {
  readonly times = new Float64Array(CAPACITY);
  readonly levels = new Int32Array(CAPACITY);
  readonly slow = new Int32Array(CAPACITY);
  length = 0;
  /** The lines that the chip let go, and by pin how often. */
  released: PinMask = 0;
  readonly releases = new Int32Array(PIN_COUNT);

  get isFull(): boolean {
    return this.length === CAPACITY;
  }

  add(time: number, levels: PinMask, slow: PinMask): void {
    this.times[this.length] = time;
    this.levels[this.length] = levels;
    this.slow[this.length++] = slow;
  }

  countReleases(pins: PinMask): void {
    this.released |= pins;
    for (let rest = pins; rest !== 0; rest &= rest - 1) this.releases[lowestPin(rest)]++;
  }

  clear(): void {
    this.length = this.released = 0;
    this.releases.fill(0);
  }
}
