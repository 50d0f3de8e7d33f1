/** The translation of jumps, calls, the stack and table look-ups. */
import { ROM_SIZE, WORKING_REGISTERS } from '../../../isa/opcodes';
import { CONTROL_REGISTERS } from '../../../isa/registers';
import { CONDITION_TRUTH, Flag } from '../alu';
import { Cell } from '../core';
import { Op, Transfer, type Instruction } from '../decoder';
import { base, cell, first, flags, leaveIf, left, pc, result, second, setCell, setWord, word } from './frame';
import { nextOf } from './listing';
import { locateOperands, readRam, type Parts } from './register-code';
import {
  above,
  add,
  and,
  branch,
  load8,
  or,
  set,
  shiftLeft,
  shiftRight,
  subtract,
  when,
  xor,
  type Code,
  type Value,
} from './wasm';
import { At } from './workspace';

export const stack = result;
const FLAG_CHANGES: Partial<Record<Op, Code>> = {
  [Op.RCF]: set(flags, and(flags, ~Flag.C)),
  [Op.SCF]: set(flags, or(flags, Flag.C)),
  [Op.CCF]: set(flags, xor(flags, Flag.C)),
  [Op.NOP]: [],
};

/** Makes `stack` the lowest of `count` bytes that are pushed, or popped. Misuse is the interpreter's to report. */
export function findStack(count: number, pushes: boolean): Code {
  return [set(stack, subtract(word(At.Stack), pushes ? count : 0)), leaveIf(above(stack, WORKING_REGISTERS - count))];
}

export const setStack = (value: Value): Code => setWord(At.Stack, value);

/** Leaves the pair's value in `first`. */
function readPair(high: Value, low: Value): Code {
  return [readRam(high, first), readRam(low, second), set(first, or(shiftLeft(first, 8), second))];
}

export function findTarget(high: Value, low: Value): Code {
  return [readPair(high, low), leaveIf(above(first, ROM_SIZE - 1))];
}

const goToTarget: Code = [set(pc, first), branch('dispatch')];

function pushAddress(address: number): Code {
  return [setCell(add(stack, 1), address & 0xff), setCell(stack, address >> 8), setStack(stack)];
}

function lookUp({ destination, source: pair, wide, transfer }: Instruction): Parts | undefined {
  if (transfer & (Transfer.Store | Transfer.External)) return undefined;
  const step = transfer & Transfer.Increment ? 1 : transfer & Transfer.Decrement ? -1 : 0;
  const next = add(first, step);
  return {
    checks: transfer & Transfer.Direct ? set(first, 0) : readPair(pair, pair + 1),
    action: [
      setCell(destination, load8(add(base, and(add(first, wide), ROM_SIZE - 1)), At.Rom)),
      step === 0 ? [] : [setCell(pair, and(shiftRight(next, 8), 0xff)), setCell(pair + 1, and(next, 0xff))],
    ],
  };
}

/** Both keep the mark of unwritten RAM, as the interpreter does. */
function pushOrPop(instruction: Instruction): Parts | undefined {
  const { to, checks } = locateOperands(instruction);
  if (typeof to === 'number' && to >= CONTROL_REGISTERS) return undefined;
  const pushes = instruction.op === Op.PUSH;
  return {
    checks: [checks, findStack(1, pushes), set(first, cell(pushes ? to : stack)), leaveIf(and(first, Cell.Watched))],
    action: [setCell(pushes ? stack : to, first), setStack(pushes ? stack : add(stack, 1))],
  };
}

/** `goToWide` is the code that goes on at the instruction's own target. */
export function flowCode(instruction: Instruction, goToWide: Code): Parts | undefined {
  const { op, destination: condition, source, wide } = instruction;
  const next = nextOf(instruction);
  switch (op) {
    case Op.Jump: {
      const holds = and(shiftRight(CONDITION_TRUTH[condition], shiftRight(flags, 4)), 1);
      const taken = [set(left, subtract(left, source - 128)), goToWide];
      const action = CONDITION_TRUTH[condition] === 0xffff ? taken : when(holds, taken);
      return wide < ROM_SIZE ? { checks: [], action } : undefined;
    }
    case Op.Call:
      return wide < ROM_SIZE ? { checks: findStack(2, true), action: [pushAddress(next), goToWide] } : undefined;
    case Op.JumpIndirect:
      return { checks: findTarget(source & 0xfe, source | 1), action: goToTarget };
    case Op.CallIndirect:
      return {
        checks: [findTarget(source & 0xfe, source | 1), findStack(2, true)],
        action: [pushAddress(next), goToTarget],
      };
    case Op.RET:
      return {
        checks: [findStack(2, false), findTarget(stack, add(stack, 1))],
        action: [setStack(add(stack, 2)), goToTarget],
      };
    case Op.PUSH:
    case Op.POP:
      return pushOrPop(instruction);
    case Op.Memory:
      return lookUp(instruction);
    default:
      return op in FLAG_CHANGES ? { checks: [], action: FLAG_CHANGES[op]! } : undefined;
  }
}
