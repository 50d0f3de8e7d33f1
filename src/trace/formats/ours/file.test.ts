import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../../../../test/support/cli';
import { exitCodeOf } from '../../../base/errors';
import { Random } from '../../../base/random';
import { readTrace, writeTrace } from './file';
import { Trace } from '../../trace';

const path = join(scratch(), 'a.trace');

function sample() {
  const trace = new Trace({
    name: 'clavier » "é"\nsecond line',
    target: 'board',
    simulated: true,
    board: { name: 'default' },
    chip: {},
    image: { path: 'a.asm', sha256: '00', rom: new Uint8Array(8192).fill(0xff), assumed: false },
    seed: 7,
    captured: 0x800000ff | 0,
    clockRatio: 1.002,
    uncertainty: { edge: 5000, stimulus: 2000, usb: 9000, shortestPulse: 10_000, clockRatio: 1e-5 },
  });
  trace.pins.add(0, -1);
  trace.pins.add(100, 0x7ffffffe);
  trace.pins.add(3_600_000_000_000, 0);
  const request = { kind: 'usb', address: 127, endpoint: 15, toggle: 1 } as const;
  trace.events.push(
    { kind: 'drive', time: 100, pin: 0, level: 0 },
    { kind: 'drive', time: 200, pin: 31, level: null },
    { kind: 'key', time: 300, a: 3, b: 17, closed: true },
    { kind: 'reset', time: 400, asserted: true },
    { kind: 'bus', time: 500, state: 'resume' },
    { ...request, time: 600, polled: false, token: 'SETUP', data: Uint8Array.of(0x80, 6), outcome: 'ACK' },
    { ...request, time: 700, polled: true, token: 'IN', data: Uint8Array.of(), outcome: 'NAK' },
    { ...request, time: 800, polled: true, token: 'IN', data: Uint8Array.of(), outcome: 'NAK' },
    { kind: 'wakeup', time: 900, active: true },
    { kind: 'clock', time: 1000, period: 166.67 },
    { kind: 'lost', time: 1100, reason: 'two  spaces, "quotes"\nand é' },
  );
  trace.end = 3_600_000_000_001;
  return trace;
}

writeTrace(path, sample());
const TEXT = readFileSync(path, 'utf8');

function read(content) {
  writeFileSync(path, content);
  return readTrace(path);
}

test('a trace is written one event a line, in order of time', () => {
  expect(JSON.parse(TEXT.split('\n')[0])).toMatchObject({ format: 'ks86-hil/trace', version: 1 });
  expect(TEXT.split('\n').slice(1)).toEqual([
    '0 pins FFFFFFFF',
    '100 drive P0.0 0',
    '100 pins 7FFFFFFE',
    '200 drive P4.3 off',
    '300 key P0.3 P2.1 closed',
    '400 reset on',
    '500 bus resume',
    '600 usb SETUP 127.15 DATA1 ACK 8006',
    '700 poll IN 127.15 DATA1 NAK',
    '800 poll IN 127.15 DATA1 NAK',
    '900 wakeup on',
    '1000 clock 166.67',
    '1100 lost "two  spaces, \\"quotes\\"\\nand é"',
    '3600000000000 pins 00000000',
    '3600000000001 end 14',
    '',
  ]);
});

test.each([
  ['as written', TEXT],
  ['with a byte-order mark', `\ufeff${TEXT}`],
  ['with CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['with CR', TEXT.replaceAll('\n', '\r')],
  ['as UTF-16LE', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['as UTF-16BE with no mark', Buffer.from(TEXT, 'utf16le').swap16()],
  ['with no last line end', TEXT.trimEnd()],
  ['with a DOS end mark', `${TEXT}\x1a`],
  [
    'with blank lines, comments and stray spaces',
    TEXT.replaceAll('\n', ' \n\n# note\n\t').replaceAll(' pins', '\tpins'),
  ],
])('a trace reads back the same %s', (_, content) => {
  expect(read(content)).toEqual(sample());
});

test('a trace of many chunks reads back the same, also as UTF-16 with CRLF', () => {
  const long = sample();
  for (let index = 0; index < 30_000; index++) long.pins.add(4e12 + index, index * 40_503);
  long.end = 5e12;
  writeTrace(path, long);
  const text = readFileSync(path, 'utf8');
  for (const content of [text, Buffer.from(text.replaceAll('\n', '\r\n'), 'utf16le')]) {
    const { times, levels } = read(content).pins;
    expect(Buffer.from(times.buffer).equals(Buffer.from(long.pins.times.buffer))).toBe(true);
    expect(Buffer.from(levels.buffer).equals(Buffer.from(long.pins.levels.buffer))).toBe(true);
  }
});

describe('a pin change in the middle of a file', () => {
  const padding = `# ${'-'.repeat(40)}`;
  const withLine = (line) =>
    [TEXT.split('\n')[0], '0 pins 00000000', line, padding, `${'9'.repeat(15)} end 2`].join('\n');

  test('has its time read whole, from 1 digit to 15', () => {
    for (let digits = 1; digits <= 15; digits++) {
      const time = '907814263509918'.slice(0, digits);
      const { times, levels } = read(withLine(`${time} pins 9aF0c1E7`)).pins;
      expect([times[1], levels[1]]).toEqual([Number(time), 0x9af0c1e7 | 0]);
    }
  });

  test('is refused with a neighbour of the digits in any place, or with 16 digits', () => {
    const line = '123456789012 pins 01234567';
    const spoilt = [...line].flatMap((_, at) =>
      [...'/:@G'].map((wrong) => line.slice(0, at) + wrong + line.slice(at + 1)),
    );
    for (const each of [...spoilt, `1234${line}`]) expect(() => read(withLine(each))).toThrow(`${path}:3: `);
  });
});

test('a file cut off at any byte of its events is refused', () => {
  for (let length = TEXT.indexOf('\n'); length < TEXT.length - 1; length++) {
    expect(() => read(TEXT.slice(0, length))).toThrow(/a\.trace:\d+: .*(cut off|Lines were lost)/);
  }
});

test.each([
  ['P4.3 off', 'P4.4 off', ':5: this event should look like "drive P2.0 0"'],
  ['7FFFFFFE', '7FFFFFGE', ':4: this event should look like "pins'],
  ['400 reset', '40 reset', ':7: time runs backwards'],
  ['3600000000000 pins', '36 pins', ':15: time runs backwards'],
  ['3600000000001 end', '1 end', ':16: time runs backwards'],
  ['0 pins FFFFFFFF', '1 pins FFFFFFFF', ':16: the trace has no "0 pins" line'],
  ['400 reset', '4e2 reset', ':7: a line starts with a time'],
  ['400 reset', '400 constructor', ':7: "constructor" is not a kind of event'],
  ['127.15 DATA1 ACK', '128.15 DATA1 ACK', ':9: this event should look like "usb'],
  ['400 reset on\n', '', ':15: the "end" line counts 14 events, but the file has 13'],
  ['end 14\n', 'end 14\n5 reset on', ':17: there is more after'],
  ['"version":1', '"version":2', ':1: version: this release reads version 1'],
  ['ks86-hil/trace', 'ks86-hil/board', ':1: format: must be "ks86-hil/trace"'],
  ['"rom":"////', '"rom":"', ':1: image.rom: must hold all 8192 bytes'],
  ['"edge":5000', '"edge":-1', ':1: uncertainty.edge'],
  ['"uncertainty"', '"other"', ':1: uncertainty: a board trace must state it'],
])('%j changed to %j is refused with its line, under either line end', (from, to, message) => {
  expect(() => read(TEXT.replace(from, to))).toThrow(message);
  expect(() => read(TEXT.replace(from, to).replaceAll('\n', '\r\n'))).toThrow(message);
});

test('an empty file, an endless line and a legacy code page are refused', () => {
  expect(() => read('')).toThrow('the file is empty');
  expect(() => read('x'.repeat(3 << 20))).toThrow(':1: this line is longer than');
  expect(() => read(Buffer.from(TEXT, 'latin1'))).toThrow(':1: this line is not UTF-8');
});

test('a damaged file gives a trace or a usage error, never a crash', () => {
  const random = new Random(1);
  const outcomes = new Set();
  // Most of the file is the ROM, where damage changes little.
  const [before, rom, after] = TEXT.split(/(?<="rom":")([^"]*)/);
  for (let round = 0; round < 1500; round++) {
    const bytes = Buffer.from(before + rom + after);
    for (let hit = random.below(3); hit >= 0; hit--) {
      const at = random.below(bytes.length - rom.length);
      bytes[at < Buffer.byteLength(before) ? at : at + rom.length] = random.below(256);
    }
    try {
      outcomes.add(read(bytes).constructor.name);
    } catch (error) {
      outcomes.add(exitCodeOf(error));
    }
  }
  expect(outcomes).toEqual(new Set(['Trace', 2]));
});
