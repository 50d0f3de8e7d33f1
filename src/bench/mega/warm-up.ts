import { avrInstruction, CPU } from 'avr8js';
import { Random } from '../../base/random';
import { widen } from '../../base/wide';
import { FLASH_BYTES, RAM_START, SRAM_BYTES } from './core';

/** Enough for each branch and each flag of most instructions to go both ways. */
const ROUNDS = 3;
const [STACK_POINTER, POINTERS_HIGH] = [0x5d, [27, 29, 31]];

let isWarm = false;

/**
 * avr8js is one large function, which V8 compiles anew each time the firmware comes to a kind of instruction that it has
 * not run before. Running each of the firmware's words once on a spare CPU saves most of those.
 */
export function warmUp(flash: Uint16Array): void {
  if (isWarm) return;
  isWarm = true;
  const random = new Random(1);
  const cpu = new CPU(new Uint16Array(FLASH_BYTES / 2), SRAM_BYTES);
  widen(cpu, 'cycles');
  cpu.progMem[1] = RAM_START;
  const words = new Set(flash);
  for (let round = 0; round < ROUNDS; round++) {
    for (let address = 0; address < RAM_START; address++) cpu.data[address] = round === 0 ? 0 : random.bits();
    for (const word of words) {
      cpu.pc = 0;
      cpu.progMem[0] = word;
      cpu.data[STACK_POINTER + 1] = RAM_START >> 7;
      for (const register of POINTERS_HIGH) cpu.data[register] = RAM_START >> 7;
      avrInstruction(cpu);
    }
  }
}
