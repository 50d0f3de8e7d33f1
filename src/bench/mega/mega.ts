import { avrInstruction } from 'avr8js';
import { hexAddress } from '../../base/hex';
import { Adc } from './adc';
import { AvrAlarm, AvrCore, RAM_START, SREG, unmodelled } from './core';
import { FastForward, type NextInputChange } from './fast-forward';
import { Gpio, GpioPin, PORT_ADDRESSES, type PortLetter } from './gpio';
import { Spi } from './spi';
import { Timer, TIMER_LAYOUTS } from './timer';
import { Usart } from './usart';
import { warmUp } from './warm-up';
import { MCUSR, ResetCause, Watchdog } from './watchdog';

// Taken once: the package's export is a getter, which would run for every instruction.
const runInstruction = avrInstruction;

const FIRST_IO = 0x20;
const INTERRUPTS_ON = 0x80;
/** The ATmega2560 takes five cycles to enter an interrupt, and avr8js counts two. */
const MISSING_ENTRY_CYCLES = 3;

/** Registers that hold a value and do nothing else here. Setting a bit in any other that has no model is an error. */
const PLAIN_REGISTERS = [
  [0x3e, 0x4a, 0x4b], // GPIOR0-2
  [0x5b, 0x5c, 0x5d, 0x5e, SREG], // RAMPZ, EIND, SP
  [0x7b, 0x7c, 0x7d, 0x7e], // ADCSRB, ADMUX, DIDR2, DIDR0
  [0xc2, 0xc4, 0xc5], // UCSR0C, UBRR0
].flat();

/** An ATmega2560: avr8js's CPU, and the peripherals at the addresses and vectors of the data sheet. */
export class Mega {
  readonly core: AvrCore;
  readonly ports: Record<PortLetter, Gpio>;
  readonly timers: Timer[];
  readonly usart: Usart;
  readonly spi: Spi;
  readonly adc: Adc;
  private readonly watchdog: Watchdog;
  private fastForward: FastForward | undefined;
  /** In reset, in the bootloader, or hung. */
  private held = false;
  private running = false;
  /** SREG before the last instruction: the one after SEI or RETI always runs. */
  private statusBefore = 0;
  private readonly end = new AvrAlarm(() => this.pause());
  private readonly release = new AvrAlarm(() => (this.held = false));

  constructor(flash: Uint16Array) {
    warmUp(flash);
    const core = (this.core = new AvrCore(flash));
    for (let address = FIRST_IO; address < RAM_START; address++) {
      if (PLAIN_REGISTERS.includes(address)) continue;
      core.onWrite(address, (value) => {
        if (value !== 0) throw unmodelled(`the register at ${hexAddress(address)}`);
      });
    }
    const ports = Object.entries(PORT_ADDRESSES).map(([letter, address]) => [letter, new Gpio(core, address)]);
    this.ports = Object.fromEntries(ports) as Record<PortLetter, Gpio>;
    this.timers = TIMER_LAYOUTS.map((layout) => new Timer(core, layout));
    this.usart = new Usart(core);
    this.spi = new Spi(core);
    this.adc = new Adc(core);
    this.watchdog = new Watchdog(core, () => this.reset(ResetCause.watchdog, 0));
    this.reset(ResetCause.powerOn, 0);
  }

  /** A pin by its name in the data sheet, such as `PE4`. */
  pin(name: string): GpioPin {
    return new GpioPin(this.ports[name[1] as PortLetter], 1 << Number(name[2]));
  }

  enableFastForward(nextInputChange: NextInputChange): void {
    this.fastForward = new FastForward(this.core, this.watchdog, nextInputChange);
  }

  /** Makes every pin an input. The firmware starts `delay` cycles later, with RAM as it was. */
  reset(cause: number, delay: number): void {
    const { core } = this;
    const { cpu } = core;
    const causes = cause === ResetCause.watchdog ? cpu.data[MCUSR] | cause : cause;
    cpu.data.fill(0, FIRST_IO, RAM_START);
    cpu.data[MCUSR] = causes;
    cpu.reset();
    const parts = [...Object.values(this.ports), ...this.timers, this.usart, this.spi, this.adc, this.watchdog];
    for (const part of parts) part.reset();
    this.held = true;
    core.schedule(this.release, core.now + delay);
  }

  /** If the firmware is still to start after a reset, it starts `delay` cycles from now. */
  delayStart(delay: number): void {
    if (this.release.at !== Infinity) this.core.schedule(this.release, this.core.now + delay);
  }

  /** Stops the CPU until the next reset. The peripherals and the pins go on as they are. */
  hang(): void {
    this.held = true;
    this.core.schedule(this.release, Infinity);
  }

  /** Runs up to cycle `until`, or until an alarm calls `pause`. */
  run(until: number): void {
    const { core } = this;
    core.schedule(this.end, until);
    this.running = true;
    core.fireAlarms();
    while (this.running) {
      if (this.held) core.cpu.cycles = Math.ceil(core.nextAlarm);
      else this.execute();
      core.fireAlarms();
    }
    core.schedule(this.end, Infinity);
  }

  pause(): void {
    this.running = false;
  }

  private execute(): void {
    const { core, fastForward } = this;
    const { cpu } = core;
    const { data, progMem } = cpu;
    let { statusBefore } = this;
    while (cpu.cycles < core.nextAlarm) {
      const status = data[SREG];
      const interrupted = cpu.nextInterrupt >= 0 && (status & statusBefore & INTERRUPTS_ON) !== 0;
      statusBefore = status;
      if (interrupted) {
        cpu.tick();
        cpu.cycles += MISSING_ENTRY_CYCLES;
        core.disturbed = true;
        continue;
      }
      const { pc } = cpu;
      runInstruction(cpu);
      // CBI takes two cycles, and avr8js counts one.
      if (progMem[pc] >> 8 === 0x98) cpu.cycles++;
      // With an interrupt about to be taken, the loop does not go on.
      const waiting = cpu.pc <= pc && (cpu.nextInterrupt < 0 || !(data[SREG] & INTERRUPTS_ON));
      if (waiting && fastForward !== undefined) fastForward.jumpedBack();
    }
    this.statusBefore = statusBefore;
  }
}
