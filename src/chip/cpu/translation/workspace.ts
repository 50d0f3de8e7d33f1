import { ROM_SIZE } from '../../../isa/opcodes';
import { webAssembly } from './wasm';

/** Where each thing lies in a chip's workspace, in bytes. */
export const enum At {
  /** The register file, and then the immediates: 16 bits each. */
  Cells = 0,
  /**
   * Then words of 32 bits, which pass the chip's state in and out of a translation. A moment is given as the oscillator
   * ticks that are left of the run at that moment, so a later one is a smaller number.
   */
  Beyond = 0x400,
  Flags = 0x404,
  /** SP, plus 100h until the firmware has set it. */
  Stack = 0x408,
  Current = 0x40c,
  /** From this moment on, a backward jump asks whether it is in a wait loop. */
  ProbeFrom = 0x410,
  InterruptsEnabled = 0x414,
  /** Nonzero if anything requests an interrupt, apart from a timer that the translation keeps. */
  Requests = 0x418,
  /** 1 if the translation keeps timer 0, enters interrupts and sleeps in IDLE by itself. */
  KeepsTimer = 0x41c,
  /** 1 if the timer's pending bit, which is kept in T0CON's place in `Values`, requests an interrupt. */
  TimerRequests = 0x420,
  /** The first match since the pending bit was last clear. */
  Match = 0x424,
  Period = 0x428,
  /** The next stimulus that the translation is to give. */
  Stimulus = 0x42c,
  /** 1 if the translation ended in IDLE. */
  Asleep = 0x430,
  /** The present moment is this plus `Beyond`. */
  Left = 0x434,
  /** For each control register: the value last read, and the moment from which it may be out of date. */
  Values = 0x440,
  StaleFrom = 0x500,
  /** For each: a value whose write can be put off, and the moment of the last such write. */
  Deferrable = 0x5c0,
  DeferredAt = 0x680,
  /** The ports and the circuit, mostly as masks of pins that `Ports` and `Circuit` explain. */
  PinMode = 0x740,
  Latches = 0x744,
  Levels = 0x748,
  Outputs = 0x74c,
  PushPull = 0x750,
  PullUps = 0x754,
  Rising = 0x758,
  Falling = 0x75c,
  ClockOut = 0x760,
  MayLatch = 0x764,
  OutsidePullUps = 0x768,
  /** These three hold for whole nets. */
  OutsideLow = 0x76c,
  OutsideHigh = 0x770,
  FloatingLevels = 0x774,
  Contended = 0x778,
  Heeded = 0x77c,
  /** For how long after a line was let go the chip must be told of reads, and until when that is. */
  RiseTicks = 0x780,
  WatchedUntil = 0x784,
  /** How much is in use of the two lists that follow. */
  NetBytes = 0x788,
  LogBytes = 0x78c,
  DrivenLow = 0x790,
  DrivenHigh = 0x794,
  PulledUpOnly = 0x798,
  Floating = 0x79c,
  Nets = 0x7c0,
  /** Accesses to the ports that the chip has yet to make, each with the words of `Logged`. */
  Log = 0x840,
  DecodedModes = 0x1440,
  /** Then a byte for each address: the ROM, and the CPU clocks of each instruction that is translated. */
  Rom = 0x3440,
  Clocks = 0x5440,
}

/** The words of an entry in the log. The masks are those after the access. */
export const enum Logged {
  Moment,
  Access,
  Latches,
  Levels,
  PulledUpOnly,
  Floating,
  Words,
}

export const LOG_ENTRY_BYTES = 4 * Logged.Words;
export const LOG_BYTES = At.DecodedModes - At.Log;

/** Bits 0-7 are the value, 8-10 the number of the port or the mode register, and 16-28 the instruction's address. */
export const enum Access {
  Data = 0,
  Modes = 0x800,
  Read = 0x1000,
}

/** Which writes to a port the chip must make at once: all, those that change a latch, or only some of those. */
export const enum PinMode {
  Watched,
  Heard,
  Logged,
}

/** Moments before and after any run. */
export const [LONG_AGO, NEVER] = [2 ** 30 - 1, -(2 ** 30)];

const WORKSPACE_BYTES = At.Clocks + ROM_SIZE;
const PAGE_BYTES = 0x10000;
const PAGES = 16;

/** The bytes that a chip shares with the translation of its firmware. */
export interface Workspace {
  /** Missing where there is no WebAssembly. The chip is then interpreted. */
  memory?: object;
  buffer: ArrayBuffer;
  base: number;
}

let last: Workspace | undefined;

function newMemory(): Workspace {
  try {
    const memory = new webAssembly!.Memory({ initial: PAGES, maximum: PAGES });
    return { memory, buffer: memory.buffer, base: 0 };
  } catch {
    // A memory reserves gigabytes of addresses, which `ulimit -v` may refuse.
    return { buffer: new ArrayBuffer(PAGES * PAGE_BYTES), base: 0 };
  }
}

/** A memory is costly to make, so chips are given parts of one. It is freed with the last of them. */
export function newWorkspace(): Workspace {
  if (last === undefined || last.base + 2 * WORKSPACE_BYTES > last.buffer.byteLength) return (last = newMemory());
  // A spread would give each one a shape of its own, for which V8 would compile the runner anew.
  return (last = { memory: last.memory, buffer: last.buffer, base: last.base + WORKSPACE_BYTES });
}
