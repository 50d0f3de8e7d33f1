import {
  badArgument,
  checkInteger,
  checkObject,
  checkOneOf,
  checkOptions,
  checkTime,
  showValue,
} from '../../src/base/arguments';
import { UsageError } from '../../src/base/errors';
import { ms } from '../../src/base/time';
import { maskOf, type Level } from '../../src/chip/pins';
import { MAX_WAIT, type Step } from '../../src/target/target';
import { PinNames } from './pin-names';

export type SequenceStep =
  | { wait: number }
  /** A pin's level or a port's value. `null` lets go. */
  | { drive: string; level: number | null }
  | { press: readonly [string, string] }
  | { release: readonly [string, string] }
  | { read: string }
  | { waitFor: string; level: Level; timeout?: number };

export interface SequenceResult {
  /** When the step acted or its wait ended, since reset. */
  time: number;
  /** What a `read` step read. */
  value?: number;
}

export const DEFAULT_TIMEOUT = ms(1000);

/** Each action, and the fields that go with it. */
const FIELDS = { wait: [], drive: ['level'], press: [], release: [], read: [], waitFor: ['level', 'timeout'] };
const ACTIONS = Object.entries(FIELDS).map(([action, fields]) => ({ action, names: [action, ...fields] }));

function checkFields(step: SequenceStep): void {
  checkObject('A step', step);
  const actions = ACTIONS.filter(({ action }) => action in step);
  if (actions.length === 0) {
    throw new UsageError(`${showValue(step)} is not a step. Use wait, drive, press, release, read or waitFor.`);
  }
  if (actions.length > 1) throw new UsageError(`${showValue(step)} holds several actions. Give each its own step.`);
  const { action, names } = actions[0];
  checkOptions<Record<string, unknown>>(`A ${action} step`, step, names);
}

function keyStep(pair: readonly [string, string], closed: boolean, pins: PinNames): Step {
  if (!Array.isArray(pair) || pair.length !== 2) throw badArgument('A key', 'two pins, as ["P0.0", "P2.0"]', pair);
  return { op: 'key', a: pins.pin(pair[0]), b: pins.pin(pair[1]), closed };
}

function driveStep(name: string, level: number | null, pins: PinNames): Step {
  const group = pins.group(name);
  if (group.width === 1) return { op: 'drive', pin: group.first, level: checkOneOf('A level', level, [0, 1, null]) };
  if (level !== null) checkInteger(`The value for ${pins.label(name)}`, level, 0, 2 ** group.width - 1);
  return { op: 'drivePins', pins: maskOf(group), levels: level === null ? null : level << group.first };
}

export function toTargetStep(step: SequenceStep, pins: PinNames = new PinNames()): Step {
  checkFields(step);
  if ('wait' in step) return { op: 'wait', duration: checkTime('A wait', step.wait, 0, MAX_WAIT) };
  if ('drive' in step) return driveStep(step.drive, step.level, pins);
  if ('press' in step) return keyStep(step.press, true, pins);
  if ('release' in step) return keyStep(step.release, false, pins);
  if ('read' in step) return { op: 'sample' };
  const { waitFor, level, timeout = DEFAULT_TIMEOUT } = step;
  checkTime('A timeout', timeout, 0, MAX_WAIT);
  return { op: 'waitFor', pin: pins.pin(waitFor), level: checkOneOf('A level', level, [0, 1]), timeout };
}
