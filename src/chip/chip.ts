import { checkBoolean, checkInteger, checkNumber } from '../base/arguments';
import { Random } from '../base/random';
import { widen } from '../base/wide';
import { ROM_SIZE } from '../isa/opcodes';
import { BasicTimer } from './peripherals/basic-timer';
import { checkChipArguments } from './checks';
import { Circuit } from './circuit';
import { Clock } from './peripherals/clock';
import { ControlRegisters, type Backplane } from './peripherals/control-registers';
import { Cpu } from './cpu/cpu';
import { programOf } from './cpu/programs';
import { randomRegisters, type FirstReadListener, type RamSet } from './cpu/core';
import type { Digest } from './digest';
import type { Diagnostic, DiagnosticKind } from './diagnostics';
import { Interrupts, Source } from './peripherals/interrupts';
import type { ChipState, Observer } from './observer';
import type { ChipOptions } from './options';
import { Ports } from './peripherals/ports';
import type { ChipProfile } from './profile/profile';
import { describeState, stateSaver } from './snapshot';
import { NO_AGENDA, Stimuli, type Agenda } from './stimuli';
import { Timer0 } from './peripherals/timer0';
import { UsbFunction } from './usb/usb';

export type { ChipOptions, ChipState, Observer };

const NO_WAKE_FROM_STOP = 0x80;
const CLKCON_BITS = 0x98;
/** By CLKCON.4-3: fOSC/16, /8, /2 and /1. */
const CPU_SHIFTS = [4, 3, 1, 0];
/** The period of the divider chain: fOSC/4096 of a CPU clock of fOSC/16. */
const SLOWEST_TAP = 4096 * 16;
const MAX_DIAGNOSTICS = 100;
/** More than the longest timer period, so that `step` gets past any sleep that ends by itself. */
const LONGEST_STEP = 2 ** 25;

/**
 * A KS86C6004, C6008 or P6008. What it does never depends on how a run is cut into calls. Members that are marked
 * internal serve the rest of this package: those that were released keep working, but new code should not use them.
 */
export class Chip {
  readonly profile: ChipProfile;
  /** @internal */
  readonly ports: Ports;
  /** What is wired to the pins. Another circuit takes its place by setting `ports.onOutputs`. */
  readonly circuit: Circuit;
  readonly usb: UsbFunction;
  /** The first 100 mistakes, one for each kind and place. */
  diagnostics: readonly Diagnostic[] = [];
  /** Called for every mistake, repeated ones too. */
  onDiagnostic: ((diagnostic: Diagnostic) => void) | null = null;
  observer: Observer | null = null;
  state: ChipState = 'reset';

  private readonly clock = new Clock();
  private readonly interrupts = new Interrupts();
  private readonly stimuli = new Stimuli();
  private readonly registers: ControlRegisters;
  private readonly cpu: Cpu;
  private readonly timer0: Timer0;
  private readonly basicTimer: BasicTimer;
  private clockControl = 0;
  /** The cycles that passed while the clock's count stood still. */
  private stoodStill = 0;
  private halted = false;
  private stepping = false;
  private saver: (() => () => void) | null = null;

  constructor(image: Uint8Array, options: ChipOptions = {}) {
    const { rom, romSize, profile, seed, defined, heldInReset } = checkChipArguments(image, options);
    const report = this.report.bind(this);
    const registers = new ControlRegisters(profile, report);
    const backplane: Backplane = { profile, clock: this.clock, interrupts: this.interrupts, registers, report };
    const random = new Random(seed);
    widen(this, 'stoodStill');
    this.profile = profile;
    this.registers = registers;
    this.timer0 = new Timer0(backplane);
    const ram = randomRegisters(random);
    this.ports = new Ports(backplane);
    this.circuit = new Circuit(this.ports, random.bits() | 0, report);
    this.cpu = new Cpu(backplane, programOf(rom, romSize, defined, profile), ram, {
      timer: this.timer0,
      ports: this.ports,
      circuit: this.circuit,
      stimuli: this.stimuli,
      isWatched: () => this.observer?.instruction !== undefined,
      isObserved: () => this.observer !== null && (!this.observer.ignoresIdle || this.observer.interrupt !== undefined),
    });
    this.basicTimer = new BasicTimer(backplane, this.timer0, {
      started: () => this.enter('running'),
      hearsFeeds: () => this.observer?.watchdogFed !== undefined,
      watchdogFed: () => this.observer?.watchdogFed?.(),
      watchdogExpired: () => {
        this.observer?.watchdogExpired?.();
        report('watchdog-reset', 'the watchdog reset the chip');
        this.setReset(true);
        this.setReset(false);
      },
    });
    this.usb = new UsbFunction(backplane);
    registers.map('CLKCON', { peek: () => this.clockControl, write: (value) => this.setClockControl(value) });

    this.resetRegisters();
    this.enter('reset');
    if (!heldInReset) {
      this.setReset(false);
      this.run(this.basicTimer.startUpTicks);
      this.stoodStill = -this.clock.now;
    }
  }

  /** Oscillator cycles since the chip was made. They go on in STOP and in reset, as time does. */
  get cycles(): number {
    return this.clock.now + this.stoodStill;
  }

  /** The address of the next instruction. */
  get pc(): number {
    return this.cpu.pc;
  }

  set pc(address: number) {
    checkInteger('pc', address, 0, ROM_SIZE - 1);
    this.cpu.pc = address;
  }

  /** @internal The address of the instruction that is running, or that ran last. */
  get lastPc(): number {
    return this.cpu.current;
  }

  /** @internal The cycles that the watchdog allows between feeds, at BTCON's present setting. */
  get watchdogCycles(): number {
    return this.basicTimer.watchdogTicks;
  }

  /** @internal */
  get watchdogIsOn(): boolean {
    return this.basicTimer.watchdogIsOn;
  }

  /** @internal The cycles from the end of STOP or of a reset to the first instruction, at BTCON's present setting. */
  get startUpCycles(): number {
    return this.basicTimer.startUpTicks;
  }

  /** @internal The cycle of the next thing that a peripheral does by itself, or Infinity. */
  get nextAlarm(): number {
    return this.clock.nextAlarm + this.stoodStill;
  }

  /** @internal Whether a new request would be acted on at this very cycle: it would wake the chip, or be served. */
  get heedsRequests(): boolean {
    if (this.state === 'running') return this.interrupts.enabled && this.cpu.time === this.clock.now;
    return this.state === 'idle' && (this.interrupts.enabled || this.profile['wake.whileDisabled']);
  }

  /** @internal `heedsRequests` is false until this cycle, unless firmware writes a register or the state changes. */
  get nextHeed(): number {
    const { cpu, clock, interrupts } = this;
    if (this.state !== 'running') return this.heedsRequests ? this.cycles + 1 : Infinity;
    if (cpu.time > clock.now) return cpu.time + this.stoodStill;
    if (interrupts.enabled && interrupts.requests !== 0) return this.cycles + 1;
    return cpu.time + (cpu.program.cyclesAt(cpu.pc) << clock.cpuShift) + this.stoodStill;
  }

  /**
   * `listener` is called just before firmware reads or writes a control register. `cycles` is then that moment.
   * @internal
   */
  watchRegisters(listener: ((address: number, writes: boolean) => void) | null): void {
    this.registers.onAccess = listener;
  }

  /** @internal From now on, notes which bytes of RAM firmware uses. */
  watchRam(onFirstRead?: FirstReadListener): void {
    this.cpu.watchRam(onFirstRead);
  }

  /** @internal Since `watchRam`: the bytes whose value at that time was read, and those that were read or written. */
  ramUse(): { read: RamSet; touched: RamSet } {
    return this.cpu.ramUse();
  }

  /** A register's value, without the side effects of reading it. */
  peek(address: number): number {
    checkInteger('A register address', address, 0, 0xff);
    return this.cpu.peek(address);
  }

  /** Writes a register as firmware would. */
  poke(address: number, value: number): void {
    checkInteger('A register address', address, 0, 0xff);
    this.cpu.poke(address, checkNumber("A register's value", value) & 0xff);
  }

  /** Runs one instruction, or one interrupt entry. A sleeping chip first sleeps until it wakes, if it ever does. */
  step(): void {
    this.stepping = true;
    this.runUntil(this.cycles + LONGEST_STEP);
    this.stepping = false;
    // A taken jump and an interrupt entry act before their last clock.
    if (this.state === 'running') this.runUntil(this.cpu.time + this.stoodStill);
  }

  run(oscillatorCycles: number): void {
    checkNumber('A count of cycles', oscillatorCycles, 0, Number.MAX_SAFE_INTEGER);
    this.runUntil(this.cycles + Math.floor(oscillatorCycles));
  }

  /**
   * Runs until `cycles` is exactly `target`, a whole number. An instruction that ends later has not acted yet.
   * What `agenda` has before that cycle is done on the way.
   * @internal
   */
  runUntil(target: number, agenda: Agenda = NO_AGENDA): void {
    const { clock, stimuli } = this;
    // Infinity is for a caller whose listener will halt the chip.
    if (target !== Infinity) checkInteger('The cycle to run to', target);
    this.halted = false;
    stimuli.follow(agenda, this.stoodStill);
    while (!this.halted && this.cycles < target) {
      if (stimuli.next <= clock.now) {
        stimuli.give();
        continue;
      }
      if (this.interrupts.requests !== 0 && this.state !== 'running') this.tryToWake();
      if (this.state === 'stop' || this.state === 'reset') {
        if (this.stepping) return;
        this.stoodStill = Math.min(target, agenda.due) - clock.now;
        stimuli.follow(agenda, this.stoodStill);
        continue;
      }
      const end = target - this.stoodStill;
      const limit = stimuli.reached(clock.nextAlarm < end ? clock.nextAlarm : end);
      if (this.state === 'running') this.advanceCpu(limit, end);
      else clock.now = limit;
      if (clock.nextAlarm <= clock.now) clock.ringDueAlarms();
    }
  }

  /** From a listener: makes the current run return once this instruction is done. */
  halt(): void {
    this.halted = true;
    this.stimuli.halt();
    this.cpu.endSlice();
  }

  setReset(asserted: boolean): void {
    if (checkBoolean("setReset's argument", asserted) === (this.state === 'reset')) return;
    this.resetRegisters();
    this.enter(asserted ? 'reset' : 'starting');
  }

  /** Saves the chip and its circuit, listeners included. Call the result to go back to this moment. */
  save(): () => void {
    this.saver ??= stateSaver(this.statefulParts());
    return this.saver();
  }

  /**
   * Two chips with one ROM, one profile and the same fingerprint will go on alike. Call it between runs.
   * @internal
   */
  fingerprint(): string {
    // These bring what is worked out lazily up to date, which hides how the chip got here.
    this.halted = false;
    this.cpu.endSlice();
    if (this.state === 'idle') this.cpu.time = this.clock.now;
    this.timer0.catchUp();
    this.basicTimer.catchUp();
    return describeState(this.statefulParts());
  }

  /**
   * Adds all that decides how the chip goes on, but for its RAM. Unlike `fingerprint` it leaves out what only tells how
   * the chip got here, such as how long it was in STOP. Call it between runs.
   * @internal
   */
  digest(digest: Digest): void {
    const { clock, cpu, usb } = this;
    const { now } = clock;
    this.timer0.catchUp();
    this.basicTimer.catchUp();
    digest.addText(this.state).add(this.clockControl);
    digest.add((now - clock.dividerOrigin) % SLOWEST_TAP);
    for (const { at } of clock.alarms) digest.add(at - now);
    digest.add(this.state === 'running' ? cpu.time - now : 0).add(Number(cpu.shieldedAt === cpu.time));
    cpu.digest(digest);
    const endpoints = [usb.endpoint0, usb.endpoint0.fifo, usb.endpoint1, usb.endpoint1.fifo];
    for (const part of [this.interrupts, this.ports, this.circuit, usb, ...endpoints]) digest.addFields(part);
    for (const timer of [this.timer0, this.basicTimer]) digest.addFields(timer, 'countedAt');
  }

  private statefulParts(): object[] {
    const { clock, usb } = this;
    const endpoints = [usb.endpoint0, usb.endpoint0.fifo, usb.endpoint1, usb.endpoint1.fifo];
    const peripherals = [this.timer0, this.basicTimer, this.ports, this.circuit, usb, ...endpoints];
    return [this, clock, ...clock.alarms, this.interrupts, this.cpu, ...peripherals];
  }

  private advanceCpu(limit: number, runEnd: number): void {
    const { cpu, clock, interrupts } = this;
    const start = cpu.time;
    const before = clock.now;
    const requested = interrupts.enabled && interrupts.requests !== 0;
    const oneAtATime = requested || this.stepping || this.observer?.instruction !== undefined;
    const address = cpu.pc;
    // An instruction that began before now is under way, and a request must wait for its end.
    const enters = requested && start === clock.now && start !== cpu.shieldedAt;
    if (enters) {
      cpu.enterInterrupt();
    } else {
      const end = start + (cpu.program.cyclesAt(address) << clock.cpuShift);
      if (end > limit) {
        clock.now = start > clock.now && start < limit ? start : limit;
        return;
      }
      if (requested && start > clock.now) {
        clock.now = start;
        return;
      }
      if (oneAtATime) cpu.execute(end, start);
      else cpu.execute(limit, runEnd);
    }
    // A profile may make a taken jump so short that it ends before the moment at which it was decided.
    clock.now = Math.max(before, this.stimuli.reached(Math.min(cpu.time, clock.nextAlarm, runEnd)));
    if (cpu.sleep !== null) this.enter(cpu.sleep);
    if (this.stepping) this.halted = true;
    if (enters) this.observer?.interrupt?.();
    else if (oneAtATime) this.observer?.instruction?.(address);
  }

  private tryToWake(): void {
    const { requests, enabled } = this.interrupts;
    if (!enabled && !this.profile['wake.whileDisabled']) return;
    if (this.state === 'idle') this.enter('running');
    const wakers = Source.Ports | (this.profile['wake.usbEndsStop'] ? Source.Usb : 0);
    if (this.state === 'stop' && requests & wakers && !(this.clockControl & NO_WAKE_FROM_STOP)) this.enter('starting');
  }

  private enter(state: ChipState): void {
    this.state = state;
    this.cpu.sleep = null;
    this.cpu.time = this.clock.now;
    if (state === 'stop') this.basicTimer.clear();
    if (state === 'starting') this.basicTimer.beginStartUp();
    if (state !== 'running' && state !== 'idle') {
      this.usb.clocked = state === 'starting';
      this.updateClockOut();
    }
    this.observer?.stateChanged?.(state);
  }

  private resetRegisters(): void {
    this.cpu.reset();
    this.ports.reset();
    this.setClockControl(this.profile['reset.CLKCON']);
    this.basicTimer.reset();
    this.timer0.reset();
    this.usb.reset();
  }

  private setClockControl(value: number): void {
    this.timer0.catchUp();
    this.clockControl = value & CLKCON_BITS;
    this.clock.cpuShift = CPU_SHIFTS[(value >> 3) & 3];
    this.timer0.schedule();
    this.updateClockOut();
  }

  private updateClockOut(): void {
    const period = this.profile['ports.clo'] === 'cpu' ? 1 << this.clock.cpuShift : 1;
    this.ports.setClockPeriod(this.state === 'stop' ? 0 : period);
  }

  private report(kind: DiagnosticKind, message: string): void {
    this.cpu.catchUp();
    const diagnostic = { kind, message, address: this.cpu.current, cycles: this.cycles };
    const known = this.diagnostics.some((other) => other.kind === kind && other.address === diagnostic.address);
    if (!known && this.diagnostics.length < MAX_DIAGNOSTICS) this.diagnostics = [...this.diagnostics, diagnostic];
    this.onDiagnostic?.(diagnostic);
  }
}
