import { CPU } from 'avr8js';
import { RigError } from '../../base/errors';
import { widen } from '../../base/wide';

export const SREG = 0x5f;
export const RAM_START = 0x200;
export const RAM_END = 0x21ff;
/** As avr8js counts them, with the extended I/O registers. */
export const SRAM_BYTES = RAM_END + 1 - 0x100;
export const FLASH_BYTES = 0x40000;

export type InterruptSource = Parameters<CPU['setInterruptFlag']>[0];

/** Something that happens at a cycle of the Mega's clock. */
export class AvrAlarm {
  at = Infinity;

  constructor(readonly action: () => void) {}
}

/** avr8js's CPU, with what the peripherals share: a clock with alarms, and the record of side effects. */
export class AvrCore {
  readonly cpu: CPU;
  /** The cycle of the earliest alarm. */
  nextAlarm = Infinity;
  /**
   * Set by everything that makes the present pass of a loop unlike the next one: an output, an input that changed, a
   * reading of the time. See fast-forward.ts.
   */
  disturbed = true;
  /** Latest first. */
  private readonly alarms: AvrAlarm[] = [];

  constructor(flash: Uint16Array) {
    this.cpu = new CPU(flash, SRAM_BYTES);
    widen(this.cpu, 'cycles');
    // Each load and store looks in these, and a look past the end or into a hole is slow.
    for (const hooks of [this.cpu.readHooks, this.cpu.writeHooks] as unknown[][]) {
      for (let address = 0; address <= RAM_END; address++) hooks.push(undefined);
    }
  }

  get now(): number {
    return this.cpu.cycles;
  }

  /** Moves the alarm to cycle `at`. Infinity cancels it. */
  schedule(alarm: AvrAlarm, at: number): void {
    const { alarms } = this;
    if (alarm.at !== Infinity) {
      for (let index = alarms.indexOf(alarm); index < alarms.length - 1; index++) alarms[index] = alarms[index + 1];
      alarms.pop();
    }
    alarm.at = at;
    if (at !== Infinity) {
      let index = alarms.length;
      for (; index > 0 && alarms[index - 1].at <= at; index--) alarms[index] = alarms[index - 1];
      alarms[index] = alarm;
    }
    this.nextAlarm = alarms.length > 0 ? alarms[alarms.length - 1].at : Infinity;
  }

  fireAlarms(): void {
    const { alarms } = this;
    while (this.nextAlarm <= this.cpu.cycles) {
      const alarm = alarms.pop()!;
      alarm.at = Infinity;
      this.nextAlarm = alarms.length > 0 ? alarms[alarms.length - 1].at : Infinity;
      this.disturbed = true;
      alarm.action();
    }
  }

  /** `write` stores the value itself. `mask` has the one bit of an SBI or CBI, or all eight. */
  onWrite(address: number, write: (value: number, mask: number) => void): void {
    this.cpu.writeHooks[address] = (value, _old, _address, mask) => {
      this.disturbed = true;
      write(value, mask);
      return true;
    };
  }

  /** For a register whose reading has an effect or tells the time. */
  onRead(address: number, read: () => number): void {
    this.cpu.readHooks[address] = () => {
      this.disturbed = true;
      return read();
    };
  }
}

/** An interrupt source by its vector number in the data sheet's table, where RESET is 0. */
export function interruptSource(
  vector: number,
  [flagRegister, flagBit]: [number, number],
  [enableRegister, enableBit]: [number, number],
): InterruptSource {
  const masks = { flagMask: 1 << flagBit, enableMask: 1 << enableBit };
  return { address: vector * 2, flagRegister, enableRegister, ...masks, constant: false, inverseFlag: false };
}

/** Firmware that leans on something unmodelled must not seem to work. */
export function unmodelled(feature: string): RigError {
  return new RigError(`The bridge firmware uses ${feature}, which the simulated bench does not model.`);
}
