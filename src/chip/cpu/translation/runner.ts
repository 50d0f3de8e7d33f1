import { widen } from '../../../base/wide';
import type { Backplane } from '../../peripherals/control-registers';
import { Source } from '../../peripherals/interrupts';
import { decodedModes } from '../../peripherals/pin-modes';
import type { Core, Surroundings } from '../core';
import type { HostCalls } from './frame';
import { PinLog } from './pin-log';
import { RegisterCache } from './register-cache';
import { translationsOf, type Entry, type Translation } from './translations';
import { WaitLoops } from './wait-loops';
import { At, LONG_AGO, NEVER, type Workspace } from './workspace';

const STACK_UNSET = 0x100;

/** Chips share instances, so a call from one finds its chip here. */
let running: TranslationRunner;
const HOST_CALLS: HostCalls = {
  read: (instruction, now, flags, register) => running.read(instruction, now, flags, register),
  write: (instruction, now, flags, register, value) => running.write(instruction, now, flags, register, value),
  probe: (instruction, now, flags) => running.probe(instruction, now, flags),
  stimulate: (instruction, now, flags, until) => running.stimulate(instruction, now, flags, until),
  emptyLog: (now) => running.emptyLog(now),
};

function makeCurrent(runner: TranslationRunner): void {
  running = runner;
}

/** Runs one chip's CPU in the translation of its firmware. Between two runs, all of the chip's state is in the chip. */
export class TranslationRunner implements HostCalls {
  translatedCycles = 0;
  /** Whether it translates without waiting for the firmware to be hot. */
  isEager = false;
  readonly waitLoops: WaitLoops;
  private readonly translations: Translation[];
  private readonly words: Int32Array;
  private readonly clocks: Uint8Array;
  private readonly cache: RegisterCache;
  private readonly pins: PinLog;
  /** False with a profile whose timing the translation's interrupts do not follow. */
  private readonly canKeepTimer: boolean;
  private entry: Entry | undefined = undefined;
  /** The CPU clock that `entry` is for. */
  private shift = -1;
  /** True while a stimulus is given with only a part of the chip up to date, and once that has ended the run. */
  private isStimulating = false;
  private hasHandedOver = false;
  /** The tick of moment 0, at which the run ends. */
  private end = Infinity;
  private readonly setClock = (moment: number): void => void (this.backplane.clock.now = this.tickOf(moment));

  constructor(
    private readonly cpu: Core,
    private readonly backplane: Backplane,
    private readonly surroundings: Surroundings,
    private readonly workspace: Workspace,
  ) {
    widen(this, 'translatedCycles');
    const { buffer, base } = workspace;
    const { rom, profile } = cpu.program;
    new Uint8Array(buffer, base + At.Rom).set(rom);
    new Int32Array(buffer, base + At.DecodedModes).set(decodedModes(profile));
    this.words = new Int32Array(buffer, base, At.DecodedModes >> 2);
    this.clocks = new Uint8Array(buffer, base + At.Clocks, rom.length);
    this.cache = new RegisterCache(this.words, backplane.registers, profile['address.T0CON']);
    this.pins = new PinLog(this.words, backplane, surroundings.ports, surroundings.circuit);
    this.waitLoops = new WaitLoops(this.words);
    this.translations = translationsOf(cpu.program);
    this.canKeepTimer = !profile['interrupt.delayAfterEi'] && !cpu.program.jumpsSaveTime;
  }

  /** Notes clocks that were interpreted for want of a translation. */
  warm(clocks: number): void {
    this.translations[this.backplane.clock.cpuShift].warm(this.cpu.program, clocks);
    this.takeTranslation();
  }

  /** Whether there is a translation for the present CPU clock. */
  get isReady(): boolean {
    if (this.shift !== this.backplane.clock.cpuShift) this.takeTranslation();
    return this.entry !== undefined;
  }

  covers(address: number): boolean {
    return this.clocks[address] !== 0;
  }

  /** Runs up to the tick `end` or an alarm that is not the timer's, or to an instruction that the interpreter must run. */
  run(end: number): void {
    const { cpu, words } = this;
    const { clock } = this.backplane;
    const start = cpu.time;
    const now = this.takeState(start, end);
    words[At.Left >> 2] = 0;
    words[At.Beyond >> 2] = now;
    words[At.Current >> 2] = cpu.current;
    words[At.Asleep >> 2] = 0;
    this.isStimulating = this.hasHandedOver = false;
    this.waitLoops.begin(now);
    cpu.pc = this.entry!(this.workspace.base, cpu.pc);

    const ended = words[At.Left >> 2] + words[At.Beyond >> 2];
    this.waitLoops.end(ended);
    if (!this.hasHandedOver) this.giveState(words[At.Current >> 2], ended, words[At.Flags >> 2]);
    if (words[At.Asleep >> 2] !== 0) cpu.fallAsleep('idle');
    const { stimuli, timer } = this.surroundings;
    cpu.endSliceBy(stimuli.next);
    // A jump or an interrupt's entry may have taken the CPU past the end.
    clock.now = stimuli.reached(this.tickOf(ended > 0 ? ended : 0));
    timer.ringIfBefore(clock.now + 1);
    this.translatedCycles += cpu.time - start;
  }

  read(instruction: number, now: number, flags: number, register: number): number {
    const { cache } = this;
    const { registers } = this.backplane;
    if (!this.pins.isEmpty) this.emptyLog(now);
    this.setClock(now);
    const ticks = registers.steadyFor(register);
    if (ticks === Infinity) {
      cache.setValue(register, registers.peek(register), NEVER);
    } else if (ticks > 0) {
      // A counter's value depends on the writes that were put off, and would be changed by more of them.
      this.waitLoops.disturb(now);
      cache.catchUp(this.setClock);
      cache.reviewWrites(false);
      this.setClock(now);
      cache.setValue(register, registers.peek(register), now - ticks);
    } else {
      this.beginAccess(instruction, now, flags);
      const value = registers.read(register);
      const after = this.endAccess(now);
      cache.setValue(register, value);
      return after;
    }
    return now;
  }

  write(instruction: number, now: number, flags: number, register: number, value: number): number {
    this.beginAccess(instruction, now, flags);
    this.backplane.registers.write(register, value);
    this.cache.noteWrite(register, value);
    return this.endAccess(now);
  }

  probe(instruction: number, now: number, flags: number): number {
    const { cache, waitLoops } = this;
    // The turn that is watched must ask for each register again, or a counter's reading would go unseen.
    if (!waitLoops.isWatching) cache.forgetValues();
    const match = cache.timerIsPending ? 0 : this.words[At.Match >> 2];
    return waitLoops.probe(instruction, now, flags, Math.max(0, match, this.words[At.Stimulus >> 2]));
  }

  /** No stimulus touches the CPU or the timers, so they stay in the translation. */
  stimulate(instruction: number, now: number, flags: number, until: number): number {
    const { cpu, words, pins, end } = this;
    const { clock, interrupts } = this.backplane;
    const { stimuli, ports } = this.surroundings;
    const { pending } = ports;
    if (!pins.isEmpty) pins.catchUp(end, now, cpu);
    cpu.current = instruction;
    cpu.flags = flags;
    cpu.setSlice(end, now);
    this.isStimulating = true;
    let usedUsb = false;
    do {
      clock.now = stimuli.next;
      if (stimuli.give()) usedUsb = true;
    } while (cpu.budget > 0 && stimuli.next <= end - until);
    if (cpu.budget === 0) {
      this.handOver();
      return 1;
    }
    this.isStimulating = false;
    this.takeNextStimulus();
    this.waitLoops.expect(now, words[At.Stimulus >> 2]);
    pins.takeCircuit();
    if (ports.pending === pending && !usedUsb) return 0;
    words[At.Requests >> 2] = interrupts.requests & ~Source.Timer;
    this.cache.forgetValues();
    return 0;
  }

  /** If a stimulus is being given, brings the whole chip up to date for a listener, and ends the run. */
  handOver(): void {
    if (!this.isStimulating) return;
    const { cpu } = this;
    const { stimuli, timer } = this.surroundings;
    this.isStimulating = false;
    this.hasHandedOver = true;
    this.giveState(cpu.current, this.end - cpu.time, cpu.flags);
    cpu.endSlice();
    this.backplane.clock.now = stimuli.last;
    timer.ringIfBefore(stimuli.last + 1);
  }

  emptyLog(now: number): number {
    this.waitLoops.disturb(now);
    this.pins.catchUp(this.end, now, this.cpu);
    return 0;
  }

  private takeTranslation(): void {
    const translation = this.translations[(this.shift = this.backplane.clock.cpuShift)];
    if (this.isEager && !translation.exists) translation.warm(this.cpu.program);
    const entry = translation.entryFor(this.workspace.memory!, HOST_CALLS);
    if (entry !== this.entry) this.clocks.set(translation.clocks);
    this.entry = entry;
  }

  private takeNextStimulus(): void {
    const moment = this.end - this.surroundings.stimuli.next;
    this.words[At.Stimulus >> 2] = moment > 0 ? moment : NEVER;
  }

  private tickOf(moment: number): number {
    return this.end - moment;
  }

  /** Brings the chip up to date for an access that listeners may hear. */
  private beginAccess(instruction: number, now: number, flags: number): void {
    this.waitLoops.disturb(now);
    this.giveState(instruction, now, flags);
    this.setClock(now);
    const { clock, registers } = this.backplane;
    this.surroundings.timer.ringIfBefore(clock.now);
    clock.watch.alarmWasSet = registers.wasPoked = false;
  }

  /** The access may have halted the chip, changed its clock or set an alarm. Gives the moment, counted from the new end. */
  private endAccess(before: number): number {
    const { cpu, surroundings } = this;
    const { clock, registers } = this.backplane;
    // Most accesses leave the timers and the end of the run alone.
    const isPlain = !clock.watch.alarmWasSet && !registers.wasPoked && registers.onAccess === null;
    if (isPlain && cpu.budget === before && !surroundings.isObserved()) {
      const wasOn = this.pins.isOn;
      this.pins.take(before);
      this.takeCpuState(this.words[At.KeepsTimer >> 2] !== 0);
      if (this.pins.isOn === wasOn) return before;
    }
    const { time } = cpu;
    const goesOn = cpu.budget > 0 && this.backplane.clock.cpuShift === this.shift && !surroundings.isWatched();
    const now = this.takeState(time, goesOn ? this.end : time);
    this.words[At.ProbeFrom >> 2] -= before - now;
    return now;
  }

  /** Gives the present moment, which is at the tick `time`. */
  private takeState(time: number, latestEnd: number): number {
    const { words, cache } = this;
    const { clock, registers } = this.backplane;
    const { timer, stimuli, circuit } = this.surroundings;
    const keepsTimer =
      this.canKeepTimer && registers.onAccess === null && timer.isRegular && !this.surroundings.isObserved();
    const alarm = keepsTimer ? timer.nextOtherAlarm : clock.nextAlarm;
    const stimulus = keepsTimer && circuit.mayHearLate ? Infinity : stimuli.next;
    const now = Math.max(0, Math.min(alarm, stimulus, latestEnd) - time) | 0;
    this.end = time + now;

    // Unless the translation gives the stimuli, the next is at or after the end.
    this.takeNextStimulus();
    this.pins.take(now);
    this.takeCpuState(keepsTimer);
    words[At.KeepsTimer >> 2] = keepsTimer ? 1 : 0;
    words[At.TimerRequests >> 2] = keepsTimer && timer.interruptIsEnabled ? 1 : 0;
    const match = keepsTimer ? Math.min(LONG_AGO, this.end - timer.nextMatch) : NEVER;
    words[At.Match >> 2] = match;
    words[At.Period >> 2] = timer.period;
    cache.reviewWrites(true);
    cache.setTimerControl(keepsTimer ? timer.controlValue : undefined, match < LONG_AGO);
    return now;
  }

  private takeCpuState(keepsTimer: boolean): void {
    const { cpu, words } = this;
    const { interrupts } = this.backplane;
    // A listener may have run another chip.
    makeCurrent(this);
    words[At.Flags >> 2] = cpu.flags;
    words[At.Stack >> 2] = cpu.stackIsSet ? cpu.sp : cpu.sp | STACK_UNSET;
    words[At.InterruptsEnabled >> 2] = interrupts.enabled ? 1 : 0;
    words[At.Requests >> 2] = keepsTimer ? interrupts.requests & ~Source.Timer : interrupts.requests;
    this.cache.forgetValues();
  }

  private giveState(instruction: number, now: number, flags: number): void {
    const { cpu, words } = this;
    this.pins.catchUp(this.end, now, cpu);
    cpu.current = instruction;
    cpu.setSlice(this.end, now);
    cpu.flags = flags;
    cpu.sp = words[At.Stack >> 2] & 0xff;
    this.backplane.interrupts.enabled = words[At.InterruptsEnabled >> 2] !== 0;
    this.cache.catchUp(this.setClock);
  }
}
