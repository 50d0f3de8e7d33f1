/** The variables of a translation, and its ways to reach the chip. */
import { CONTROL_REGISTERS } from '../../../isa/registers';
import {
  add,
  atMost,
  branchIf,
  call,
  equal,
  load16,
  load32,
  locals,
  set,
  shiftLeft,
  store16,
  store32,
  when,
  whenElse,
  type Code,
  type Value,
} from './wasm';
import { At } from './workspace';

/**
 * `run(base, pc)` gives the address of the first instruction that it did not run. `left` counts the ticks to the
 * next look at interrupts, and `beyond` those from there to the end of the run.
 */
export const [base, pc, left, beyond, flags, current, pointer, first, second, result] = locals(10);
export const PARAMETERS = 2;
export const VARIABLES = 8;
export const now = add(left, beyond);

/** What a translation calls. Each is told the instruction's address, the moment and FLAGS, and gives the moment back. */
export interface HostCalls {
  /** Puts the register's value at `At.Values`. */
  read(instruction: number, now: number, flags: number, register: number): number;
  /** Puts FLAGS at `At.Flags`, since the register may be FLAGS. */
  write(instruction: number, now: number, flags: number, register: number, value: number): number;
  probe(instruction: number, now: number, flags: number): number;
  /** Gives the stimuli up to the moment `until`. Unlike the others it answers 1 if the run must end, and otherwise 0. */
  stimulate(instruction: number, now: number, flags: number, until: number): number;
  /** Makes room in the log of the ports. Its answer means nothing. */
  emptyLog(now: number): number;
}
export const IMPORTS: Record<keyof HostCalls, number> = { read: 4, write: 5, probe: 3, stimulate: 4, emptyLog: 1 };

/** The translation's other functions, in their order. Each takes `base` first. */
export const HELPER_NAMES = ['log', 'settle', 'setLatches', 'setModes'] as const;
export type HelperName = (typeof HELPER_NAMES)[number];

export function callHelper(name: HelperName, ...values: Value[]): Code[] {
  return call(Object.keys(IMPORTS).length + HELPER_NAMES.indexOf(name), base, ...values);
}

/** The regions' functions follow the helpers. */
export const callRegion = (index: number): Code[] =>
  call(Object.keys(IMPORTS).length + HELPER_NAMES.length + index, base, pc);

export const word = (place: number): Code[] => load32(base, place);
export const setWord = (place: number, value: Value): Code => store32(base, place, value);
/** A control register's place in one of the workspace's tables. */
export const placeOf = (table: At, register: number): number => table + 4 * (register - CONTROL_REGISTERS);

/** Makes it this moment, with a look at interrupts before the next instruction. */
export const lookAgain = (moment: Value = now): Code => [set(beyond, moment), set(left, 0)];

export function callImport(name: keyof HostCalls, ...values: Value[]): Code[] {
  return call(Object.keys(IMPORTS).indexOf(name), ...values);
}

export const askHost = (name: keyof HostCalls, ...values: Value[]): Code[] =>
  callImport(name, current, now, flags, ...values);

const callHost = (name: keyof HostCalls, ...values: Value[]): Code => lookAgain(askHost(name, ...values));

/** Leaves the instruction at `pc` to the interpreter. Nothing of it may have been done yet. */
export const leaveIf = (condition: Value): Code => branchIf('leave', condition);

function cellPlace(address: Value): [Value, number] {
  return typeof address === 'number' ? [base, At.Cells + 2 * address] : [add(base, shiftLeft(address, 1)), At.Cells];
}

export const cell = (address: Value): Code[] => load16(...cellPlace(address));
export const setCell = (address: Value, value: Value): Code => store16(...cellPlace(address), value);

export function readControl(register: number, into: Code[]): Code {
  return [
    when(atMost(now, word(placeOf(At.StaleFrom, register))), callHost('read', register)),
    set(into, word(placeOf(At.Values, register))),
  ];
}

export function hostWrite(register: number, value: Value): Code {
  return [callHost('write', register, value), set(flags, word(At.Flags))];
}

/** `onDeferring` is what the translation must do itself when the write is put off. */
export function writeControl(register: number, value: Value, onDeferring: Code): Code {
  return whenElse(
    equal(value, word(placeOf(At.Deferrable, register))),
    [setWord(placeOf(At.DeferredAt, register), now), onDeferring],
    hostWrite(register, value),
  );
}

export const probeIfDue: Code = when(atMost(now, word(At.ProbeFrom)), callHost('probe'));
