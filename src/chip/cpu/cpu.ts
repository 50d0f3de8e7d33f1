import { hexAddress, hexByte } from '../../base/hex';
import { ROM_SIZE } from '../../isa/opcodes';
import * as alu from './alu';
import { Flag } from './alu';
import { Core } from './core';
import { Op, Prepare, Transfer } from './decoder';
import type { TranslationRunner } from './translation/runner';

// Local names, so that the hot loop does not look each one up on its module.
const { add, subtract, logical, counted, shiftLeft, shiftRight, CONDITION_TRUTH } = alu;
const ADDRESS_MASK = ROM_SIZE - 1;

/** Between two slices a translation is taken up, or its optimised form. */
const LONGEST_SLICE = 1 << 20;
/** In ticks. Entering a translation costs more than interpreting a shorter slice. */
const SHORTEST_TRANSLATED_SLICE = 32;
/** Clocks that are interpreted before they are reported to the firmware's translation, which short runs never seek. */
const CLOCKS_IN_A_REPORT = 30_000;

/** The SAM87RI instructions. An instruction reads and writes its operands at its last clock. */
export class Cpu extends Core {
  /** Interrupts are held off at the boundary that falls at this time. */
  shieldedAt = -1;
  /** Kept in an object of its own, which saving and restoring a chip pass over. */
  private readonly speed: { runner?: TranslationRunner; unreported: number } = { runner: undefined, unreported: 0 };

  /**
   * Runs the instructions that end by `limit`, or up to one that changes what the CPU must do next. A translation may go
   * on through the timer's alarms and the stimuli, up to `end`.
   */
  execute(limit: number, end: number): void {
    const { program, speed } = this;
    const shift = this.backplane.clock.cpuShift;
    const start = this.time;
    const budget = Math.min(limit - start, LONGEST_SLICE) | 0;
    this.setSlice(start + budget, budget);
    if (end - start < SHORTEST_TRANSLATED_SLICE) return this.interpret(-1);
    const { runner } = speed;
    if (runner === undefined || !runner.isReady) {
      this.interpret(-1);
      return this.noteInterpreted((this.time - start) >> shift);
    }
    do {
      if (runner.covers(this.pc)) {
        runner.run(Math.min(end, start + LONGEST_SLICE));
        if (this.budget <= 0) return;
        this.reviewSlice();
      }
      const cycles = program.cyclesAt(this.pc);
      if (cycles << shift > this.budget) return;
      if (!runner.covers(this.pc)) this.noteInterpreted(cycles);
      this.interpret(1);
    } while (this.budget > 0);
  }

  /** Translates the firmware without waiting for it to be hot. */
  translateNow(): TranslationRunner {
    this.program.cyclesAt(this.pc);
    this.runner().isEager = true;
    this.runner().warm(0);
    return this.runner();
  }

  /** Call it before a listener is told of something that a stimulus may have caused. */
  catchUp(): void {
    this.speed.runner?.handOver();
  }

  private runner(): TranslationRunner {
    if (this.speed.runner) return this.speed.runner;
    // Loaded on first use, so that a short run starts sooner.
    const loaded = require('./translation/runner') as typeof import('./translation/runner');
    return (this.speed.runner = new loaded.TranslationRunner(this, this.backplane, this.surroundings, this.workspace));
  }

  private noteInterpreted(clocks: number): void {
    const { speed } = this;
    speed.unreported += clocks;
    if (speed.unreported < CLOCKS_IN_A_REPORT) return;
    if (this.workspace.memory) this.runner().warm(speed.unreported);
    speed.unreported = 0;
  }

  /** Runs `count` instructions, or with -1 as many as the budget allows. */
  private interpret(count: number): void {
    const { words } = this.program;
    const shift = this.backplane.clock.cpuShift;
    let pc = this.pc;

    for (let left = count; left !== 0; left--) {
      const word = words[pc << 1];
      const extra = words[(pc << 1) | 1];
      const budget = this.budget - ((extra & 0xff) << shift);
      if (budget < 0) break;
      this.budget = budget;
      const previous = this.current;
      this.current = pc;
      pc = (pc + ((extra >> 8) & 7)) & ADDRESS_MASK;

      let destination = (word >> 6) & 0xff;
      let source = (word >> 14) & 0x1ff;
      if (word >> 23) {
        const prepare = word >> 23;
        if (prepare & Prepare.IndirectSource) source = this.read(source);
        else if (prepare & Prepare.IndirectDestination) destination = this.read(destination);
        else if (prepare & Prepare.IndexedSource) source = (this.read(source) + (extra >> 16)) & 0xff;
        else if (prepare & Prepare.IndexedDestination) destination = (this.read(destination) + (extra >> 16)) & 0xff;
        else this.cells[destination] &= 0xff;
      }

      // A case that breaks leaves an ALU result to be stored; every other case continues.
      let result: number;
      switch ((word & 0x3f) as Op) {
        case Op.ADD:
          result = add(this.read(destination), this.read(source), 0);
          break;
        case Op.ADC:
          result = add(this.read(destination), this.read(source), this.flags >> 7);
          break;
        case Op.SUB:
          result = subtract(this.read(destination), this.read(source), 0);
          break;
        case Op.SBC:
          result = subtract(this.read(destination), this.read(source), this.flags >> 7);
          break;
        case Op.OR:
          result = logical(this.read(destination) | this.read(source), this.flags);
          break;
        case Op.AND:
          result = logical(this.read(destination) & this.read(source), this.flags);
          break;
        case Op.XOR:
          result = logical(this.read(destination) ^ this.read(source), this.flags);
          break;
        case Op.COM:
          result = logical(this.read(destination) ^ 0xff, this.flags);
          break;
        case Op.INC:
          result = counted((this.read(destination) + 1) & 0xff, 0x80, this.flags);
          break;
        case Op.DEC:
          result = counted((this.read(destination) - 1) & 0xff, 0x7f, this.flags);
          break;
        case Op.RLC:
          result = shiftLeft(this.read(destination), this.flags >> 7);
          break;
        case Op.RL:
          result = this.read(destination);
          result = shiftLeft(result, result >> 7);
          break;
        case Op.RRC:
          result = shiftRight(this.read(destination), this.flags & Flag.C);
          break;
        case Op.RR:
          result = this.read(destination);
          result = shiftRight(result, (result & 1) << 7);
          break;
        case Op.SRA:
          result = this.read(destination);
          result = shiftRight(result, result & 0x80);
          break;
        case Op.TCM:
          this.flags = logical(~this.read(destination) & this.read(source), this.flags) >> 8;
          continue;
        case Op.TM:
          this.flags = logical(this.read(destination) & this.read(source), this.flags) >> 8;
          continue;
        case Op.CP:
          this.flags = subtract(this.read(destination), this.read(source), 0) >> 8;
          continue;
        case Op.LD:
          this.write(destination, this.read(source));
          continue;
        case Op.CLR:
          this.write(destination, 0);
          continue;
        case Op.Jump:
          if ((CONDITION_TRUTH[destination] >> (this.flags >> 4)) & 1) {
            this.budget = budget - ((source - 128) << shift);
            pc = extra >>> 16;
            if (pc > ADDRESS_MASK) pc = this.jumpTarget(pc);
          }
          continue;
        case Op.RCF:
          this.flags &= ~Flag.C;
          continue;
        case Op.SCF:
          this.flags |= Flag.C;
          continue;
        case Op.CCF:
          this.flags ^= Flag.C;
          continue;
        case Op.NOP:
          continue;
        case Op.Undecoded:
          this.program.decode(pc);
          this.current = previous;
          continue;
        default:
          pc = this.executeRare((word & 0x3f) as Op, destination, source, extra, pc, previous);
          continue;
      }
      this.flags = result >> 8;
      this.write(destination, result & 0xff);
    }
    this.pc = pc;
  }

  /** Kept apart so that the loop above stays small enough to be compiled with its helpers inlined. Returns the new PC. */
  private executeRare(op: Op, destination: number, source: number, extra: number, pc: number, from: number): number {
    switch (op) {
      case Op.PUSH:
        this.push(this.readCell(destination));
        return pc;
      case Op.POP:
        this.write(destination, this.readCell(this.pop()));
        return pc;
      case Op.JumpIndirect:
        return this.jumpTarget(this.readPair(source));
      case Op.Call:
      case Op.CallIndirect: {
        const target = op === Op.Call ? extra >>> 16 : this.readPair(source);
        this.pushAddress(pc);
        return this.jumpTarget(target);
      }
      case Op.RET:
        return this.popAddress();
      case Op.IRET:
        this.flags = this.read(this.pop()) & 0xf0;
        this.setInterruptEnable(true);
        return this.popAddress();
      case Op.Memory:
        this.transfer(destination, source, extra >> 16, (extra >> 11) & 0x1f);
        return pc;
      case Op.DI:
      case Op.EI:
        this.setInterruptEnable(op === Op.EI);
        if (this.backplane.profile['interrupt.delayAfterEi']) this.shieldedAt = this.time;
        return pc;
      case Op.IDLE:
      case Op.STOP:
        this.fallAsleep(op === Op.IDLE ? 'idle' : 'stop');
        return pc;
      case Op.Unprogrammed:
        this.reportUnprogrammed(from);
        return pc;
      default:
        // What silicon does is unknown; here it is a NOP.
        this.report('undefined-opcode', `undefined opcode ${hexByte(this.program.rom[this.current])}`);
        return pc;
    }
  }

  private setInterruptEnable(enabled: boolean): void {
    this.backplane.interrupts.enabled = enabled;
    this.reviewSlice();
  }

  private transfer(register: number, pair: number, offset: number, how: Transfer): void {
    const base = how & Transfer.Direct ? 0 : this.readPair(pair);
    if (how & Transfer.External) this.report('no-memory', 'LDE reaches for external memory, which this chip lacks');
    else if (how & Transfer.Store) this.report('no-memory', 'LDC stores to program memory, which is ROM');
    if (!(how & Transfer.Store)) {
      this.write(register, how & Transfer.External ? 0xff : this.program.rom[(base + offset) & ADDRESS_MASK]);
    }
    if (how & (Transfer.Increment | Transfer.Decrement)) {
      const next = base + (how & Transfer.Increment ? 1 : -1);
      this.write(pair, (next >> 8) & 0xff);
      this.write(pair + 1, next & 0xff);
    }
  }

  /** Blames the instruction that led here, which has a source line, and only once for a whole blank stretch. */
  private reportUnprogrammed(from: number): void {
    const blank = this.current;
    if (from !== blank && (this.program.words[from << 1] & 0x3f) === Op.Unprogrammed) return;
    this.current = from;
    this.report('unprogrammed-rom', `ran into unprogrammed ROM at ${hexAddress(blank)}`);
    this.current = blank;
  }
}
