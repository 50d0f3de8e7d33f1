import { ROM_SIZE } from '../../../isa/opcodes';
import type { Program } from '../decoder';
import type { HostCalls } from './frame';
import { findCode } from './listing';
import { translate } from './translate';
import { webAssembly } from './wasm';

export type Entry = (base: number, pc: number) => number;

/** Translating a firmware costs about as much as interpreting it for this many CPU clocks. */
const HOT_CLOCKS = 2_000_000;
const MAX_SHIFT = 4;

const NO_CLOCKS: Uint8Array = new Uint8Array(ROM_SIZE);

/** The translation of one firmware, at one CPU clock. All chips that hold it share it, so that many short tests make it hot together. */
export class Translation {
  /** The CPU clocks of each instruction that it has, by address, and 0 elsewhere. */
  clocks = NO_CLOCKS;
  private module: object | undefined;
  private entries = new WeakMap<object, Entry>();
  private interpretedClocks = 0;

  constructor(readonly shift: number) {}

  /** Notes time that was interpreted for want of a translation. Code that only `JP @RR` reaches is found this way. */
  warm(program: Program, clocks: number = HOT_CLOCKS): void {
    this.interpretedClocks += clocks;
    if (this.interpretedClocks < HOT_CLOCKS) return;
    this.interpretedClocks = 0;
    const starts: number[] = [];
    for (let address = 0; address < ROM_SIZE; address++) if (program.isDecoded(address)) starts.push(address);
    if (starts.every((address) => this.clocks[address] !== 0)) return;
    const listing = findCode(program, starts);
    this.module = new webAssembly!.Module(translate(program, listing, this.shift));
    this.entries = new WeakMap();
    this.clocks = new Uint8Array(ROM_SIZE);
    for (const { address, cycles } of listing.values()) this.clocks[address] = cycles;
  }

  get exists(): boolean {
    return this.module !== undefined;
  }

  entryFor(memory: object, calls: HostCalls): Entry | undefined {
    if (this.module && !this.entries.has(memory)) {
      const { exports } = new webAssembly!.Instance(this.module, { host: { ...calls, memory } });
      this.entries.set(memory, exports.run as Entry);
    }
    return this.entries.get(memory);
  }
}

const translations = new WeakMap<Program, Translation[]>();

/** By the shift of the CPU clock. */
export function translationsOf(program: Program): Translation[] {
  if (!translations.has(program)) {
    translations.set(
      program,
      Array.from({ length: MAX_SHIFT + 1 }, (_, shift) => new Translation(shift)),
    );
  }
  return translations.get(program)!;
}
