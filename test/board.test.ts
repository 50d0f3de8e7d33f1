import { copyFileSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ms } from '../src/base/time';
import { SerialLink } from '../src/bridge/serial-link';
import { startHil } from './support/background';
import { hil, ROOT, run, scratch } from './support/cli';
import { servedBench } from './support/rig';

const BLINKY = join(ROOT, 'fixtures/blinky/blinky.asm');

function blinkyProject(suites: Record<string, string>, files: Record<string, string> = {}) {
  const wrapped = Object.entries(suites).map(([name, body]) => [
    `${name}.hil.js`,
    `const { describeFirmware, ms } = require('ks86-hil');
     describeFirmware('${name}', { image: './blinky.asm' }, (dut) => { ${body} });`,
  ]);
  const folder = scratch({ ...Object.fromEntries(wrapped), 'package.json': '{}', ...files });
  copyFileSync(BLINKY, join(folder, 'blinky.asm'));
  return folder;
}

const LIGHTS = `test('lights', () => dut.waitFor('P3.0', 0, { timeout: ms(100) }));`;

async function verdicts(args: string[]) {
  const { code, stdout, stderr } = await hil(['test', ...args, '--json']);
  const tests = JSON.parse(stdout || '{"testResults":[]}').testResults.flatMap((file) => file.assertionResults);
  return { code, stderr, statuses: Object.fromEntries(tests.map(({ fullName, status }) => [fullName, status])) };
}

// The jest project `firmware` runs the same suites on the emulator.
async function expectAllPass(paths: string[], port: string) {
  const { code, stderr, statuses } = await verdicts([...paths, '--target=board', '--port', port]);
  const ran = Object.entries(statuses);
  expect(ran.filter(([, status]) => status !== 'passed')).toEqual([]);
  expect([code, stderr, ran.length > 0]).toEqual([0, expect.stringContaining('simulated'), true]);
}

// Every test of the keyboard must pass on the bench in compare.test.ts, in the campaign of false alarms.
test('suites for two images pass on sim', async () => {
  await expectAllPass(['fixtures/blinky', 'fixtures/keyboard/production.hil.ts'], 'sim');
}, 300_000);

// One suite is enough here: it uses USB, the keys and the pins.
test('a suite passes through serialport on a pseudo-terminal', async () => {
  const { port, stop } = await servedBench(
    '--part',
    join(ROOT, 'fixtures/keyboard/keyboard.asm'),
    '--boot-time',
    '1ms',
  );
  await expectAllPass(['fixtures/keyboard/production.hil.ts'], port);
  expect((await stop('SIGTERM')).output).not.toContain('Breach');
}, 300_000);

test('with 1 byte in 1,000 corrupted, a run gives the right verdicts or a rig error', async () => {
  const suites = ['blinky', 'keyboard/production.hil.ts', 'keyboard/power.hil.ts'].map((path) => `fixtures/${path}`);
  const { code, output } = await run(process.execPath, [
    'dist/tools/run.js',
    'campaigns',
    'noisy-link',
    '2',
    ...suites,
  ]);
  expect([code, output]).toEqual([0, expect.stringMatching(/wrong verdicts: 0\b/)]);
}, 300_000);

test("a test that fails while the link damages lines is the rig's failure, and on a good link the part's", async () => {
  const cwd = blinkyProject({ a: `test('lights too soon', () => dut.waitFor('P3.1', 0, { timeout: ms(500) }));` });
  const runWith = (faults: string) =>
    hil(['test', '--target=board', '--port', 'sim'], { cwd, env: { HIL_SIM_FAULTS: faults } });
  expect(await runWith('corrupt=0.005')).toMatchObject({ code: 3, output: expect.stringContaining('damaging lines') });
  expect(await runWith('')).toMatchObject({ code: 1 });
});

test('a missing port is exit code 3, and nothing runs on the simulated bench in its place', async () => {
  const cwd = blinkyProject({ a: LIGHTS }, { 'hil.config.json': JSON.stringify({ port: join(scratch(), 'none') }) });
  const { code, output } = await hil(['test', '--target=board'], { cwd });
  expect([code, output]).toEqual([3, expect.stringContaining('There is no serial port')]);
  expect(output).not.toMatch(/simulated|PASS/);
});

test('a cable that is pulled in the middle of a test is exit code 3, even if the test catches the error', async () => {
  const cwd = blinkyProject({ a: `test('waits', () => dut.wait(ms(5000)).catch(() => {}));` });
  const { code, output } = await hil(['test', '--target=board', '--port', 'sim'], {
    cwd,
    env: { HIL_SIM_FAULTS: 'unplug@2s' },
  });
  expect([code, output]).toEqual([3, expect.stringMatching(/known about the part: .*unplugged\.\s+Test Suites/)]);
});

test("a board run is serial although the user's jest config asks for worker threads", async () => {
  const { port } = await servedBench('--part', BLINKY, '--boot-time', '1ms');
  const noteThread = `afterAll(() => require('fs').appendFileSync('threads', process.pid + ':' + require('worker_threads').threadId + '\\n'));`;
  const config = { preset: 'ks86-hil', maxWorkers: 3, workerThreads: true, workerIdleMemoryLimit: '1GB' };
  const suites = { a: LIGHTS + noteThread, b: LIGHTS + noteThread, c: LIGHTS + noteThread };
  const cwd = blinkyProject(suites, { 'jest.config.json': JSON.stringify(config) });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/ks86-hil'));
  const env = { HIL_TARGET: 'board', HIL_PORT: port, HIL_ASSUME_IMAGE: '1' };
  const { code, output } = await run(process.execPath, [require.resolve('jest/bin/jest')], { cwd, env });
  expect([code, output]).toEqual([0, expect.stringContaining('3 passed')]);
  expect(readFileSync(join(cwd, 'threads'), 'utf8')).toMatch(/^(\d+:0\n)\1\1$/);
});

test('a second hil is told that the port is in use, and Ctrl-C switches the socket off and frees the port', async () => {
  const { port } = await servedBench('--part', BLINKY, '--boot-time', '1ms');
  const cwd = blinkyProject({
    a: `test('waits', async () => { await dut.wait(0); process.stderr.write('powered\\n'); await dut.wait(ms(600000)); });`,
  });
  const first = startHil(['test', '--target=board', '--port', port, '--assume-image'], cwd);
  await first.see(/powered/);
  const second = await hil(['test', '--target=board', '--port', port], { cwd });
  expect([second.code, second.output]).toEqual([3, expect.stringContaining(`${port} is in use`)]);
  expect((await first.stop('SIGINT')).code).toBe(130);

  // A bridge that was still capturing would send a line every 16 ms until its 2 s of silence were over.
  const link = await SerialLink.open(port);
  const lines: string[] = [];
  link.onLines = (more) => lines.push(...more);
  while (link.now < ms(500)) await link.wait();
  await link.close();
  expect(lines).toEqual([]);
});
