/**
 * Writes the little of WebAssembly's binary format that a translation needs: functions of 32-bit integers. The
 * libraries for this are compilers of several megabytes, which take longer to load than most tests take to run.
 */

/** A block, which a branch leaves, or a loop, which a branch repeats. */
export type Label = string | number;

/** Bytes, in nested lists. Branches name their label, and get their depth when the bytes are written. */
export type Code = number | readonly Code[] | { opens: Label; opcode: number } | { depthOf: Label } | { closes: true };

const [I32, NO_RESULT] = [0x7f, 0x40];

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

/** A number stands for itself. Any other value is the code that computes it. */
export type Value = number | readonly Code[];

function push(value: Value): Code {
  return typeof value === 'number' ? [0x41, signed(value)] : value;
}

function operator(opcode: number): (first: Value, ...others: Value[]) => Code[] {
  return (first, ...others) => [push(first), others.map((other) => [push(other), opcode])];
}

export const equal = operator(0x46);
export const less = operator(0x48);
export const greater = operator(0x4a);
export const above = operator(0x4b);
export const atMost = operator(0x4c);
export const atLeast = operator(0x4e);
export const add = operator(0x6a);
export const subtract = operator(0x6b);
export const multiply = operator(0x6c);
export const divide = operator(0x6d);
export const and = operator(0x71);
export const or = operator(0x72);
export const xor = operator(0x73);
export const shiftLeft = operator(0x74);
export const shiftRight = operator(0x75);

/** A function's parameters, and then its variables. */
export const locals = (count: number): Code[][] => Array.from({ length: count }, (_, index) => [0x20, index]);
/** `variable` is one that `locals` gave. */
export const set = (variable: readonly Code[], value: Value): Code => [push(value), 0x21, variable[1]];
export const drop = (value: Value): Code => [push(value), 0x1a];
export const call = (index: number, ...values: Value[]): Code[] => [values.map(push), 0x10, unsigned(index)];

export const load8 = (address: Value, offset: number): Code[] => [push(address), 0x2d, 0, unsigned(offset)];
export const load16 = (address: Value, offset: number): Code[] => [push(address), 0x2f, 1, unsigned(offset)];
export const load32 = (address: Value, offset: number): Code[] => [push(address), 0x28, 2, unsigned(offset)];

export function store16(address: Value, offset: number, value: Value): Code {
  return [push(address), push(value), 0x3b, 1, unsigned(offset)];
}

export function store32(address: Value, offset: number, value: Value): Code {
  return [push(address), push(value), 0x36, 2, unsigned(offset)];
}

export const beginBlock = (label: Label): Code => ({ opens: label, opcode: 0x02 });
export const beginLoop = (label: Label): Code => ({ opens: label, opcode: 0x03 });
export const end: Code = { closes: true };
export const whenElse = (condition: Value, then: Code, otherwise: Code): Code => when(condition, then, 0x05, otherwise);
export const when = (condition: Value, ...body: Code[]): Code => [
  push(condition),
  { opens: 'if', opcode: 0x04 },
  body,
  end,
];
export const branch = (label: Label): Code => [0x0c, { depthOf: label }];
export const branchIf = (label: Label, condition: Value): Code => [push(condition), 0x0d, { depthOf: label }];

export const returnIf = (condition: Value, value: Value): Code => when(condition, push(value), 0x0f);

export function branchTable(index: Value, labels: readonly Label[], otherwise: Label): Code {
  return [push(index), 0x0e, unsigned(labels.length), [...labels, otherwise].map((depthOf) => ({ depthOf }))];
}

function bytesOf(body: Code): number[] {
  const bytes: number[] = [];
  const levels = new Map<Label, number>();
  let level = 0;
  const write = (code: Code): void => {
    if (typeof code === 'number') bytes.push(code);
    else if (Array.isArray(code)) for (let index = 0; index < code.length; index++) write(code[index]);
    else if ('closes' in code) {
      level--;
      bytes.push(0x0b);
    } else if ('opens' in code) {
      levels.set(code.opens, ++level);
      bytes.push(code.opcode, NO_RESULT);
    } else if ('depthOf' in code) write(unsigned(level - levels.get(code.depthOf)!));
  };
  write(body);
  return bytes;
}

const sized = (bytes: number[]): number[] => unsigned(bytes.length).concat(bytes);
const list = (items: number[][]): number[] => unsigned(items.length).concat(...items);
const name = (text: string): number[] => sized([...Buffer.from(text)]);
const section = (id: number, items: number[][]): number[] => [id].concat(sized(list(items)));

export interface FunctionParts {
  parameters: number;
  variables: number;
  /** It leaves one result. */
  body: Code;
}

/**
 * A module that imports `host.memory` and `host`'s functions, and exports the last of its own as `run`. `imports` has
 * the count of each one's parameters. `call` takes their places in that order, and then those of `own`.
 */
export function encodeModule(imports: Record<string, number>, own: readonly FunctionParts[]): Uint8Array {
  const names = Object.keys(imports);
  const signature = (count: number): number[] => [0x60, ...sized(Array<number>(count).fill(I32)), 1, I32];
  const functions = names.map((each, index) => [...name('host'), ...name(each), 0x00, index]);
  return Uint8Array.from(
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, [...Object.values(imports), ...own.map(({ parameters }) => parameters)].map(signature)),
      section(2, [...functions, [...name('host'), ...name('memory'), 0x02, 0x00, 1]]),
      section(
        3,
        own.map((_, index) => unsigned(names.length + index)),
      ),
      section(7, [[...name('run'), 0x00, ...unsigned(names.length + own.length - 1)]]),
      section(
        10,
        own.map(({ variables, body }) => sized(bytesOf([1, variables, I32, body, end]))),
      ),
    ),
  );
}

/** What we use of the global `WebAssembly`, whose types come only with the browser's. */
export interface WebAssemblyApi {
  Memory: new (limits: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Record<string, unknown> };
}

/** Missing under `node --jitless`. */
export const webAssembly = (globalThis as { WebAssembly?: WebAssemblyApi }).WebAssembly;
