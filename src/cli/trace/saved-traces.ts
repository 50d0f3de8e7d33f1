import { setFlagsFromString } from 'node:v8';
import { exitCodeOf, UsageError } from '../../base/errors';
import { PARTS } from '../../chip/profile/parts';
import { registerAddresses } from '../../chip/profile/profile';
import { chipProfileFromJson } from '../../chip/profile/schema';
import { compareWithEmulator } from '../../compare/compare';
import type { Comparison } from '../../compare/comparison';
import { diffTraces } from '../../compare/diff';
import { loadFirmware, type Firmware } from '../../image/firmware';
import { boardProfileFromJson, readBoardProfile } from '../../project/board-file';
import { readChipProfile } from '../../project/chip-file';
import { checkReplayable } from '../../trace/capture';
import { readThinnedTrace, readTrace } from '../../trace/formats/ours/file';
import type { Trace } from '../../trace/trace';
import type { TraceArguments } from './options';

/** Also checks the profiles in the header, so that a mistake in one is blamed on the right file. */
export function openTrace(path: string, read: (path: string) => Trace = readTrace): Trace {
  const trace = read(path);
  boardProfileFromJson(`${path}:1: board`, trace.header.board);
  chipProfileFromJson(`${path}:1: chip`, trace.header.chip ?? {});
  return trace;
}

/** The source of a trace's image: `given`, or else the file that the trace names, if it still makes the same ROM. */
export function sourceOf({ header }: Trace, given: string | undefined): Firmware | undefined {
  const registers = registerAddresses(chipProfileFromJson('chip', header.chip ?? {}));
  try {
    const firmware = loadFirmware(given ?? header.image.path, { registers });
    return Buffer.compare(firmware.rom, header.image.rom) === 0 ? firmware : undefined;
  } catch (error) {
    if (given !== undefined || exitCodeOf(error) === undefined) throw error;
    return undefined;
  }
}

/** Compares `first` with the second trace, or with the emulator if there is none. */
export function compareSaved(
  first: Trace,
  args: TraceArguments,
  read: (path: string) => Trace = readTrace,
): Comparison {
  // A search keeps its first states for long. V8 would learn from that to keep all, which costs 100 MB on a long trace.
  setFlagsFromString('--no-allocation-site-pretenuring');
  const board = args.board === undefined ? undefined : readBoardProfile(args.board);
  if (args.b !== undefined) {
    if (args.chip !== undefined) throw new UsageError('--chip is for replaying one trace. Each of two has its own.');
    const second = openTrace(args.b, read);
    if (args.image !== undefined && !sourceOf(first, args.image) && !sourceOf(second, args.image)) {
      throw new UsageError(
        `${args.image}: this is the image of neither trace. To replay with it, name one trace only.`,
      );
    }
    return diffTraces(first, second, {
      board,
      sourceOf: (trace) => sourceOf(trace, args.image) ?? sourceOf(trace, undefined),
    });
  }
  checkReplayable(first.header);
  const chip =
    args.chip === undefined ? chipProfileFromJson('chip', first.header.chip ?? {}) : readChipProfile(args.chip);
  const { romSize } = PARTS[(board ?? boardProfileFromJson('board', first.header.board)).part];
  const firmware =
    args.image === undefined
      ? sourceOf(first, undefined)
      : loadFirmware(args.image, { romSize, registers: registerAddresses(chip) });
  return compareWithEmulator(first, { firmware, board, chip });
}

/**
 * For a verdict alone. The number of NAKs does not count between two traces, so they are first read without most of
 * them, which saves their memory. A note may count them, so a result that has one is made again from the whole traces.
 */
export function judgeSaved(args: TraceArguments): Comparison {
  if (args.b === undefined) return compareSaved(openTrace(args.a), args);
  let dropped = 0;
  const read = (path: string): Trace => {
    const thinned = readThinnedTrace(path);
    dropped += thinned.dropped;
    return thinned.trace;
  };
  const comparison = compareSaved(openTrace(args.a, read), args, read);
  const countsNaks = comparison.verdict === 'equal' && comparison.notes.length > 0;
  return dropped > 0 && countsNaks ? compareSaved(openTrace(args.a), args) : comparison;
}
