/** The translation of instructions that compute on registers. It does what alu.ts does. */
import { CONTROL_REGISTERS } from '../../../isa/registers';
import { Flag } from '../alu';
import { IMMEDIATES, Op, Prepare, type Instruction } from '../decoder';
import { cell, first, flags, leaveIf, pointer, result, second, setCell } from './frame';
import { above, add, and, equal, or, set, shiftLeft, shiftRight, subtract, xor, type Code, type Value } from './wasm';

/** An instruction in two parts: `checks` change nothing and may leave it to the interpreter, and `action` does it. */
export interface Parts {
  checks: Code;
  action: Code;
}

/** How control registers are read and written. */
export interface ControlCode {
  read(register: number, into: Code[]): Code;
  write(register: number, value: Value): Code;
}

const keptCarry = and(flags, Flag.C);
const carryIn = shiftRight(flags, 7);
const carryOut = and(shiftRight(result, 1), Flag.C);
const overflowIn = (bit7: Value): Value => and(shiftRight(bit7, 3), Flag.V);
const sumFlags = or(carryOut, overflowIn(and(xor(first, result), xor(second, result))));
const differenceFlags = or(carryOut, overflowIn(and(xor(first, second), xor(first, result))));
const countFlags = (overflowAt: number): Value => or(keptCarry, shiftLeft(equal(result, overflowAt), 4));
const leftFlags = or(and(first, Flag.C), overflowIn(xor(first, result)));
const rightFlags = or(shiftLeft(and(first, 1), 7), overflowIn(xor(first, result)));

/** The result, which may have more than eight bits, and from it the flags C and V. */
const OPERATIONS: Partial<Record<Op, [result: Value, carryAndOverflow: Value]>> = {
  [Op.ADD]: [add(first, second), sumFlags],
  [Op.ADC]: [add(first, second, carryIn), sumFlags],
  [Op.SUB]: [subtract(first, second), differenceFlags],
  [Op.SBC]: [subtract(first, second, carryIn), differenceFlags],
  [Op.CP]: [subtract(first, second), differenceFlags],
  [Op.OR]: [or(first, second), keptCarry],
  [Op.AND]: [and(first, second), keptCarry],
  [Op.XOR]: [xor(first, second), keptCarry],
  [Op.TM]: [and(first, second), keptCarry],
  [Op.TCM]: [and(xor(first, 0xff), second), keptCarry],
  [Op.COM]: [xor(first, 0xff), keptCarry],
  [Op.INC]: [add(first, 1), countFlags(0x80)],
  [Op.DEC]: [subtract(first, 1), countFlags(0x7f)],
  [Op.RLC]: [or(shiftLeft(first, 1), carryIn), leftFlags],
  [Op.RL]: [or(shiftLeft(first, 1), shiftRight(first, 7)), leftFlags],
  [Op.RRC]: [or(shiftRight(first, 1), keptCarry), rightFlags],
  [Op.RR]: [or(shiftRight(first, 1), shiftLeft(first, 7)), rightFlags],
  [Op.SRA]: [or(shiftRight(first, 1), and(first, 0x80)), rightFlags],
};
const FLAGS_ONLY = [Op.CP, Op.TM, Op.TCM];
const WITH_SOURCE = [Op.ADD, Op.ADC, Op.SUB, Op.SBC, Op.OR, Op.AND, Op.XOR, Op.LD, ...FLAGS_ONLY];

const byte = and(result, 0xff);
const zeroAndSign = or(shiftLeft(equal(byte, 0), 6), and(shiftRight(result, 2), Flag.S));

const isControl = (address: Value): address is number =>
  typeof address === 'number' && address >= CONTROL_REGISTERS && address < IMMEDIATES;

/** Unwritten RAM is the interpreter's to report. */
export function readRam(address: Value, into: Code[]): Code {
  return [set(into, cell(address)), leaveIf(above(into, 0xff))];
}

function read(address: Value, into: Code[], controls: ControlCode): Parts {
  if (isControl(address)) return { checks: [], action: controls.read(address, into) };
  if (typeof address === 'number' && address >= IMMEDIATES) return { checks: [], action: set(into, address & 0xff) };
  return { checks: readRam(address, into), action: [] };
}

/** Where the operands are. A pointer that leads out of RAM is the interpreter's to follow. */
export function locateOperands({ destination, source, prepare, wide }: Instruction): {
  to: Value;
  from: Value;
  checks: Code;
} {
  const toPointer = prepare & (Prepare.IndirectDestination | Prepare.IndexedDestination);
  const fromPointer = prepare & (Prepare.IndirectSource | Prepare.IndexedSource);
  if (!toPointer && !fromPointer) return { to: destination, from: source, checks: [] };
  const checks = [
    readRam(toPointer ? destination : source, pointer),
    set(pointer, and(add(pointer, wide), 0xff)),
    leaveIf(above(pointer, CONTROL_REGISTERS - 1)),
  ];
  return { to: toPointer ? pointer : destination, from: fromPointer ? pointer : source, checks };
}

export function registerCode(instruction: Instruction, controls: ControlCode): Parts | undefined {
  const { op } = instruction;
  const operation = OPERATIONS[op];
  if (!operation && op !== Op.LD && op !== Op.CLR) return undefined;
  const { to, from, checks } = locateOperands(instruction);
  const source = read(WITH_SOURCE.includes(op) ? from : IMMEDIATES, second, controls);
  const write = (value: Value): Code => (isControl(to) ? controls.write(to, value) : setCell(to, value));
  if (!operation) return { checks: [checks, source.checks], action: [source.action, write(second)] };
  // Reading one control register may change the other.
  if (isControl(to) && isControl(from)) return undefined;

  const destination = read(to, first, controls);
  return {
    checks: [checks, destination.checks, source.checks],
    action: [
      destination.action,
      source.action,
      set(result, operation[0]),
      set(flags, or(operation[1], zeroAndSign)),
      FLAGS_ONLY.includes(op) ? [] : write(byte),
    ],
  };
}
