import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hil, ROOT, run } from './support/cli';
import { SQUARE_WAVE, waveProject } from './support/suite';

const TESTS = `
test('runs', () => dut.wait(ms(20)));
test('fails on both sides', async () => expect(await dut.read('P1')).toBe(0));
emulatorTest('needs the emulator', () => dut.wait(ms(1)));`;

const compare = (cwd, args = [], env = {}) => hil(['compare', '--port', 'sim', ...args], { cwd, env });
const onlyFile = (cwd, folder) =>
  join(
    folder,
    readdirSync(join(cwd, folder)).find((name) => name.includes('runs')),
  );

describe('hil compare', () => {
  test('exits with 0 for a good board, and prints its tolerances and that it is simulated', async () => {
    const { code, stdout } = await compare(waveProject(TESTS));
    expect(stdout).toMatch(/^EQUAL {2}wave runs \(\d\d edges/m);
    expect(stdout).toMatch(/^EQUAL {2}wave fails on both sides.*\n {2}The test itself failed on the board/m);
    expect(stdout).toMatch(
      /^Tolerances: edges ±5 us.*\nBoard: simulated\.\nTests: 2 equal, 0 different, 0 inconclusive, 1 skipped$/m,
    );
    expect(code).toBe(0);
  });

  test('follows drives of a whole port and a pattern in the background, and sees a stuck pin behind them', async () => {
    const copier = 'ORG 100H\nLD BTCON,#0A0H\nLD CLKCON,#18H\nLD P3CON,#0AAH\nloop: LD P3,P2\nJR loop';
    const steps = "[1, 3, 2, 15, 0].flatMap((level) => [{ drive: 'P2', level }, { wait: us(300) }])";
    const suite = `test('copies', async () => {
      await dut.wait(ms(12));
      await dut.sequence(${steps});
      await dut.play(${steps}, { repeat: 8 });
      await dut.finishPlaying();
    });`;
    const cwd = waveProject(suite, '', { 'wave.asm': copier });
    expect((await compare(cwd)).stdout).toMatch(/^EQUAL {2}wave copies \(\d{3} edges/m);
    const stuck = await compare(cwd, [], { HIL_SIM_FAULTS: 'stuck-low=P3.2' });
    expect([stuck.code, stuck.stdout]).toEqual([1, expect.stringContaining('First difference: P3.2')]);
  });

  test('exits with 1 for a stuck pin, and gives time, signal, values, waveform, line and cause', async () => {
    const cwd = waveProject(TESTS);
    const { code, stdout } = await compare(cwd, ['-t', 'runs', '--json', '--report', 'out/report.html'], {
      HIL_SIM_FAULTS: 'stuck-low=P3.0',
    });
    const { verdict, simulated, tests } = JSON.parse(stdout);
    expect([code, verdict, simulated]).toEqual([1, 'different', true]);
    expect(tests[0]).toMatchObject({
      difference: {
        time: 0,
        signal: 'P3.0',
        subject: 'is low',
        reference: 'is high',
        waveform: expect.stringContaining('___'),
        source: { line: 3 },
      },
      causes: [{ kind: 'stuck' }],
    });
    expect(readFileSync(join(cwd, 'out/report.html'), 'utf8')).toContain('P3.0 looks stuck low');
  });

  test('exits with 3 when the capture overflows', async () => {
    const flood = 'ORG 100H\nLD CLKCON,#18H\nLD P3CON,#2\nloop: XOR P3,#1\nJR loop';
    const { code, stdout } = await compare(
      waveProject("test('floods', () => dut.wait(ms(100)));", '', { 'wave.asm': flood }),
    );
    expect(stdout).toMatch(/^INCONCLUSIVE {2}wave floods\n {2}Board lost events at .*overflowed/m);
    expect(code).toBe(3);
  });

  test('is no pass with an empty socket, with no test chosen, or with a report that is not HTML', async () => {
    const cwd = waveProject(TESTS);
    expect((await compare(cwd, [], { HIL_SIM_FAULTS: 'empty-socket' })).code).toBe(3);
    const none = await compare(cwd, ['-t', 'no such test']);
    expect([none.code, none.stderr]).toEqual([2, 'No test was compared, so nothing is known.\n']);
    expect((await compare(cwd, ['--report', 'wave.hil.ts'])).code).toBe(2);
    expect(readFileSync(join(cwd, 'wave.hil.ts'), 'utf8')).toContain('describeFirmware');
  });
});

test('hil trace works on saved traces with no hardware', async () => {
  const cwd = waveProject(TESTS, '', {
    'short.json': '{ "format": "ks86-hil/chip", "version": 1, "facts": { "timer0.plusOne": false } }',
    'other.asm': SQUARE_WAVE.replace('#249', '#200'),
  });
  await compare(cwd, ['-t', 'runs', '--traces', 'board']);
  await hil(['test', '-t', 'runs', '--traces', 'emu'], { cwd });
  const [board, emulator] = [onlyFile(cwd, 'board'), onlyFile(cwd, 'emu')];
  const trace = (...args) => hil(['trace', ...args], { cwd });

  expect(await trace('diff', emulator, board)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Board: simulated'),
  });
  const otherChip = await trace('diff', board, '--chip', 'short.json');
  expect([otherChip.code, otherChip.stdout]).toEqual([1, expect.stringContaining('(wave.asm:16)')]);
  const otherImage = await trace('diff', board, '--image', 'other.asm', '--json');
  expect(JSON.parse(otherImage.stdout).difference.source).toMatchObject({ file: expect.stringContaining('other.asm') });

  // Once the source has changed, its lines would mislead.
  writeFileSync(join(cwd, 'wave.asm'), `\n${SQUARE_WAVE.replace('#249', '#1')}`);
  expect((await trace('diff', board, '--chip', 'short.json')).stdout).toMatch(
    /Source: 01\w\wh did this.*\n +XOR P3,#01H/,
  );

  await trace('view', board);
  expect(existsSync(join(cwd, board.replace('.trace', '.html')))).toBe(true);
  expect((await trace('export', board, '-o', 'wave.txt')).code).toBe(2);
  writeFileSync(join(cwd, 'cut.trace'), readFileSync(join(cwd, board)).subarray(0, -40));
  expect(await trace('diff', board, 'cut.trace')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/cut\.trace:\d+: .*cut off/),
  });
});

describe('a few cases of the campaign', () => {
  const campaign = (...args) => run(process.execPath, [join(ROOT, 'dist/tools/run.js'), 'campaigns', ...args]);

  test('of false alarms', async () => {
    const { code, output } = await campaign('false-alarms', '--first=101', '--seeds=1');
    expect(output).toMatch(/1 seeds: \d\d+ comparisons, 0 false alarms/);
    expect(code).toBe(0);
  });

  test('of seeded differences', async () => {
    const chosen = 'swap=P1.2|at fOSC/256|OR R,R|wrong-toggle=1|ROM byte 0706h';
    const { code, output } = await campaign('differences', '--only', chosen);
    expect(output).toContain('5 differences, 5 caught, 5 located.');
    expect(code).toBe(0);
  });
});
