import { ms } from '../src/base/time';
import { parsePin } from '../src/chip/pins';
import { compareWithEmulator } from '../src/compare/compare';
import { Sprints } from '../src/compare/replay/sprints';
import { asBoardTrace } from '../tools/support/as-board-trace';
import { glitch } from '../tools/support/long-trace';
import { program } from './support/programs';
import { configured, record, wait } from './support/traces';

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
