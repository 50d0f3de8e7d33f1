import { ROM_SIZE } from '../../../isa/opcodes';
import { CONDITION_TRUTH } from '../alu';
import { Op, type Instruction, type Program } from '../decoder';

const NEVER_GOES_ON = [Op.JumpIndirect, Op.RET, Op.IRET, Op.Undefined, Op.Unprogrammed];
/** In instructions. The time and the memory that V8 takes to optimise a function grow with the square of its size. */
export const MAX_REGION = 160;
const MIN_REGION = 48;
/** In bytes. A longer loop is not worth keeping in one region. */
const LONGEST_INNER_LOOP = 128;

/** By their addresses, in order. */
export type Listing = ReadonlyMap<number, Instruction>;

export const nextOf = ({ address, length }: Instruction): number => (address + length) % ROM_SIZE;

function mayGoOn({ op, destination: condition }: Instruction): boolean {
  return !NEVER_GOES_ON.includes(op) && !(op === Op.Jump && CONDITION_TRUTH[condition] === 0xffff);
}

/** The instructions that can be reached from `starts`. */
export function findCode(program: Program, starts: Iterable<number>): Listing {
  const found = new Map<number, Instruction>();
  const waiting = [...starts];
  for (let address = waiting.pop(); address !== undefined; address = waiting.pop()) {
    if (found.has(address) || address >= ROM_SIZE) continue;
    const instruction = program.instructionAt(address);
    found.set(address, instruction);
    if (instruction.op === Op.Jump || instruction.op === Op.Call) waiting.push(instruction.wide);
    if (mayGoOn(instruction)) waiting.push(nextOf(instruction));
  }
  return new Map([...found].sort(([a], [b]) => a - b));
}

/** Cuts a listing into the parts that become one function each: between routines and outside loops, where it can. */
export function regionsOf(listing: Listing): Listing[] {
  const isInLoop = new Uint8Array(ROM_SIZE);
  for (const { op, address, wide } of listing.values()) {
    if (op === Op.Jump && wide <= address && address - wide < LONGEST_INNER_LOOP) isInLoop.fill(1, wide, address);
  }
  const regions = [new Map<number, Instruction>()];
  for (const [address, instruction] of listing) {
    const { size } = regions.at(-1)!.set(address, instruction);
    const isGoodPlace = !mayGoOn(instruction) && !isInLoop[address];
    if (size >= (isGoodPlace ? MIN_REGION : MAX_REGION)) regions.push(new Map());
  }
  return regions.filter(({ size }) => size > 0);
}
