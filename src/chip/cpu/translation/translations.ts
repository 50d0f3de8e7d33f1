import { ROM_SIZE } from '../../../isa/opcodes';
import type { Program } from '../decoder';
import type { HostCalls } from './frame';
import { findCode, translate } from './translate';
import { webAssembly } from './wasm';

export type Entry = (base: number, pc: number) => number;

/** Translating a firmware costs about as much as interpreting it for this many CPU clocks. */
const HOT_CLOCKS = 8_000_000;
const MAX_FIRMWARES = 64;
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
    const listing = findCode(
      program,
      [...this.clocks.keys()].filter((address) => this.clocks[address] || program.isDecoded(address)),
    );
    this.module = new webAssembly!.Module(translate(program, listing, this.shift));
    this.entries = new WeakMap();
    this.clocks = this.clocks.map((_, address) => listing.get(address)?.cycles ?? 0);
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

const translations = new Map<string, Translation[]>();

/** By the shift of the CPU clock. */
export function translationsOf(program: Program): Translation[] {
  const identity = program.identity();
  const translation = translations.get(identity) ?? Array.from({ length: MAX_SHIFT + 1 }, (_, shift) => new Translation(shift));
  // A map keeps its order, so the first is the one that has been out of use for longest.
  translations.delete(identity);
  translations.set(identity, translation);
  if (translations.size > MAX_FIRMWARES) translations.delete(translations.keys().next().value!);
  return translation;
}
