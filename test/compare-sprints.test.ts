import { ms } from '../src/base/time';
import { parsePin } from '../src/chip/pins';
import { compareWithEmulator } from '../src/compare/compare';
import { Sprints } from '../src/compare/replay/sprints';
import { DEFAULT_BOARD } from '../src/target/board-profile';
import { asBoardTrace } from '../tools/support/as-board-trace';
import { glitch } from '../tools/support/long-trace';
import { program } from './support/programs';
import { configured, record, wait, withHeader } from './support/traces';

afterEach(() => jest.restoreAllMocks());

const SLOW_LINES = { jitter: true, seed: 0 };
const lastLevels = ({ pins }) => pins.levels[pins.length - 1];

/** Runs `code` once, 200 ms after the last stimulus, and shows bit 0 of R2 on P1.7 after 600 ms more. */
const afterLongCalm = (code) =>
  program(`LD P1,#0\nLD P1CONL,#2\nLD P1CONH,#80H\nLD P0,#0\nLD P0CONL,#6\nLD P0INT,#3
    CALL calm\nCLR P0PND\n${code}\nCALL calm\nCALL calm\nCALL calm\nRR R2\nAND R2,#80H\nLD P1,R2\nhalt: JR halt
    calm: CLR R5\nCLR R6\npause: DEC R5\nJR NZ,pause\nDEC R6\nJR NZ,pause\nRET`);

test.each([
  ['reads it at once', 'LD P1,#1\nLD R2,P0\nRR R2'],
  ['pulls it low again at once, under a pin that latches a fall', 'LD P1,#1\nLD P1,#0\nLD R2,P0PND\nRR R2'],
  [
    'makes its pin latch a rise for a moment',
    'LD P0,#1\nLD P0CONL,#4\nLD R5,#9\nrise: DEC R5\nJR NZ,rise\nLD P0CONL,#6\nLD R2,P0PND',
  ],
])('a slow line is equal when firmware, long after any stimulus, lets go of it and %s', async (_, code) => {
  const key = { op: 'key', a: parsePin('P1.0'), b: parsePin('P0.1'), closed: true };
  const steps = [key, wait(ms(900))];
  const [slow, ideal] = [
    await record(afterLongCalm(code), steps, SLOW_LINES),
    await record(afterLongCalm(code), steps),
  ];
  expect((lastLevels(slow) ^ lastLevels(ideal)) & (1 << parsePin('P1.7'))).not.toBe(0);
  expect(compareWithEmulator(slow).verdict).toBe('equal');
});

test('the search and its plain replay mean the same rise, after sprints in which the line rose many times', async () => {
  const firmware = program(`LD P1,#0\nLD P1CONL,#2\nLD P1CONH,#80H\nLD P0CONL,#1\nCLR R6
    pulse: LD P1,#1\nCALL pause\nLD P1,#0\nCALL pause\nDEC R6\nJR NZ,pulse
    LD P1,#1\nLD R2,P0\nRR R2\nAND R2,#80H\nOR R2,#1\nLD P1,R2\nhalt: JR halt
    pause: LD R5,#100\nturn: DEC R5\nJR NZ,turn\nRET`);
  const steps = [{ op: 'key', a: parsePin('P1.0'), b: parsePin('P0.0'), closed: true }, wait(ms(300))];
  const [slow, ideal] = [await record(firmware, steps, SLOW_LINES), await record(firmware, steps)];
  expect((lastLevels(slow) ^ lastLevels(ideal)) & (1 << parsePin('P1.7'))).not.toBe(0);
  expect(compareWithEmulator(slow).verdict).toBe('equal');
});

test('in a sprint too, the level of a line is not compared while it floats', async () => {
  const firmware = program(`LD P1,#0\nLD P1CONL,#0AAH\nLD P3CON,#2
    pulse: LD P1,#0FH\nXOR P3,#1\nCALL pause\nLD P1,#0\nCALL pause\nJR pulse
    pause: LD R5,#100\nturn: DEC R5\nJR NZ,turn\nRET`);
  const board = { ...DEFAULT_BOARD, pullUps: ~0xf00 };
  const [first, other] = await Promise.all([0, 1].map((seed) => record(firmware, [wait(ms(900))], { board, seed })));
  const highestOf = ({ pins }) =>
    pins.levels.subarray(100, pins.length).reduce((all, levels) => all | (levels & 0xf00), 0);
  expect(highestOf(first)).not.toBe(highestOf(other));
  const attempt = jest.spyOn(Sprints.prototype, 'attempt');
  expect(compareWithEmulator(withHeader(asBoardTrace(other, 1), { seed: 0 })).verdict).toBe('equal');
  expect(attempt.mock.results.filter(({ value }) => value).length).toBeGreaterThan(3);
  expect(attempt.mock.calls.length).toBeLessThan(20);
});

test.each([false, true])(
  'sprints change nothing in the comparison of a long trace (glitched: %s)',
  async (glitched) => {
    const keyboard = await configured();
    await keyboard.usb.startPolling();
    await keyboard.key('P0.3', 'P2.1', true);
    await keyboard.wait(ms(1500));
    const trace = asBoardTrace(keyboard.trace, 2);
    if (glitched) glitch(trace, 'P3.0', 0.9);
    const outcome = () => {
      const { verdict, difference, matched, notes, traces } = compareWithEmulator(trace, { causes: false });
      const { times, levels, length } = traces.reference.pins;
      // A NAK is listed at the likeliest offset, which may lack the latest edge.
      const events = traces.reference.events.map((event) => (event.outcome === 'NAK' ? 'NAK' : event));
      return [verdict, difference, matched, notes, events, times.slice(0, length), levels.slice(0, length)];
    };
    const attempt = jest.spyOn(Sprints.prototype, 'attempt');
    const sprinted = outcome();
    expect(attempt.mock.results.filter(({ value }) => value).length).toBeGreaterThan(50);
    attempt.mockReturnValue(false);
    expect(sprinted).toEqual(outcome());
    expect(sprinted[0]).toBe(glitched ? 'different' : 'equal');
  },
);
