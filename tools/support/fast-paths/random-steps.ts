import type { Random } from '../../../src/base/random';
import { ms, us } from '../../../src/base/time';
import type { PinAction, Step } from '../../../src/target/target';

/** Inputs and outputs of the random programs, so that keys join both kinds and drivers may fight. */
const PINS = [0, 1, 0, 1, 5, 8, 9, 16, 17, 16, 17, 22, 24, 25, 26, 28, 29];

function randomAction(random: Random): PinAction {
  const pin = random.pick(PINS);
  const kind = random.below(8);
  if (kind === 0)
    return { op: 'drivePins', pins: 3 << random.pick([0, 16]), levels: random.pick([null, 1, 2 << 16, -1]) };
  if (kind > 2) return { op: 'drive', pin, level: random.pick([0, 0, 1, null, null] as const) };
  return { op: 'key', a: pin, b: random.pick(PINS.filter((other) => other !== pin)), closed: random.below(3) === 0 };
}

/** Many are shorter than an instruction or a cycle, so that several stimuli fall within one. */
function randomDuration(random: Random): number {
  return random.below(random.pick([1, 400, us(5), us(60), us(60), us(600), ms(3)]));
}

function rareStep(random: Random): Step[] {
  const pattern = Array.from({ length: 1 + random.below(4) }, () => ({
    after: us(20) + randomDuration(random),
    action: randomAction(random),
  }));
  return random.pick<Step[]>([
    [{ op: 'sample' }],
    [{ op: 'waitFor', pin: random.pick(PINS), level: random.pick([0, 1] as const), timeout: randomDuration(random) }],
    [{ op: 'waitFor', pin: random.pick(PINS), level: random.pick([0, 1] as const), timeout: ms(2) }],
    [{ op: 'stopPlaying' }],
    [{ op: 'waitForPolls', count: 1 + random.below(3), timeout: ms(3) }],
    [{ op: 'play', pattern, rounds: random.pick([1, 5, Infinity]) }],
    [
      { op: 'bus', state: 'active' },
      { op: 'poll', address: 0, endpoint: random.pick([0, 1, 1]), toggle: 0, interval: ms(1) },
    ],
  ]);
}

/** A list of steps of every kind that works the pins. */
export function randomSteps(random: Random): Step[] {
  const steps = Array.from({ length: 1 + random.below(40) }, (): Step[] => {
    if (random.below(12) === 0) return rareStep(random);
    return [random.below(2) ? randomAction(random) : { op: 'wait', duration: randomDuration(random) }];
  }).flat();
  const lastPattern = steps.findLast(({ op }) => op === 'play');
  return steps.filter((step) => step.op !== 'play' || step === lastPattern);
}
