import { ONE, TWO } from '../../../../tools/support/fast-paths/random-programs';
import { assemble } from '../../../isa/assembler';
import { Chip } from '../../chip';

/** Two chips with one ROM: the first translated, the second never. */
function twins(rom, options = {}) {
  const [translated, interpreted] = [0, 1].map(() => new Chip(rom, options));
  interpreted.cpu.workspace = { ...interpreted.cpu.workspace, memory: undefined };
  return { translated, interpreted, runner: translated.cpu.translateNow() };
}

test.each([...TWO.map((name) => `${name} R2,R1`), ...ONE.map((name) => `${name} R2`)])(
  '%s gives the interpreter’s result and flags for every destination and carry, and 16 sources',
  (instruction) => {
    const { rom } = assemble(`ORG 100H
            LD BTCON,#0A0H
            LD CLKCON,#18H
      next: LD R2,R0
            LD FLAGS,R3
            ${instruction}
            LD R7,FLAGS
            ADD R4,R2
            ADC R5,R4
            ADC R4,R7
            ADC R6,R5
            RL R5
            ADD R3,#80H
            ADC R0,#0
            JR NC,next
            ADD R1,#17
            JR NC,next
            STOP`);
    const { translated, interpreted, runner } = twins(rom);
    const sums = [translated, interpreted].map((chip) => {
      for (let register = 0; register < 8; register++) chip.poke(0xc0 + register, 0);
      chip.run(2_000_000);
      return [chip.state, chip.peek(0xc4), chip.peek(0xc5), chip.peek(0xc6)];
    });
    expect(sums[0]).toEqual(['stop', ...sums[1].slice(1)]);
    expect(runner.translatedCycles).toBeGreaterThan(512 * 16 * 70);
  },
);

test('firmware is translated once it is hot, also code that only a jump through a register pair reaches', () => {
  const { rom } = assemble(`ORG 100H
           LD BTCON,#0A0H
           LD CLKCON,#18H
    wait:  INC R0
           TM P2,#1
           JR Z,wait
           LD R2,#HIGH later
           LD R3,#LOW later
           JP @RR2
    later: INC R0
           JR later`);
  const chip = new Chip(rom);
  for (const level of [0, 1]) {
    chip.circuit.drive(16, level);
    const before = chip.cpu.speed.runner?.translatedCycles ?? 0;
    chip.run(20_000_000);
    expect(chip.cpu.speed.runner.translatedCycles - before).toBeGreaterThan(10_000_000);
  }
});

test('a repeated write to a port takes effect when a listener has changed that port in between', () => {
  const { rom, symbols } = assemble(`ORG 100H
           LD BTCON,#0A0H
           LD CLKCON,#18H
           LD P1CONL,#0FFH
           LD P3CON,#02H
    again: LD P1,#0FH
           LD R0,P1
           XOR P3,#1
           JR again`);
  const { translated: chip, runner } = twins(rom);
  const found = new Set();
  chip.run(1000);
  chip.circuit.onLevels = () => {
    if (chip.lastPc !== symbols.again + 5) return;
    found.add(chip.peek(0xc0) & 0x0f);
    const listener = chip.circuit.onLevels;
    chip.circuit.onLevels = null;
    chip.poke(chip.profile['address.P1'], 0);
    chip.circuit.onLevels = listener;
  };
  chip.run(10_000);
  expect([...found]).toEqual([0x0f]);
  expect(runner.translatedCycles).toBeGreaterThan(5000);
});

test('firmware that fills the ROM with short routines is translated', () => {
  const count = 150;
  const routines = Array.from({ length: count }, (_, index) => `routine${index}: ${'INC R0\n'.repeat(47)} RET`);
  const calls = routines.map((_, index) => `CALL routine${index}`);
  const { rom } = assemble(`ORG 100H
    LD BTCON,#0A0H
    LD CLKCON,#18H
    LD SP,#0C0H
    CLR R0
    ${calls.join('\n')}
    STOP
    ${routines.join('\n')}`);
  const { translated: chip, runner } = twins(rom);
  chip.run(100_000);
  expect([chip.state, chip.peek(0xc0)]).toEqual(['stop', (47 * count) & 0xff]);
  expect(runner.translatedCycles).toBeGreaterThan(47 * count * 4);
});
