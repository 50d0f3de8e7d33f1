/**
 * Checks of the arguments of public calls, since suites and scripts are not type-checked when they run. `what` names
 * the argument, as in "dut.wait's time". Each check returns the value, or throws a `UsageError`.
 */
import { inspect } from 'node:util';
import { UsageError } from './errors';
import { formatTime } from './time';

const MAX_SHOWN_LENGTH = 80;

/** Values come from jest's sandbox too, where `instanceof` does not hold. */
function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}

/** A value as its author would write it, on one short line. */
export function showValue(value: unknown): string {
  if (isThenable(value)) return 'a promise';
  if (typeof value === 'function') return 'a function';
  const text = typeof value === 'string' ? JSON.stringify(value) : inspect(value, { depth: 1, breakLength: Infinity });
  const line = text.replace(/\s*\n\s*/g, ' ');
  return line.length > MAX_SHOWN_LENGTH ? `${line.slice(0, MAX_SHOWN_LENGTH)}...` : line;
}

/** "WHAT must be EXPECTED, not VALUE." */
export function badArgument(what: string, expected: string, value: unknown): UsageError {
  const hint = isThenable(value) ? ' Is an await missing?' : '';
  return new UsageError(`${what} must be ${expected}, not ${showValue(value)}.${hint}`);
}

function rangeText(min: number, max: number, format: (limit: number) => string = String): string {
  if (max === Infinity) return min === -Infinity ? '' : ` of at least ${format(min)}`;
  return min === -Infinity ? ` of at most ${format(max)}` : ` from ${format(min)} to ${format(max)}`;
}

function isWithin(value: unknown, min: number, max: number): value is number {
  return Number.isFinite(value) && (value as number) >= min && (value as number) <= max;
}

/** A finite number, both limits included. */
export function checkNumber(what: string, value: unknown, min: number = -Infinity, max: number = Infinity): number {
  if (isWithin(value, min, max)) return value;
  throw badArgument(what, `a number${rangeText(min, max)}`, value);
}

export function checkInteger(what: string, value: unknown, min: number = -Infinity, max: number = Infinity): number {
  if (isWithin(value, min, max) && Number.isInteger(value)) return value;
  throw badArgument(what, `a whole number${rangeText(min, max)}`, value);
}

/** Finite nanoseconds. */
export function checkTime(what: string, value: unknown, min: number = 0, max: number = Infinity): number {
  if (isWithin(value, min, max)) return value;
  throw badArgument(what, `a time${rangeText(min, max, formatTime)}, such as ms(5)`, value);
}

/** A string that is not blank. */
export function checkText(what: string, value: unknown, maxLength: number = Infinity): string {
  if (typeof value === 'string' && value.trim() !== '' && value.length <= maxLength) return value;
  throw badArgument(what, maxLength === Infinity ? 'some text' : `text of 1 to ${maxLength} characters`, value);
}

export function checkBoolean(what: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw badArgument(what, 'true or false', value);
}

export function checkFunction<Given>(what: string, value: Given): Given {
  if (typeof value === 'function') return value;
  throw badArgument(what, 'a function', value);
}

export function checkOneOf<const Choice>(what: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw badArgument(what, choices.map(showValue).join(choices.length > 3 ? ', ' : ' or '), value);
}

/** An array, with its holes as `undefined` so that a check of each item sees them. */
export function checkList<Item>(what: string, value: readonly Item[]): Item[] {
  if (Array.isArray(value)) return Array.from(value);
  throw badArgument(what, 'an array', value);
}

/** A `Uint8Array`, or an array of whole numbers from 0 to 255. */
export function checkBytes(what: string, value: unknown, maxLength: number = Infinity): Uint8Array {
  if (!Array.isArray(value) && tagOf(value) !== 'Uint8Array') throw badArgument(what, 'an array of bytes', value);
  const bytes = value as ArrayLike<unknown>;
  if (bytes.length > maxLength) {
    throw new UsageError(`${what} can hold at most ${maxLength} bytes, not ${bytes.length}.`);
  }
  return Uint8Array.from(bytes, (byte, index) => checkInteger(`${what}[${index}]`, byte, 0, 255));
}

/** An object of names and values: not null, an array, a Map or a promise. */
export function checkObject<Given>(what: string, value: Given): NonNullable<Given> {
  if (tagOf(value) === 'Object' && !isThenable(value)) return value as NonNullable<Given>;
  throw badArgument(what, 'an object', value);
}

/** An object with no field but `names`. Left out, it is `{}`. `call` is the call's name, as "dut.waitFor". */
export function checkOptions<Options extends object>(
  call: string,
  options: Options | undefined,
  names: readonly (keyof Options & string)[],
): Partial<Options> {
  if (options === undefined) return {};
  const given = Object.keys(checkObject(`The options of ${call} (${names.join(', ')})`, options));
  const unknown = given.find((name) => !(names as readonly string[]).includes(name));
  if (unknown !== undefined) throw new UsageError(`${call} has no option "${unknown}". It takes ${names.join(', ')}.`);
  return options;
}

/** An argument too many is one that its author thinks has an effect. Pass the call's `arguments`. */
export function checkArgumentCount(call: string, given: ArrayLike<unknown>, max: number): void {
  if (given.length <= max) return;
  const extra = Array.from(given).findIndex((value, index) => index >= max && value !== undefined);
  if (extra < 0) return;
  const takes = max === 0 ? 'no argument' : max === 1 ? '1 argument' : `${max} arguments`;
  throw new UsageError(`${call} takes ${takes}, so ${showValue(given[extra])} would have no effect.`);
}
