import { RAM_SET_WORDS, type RamSet } from '../../chip/cpu/core';
import { Digest } from '../../chip/digest';
import type { Alignment } from '../match/alignment';

/** Gives what a byte of RAM holds, or a number above FFh for a set of values. */
export type RamReader = (address: number) => number;

/** About 100 MB. Beyond it the search forgets them all, which costs time and nothing else. */
export const MAX_DEAD_ENDS = 300_000;

export function emptyRamSet(): RamSet {
  return new Int32Array(RAM_SET_WORDS);
}

function digestOf(state: number, needs: RamSet, ram: RamReader): number {
  const digest = new Digest().add(state);
  for (let word = 0; word < RAM_SET_WORDS; word++) {
    digest.add(needs[word]);
    for (let bits = needs[word]; bits !== 0; bits &= bits - 1)
      digest.add(ram(32 * word + 31 - Math.clz32(bits & -bits)));
  }
  return digest.value;
}

/**
 * The states from which every timing is known to fail. Each is stored with only the bytes of RAM that were read on the
 * way to those failures, so it also stands for every state that differs in the others. That is how a wrong output leads
 * straight back to the measurement behind it, past all that were stored since.
 */
export class DeadEnds {
  /** By state: the sets of bytes that its dead ends depend on. Few sets differ, so each is kept once. */
  private readonly needs = new Map<number, RamSet[]>();
  private readonly sets = new Map<number, RamSet>();
  /** By state, set and those bytes' values: pairs of an alignment's floor and ceiling. */
  private readonly ranges = new Map<number, number[]>();
  private readonly cycles = new Set<number>();
  private count = 0;

  hasAnyAt(cycle: number): boolean {
    return this.cycles.has(cycle);
  }

  /** `state` is the digest of all but the RAM and the alignment. */
  add(cycle: number, state: number, needs: RamSet, ram: RamReader, floor: number, ceiling: number): void {
    if (++this.count > MAX_DEAD_ENDS) {
      for (const each of [this.needs, this.sets, this.ranges, this.cycles]) each.clear();
      this.count = 0;
    }
    this.cycles.add(cycle);
    const set = this.kept(needs);
    const known = this.needs.get(state);
    if (!known) this.needs.set(state, [set]);
    else if (!known.includes(set)) known.push(set);
    const key = digestOf(state, needs, ram);
    const ranges = this.ranges.get(key);
    if (ranges) ranges.push(floor, ceiling);
    else this.ranges.set(key, [floor, ceiling]);
  }

  /**
   * Takes the offsets that are known to fail off both ends of the alignment, and says whether that was all of them. The
   * bytes of RAM that this rests on are added to `needs`.
   */
  rulesOut(state: number, ram: RamReader, alignment: Alignment, needs: RamSet): boolean {
    const found: { ranges: number[]; needs: RamSet }[] = [];
    for (const set of this.needs.get(state) ?? []) {
      const ranges = this.ranges.get(digestOf(state, set, ram));
      if (ranges) found.push({ ranges, needs: set });
    }
    // A floor and a ceiling that meet at this moment lie this far apart.
    const gap = 2 * alignment.drift * alignment.time;
    let { floor, ceiling } = alignment;
    for (let isTrimmed = found.length > 0; isTrimmed;) {
      isTrimmed = false;
      for (const each of found) {
        for (let index = 0; index < each.ranges.length; index += 2) {
          const deadFloor = each.ranges[index];
          const deadCeiling = each.ranges[index + 1];
          const coversLow = deadFloor <= floor;
          const coversHigh = deadCeiling >= ceiling;
          if (coversLow && !coversHigh && deadCeiling + gap > floor) floor = deadCeiling + gap;
          else if (coversHigh && !coversLow && deadFloor - gap < ceiling) ceiling = deadFloor - gap;
          else if (!coversLow || !coversHigh) continue;
          for (let word = 0; word < RAM_SET_WORDS; word++) needs[word] |= each.needs[word];
          if (coversLow && coversHigh) return true;
          isTrimmed = true;
        }
      }
    }
    alignment.trim(floor, ceiling);
    return false;
  }

  private kept(needs: RamSet): RamSet {
    const { value } = needs.reduce((digest, bits) => digest.add(bits), new Digest());
    if (!this.sets.has(value)) this.sets.set(value, needs);
    return this.sets.get(value)!;
  }
}
