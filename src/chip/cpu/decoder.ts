import {
  FILL_RUN,
  OPCODES,
  readField,
  ROM_SIZE,
  signedByte,
  WORKING_REGISTERS,
  type Opcode,
  type Operand,
} from '../../isa/opcodes';
import { CONTROL_REGISTERS } from '../../isa/registers';
import type { ChipProfile } from '../profile/profile';

// prettier-ignore
export const enum Op {
  Undecoded, Undefined, Unprogrammed,
  ADD, ADC, SUB, SBC, OR, AND, TCM, TM, CP, XOR,
  DEC, RLC, INC, POP, COM, PUSH, RL, CLR, RRC, SRA, RR, LD,
  Jump, JumpIndirect, Call, CallIndirect, RET, IRET, Memory,
  IDLE, STOP, DI, EI, RCF, SCF, CCF, NOP,
}

/** What must be done to an instruction's operand addresses before it runs. */
export const enum Prepare {
  IndirectSource = 1,
  IndirectDestination = 2,
  IndexedSource = 4,
  IndexedDestination = 8,
  /** The result does not depend on the old value (`XOR R0,R0`), so unwritten RAM is no mistake. */
  Overwrites = 16,
}

/** How an `Op.Memory` instruction moves its byte. */
export const enum Transfer {
  Store = 1,
  External = 2,
  Direct = 4,
  Increment = 8,
  Decrement = 16,
}

/** Source addresses from here up are immediates: the register file holds each byte value there. */
export const IMMEDIATES = 0x100;

// prettier-ignore
const OPS: Record<string, Op> = {
  ADD: Op.ADD, ADC: Op.ADC, SUB: Op.SUB, SBC: Op.SBC, OR: Op.OR, AND: Op.AND, TCM: Op.TCM, TM: Op.TM, CP: Op.CP,
  XOR: Op.XOR, DEC: Op.DEC, RLC: Op.RLC, INC: Op.INC, POP: Op.POP, COM: Op.COM, PUSH: Op.PUSH, RL: Op.RL,
  CLR: Op.CLR, RRC: Op.RRC, SRA: Op.SRA, RR: Op.RR, LD: Op.LD, RET: Op.RET, IRET: Op.IRET, IDLE: Op.IDLE,
  STOP: Op.STOP, DI: Op.DI, EI: Op.EI, RCF: Op.RCF, SCF: Op.SCF, CCF: Op.CCF, NOP: Op.NOP,
};

interface Decoded {
  op: Op;
  /** A register address; the condition code of a jump. */
  destination?: number;
  /** A register address or an immediate; the extra cycles of a taken jump, plus 128. */
  source?: number;
  /** A jump's target, or an offset. */
  wide?: number;
  prepare?: Prepare;
  transfer?: Transfer;
}

export interface Instruction extends Required<Decoded> {
  address: number;
  length: number;
  cycles: number;
}

/**
 * The ROM, decoded on first use into two words for each address, so that the CPU never looks at an encoding:
 *
 *     word 0: op (bits 0-5), destination (6-13), source (14-22), prepare (23-27)
 *     word 1: cycles (bits 0-7), length (8-10), transfer (11-15), wide (16-31)
 */
export class Program {
  readonly words = new Int32Array(2 * ROM_SIZE);
  readonly rom = new Uint8Array(ROM_SIZE).fill(0xff);

  constructor(
    rom: Uint8Array,
    private readonly romSize: number,
    private readonly defined: Uint8Array | undefined,
    readonly profile: ChipProfile,
  ) {
    this.rom.set(rom.subarray(0, romSize));
  }

  /** CPU clocks of the instruction at `address`; of a conditional jump, when it is not taken. */
  cyclesAt(address: number): number {
    if (!this.isDecoded(address)) this.decode(address);
    return this.words[2 * address + 1] & 0xff;
  }

  instructionAt(address: number): Instruction {
    const opcode = OPCODES[this.rom[address]];
    const decoded: Decoded = opcode ? this.interpret(address, opcode) : { op: Op.Undefined };
    const { op, destination = 0, source = 0, wide = 0, prepare = 0, transfer = 0 } = decoded;
    const cycles = this.profile[`cycles.${opcode?.form ?? 'NOP'}`];
    return {
      address,
      length: opcode?.length ?? 1,
      cycles,
      op,
      destination,
      source,
      wide,
      prepare,
      transfer,
    } as Instruction;
  }

  decode(address: number): void {
    const { op, destination, source, prepare, cycles, length, transfer, wide } = this.instructionAt(address);
    this.words[2 * address] = op | (destination << 6) | (source << 14) | (prepare << 23);
    this.words[2 * address + 1] = cycles | (length << 8) | (transfer << 11) | (wide << 16);
  }

  /** True if the profile makes some jump quicker when it is taken. */
  get jumpsSaveTime(): boolean {
    const { profile } = this;
    return OPCODES.some(
      (opcode) =>
        opcode?.operands[0]?.mode === 'cc' &&
        profile[`cycles.${opcode.mnemonic} taken`] < profile[`cycles.${opcode.form}`],
    );
  }

  /** True once an interpreter has come to this address. */
  isDecoded(address: number): boolean {
    return this.words[2 * address] !== Op.Undecoded;
  }

  private interpret(address: number, opcode: Opcode): Decoded {
    const { mnemonic, operands } = opcode;
    if (mnemonic === 'NOP' && this.isUnprogrammed(address)) return { op: Op.Unprogrammed };
    if (mnemonic.startsWith('LDC')) return this.interpretTransfer(address, opcode);
    if (mnemonic in OPS) return this.interpretRegisters(address, opcode);

    const [first, second] = operands.map(({ field }) => readField(this.rom, address, field));
    if (operands[0].mode === '@RR') return { op: mnemonic === 'JP' ? Op.JumpIndirect : Op.CallIndirect, source: first };
    if (mnemonic === 'CALL') return { op: Op.Call, wide: first };
    const target = mnemonic === 'JR' ? (address + opcode.length + signedByte(second)) & (ROM_SIZE - 1) : second;
    const extra = this.profile[`cycles.${mnemonic} taken`] - this.profile[`cycles.${opcode.form}`];
    return { op: Op.Jump, destination: first, source: extra + 128, wide: target };
  }

  private interpretRegisters(address: number, { mnemonic, operands }: Opcode): Decoded {
    const [destination, source] = operands.map((operand) => this.registerOf(address, operand));
    const [destinationMode, sourceMode] = operands.map(({ mode }) => mode);
    const offset = operands.find((operand) => operand.offset)?.offset;
    let prepare = 0;
    if (destinationMode?.startsWith('@')) prepare |= Prepare.IndirectDestination;
    if (sourceMode?.startsWith('@')) prepare |= Prepare.IndirectSource;
    if (destinationMode === 'x[r]') prepare |= Prepare.IndexedDestination;
    if (sourceMode === 'x[r]') prepare |= Prepare.IndexedSource;
    const overwrites =
      (['XOR', 'SUB', 'SBC'].includes(mnemonic) && prepare === 0 && source === destination) ||
      (mnemonic === 'AND' && source === IMMEDIATES) ||
      (mnemonic === 'OR' && source === IMMEDIATES + 0xff);
    if (overwrites && destination < CONTROL_REGISTERS) prepare |= Prepare.Overwrites;
    return { op: OPS[mnemonic], destination, source, prepare, wide: offset && readField(this.rom, address, offset) };
  }

  private interpretTransfer(address: number, { mnemonic, operands }: Opcode): Decoded {
    const stores = operands[0].mode !== 'r';
    const [register, memory] = stores ? [operands[1], operands[0]] : operands;
    const pair = readField(this.rom, address, memory.field);
    const offset = memory.offset ? readField(this.rom, address, memory.offset) : 0;
    let transfer = stores ? Transfer.Store : 0;
    if (pair & 1) transfer |= Transfer.External;
    if (memory.mode === 'xl[rr]' && pair < 2) transfer |= Transfer.Direct;
    if (mnemonic === 'LDCI') transfer |= Transfer.Increment;
    if (mnemonic === 'LDCD') transfer |= Transfer.Decrement;
    return {
      op: Op.Memory,
      destination: this.registerOf(address, register),
      source: WORKING_REGISTERS + (pair & 0xe),
      wide: memory.mode === 'xs[rr]' ? signedByte(offset) : offset,
      transfer,
    };
  }

  private registerOf(address: number, { mode, field }: Operand): number {
    const value = readField(this.rom, address, field);
    if (mode === '#') return IMMEDIATES + value;
    return mode === 'R' || mode === '@R' ? value : WORKING_REGISTERS + value;
  }

  private isUnprogrammed(address: number): boolean {
    if (address >= this.romSize) return true;
    if (this.defined) return !this.defined[address];
    const run = this.rom.subarray(address, address + FILL_RUN);
    return run.every((byte) => byte === 0xff);
  }
}
