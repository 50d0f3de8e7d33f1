import { run } from './support/cli';

test('translated firmware matches the plain interpreter: state, cycles, edges, diagnostics and coverage', async () => {
  const { code, output } = await run(process.execPath, ['dist/tools/run.js', 'campaigns', 'fast-paths', '200']);
  expect(output).toMatch(/random instructions: 0 of 200 differ; \d{7,} cycles translated, \d{6,} of them in skipped/);
  expect(output).toMatch(/on a jig: 0 of 200 differ; \d{7,} cycles translated, \d{6,} of them in skipped/);
  expect(output).toMatch(/generated firmware: 0 of 40 differ; \d{7,} cycles translated, \d{6,} of them in skipped/);
  expect(code).toBe(0);
});

test('where there is no WebAssembly, the interpreter runs the firmware', async () => {
  const script = `const { Chip, assemble } = require('ks86-hil/emulator');
    const chip = new Chip(assemble('ORG 100H\\nLD BTCON,#0A0H\\nLD CLKCON,#18H\\nLD R0,#7\\nJR $').rom);
    chip.run(20e6);
    console.log(typeof WebAssembly, chip.peek(0xc0));`;
  expect((await run(process.execPath, ['--no-expose-wasm', '-e', script])).stdout).toBe('undefined 7\n');
});
