/** Each search has a stated effort, which it would pass without the part that its test names. */
import { join } from 'node:path';
import { Random } from '../src/base/random';
import { ms, us } from '../src/base/time';
import { inChipTime, needsChipTime } from '../src/compare/chip-time';
import { compareWithEmulator } from '../src/compare/compare';
import { variantOf } from '../src/compare/replay/variant';
import { scaled } from '../src/compare/search/fit';
import { readTrace } from '../src/trace/formats/ours/file';
import { run as everyTiming } from '../tools/campaigns/every-timing';
import { asBoardTrace } from '../tools/support/as-board-trace';
import { program, squareWave } from './support/programs';
import { drive, keyPress, record, wait, withHeader, withPins } from './support/traces';

const compare = (trace, seconds = 20) =>
  compareWithEmulator(trace, { causes: false, effort: { base: seconds * 1e9, factor: 0 } });
const exactBoard = (trace) => withHeader(trace, asBoardTrace(trace, 0).header);
const laterFrom = (trace, from, by) => withPins(trace, (time, levels) => [[time >= from ? time + by : time, levels]]);
const lastChange = ({ pins }) => pins.times[pins.length - 1];

const SHOW_ON_P1 = 'LD P1CONL,#0FFH\nLD P1CONH,#0FFH\n';
/** Leaves the length of a low pulse on P2.0 in R0, in turns of 4 us. */
const MEASURE = 'CLR R0\nrest: TM P2,#1\nJR NZ,rest\nbusy: INC R0\nTM P2,#1\nJR Z,busy\n';
const PAUSE = 'LD R5,#20\npause: DEC R5\nJR NZ,pause\n';
const storing = (count, then) =>
  program(`${SHOW_ON_P1}CLR R1\nstore:\n${MEASURE}LD @R1,R0\nINC R1\nCP R1,#${count}\nJR NE,store
    CLR R1\nLD R2,#1\nrecall:\n${then}\nINC R1\nCP R1,#${count}\nJR NE,recall\n${PAUSE.replaceAll('pause', 'last')}LD P1,R2\nhalt: JR halt`);

async function pulsed(firmware, count, seed = 1) {
  const random = new Random(seed);
  const length = () => wait(Math.round(us(random.between(60, 250))));
  const pulses = Array.from({ length: count }, () => [drive('P2.0', 0), length(), drive('P2.0', 1), length()]);
  return asBoardTrace(await record(firmware, [wait(ms(12)), ...pulses.flat(), wait(ms(3))]), seed);
}

test('the verdict is that of running the chip at every timing, on small cases', async () => {
  const log = jest.spyOn(console, 'log').mockImplementation();
  const agrees = await everyTiming(['--count=60']);
  const output = log.mock.calls.join('\n');
  log.mockRestore();
  expect(output).toMatch(
    /of which [1-9]\d* needed a search, and none fits [1-9]\d*\.\nThe comparison disagrees on 0\./,
  );
  expect(agrees).toBe(true);
});

describe('a meter', () => {
  const METER = program(`${SHOW_ON_P1}main:\n${MEASURE}LD P1,R0\nJR main`);

  test('is equal, though the recorded times give other counts', async () => {
    for (const seed of [1, 2, 3]) {
      const { verdict, search } = compare(await pulsed(METER, 30, seed));
      expect([verdict, search.moved > 0]).toEqual(['equal', true]);
    }
  });

  test('that answers 40 us late is different, since replays that reach one state are merged', async () => {
    const trace = await pulsed(METER, 30);
    expect(compare(laterFrom(trace, lastChange(trace), us(40))).verdict).toBe('different');
  });

  test('that packs four measurements into a byte is equal', async () => {
    const packer = program(
      `${SHOW_ON_P1}main: LD R1,#4\nfield:\n${MEASURE}AND R0,#3\nADD R2,R2\nADD R2,R2\nOR R2,R0\nDEC R1\nJR NZ,field\nLD P1,R2\nJR main`,
    );
    expect(compare(await pulsed(packer, 24)).verdict).toBe('equal');
  });
});

// Generated program 971 on the simulated bench, with a good part.
test('a pulse that the board saw, but might have missed, is equal though it fits only the latest offsets', () => {
  expect(compare(readTrace(join(__dirname, 'traces/short-pulse-seen.trace')), 8).verdict).toBe('equal');
});

describe('firmware that stores measurements', () => {
  // Generated program 56 on the simulated bench: it debounces a key between the measurements.
  test('is soon equal, since a stored value that gave a wrong output is banned', () => {
    expect(compare(readTrace(join(__dirname, 'traces/stored-measurements.trace')), 8).verdict).toBe('equal');
  });

  test('is equal when it shows them one by one', async () => {
    const queue = storing(12, `LD R2,@R1\nLD P1,R2\n${PAUSE}`);
    expect(compare(await pulsed(queue, 12), 100).verdict).toBe('equal');
  });

  test('is different if it wrongly finds a long one among them, since each stored byte may stand for a set of values', async () => {
    const trace = await pulsed(storing(10, 'LD R0,@R1\nAND R0,#0C0H\nOR R2,R0'), 10);
    const wrong = withPins(trace, (time, levels) => [[time, time === lastChange(trace) ? levels ^ 0x8000 : levels]]);
    expect(compare(wrong, 300).verdict).toBe('different');
  });
});

test('a difference after a whole enumeration is proven, since a rounded walk lets the timings of each interrupt meet', async () => {
  const trace = asBoardTrace(await keyPress(), 1);
  expect(compare(laterFrom(trace, lastChange(trace), us(40)), 130).verdict).toBe('different');
});

test('edges that cannot share one offset are different, however long the silence after them', async () => {
  const twoEdges = program('LD P3,#3\nLD P3CON,#0AH\nLD P3,#0\nhalt: JR halt');
  const trace = exactBoard(await record(twoEdges, [wait(ms(4000))]));
  const apart = (gap) =>
    withPins(trace, (time, levels) =>
      time > 0
        ? [
            [time, levels | 0x2000000],
            [time + gap, levels],
          ]
        : [[time, levels]],
    );
  expect([us(7), us(30)].map((gap) => compare(apart(gap)).verdict)).toEqual(['equal', 'different']);
});

describe("a crystal's start-up after STOP", () => {
  const WAKE = ms(20);
  // P2.0 wakes it by falling and P2.1 by rising. It then runs after 4,096 ticks of the basic timer.
  const SLEEPER = program(
    'LD P3,#1\nLD P3CON,#2\nLD P2CONL,#1\nCLR P2PND\nLD P2INT,#3\nXOR P3,#1\nEI\nSTOP\nNOP\nVECTOR 0,woken\nwoken: XOR P3,#1\nhalt: JR halt',
  );

  /** The board's oscillator starts `crystal` after the wake, by its edges, and `tapped` after it by the clock tap. */
  async function verdictOf(crystal, tapped, wake = drive('P2.0', 0)) {
    const steps = [drive('P2.1', 0), wait(WAKE), wake, wait(ms(40))];
    const exact = exactBoard(await record(SLEEPER, steps));
    const stop = exact.pins.times[exact.pins.indexAt(WAKE - 1)];
    const start = { kind: 'oscillator', time: WAKE + tapped, doubt: us(25), stood: WAKE + tapped - stop };
    const board = variantOf(laterFrom(exact, WAKE + ms(1), crystal), { events: [...exact.events, start] });
    return compare(withHeader(board, { oscillatorWatched: true })).verdict;
  }

  test('may take up to 10 ms', async () => {
    const verdicts = [ms(0.5), ms(9.9), ms(10.2)].map((crystal) => verdictOf(crystal, crystal));
    expect(await Promise.all(verdicts)).toEqual(['equal', 'equal', 'different']);
  });

  test('is held to the clock tap, whichever edge woke the chip', async () => {
    for (const wake of [drive('P2.0', 0), drive('P2.1', null)]) {
      const verdicts = [0, us(60), -us(60)].map((error) => verdictOf(ms(4) + error, ms(4), wake));
      expect(await Promise.all(verdicts)).toEqual(['equal', 'different', 'different']);
    }
  });
});

describe('with no clock tap', () => {
  const untapped = (trace, ratio) => {
    const { board, uncertainty } = trace.header;
    const header = { board: { ...board, clock: false }, uncertainty: { ...uncertainty, clockRatio: 0.01 } };
    return withHeader(scaled(trace, 1 / ratio), header);
  };
  const wave = async () => asBoardTrace(await record(squareWave(), [wait(ms(100))]), 1);

  test.each([0.992, 1.00005, 1.004])('a ratio of %f is found, and the result says what that hides', async (ratio) => {
    const { verdict, fittedRatio, notes } = compare(untapped(await wave(), ratio));
    expect([verdict, notes]).toEqual(['equal', [expect.stringMatching(/was fitted.*one tick in 256/)]]);
    expect(Math.abs(fittedRatio - ratio)).toBeLessThan(1e-4);
  });

  test('a ratio beyond the tolerance is different', async () => {
    expect(compare(untapped(await wave(), 1.013)).verdict).toBe('different');
  });

  test('so is a pace that changes, though each part of it is within the tolerance', async () => {
    const bent = withPins(await wave(), (time, levels) => [[time - Math.max(0, time - ms(50)) * 0.005, levels]]);
    expect(compare(untapped(variantOf(bent, { end: ms(99) }), 1)).verdict).toBe('different');
  });

  test("a late start is found from the chip's own edges, where stimuli on a shared line hide them", async () => {
    const toggler = program('LD P3CON,#3\nloop: XOR P3,#1\ndelay: DEC R0\nJR NZ,delay\nJR loop');
    const exact = exactBoard(await record(toggler, [wait(ms(100))]));
    const late = variantOf(laterFrom(exact, 1, ms(2.345)), { end: ms(100) + ms(2.345) });
    const events = late.pins
      .edges(24, 0)
      .map(({ time, level }) => ({ kind: 'drive', time, pin: 24, level: level ? null : 0 }));
    const { board } = late.header;
    const slowStart = { board: { ...board, tolerances: { ...board.tolerances, startUp: ms(20) } } };
    expect(compare(untapped(withHeader(variantOf(late, { events }), slowStart), 1), 5)).toMatchObject({
      verdict: 'equal',
      search: { trials: 0 },
    });
  });
});

test("a capture's stimuli and times are brought to the chip's own, for the debugger", async () => {
  const DELAY = ms(3);
  const exact = exactBoard(await record(squareWave(), [wait(ms(20)), drive('P2.0', 0), wait(ms(20))]));
  const { board } = exact.header;
  const events = exact.events.map((event) => ({ ...event, time: event.time && event.time + DELAY }));
  const late = withHeader(variantOf(laterFrom(exact, 1, DELAY), { events, end: exact.end + DELAY }), {
    board: { ...board, clock: false, tolerances: { ...board.tolerances, startUp: ms(20) } },
  });
  const { trace, timeOf } = inChipTime(late, {});
  expect([needsChipTime(late), needsChipTime(exact)]).toEqual([true, false]);
  expect(Math.abs(trace.events.find(({ kind }) => kind === 'drive').time - ms(20))).toBeLessThan(us(10));
  expect(Math.abs(timeOf(ms(30) + DELAY) - ms(30))).toBeLessThan(us(10));
});
