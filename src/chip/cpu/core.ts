import { hexAddress, hexByte } from '../../base/hex';
import type { Random } from '../../base/random';
import { widen } from '../../base/wide';
import { RESET_ADDRESS, ROM_SIZE, VECTOR_ADDRESS, WORKING_REGISTERS } from '../../isa/opcodes';
import { CONTROL_REGISTERS } from '../../isa/registers';
import type { Circuit } from '../circuit';
import type { Digest } from '../digest';
import type { Backplane } from '../peripherals/control-registers';
import type { Ports } from '../peripherals/ports';
import type { Timer0 } from '../peripherals/timer0';
import type { Stimuli } from '../stimuli';
import { IMMEDIATES, type Program } from './decoder';
import { At, newWorkspace } from './translation/workspace';

/** A cell above FFh needs more than a plain read, so the common case costs one comparison. */
export const enum Cell {
  Unwritten = 0x100,
  Control = 0x200,
  /** Neither read nor written since `watchRam`. */
  Watched = 0x400,
  FirstControl = 0xd0,
}

/** One bit for each byte of RAM, in words of 32. */
export type RamSet = Int32Array;
export const RAM_SET_WORDS = Math.ceil(CONTROL_REGISTERS / 32);

/** Gives the value that firmware finds in a byte of RAM, in place of the one that it holds. */
export type FirstReadListener = (address: number, value: number) => number;

/** What the CPU must know of the rest of the chip to take shortcuts. */
export interface Surroundings {
  timer: Timer0;
  ports: Ports;
  circuit: Circuit;
  stimuli: Stimuli;
  /** Someone watches each instruction. */
  isWatched(): boolean;
  /** Someone wants to hear of interrupts, or of IDLE. */
  isObserved(): boolean;
}

const SYM_ENABLE = 0x04;
const SYM_PAGE = 0x03;

/** What RAM, and then FLAGS and SP, hold at power-on. */
export function randomRegisters(random: Random): Uint8Array {
  return new Uint8Array(CONTROL_REGISTERS + 2).map(() => random.bits());
}

/** The CPU's registers, the register file and the stack. `Cpu` adds the instructions. */
export class Core {
  pc = RESET_ADDRESS;
  /** The address of the instruction that is running, or that ran last. */
  current = RESET_ADDRESS;
  flags = 0;
  sp = 0;
  stackIsSet = false;
  /** Set by IDLE and STOP, for the chip to act on. */
  sleep: 'idle' | 'stop' | null = null;
  /** Oscillator ticks left in this slice; the time is `sliceEnd - budget`. */
  budget = 0;
  protected sliceEnd = 0;
  protected readonly workspace = newWorkspace();
  protected readonly cells = new Int16Array(this.workspace.buffer, this.workspace.base + At.Cells, IMMEDIATES + 0x100);
  private readonly readFirst: RamSet = new Int32Array(RAM_SET_WORDS);
  private onFirstRead: FirstReadListener | undefined = undefined;
  private page = 0;

  constructor(
    protected readonly backplane: Backplane,
    readonly program: Program,
    atPowerOn: Uint8Array,
    protected readonly surroundings: Surroundings,
  ) {
    widen(this, 'sliceEnd');
    for (let value = 0; value < 0x100; value++) {
      this.cells[value] = value < CONTROL_REGISTERS ? Cell.Unwritten | atPowerOn[value] : Cell.Control;
      this.cells[IMMEDIATES + value] = value;
    }
    this.flags = atPowerOn[CONTROL_REGISTERS] & 0xf0;
    this.sp = atPowerOn[CONTROL_REGISTERS + 1];

    const { registers, interrupts, report } = backplane;
    registers.map('FLAGS', {
      peek: () => this.flags,
      steadyFor: () => 0,
      write: (value) => (this.flags = value & 0xf0),
    });
    registers.map('SP', {
      peek: () => this.sp,
      steadyFor: () => 0,
      write: (value) => {
        this.sp = value;
        this.stackIsSet = true;
      },
    });
    registers.map('SYM', {
      peek: () => (interrupts.enabled ? SYM_ENABLE : 0) | this.page,
      steadyFor: () => 0,
      write: (value) => {
        this.setSym(value);
        if (this.page) report('invalid-setting', 'SYM.1-0 select a register page that this chip does not have');
      },
    });
  }

  /** When the next instruction begins, in oscillator ticks. */
  get time(): number {
    return this.sliceEnd - this.budget;
  }

  set time(time: number) {
    this.sliceEnd = time;
    this.budget = 0;
  }

  setSlice(end: number, budget: number): void {
    this.sliceEnd = end;
    this.budget = budget;
  }

  /** RAM keeps its contents. */
  reset(): void {
    this.pc = RESET_ADDRESS;
    this.stackIsSet = false;
    this.setSym(this.backplane.profile['reset.SYM']);
  }

  /** Makes the running instruction the last of its slice. */
  endSlice(): void {
    this.sliceEnd -= this.budget;
    this.budget = 0;
  }

  /** Ends the slice at `tick`, if that is sooner. */
  endSliceBy(tick: number): void {
    if (tick >= this.sliceEnd) return;
    const cut = Math.min(this.sliceEnd - tick, this.budget) | 0;
    this.sliceEnd -= cut;
    this.budget -= cut;
  }

  fallAsleep(sleep: 'idle' | 'stop'): void {
    this.sleep = sleep;
    this.endSlice();
  }

  peek(address: number): number {
    return address < CONTROL_REGISTERS ? this.cells[address] & 0xff : this.backplane.registers.peek(address);
  }

  poke(address: number, value: number): void {
    if (address < CONTROL_REGISTERS) this.cells[address] = value;
    else this.backplane.registers.poke(address, value);
  }

  /** From now on, notes which bytes of RAM firmware uses. It slows only the first read of each. */
  watchRam(onFirstRead?: FirstReadListener): void {
    const { cells } = this;
    this.onFirstRead = onFirstRead;
    for (let address = 0; address < Cell.FirstControl; address++) cells[address] |= Cell.Watched;
    this.readFirst.fill(0);
  }

  /** Since `watchRam`: the bytes whose value at that time was read, and those that were read or written. */
  ramUse(): { read: RamSet; touched: RamSet } {
    const { cells } = this;
    const touched = new Int32Array(RAM_SET_WORDS);
    for (let address = 0; address < Cell.FirstControl; address++) {
      if (cells[address] < Cell.Watched) touched[address >> 5] |= 1 << address;
    }
    return { read: this.readFirst.slice(), touched };
  }

  /** The registers, but not the RAM. */
  digest(digest: Digest): void {
    digest.add(this.pc | (this.flags << 16) | (this.sp << 24)).add(this.page);
  }

  enterInterrupt(): void {
    const { clock, interrupts, profile } = this.backplane;
    this.pushAddress(this.pc);
    this.push(this.flags);
    interrupts.enabled = false;
    this.pc = this.jumpTarget((this.program.rom[VECTOR_ADDRESS] << 8) | this.program.rom[VECTOR_ADDRESS + 1]);
    this.time += profile['cycles.interrupt'] << clock.cpuShift;
  }

  private readControl(address: number): number {
    const { clock, registers } = this.backplane;
    clock.now = this.time;
    const value = registers.read(address);
    this.reviewSlice();
    return value;
  }

  private writeControl(address: number, value: number): void {
    const { clock, registers } = this.backplane;
    const { cpuShift } = clock;
    clock.now = this.time;
    registers.write(address, value & 0xff);
    if (clock.cpuShift === cpuShift) this.reviewSlice();
    else this.endSlice();
  }

  /** Something outside the CPU may have changed. The slice ends at once for a request, and early for a new alarm. */
  protected reviewSlice(): void {
    const { clock, interrupts } = this.backplane;
    if ((interrupts.enabled && interrupts.requests !== 0) || this.surroundings.isWatched()) return this.endSlice();
    this.endSliceBy(clock.nextAlarm);
  }

  protected read(address: number): number {
    const cell = this.cells[address];
    return cell <= 0xff ? cell : this.readSpecial(address);
  }

  protected write(address: number, value: number): void {
    if (address < Cell.FirstControl) this.cells[address] = value;
    else this.writeControl(address, value);
  }

  /** Keeps the mark of unwritten RAM: a handler may save and restore a register that was never set. */
  protected readCell(address: number): number {
    return address < Cell.FirstControl ? this.unwatch(address) : this.readSpecial(address);
  }

  /** The even register holds the high byte. */
  protected readPair(address: number): number {
    return (this.read(address & 0xfe) << 8) | this.read(address | 1);
  }

  protected push(cell: number): void {
    this.sp = (this.sp - 1) & 0xff;
    if (this.sp >= WORKING_REGISTERS || !this.stackIsSet) this.reportStack('push to');
    this.write(this.sp, cell);
  }

  /** The address of the popped cell. */
  protected pop(): number {
    const address = this.sp;
    if (address >= WORKING_REGISTERS || !this.stackIsSet) this.reportStack('pop from');
    this.sp = (address + 1) & 0xff;
    return address;
  }

  protected pushAddress(address: number): void {
    this.push(address & 0xff);
    this.push(address >> 8);
  }

  protected popAddress(): number {
    return this.jumpTarget((this.read(this.pop()) << 8) | this.read(this.pop()));
  }

  protected jumpTarget(address: number): number {
    if (address >= ROM_SIZE) this.report('unprogrammed-rom', `jump to ${hexAddress(address)}, past the end of the ROM`);
    return address & (ROM_SIZE - 1);
  }

  protected report(...what: Parameters<Backplane['report']>): void {
    this.backplane.clock.now = Math.max(this.backplane.clock.now, this.time);
    this.backplane.report(...what);
  }

  private readSpecial(address: number): number {
    if (address >= Cell.FirstControl) return this.readControl(address);
    if (this.unwatch(address) <= 0xff) return this.cells[address];
    const name = address < WORKING_REGISTERS ? hexByte(address) : `R${address - WORKING_REGISTERS}`;
    this.report('uninitialized-read', `read of register ${name}, which was never written since power-on`);
    return this.cells[address] & 0xff;
  }

  private unwatch(address: number): number {
    const cell = this.cells[address];
    if (cell < Cell.Watched) return cell;
    this.readFirst[address >> 5] |= 1 << address;
    const value = this.onFirstRead?.(address, cell & 0xff) ?? cell;
    return (this.cells[address] = (cell & Cell.Unwritten) | (value & 0xff));
  }

  private reportStack(action: string): void {
    const outside = `stack out of RAM: ${action} ${hexByte(this.sp)}, outside 00h-BFh`;
    this.report('stack', this.stackIsSet ? outside : 'the stack is used before SP is set');
  }

  private setSym(value: number): void {
    this.backplane.interrupts.enabled = (value & SYM_ENABLE) !== 0;
    this.page = value & SYM_PAGE;
  }
}
