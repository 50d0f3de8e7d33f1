import { ms, us } from '../src/base/time';
import { parsePin } from '../src/chip/pins';
import { compareWithEmulator } from '../src/compare/compare';
import { ReplayRun } from '../src/compare/replay/run';
import { emptyTiming } from '../src/compare/replay/timing';
import { Explorer, MAX_FORKS, MAX_STIMULI } from '../src/compare/search/explorer';
import { asBoardTrace } from '../tools/support/as-board-trace';
import { corpusTrace } from '../tools/support/long-trace';
import { withPins } from './support/traces';

// A UART that echoes, with more stimuli than the search keeps forks for.
let exact;
beforeAll(async () => {
  exact = await corpusTrace('UART', 56_000, false);
  expect(exact.events.length).toBeGreaterThan(MAX_FORKS);
});

test('a good part is equal, though its timing had to be searched for all the way', () => {
  const { verdict, search } = compareWithEmulator(asBoardTrace(exact, 1));
  expect([verdict, search.trials > 0]).toEqual(['equal', true]);
});

test('the search gives up at its limit of stimuli', () => {
  const given = jest.spyOn(ReplayRun.prototype, 'stimuliGiven', 'get').mockReturnValue(MAX_STIMULI + 1);
  const { verdict, summary } = compareWithEmulator(asBoardTrace(exact, 1));
  given.mockRestore();
  expect([verdict, summary]).toEqual(['inconclusive', expect.stringContaining('cut short')]);
});

test('a late difference is shown but not called proven, and later passes do not walk the forgotten part again', () => {
  const good = asBoardTrace(exact, 1);
  const last = good.pins.times[good.pins.length - 200];
  const trace = withPins(good, (time, levels) => {
    const stuck = levels & ~(1 << parsePin('P4.3'));
    if (time === last)
      return [
        [time, levels],
        [time + us(20), stuck],
      ];
    return [[time, time < last ? levels : stuck]];
  });
  const explore = jest.spyOn(Explorer.prototype, 'explore');
  const { verdict, difference } = compareWithEmulator(trace, { effort: { base: 0, factor: 2 } });
  expect([verdict, difference.signal, difference.time]).toEqual(['inconclusive', 'P4.3', last + us(20)]);

  const [explorer] = explore.mock.contexts;
  const pass = (patience) => explorer.explore({ timing: emptyTiming(), grid: 0, patience }, () => true);
  pass(0);
  expect(explorer.run.timeline.now).toBeGreaterThan(ms(1000));
  expect(pass(Infinity)).toBe('out of effort');
});
