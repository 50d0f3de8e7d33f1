/**
 * Turns a firmware into WebAssembly that can begin and stop at any instruction. Whatever is unusual, such
 * as a mistake to report, it leaves to the interpreter before anything of that instruction is done.
 */
import { ROM_SIZE } from '../../../isa/opcodes';
import { CONTROL_REGISTERS } from '../../../isa/registers';
import { Op, Prepare, type Instruction, type Program } from '../decoder';
import { flowCode } from './flow-code';
import {
  base,
  beyond,
  callRegion,
  setWord,
  word,
  cell,
  current,
  first,
  flags,
  HELPER_NAMES,
  IMPORTS,
  left,
  PARAMETERS,
  pc,
  probeIfDue,
  readControl,
  second,
  setCell,
  VARIABLES,
  writeControl,
} from './frame';
import { InterruptCode } from './interrupt-code';
import { nextOf, regionsOf, type Listing } from './listing';
import { HELPERS, PinCode } from './pin-code';
import { registerCode, type ControlCode } from './register-code';
import {
  add,
  beginBlock,
  beginLoop,
  branch,
  branchTable,
  divide,
  encodeModule,
  end,
  equal,
  greater,
  load8,
  returnIf,
  less,
  branchIf,
  multiply,
  set,
  subtract,
  when,
  whenElse,
  type Code,
  type FunctionParts,
} from './wasm';
import { At } from './workspace';

const NOT_ZERO = 0xe;
/** Added to the address at which a region ends, if another region may go on from there. */
const ELSEWHERE = ROM_SIZE;
/** A loop that counts its turns, or sleeps in each, is not worth asking whether it only waits. */
const NO_WAIT_LOOP = [Op.INC, Op.DEC, Op.ADD, Op.ADC, Op.SUB, Op.SBC, Op.IDLE];

/** What every turn of a loop runs before its first jump. */
function headOf(jump: Instruction, listing: Listing): Instruction[] {
  const head: Instruction[] = [];
  let instruction = listing.get(jump.wide);
  while (instruction && instruction.op !== Op.Jump && instruction.address < jump.address && head.length < 16) {
    head.push(instruction);
    instruction = listing.get(nextOf(instruction));
  }
  return head;
}

/** A delay, `DEC r` and `JR NZ` after any NOPs, passes over all its turns but one. That one sets the flags. */
function skipDelay(jump: Instruction, head: Instruction[]): Code | undefined {
  const count = head.at(-1);
  if (count?.op !== Op.DEC || nextOf(count) !== jump.address || jump.destination !== NOT_ZERO) return undefined;
  if (count.prepare & Prepare.IndirectDestination || count.destination >= CONTROL_REGISTERS) return undefined;
  if (!head.slice(0, -1).every(({ op }) => op === Op.NOP)) return undefined;
  const turn = head.reduce((sum, { cycles }) => sum + cycles, jump.cycles + jump.source - 128);
  const counter = cell(count.destination);
  // Another path may lead to the jump, with any value in the counter, or none.
  return when(
    less(counter, 0x100),
    set(first, subtract(counter, 1)),
    set(second, subtract(divide(left, turn), 1)),
    when(less(second, first), set(first, second)),
    when(
      greater(first, 0),
      setCell(count.destination, subtract(counter, first)),
      set(left, subtract(left, multiply(first, turn))),
    ),
  );
}

function shortcutOf(jump: Instruction, listing: Listing): Code {
  if (jump.op !== Op.Jump || jump.wide > jump.address) return [];
  const head = headOf(jump, listing);
  return skipDelay(jump, head) ?? (head.some(({ op }) => NO_WAIT_LOOP.includes(op)) ? [] : probeIfDue);
}

function instructionCode(
  instruction: Instruction,
  following: Instruction | undefined,
  listing: Listing,
  interrupts: InterruptCode,
  controls: ControlCode,
): Code {
  const { address, cycles, wide } = instruction;
  const goTo = (target: number): Code =>
    target > address && listing.has(target) ? branch(target) : [set(pc, target), branch('dispatch')];
  const parts =
    registerCode(instruction, controls) ??
    interrupts.of(instruction) ??
    flowCode(instruction, [shortcutOf(instruction, listing), goTo(wide)]);
  if (!parts) return [set(pc, address), branch('leave')];
  return [
    set(pc, address),
    branchIf('look', less(left, cycles)),
    parts.checks,
    set(left, subtract(left, cycles)),
    set(current, address),
    parts.action,
    following?.address === nextOf(instruction) ? [] : goTo(nextOf(instruction)),
  ];
}

/** The same instruction with its times in oscillator ticks. */
function inTicks(instruction: Instruction, shift: number): Instruction {
  const { op, cycles, source } = instruction;
  return { ...instruction, cycles: cycles << shift, source: op === Op.Jump ? ((source - 128) << shift) + 128 : source };
}

/** Each instruction follows the end of a block with its address, so a jump forwards is a branch out of that block. */
function regionFunction(region: Listing, interrupts: InterruptCode, controls: ControlCode): FunctionParts {
  const instructions = [...region.values()];
  const [lowest, highest] = [instructions[0].address, instructions.at(-1)!.address];
  const labels = Array.from({ length: highest - lowest + 1 }, (_, offset) =>
    region.has(lowest + offset) ? lowest + offset : 'elsewhere',
  );
  const state: [Code[], At][] = [
    [left, At.Left],
    [beyond, At.Beyond],
    [flags, At.Flags],
    [current, At.Current],
  ];
  const body = [
    state.map(([variable, place]) => set(variable, word(place))),
    beginBlock('leave'),
    beginBlock('elsewhere'),
    beginLoop('dispatch'),
    beginBlock('look'),
    instructions.toReversed().map(({ address }) => beginBlock(address)),
    branchTable(subtract(pc, lowest), labels, 'elsewhere'),
    instructions.map((instruction, index) => [
      end,
      instructionCode(instruction, instructions[index + 1], region, interrupts, controls),
    ]),
    end,
    interrupts.look(),
    branch('dispatch'),
    end,
    end,
    set(pc, add(pc, ELSEWHERE)),
    end,
    state.map(([variable, place]) => setWord(place, variable)),
    pc,
  ];
  return { parameters: PARAMETERS, variables: VARIABLES, body };
}

/** Goes from region to region. `starts` are their lowest addresses. */
function runFunction(starts: readonly number[]): FunctionParts {
  const enter = (from: number, to: number): Code => {
    const middle = (from + to) >> 1;
    if (middle === from) return set(pc, callRegion(from));
    return whenElse(less(pc, starts[middle]), enter(from, middle), enter(middle, to));
  };
  const body = [
    beginLoop('region'),
    returnIf(equal(load8(add(base, pc), At.Clocks), 0), pc),
    enter(0, starts.length),
    returnIf(less(pc, ELSEWHERE), pc),
    set(pc, subtract(pc, ELSEWHERE)),
    branch('region'),
    end,
    pc,
  ];
  return { parameters: PARAMETERS, variables: 0, body };
}

/** The translation holds for one `shift` of the CPU clock. */
export function translate(program: Program, listing: Listing, shift: number): Uint8Array {
  const regions = regionsOf(new Map([...listing].map(([address, each]) => [address, inTicks(each, shift)])));
  const [interrupts, pins] = [new InterruptCode(program, shift), new PinCode(program.profile)];
  const controls: ControlCode = {
    read: (register, into) => pins.read(register, into) ?? readControl(register, into),
    write: (register, value) =>
      pins.write(register, value) ?? writeControl(register, value, interrupts.onDeferring(register)),
  };
  return encodeModule(IMPORTS, [
    ...HELPER_NAMES.map((name) => HELPERS[name]),
    ...regions.map((region) => regionFunction(region, interrupts, controls)),
    runFunction(regions.map((region) => region.keys().next().value!)),
  ]);
}
