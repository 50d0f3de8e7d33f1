import { CONTROL_REGISTERS } from '../../../isa/registers';
import { At } from './workspace';

const RAM_WORDS = CONTROL_REGISTERS / 2;
/** What a turn must leave as it was, besides RAM and FLAGS. */
const OTHER_WORDS = [At.Stack, At.InterruptsEnabled, At.Match, At.LogBytes].map((place) => place >> 2);
/** Ticks between two looks. They grow while the firmware is busy, so that looking costs it next to nothing. */
const [MIN_PAUSE, MAX_PAUSE] = [64, 32_768];
/** In ticks. A shorter wait is run through more quickly than it is found. */
const MIN_WAIT = 1200;
/** Of other loops within the one that is watched. */
const MAX_INNER_JUMPS = 8;

/**
 * Finds firmware that only waits. If one turn of a loop leaves the CPU and its RAM as they were, and met nothing outside
 * the CPU that can change or be changed, every turn until the next event does the same. Those are passed over.
 */
export class WaitLoops {
  skippedCycles = 0;
  /** Tests lower it. */
  minWait = MIN_WAIT;
  private readonly ram = new Int32Array(RAM_WORDS);
  private readonly liveRam: Int32Array;
  private readonly others = new Int32Array(OTHER_WORDS.length);
  /** The backward jump whose turn is being watched, or -1. */
  private jump = -1;
  private began = 0;
  private flags = 0;
  private until = 0;
  private innerJumps = 0;
  private pause = MIN_PAUSE;
  private untilProbe = MIN_PAUSE;

  constructor(private readonly words: Int32Array) {
    this.liveRam = words.subarray(0, RAM_WORDS);
  }

  get isWatching(): boolean {
    return this.jump >= 0;
  }

  begin(now: number): void {
    this.jump = -1;
    this.words[At.ProbeFrom >> 2] = now < this.minWait ? -MIN_PAUSE : now - this.untilProbe;
  }

  end(now: number): void {
    this.untilProbe = Math.max(MIN_PAUSE, now - this.words[At.ProbeFrom >> 2]);
  }

  /** The turn did something that counts each time, or read something that changes with time. */
  disturb(now: number): void {
    if (this.jump < 0) return;
    this.jump = -1;
    this.pause = Math.min(MAX_PAUSE, 4 * this.pause);
    this.words[At.ProbeFrom >> 2] = now - this.pause;
  }

  /** After a stimulus. There is no need to look before the next, at `until`, if that is near. */
  expect(now: number, until: number): void {
    this.disturb(now);
    if (now - until < this.minWait) this.words[At.ProbeFrom >> 2] = until - MIN_PAUSE;
  }

  /** At a backward jump that was taken. Nothing outside the CPU happens before `until`. Gives the moment after any skip. */
  probe(jump: number, now: number, flags: number, until: number): number {
    if (this.jump < 0 && now - until < this.minWait) {
      this.words[At.ProbeFrom >> 2] = until - MIN_PAUSE;
    } else if (this.jump < 0) {
      this.watch(jump, now, flags, until);
    } else if (jump === this.jump && until === this.until && this.isUnchanged(flags)) {
      return this.skip(now);
    } else if (++this.innerJumps > MAX_INNER_JUMPS || jump === this.jump) {
      this.disturb(now);
    }
    return now;
  }

  private watch(jump: number, now: number, flags: number, until: number): void {
    const { ram, others, words } = this;
    ram.set(this.liveRam);
    for (let index = 0; index < others.length; index++) others[index] = words[OTHER_WORDS[index]];
    this.jump = jump;
    this.began = now;
    this.flags = flags;
    this.until = until;
    this.innerJumps = 0;
  }

  private isUnchanged(flags: number): boolean {
    const { ram, others, words } = this;
    for (let index = 0; index < others.length; index++) if (others[index] !== words[OTHER_WORDS[index]]) return false;
    // From the top, where the working registers are.
    for (let index = RAM_WORDS - 1; index >= 0; index--) if (ram[index] !== words[index]) return false;
    return flags === this.flags;
  }

  /** One whole turn is left to run, so that a watchdog that is fed in the loop is fed at the right time. */
  private skip(now: number): number {
    const turn = this.began - now;
    const skipped = Math.max(0, (((now - this.until) / turn) | 0) - 1) * turn;
    this.skippedCycles += skipped;
    this.jump = -1;
    this.pause = MIN_PAUSE;
    this.words[At.ProbeFrom >> 2] = this.until - MIN_PAUSE;
    return now - skipped;
  }
}
