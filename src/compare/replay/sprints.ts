import { ms } from '../../base/time';
import { widen } from '../../base/wide';
import type { PlainWrites } from '../../chip/circuit';
import type { PinMask } from '../../chip/pins';
import type { ReplayTimeline } from './timeline';

/** Saving a replay costs about as much as sprinting through a shorter time saves. */
const SHORTEST = ms(4);
const LONGEST = ms(500);
/** How often a sprint's end may be put off because a line is still rising. */
const MAX_EXTENSIONS = 16;

/** What a sprint needs of its replay. */
export interface Sprinter {
  save(): () => void;
  /** Holds the recording to what the emulator has done, and tells whether it still fits as well as it did. */
  stillFits(): boolean;
  readonly lines: { takeWrites(writes: PlainWrites): void };
}

/**
 * Gets a replay through a long time without stimuli several times faster. Lines rise at once, and the replay hears of
 * them late. If that could have mattered, or anything unusual happens, the sprint is taken back and the same time is
 * replayed with care. So a sprint never changes a verdict.
 */
export class Sprints {
  /** Called before each, to save what listeners have recorded. Its result takes that back. With none, none is tried. */
  onBegin: (() => () => void) | null = null;
  isUnderWay = false;

  private stimuliGiven = -1;
  /** In cycles. Sprints grow while they succeed, and the pauses between them while they fail. */
  private notBefore = 0;
  private length = 0;
  private pause = 0;
  private isSpoilt = false;
  /** The lines that were let go: at any time, and so lately that they may not have risen before `risenBy`. */
  private released: PinMask = 0;
  private unsure: PinMask = 0;
  private risenBy = 0;
  private readonly shortest: number;
  private readonly riseCycles: number;

  constructor(
    private readonly run: Sprinter,
    private readonly timeline: ReplayTimeline,
    riseTime: number,
  ) {
    widen(this, 'notBefore', 'risenBy');
    this.shortest = timeline.cycleAt(SHORTEST);
    // A plain replay lets lines rise at once anyway. The margin covers the rounding to cycles at both ends.
    this.riseCycles = timeline.isPlain || riseTime === 0 ? 0 : timeline.cycleAt(riseTime) + 4;
  }

  /** Nothing is in doubt, and no stimulus comes before the cycle `limit`. Gives whether the replay has moved on. */
  attempt(limit: number, stimuliGiven: number): boolean {
    const { timeline, shortest } = this;
    const { cycles } = timeline.chip;
    if (stimuliGiven !== this.stimuliGiven) {
      this.stimuliGiven = stimuliGiven;
      this.notBefore = Math.max(this.notBefore, cycles + shortest);
      this.length = 2 * shortest;
    }
    const end = Math.min(cycles + this.length, limit - MAX_EXTENSIONS * this.riseCycles);
    if (this.onBegin === null || cycles < this.notBefore || end - cycles < shortest) return false;

    const [restoreRun, restoreListeners] = [this.run.save(), this.onBegin()];
    if (this.sprintTo(end)) {
      this.length = Math.min(2 * this.length, timeline.cycleAt(LONGEST));
      this.pause = 0;
      return true;
    }
    restoreRun();
    restoreListeners();
    this.pause = 2 * this.pause + shortest;
    this.notBefore = cycles + this.pause;
    this.length = 2 * shortest;
    return false;
  }

  /** Something has happened that only a careful replay may judge. */
  spoil(): void {
    this.isSpoilt = true;
  }

  /** At `cycles` the lines are heading for `levels`, and the chip has just let go of `released`. */
  noteLines(cycles: number, levels: PinMask, released: PinMask): void {
    if (this.riseCycles === 0) return;
    if (cycles >= this.risenBy) this.unsure = 0;
    if (this.unsure & ~levels) this.spoil();
    if (released === 0) return;
    this.released |= released;
    this.unsure |= released;
    this.risenBy = cycles + this.riseCycles;
  }

  private readonly noteRead = (pins: PinMask): void => {
    if (pins & this.unsure && this.timeline.chip.cycles < this.risenBy) this.spoil();
  };

  private readonly onWrites = (writes: PlainWrites): void => this.run.lines.takeWrites(writes);

  private sprintTo(end: number): boolean {
    const { chip } = this.timeline;
    const { circuit, ports } = chip;
    const [{ patience, onLevels, holdLow }, { onOutputs, onRead }] = [circuit, ports];
    ports.onRead = this.riseCycles > 0 ? this.noteRead : null;
    circuit.patience = {
      onOutputs,
      onLevels,
      holdLow,
      onRead: ports.onRead,
      onWrites: this.onWrites,
      heededPins: 0,
      riseCycles: this.riseCycles,
    };
    ports.watch.everRising = ports.rising;
    this.isUnderWay = true;
    this.released = 0;

    chip.runUntil(end);
    for (let left = MAX_EXTENSIONS; left > 0 && chip.cycles < this.risenBy; left--) chip.runUntil(this.risenBy);
    // When a line rises matters to a pin that latches its rise.
    const isSure = !this.isSpoilt && chip.cycles >= this.risenBy && (this.released & ports.watch.everRising) === 0;

    this.isUnderWay = false;
    circuit.patience = patience;
    ports.onRead = onRead;
    // Asked even of a spoilt sprint, since it empties the lines' log, which going back does not.
    return this.run.stillFits() && isSure;
  }
}
