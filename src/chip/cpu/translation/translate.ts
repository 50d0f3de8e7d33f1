/**
 * Turns a firmware into one WebAssembly function that can begin and stop at any instruction. Whatever is unusual, such
 * as a mistake to report, it leaves to the interpreter before anything of that instruction is done.
 */
import { ROM_SIZE } from '../../../isa/opcodes';
import { CONTROL_REGISTERS } from '../../../isa/registers';
import { CONDITION_TRUTH } from '../alu';
import { Op, Prepare, type Instruction, type Program } from '../decoder';
import { flowCode } from './flow-code';
import {
  beyond,
  now,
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
import { HELPERS, PinCode } from './pin-code';
import { registerCode, type ControlCode } from './register-code';
import {
  beginBlock,
  beginLoop,
  branch,
  branchTable,
  divide,
  encodeModule,
  end,
  greater,
  less,
  branchIf,
  multiply,
  set,
  subtract,
  when,
  type Code,
} from './wasm';
import { At } from './workspace';

const NOT_ZERO = 0xe;
const NEVER_GOES_ON = [Op.JumpIndirect, Op.RET, Op.IRET, Op.Undefined, Op.Unprogrammed];
/** A loop that counts its turns, or sleeps in each, is not worth asking whether it only waits. */
const NO_WAIT_LOOP = [Op.INC, Op.DEC, Op.ADD, Op.ADC, Op.SUB, Op.SBC, Op.IDLE];

type Listing = ReadonlyMap<number, Instruction>;

const nextOf = ({ address, length }: Instruction): number => (address + length) % ROM_SIZE;

/** The instructions that can be reached from `starts`, in the order of their addresses. */
export function findCode(program: Program, starts: Iterable<number>): Listing {
  const found = new Map<number, Instruction>();
  const waiting = [...starts];
  for (let address = waiting.pop(); address !== undefined; address = waiting.pop()) {
    if (found.has(address) || address >= ROM_SIZE) continue;
    const instruction = program.instructionAt(address);
    const { op, wide, destination: condition } = instruction;
    found.set(address, instruction);
    if (op === Op.Jump || op === Op.Call) waiting.push(wide);
    const alwaysJumps = op === Op.Jump && CONDITION_TRUTH[condition] === 0xffff;
    if (!alwaysJumps && !NEVER_GOES_ON.includes(op)) waiting.push(nextOf(instruction));
  }
  return new Map([...found].sort(([a], [b]) => a - b));
}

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

/**
 * Each instruction follows the end of a block with its address, so a jump forwards is a branch out of that block. The
 * translation holds for one `shift` of the CPU clock.
 */
export function translate(program: Program, found: Listing, shift: number): Uint8Array {
  const listing = new Map([...found].map(([address, instruction]) => [address, inTicks(instruction, shift)]));
  const [interrupts, pins] = [new InterruptCode(program, shift), new PinCode(program.profile)];
  const controls: ControlCode = {
    read: (register, into) => pins.read(register, into) ?? readControl(register, into),
    write: (register, value) =>
      pins.write(register, value) ?? writeControl(register, value, interrupts.onDeferring(register)),
  };
  const instructions = [...listing.values()];
  const [lowest, highest] = [instructions[0].address, instructions.at(-1)!.address];
  const labels = Array.from({ length: highest - lowest + 1 }, (_, offset) =>
    listing.has(lowest + offset) ? lowest + offset : 'leave',
  );
  const state: [Code[], At][] = [
    [beyond, At.Now],
    [flags, At.Flags],
    [current, At.Current],
  ];
  const body = [
    state.map(([variable, place]) => set(variable, word(place))),
    beginBlock('leave'),
    beginLoop('look'),
    interrupts.look(),
    beginLoop('dispatch'),
    instructions.toReversed().map(({ address }) => beginBlock(address)),
    branchTable(subtract(pc, lowest), labels, 'leave'),
    instructions.map((instruction, index) => [
      end,
      instructionCode(instruction, instructions[index + 1], listing, interrupts, controls),
    ]),
    end,
    end,
    end,
    set(beyond, now),
    state.map(([variable, place]) => setWord(place, variable)),
    pc,
  ];
  return encodeModule(IMPORTS, [...HELPER_NAMES.map((name) => HELPERS[name]), { parameters: PARAMETERS, variables: VARIABLES, body }]);
}
