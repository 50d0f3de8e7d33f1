import { ms, us } from '../../base/time';
import { widen } from '../../base/wide';
import { RAM_SET_WORDS, type RamSet } from '../../chip/cpu/core';
import { Digest } from '../../chip/digest';
import type { Mismatch } from '../match/mismatch';
import { ReplayRun } from '../replay/run';
import type { PreparedTask } from '../replay/task';
import type { Guide } from '../replay/timeline';
import { emptyTiming, type Decisions } from '../replay/timing';
import { DeadEnds, emptyRamSet, type RamReader } from './dead-ends';
import { IdleForks } from './idle-forks';
import { StoredValues } from './stored-values';
import { findSuspect, type Bans, type RamUse, type Suspect } from './suspects';

/** How one pass over the timings goes about it. */
export interface Pass extends Omit<Guide, 'choose'> {
  /** See `Alignment.grid`. */
  grid: number;
  /** Whether stored bytes stand for sets of values. */
  blursStored?: boolean;
  /** It gives up after this many steps that neither get further than any before, nor rule out an earlier stimulus. */
  patience: number;
  /** Whether it goes on from where the last pass stalled, with that one's guide. */
  resumes?: boolean;
  /** Whether it stops at a failure that hangs on one stored byte. */
  stopsAtSuspect?: boolean;
  bans?: Bans;
  /** Whether it takes no notice of the RAM, and only finds the values that each stored byte may have. */
  surveys?: boolean;
}

/** `fits loosely`: the replay reached the end, but only by what the pass allows beyond the tolerances. */
export type PassOutcome = 'fits' | 'fits loosely' | 'none fits' | 'stalled' | 'suspect' | 'out of effort';

/** A replay that failed. */
export interface Failure {
  mismatch: Mismatch;
  explainedUntil: number;
  isExact: boolean;
  decisions: Decisions;
}

/** A state of the replay, and which way on from it is being tried. */
interface Fork {
  restore: () => void;
  cycle: number;
  pauseAt: number;
  lastChoice: number;
  state: number | undefined;
  /** The choices on the way to the next fork, and how many options each had. */
  picks: number[];
  counts: number[];
  /** The bytes of RAM that the failures so far depend on. */
  needs: RamSet;
  /** That of the present way. */
  use: RamUse;
}

/** Forks lie on multiples of this many cycles, or of 8, 64... times as many, so that replays that have converged meet. */
const FORK_GRID = 256;
/** After this many choices the next fork lies on a finer grid, since each way on repeats the choices before it. */
const MAX_CHOICES_BETWEEN_FORKS = 4;
const FINE_GRID = 8;
/** A replay that runs past a fork may miss a dead end there, so it goes no further than this many cycles to the next. */
const LONGEST_PASSING = 2048;
/** Firmware has usually done with a stored byte this many cycles after reading it. */
const USE_OF_A_BYTE = 40;
/** About 100 MB. A search that needs more forgets the oldest, and can then find a timing but prove nothing. */
export const MAX_FORKS = 25_000;
/** What was decided about each is kept, and this many take about 1 GB. Many more would exhaust Node's heap. */
export const MAX_STIMULI = 1_000_000;
/** What these cost, as chip time that takes as long to emulate. */
const STEP_WORK = ms(2);
const CHOICE_WORK = us(50);
const NO_USE: RamUse = { read: emptyRamSet(), touched: emptyRamSet(), next: 0 };

/**
 * Walks the tree of everything that the chip can observe, depth first and the likeliest way first. Times between two
 * observations are all alike, so the tree is finite, and having walked all of it is a proof.
 */
export class Explorer {
  /** In nanoseconds of emulated time. */
  work = 0;
  failures = 0;
  /** The one that explained most of the recording. */
  best: Failure | undefined;
  /** Those of the replay that reached the end, if the latest pass had one. */
  decisions: Decisions = null;
  /** The most of the chip's time that one replay has covered, as work. */
  replayWork = 0;
  /** The byte that the latest pass stopped at. */
  suspect: Suspect | undefined;

  private readonly run: ReplayRun;
  private readonly guide: Guide = { timing: emptyTiming(), choose: (count) => this.choose(count) };
  private deadEnds = new DeadEnds();
  /** Only for passes that need not look at each step's use of the RAM. */
  private idleForks: IdleForks | undefined;
  private isSurvey = false;
  private readonly storedValues = new StoredValues();
  /** Goes back to power-on, or to where the forgotten forks end. */
  private restart: () => void;
  private restartsLate = false;
  private stored: StoredValues | undefined;
  private forks: Fork[] = [];
  private isWhole = true;
  private chosen = 0;
  private lastChoice = -Infinity;
  private furthest = 0;

  constructor(task: PreparedTask) {
    widen(this, 'work', 'replayWork', 'furthest');
    this.run = new ReplayRun(task, this.guide);
    this.run.powerOn();
    this.restart = this.run.save();
  }

  /** What earlier passes ruled out stays ruled out. `mayWork` tells whether there is effort left. */
  explore(pass: Pass, mayWork: () => boolean): PassOutcome {
    const { run } = this;
    if (!pass.resumes) this.begin(pass);
    this.isSurvey = pass.surveys ?? false;
    this.idleForks = pass.surveys || pass.bans || pass.blursStored ? undefined : new IdleForks();
    let [earliest, suspected] = [Infinity, Infinity];
    for (let steps = 0; steps < pass.patience; steps++) {
      const fork = this.forks.at(-1)!;
      this.step(fork);
      if (run.failed) {
        suspected = Infinity;
        if (this.noteFailure()) [steps, earliest] = [0, Infinity];
      } else if (run.finished) {
        this.decisions = run.timeline.decisions;
        return run.alignment.isExact && !this.stored ? 'fits' : 'fits loosely';
      } else if (run.stimuliGiven > MAX_STIMULI) {
        return 'out of effort';
      } else if (!pass.bans?.forbid(run.chip, fork.use)) {
        const needs = emptyRamSet();
        if (run.chip.cycles > this.furthest) [this.furthest, steps] = [run.chip.cycles, 0];
        // Each fork keeps the grid that it was made with, since its choices must come out the same every time.
        run.alignment.grid = pass.grid;
        const state = this.deadEnds.hasAnyAt(run.chip.cycles) ? this.state() : undefined;
        const isDead = state !== undefined && this.deadEnds.rulesOut(state, this.ram, run.alignment, needs);
        this.inherit(fork, needs);
        if (isDead) this.idleForks?.note(run.chip.cycles, false);
        else {
          if (this.forks.length >= MAX_FORKS) this.forgetOldest(pass);
          this.forks.push(this.fork(state));
          this.replayWork = Math.max(this.replayWork, run.timeline.now + this.forks.length * STEP_WORK);
          continue;
        }
      }
      const { next } = run.pins;
      if (!this.backtrack()) return this.isWhole ? 'none fits' : 'out of effort';
      if (!mayWork()) return 'out of effort';
      if (pass.stopsAtSuspect && run.pins.next < Math.min(next, suspected)) {
        suspected = run.pins.next;
        if (this.findSuspect()) return 'suspect';
      }
      if (pass.grid > 0 && !pass.bans && run.stimuliGiven < earliest) [steps, earliest] = [0, run.stimuliGiven];
    }
    return 'stalled';
  }

  /** Runs passes that prove nothing, such as those with bans and a survey. What they rule out is then forgotten. */
  aside<Result>(passes: () => Result): Result {
    const { deadEnds } = this;
    this.deadEnds = new DeadEnds();
    const result = passes();
    this.deadEnds = deadEnds;
    return result;
  }

  /** Later passes would forget them too, so they need not walk that far again. */
  private forgetOldest({ grid, bans, surveys, blursStored }: Pass): void {
    this.forks = this.forks.slice(MAX_FORKS / 2);
    this.isWhole = false;
    if (grid > 0 || bans || surveys || blursStored) return;
    this.restart = this.forks[0].restore;
    this.restartsLate = true;
  }

  private findSuspect(): boolean {
    const { forks, run } = this;
    this.suspect = findSuspect(forks.slice(0, -1), forks.at(-1)!.needs, run.chip, run.pins.next);
    return this.suspect !== undefined;
  }

  private begin({ timing, offset, grid, blursStored }: Pass): void {
    this.restart();
    Object.assign(this.guide, { timing, offset });
    this.run.alignment.grid = grid;
    this.stored = blursStored ? this.storedValues : undefined;
    this.stored?.reset();
    // Reading a blurred byte is a choice, which cannot be taken back.
    this.run.sprints.onBegin = blursStored ? null : () => () => {};
    this.lastChoice = -Infinity;
    this.furthest = 0;
    this.isWhole = !this.restartsLate;
    this.forks = [this.fork(undefined)];
  }

  /** Runs from a fork to the next, with the choices that it lists and then the likeliest. */
  private step(fork: Fork): void {
    const { run, stored } = this;
    const { chip, timeline } = run;
    this.chosen = 0;
    chip.watchRam(stored && this.decideStored);
    this.advance(fork.pauseAt);
    if (fork.state !== undefined) this.idleForks?.note(fork.cycle, this.chosen === 0);
    while (!run.failed && !run.finished && this.idleForks?.mayPass(chip.cycles)) {
      const [{ cycles }, chosen, pauseAt] = [chip, this.chosen, this.nextPause()];
      if (pauseAt - cycles > LONGEST_PASSING) break;
      this.advance(pauseAt);
      if (this.chosen > chosen) this.idleForks.note(cycles, false);
    }
    const { read, touched } = chip.ramUse();
    for (let word = 0; word < RAM_SET_WORDS; word++) fork.needs[word] |= read[word];
    fork.use = { read, touched, next: run.pins.next };
    if (this.isSurvey) this.storedValues.learn(chip, fork.use);
    stored?.update(chip, fork.use);
    this.work += STEP_WORK + this.chosen * CHOICE_WORK + timeline.timeOf(chip.cycles - fork.cycle);
  }

  private advance(cycle: number): void {
    const { run } = this;
    run.advance(cycle);
    if (!run.failed && !run.finished) run.tidy();
  }

  private nextPause(): number {
    const cycle = this.run.chip.cycles;
    let grid = FORK_GRID;
    while (grid <= cycle - this.lastChoice && grid < 2 ** 40) grid *= 8;
    return (Math.floor(cycle / grid) + 1) * grid;
  }

  private choose(count: number): number {
    const { run } = this;
    const { picks, counts } = this.forks.at(-1)!;
    const { cycles } = run.chip;
    const index = this.chosen++;
    if (index === picks.length) {
      picks.push(0);
      counts.push(count);
    }
    const grid = this.chosen < MAX_CHOICES_BETWEEN_FORKS ? FORK_GRID : FINE_GRID;
    run.pauseAt = Math.min(run.pauseAt, (Math.floor(cycles / grid) + 1) * grid);
    this.lastChoice = cycles;
    return picks[index];
  }

  private readonly decideStored = (address: number, value: number): number => {
    const values = this.stored!.valuesAt(address);
    if (!values) return value;
    const { run } = this;
    // Each such byte multiplies the ways on, until the next fork lets them meet.
    run.pauseAt = Math.min(run.pauseAt, run.chip.cycles + (this.chosen === 0 ? USE_OF_A_BYTE : 1));
    run.chip.halt();
    return values[this.choose(values.length)];
  };

  private readonly ram: RamReader = (address) => {
    if (this.isSurvey) return 0;
    return this.stored ? this.stored.read(this.run.chip, address) : this.run.chip.peek(address);
  };

  private state(): number {
    const digest = new Digest();
    this.run.digest(digest);
    return digest.value;
  }

  private fork(state: number | undefined): Fork {
    const { run, lastChoice } = this;
    const cycle = run.chip.cycles;
    const pauseAt = this.nextPause();
    const [restoreRun, restoreStored] = [run.save(), this.stored?.save()];
    const restore = (): void => {
      restoreRun();
      restoreStored?.();
    };
    const needs = emptyRamSet();
    return { restore, cycle, pauseAt, lastChoice, state, picks: [], counts: [], needs, use: NO_USE };
  }

  /** A byte that the way to a dead end has itself written is no concern of the fork before. */
  private inherit(fork: Fork, needs: RamSet): void {
    for (let word = 0; word < RAM_SET_WORDS; word++) fork.needs[word] |= needs[word] & ~fork.use.touched[word];
  }

  /** Goes back to the latest choice that has an option left. Returns false if there is none. */
  private backtrack(): boolean {
    const { forks, run } = this;
    for (let fork = forks.at(-1); fork; fork = forks.at(-1)) {
      const { picks, counts } = fork;
      fork.restore();
      this.lastChoice = fork.lastChoice;
      while (picks.length > 0 && ++picks[picks.length - 1] === counts.at(-1)) {
        picks.pop();
        counts.pop();
      }
      if (picks.length > 0) return true;
      const { floor, ceiling } = run.alignment;
      this.deadEnds.add(fork.cycle, fork.state ?? this.state(), fork.needs, this.ram, floor, ceiling);
      forks.pop();
      if (forks.length > 0) this.inherit(forks.at(-1)!, fork.needs);
    }
    return false;
  }

  /** Returns whether this replay explained more than any before. */
  private noteFailure(): boolean {
    const { run, best } = this;
    const { explainedUntil, alignment } = run;
    const isExact = alignment.isExact && !this.stored;
    this.failures++;
    const gain = best ? explainedUntil - best.explainedUntil : 1;
    if (best && (isExact === best.isExact ? gain <= 0 : !isExact)) return false;
    run.pins.noteUnfinished();
    run.host.noteUnfinished();
    this.best = { mismatch: run.mismatch!, explainedUntil, isExact, decisions: run.timeline.decisions };
    return gain > 0;
  }
}
