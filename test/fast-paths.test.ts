import { ms } from '../src/base/time';
import { ALL_PINS, parsePin } from '../src/chip/pins';
import { EmulatorTarget } from '../src/target/emulator/emulator-target';
import { run } from './support/cli';
import { program } from './support/programs';

test('translated firmware matches the plain interpreter: state, cycles, edges, diagnostics and coverage', async () => {
  const { code, output } = await run(process.execPath, ['dist/tools/run.js', 'campaigns', 'fast-paths', '200']);
  expect(output).toMatch(/random instructions: 0 of 200 differ; \d{7,} cycles translated, \d{6,} of them in skipped/);
  expect(output).toMatch(/on a jig: 0 of 200 differ; \d{7,} cycles translated, \d{6,} of them in skipped/);
  expect(output).toMatch(/generated firmware: 0 of 40 differ; \d{7,} cycles translated, \d{6,} of them in skipped/);
  expect(code).toBe(0);
});

test('a line that translated firmware lets go once, among other writes, counts as one that rises slowly', async () => {
  const { path, sha256, rom } = program(`LD P1,#0\nLD P1CONL,#0AH\nCALL calm\nCALL calm\nCALL calm\nCALL calm
    LD P1,#2\nLD P1,#0\nCALL calm\nhalt: JR halt
    calm: CLR R5\nCLR R6\npause: DEC R5\nJR NZ,pause\nDEC R6\nJR NZ,pause\nRET`);
  const target = new EmulatorTarget();
  await target.powerOn({ name: 'once', image: { path, sha256, rom, assumed: false }, captured: ALL_PINS, straps: [] });
  await target.run([{ op: 'wait', duration: ms(1200) }]);
  expect(target.jig.lines.slowPins).toBe(1 << parsePin('P1.1'));
});

test('where there is no WebAssembly, the interpreter runs the firmware', async () => {
  const script = `const { Chip, assemble } = require('ks86-hil/emulator');
    const chip = new Chip(assemble('ORG 100H\\nLD BTCON,#0A0H\\nLD CLKCON,#18H\\nLD R0,#7\\nJR $').rom);
    chip.run(20e6);
    console.log(typeof WebAssembly, chip.peek(0xc0));`;
  expect((await run(process.execPath, ['--no-expose-wasm', '-e', script])).stdout).toBe('undefined 7\n');
});
