import type { ChipProfile } from '../profile/profile';
import { Program } from './decoder';

const MAX_PROGRAMS = 64;

const programs = new Map<string, Program>();

/** Chips with the same firmware share a program, so that it is decoded and translated once for all tests. */
export function programOf(
  rom: Uint8Array,
  romSize: number,
  defined: Uint8Array | undefined,
  profile: ChipProfile,
): Program {
  const text = (bytes: Uint8Array): string =>
    Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  const identity = `${romSize} ${rom.length} ${JSON.stringify(profile)} ${text(rom)}${defined ? text(defined) : ''}`;
  const program = programs.get(identity) ?? new Program(rom, romSize, defined?.slice(), { ...profile });
  // A map keeps its order, so the first is the one that has been out of use for longest.
  programs.delete(identity);
  programs.set(identity, program);
  if (programs.size > MAX_PROGRAMS) programs.delete(programs.keys().next().value!);
  return program;
}
