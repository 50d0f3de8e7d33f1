import { Random } from '../../base/random';
import { us } from '../../base/time';
import { ALL_PINS } from '../../chip/pins';
import { LevelLog } from '../../trace/trace';
import { Alignment } from './alignment';
import { EdgeMatcher } from './edge-matcher';
import { edgesOf } from './pin-edges';

const TOLERANCES = { edge: us(4), riseTime: us(16), shortestPulse: us(10) };
const [PINS, DRIFT, OFFSET] = [4, 20e-6, us(50)];

/** The subject has slow rises and timing errors, misses some short pulses, and may have one edge out of place. */
function pairOfLogs(random) {
  const [reference, subject] = [new LevelLog(), new LevelLog()];
  for (
    let [time, levels, isInBurst] = [0, 0, false];
    reference.length < 300;
    levels ^= 1 + random.below(2 ** PINS - 1)
  ) {
    reference.add(time, levels);
    if (time === 0) time = us(300);
    isInBurst = random.below(12) < (isInBurst ? 8 : 1);
    time += Math.round(isInBurst ? random.between(us(1), us(14)) : random.between(us(27), us(100)));
  }
  const edges = Array.from({ length: PINS }, (_, pin) => {
    const seen = [];
    for (const { time, level } of reference.edges(pin)) {
      const at = time + OFFSET + random.between(-us(3), us(3)) + level * random.between(0, us(16));
      const isMissed = time - seen.at(-1)?.time < TOLERANCES.shortestPulse && random.below(2) === 0;
      if (isMissed || at <= seen.at(-1)?.at) seen.pop();
      else seen.push({ at, time, pin });
    }
    return seen;
  }).flat();
  if (random.below(2) === 0) random.pick(edges).at += random.between(-us(25), us(25));
  subject.add(0, 0);
  for (const { at, pin } of edges.toSorted((a, b) => a.at - b.at)) {
    subject.add(Math.round(at), subject.levels[subject.length - 1] ^ (1 << pin));
  }
  return { reference, subject };
}

function match({ reference, subject }, feed) {
  const end = reference.times[reference.length - 1] + us(500);
  const alignment = new Alignment(DRIFT);
  alignment.restart(0, 0, 2 * OFFSET);
  const matcher = new EdgeMatcher(edgesOf(subject, ALL_PINS, end), alignment, TOLERANCES, { pins: ALL_PINS, end });
  matcher.add(0, ALL_PINS, 0, { from: 0, to: 0 });
  matcher.reach(0, us(200));
  feed(matcher);
  matcher.advance(end);
  matcher.reach(Infinity, Infinity);
  return matcher.mismatch ? 'mismatch' : [matcher.counts, alignment.floor, alignment.ceiling];
}

test('a run of changes fits exactly when the same changes fit one by one', () => {
  const outcomes = Array.from({ length: 400 }, (_, seed) => {
    const logs = pairOfLogs(new Random(seed));
    const { times, levels, length } = logs.reference;
    const oneByOne = match(logs, (matcher) => {
      for (let index = 1; index < length; index++) {
        matcher.advance(times[index]);
        matcher.add(levels[index], ALL_PINS, 0, undefined);
      }
    });
    expect(match(logs, (matcher) => matcher.addRun(logs.reference, 1, length, Infinity))).toEqual(oneByOne);
    return oneByOne;
  });
  expect(outcomes.filter((outcome) => outcome === 'mismatch').length).toBeGreaterThan(50);
  expect(outcomes.filter(([counts]) => counts.missed > 0).length).toBeGreaterThan(50);
});
