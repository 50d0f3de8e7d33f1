import { ms, us } from '../../base/time';
import { OtpCells, otpStateSchema, PROTECTION_ADDRESS } from './cells';
import type { OtpProfile } from '../profile/otp-facts';
import { OtpPort, type OtpPins } from './port';
import { DEFAULT_PROFILE } from '../profile/profile';

/** A programmer that follows the frame in docs/otp-programmer.md edge by edge, and shares nothing with the bridge firmware. */
function programmer(cells = new OtpCells({ seed: 1 }), facts: Partial<OtpProfile> = {}) {
  const port = new OtpPort(cells, { ...DEFAULT_PROFILE, ...facts });
  const pins: OtpPins = { vdd: 0, test: 0, reset: 0, sclk: 0, sdat: 0 };
  let time = 0;
  const set = (change: Partial<OtpPins>, hold = us(5)) => {
    Object.assign(pins, change);
    port.update(time, { ...pins, sdat: port.sdat ?? pins.sdat });
    port.update(time, { ...pins, sdat: port.sdat ?? pins.sdat });
    time += hold;
  };
  const byte = (value: number, half = us(5), ninthHigh = half) => {
    let read = 0;
    for (let bit = 7; bit >= -1; bit--) {
      set({ sclk: 0, sdat: bit < 0 || (value >> bit) & 1 ? 1 : 0 }, half);
      set({ sclk: 1 }, bit < 0 ? ninthHigh : half);
      if (bit >= 0) read = (read << 1) | (port.sdat ?? pins.sdat);
    }
    return read;
  };
  const header = (command: number, address: number) => {
    set({ sclk: 1, sdat: 0 });
    set({ sdat: 1 });
    [command, address >> 8, address & 0xff].forEach((value) => byte(value));
  };
  const read = (address: number, count = 1) => {
    header(0x61, address);
    const bytes = Array.from({ length: count }, () => byte(0xff));
    set({ sdat: 0 });
    return bytes;
  };
  const pulse = (address: number, data: number, { duration = ms(1), command = 0x60 } = {}) => {
    header(command, address);
    byte(data, us(5), duration / 18);
    byte(0xff, duration / 18);
    set({ sdat: 0 });
  };
  const enter = () => {
    set({ test: 0, sclk: 0, sdat: 0 });
    set({ vdd: 0 });
    set({ vdd: 5 }, ms(10));
    set({ test: 5 }, ms(1));
  };
  const arm = (test = 12.5) => {
    enter();
    read(0);
    set({ test }, ms(10));
  };
  const kinds = () => port.breaches.map(({ kind }) => kind);
  return { cells, port, set, byte, header, read, pulse, enter, arm, kinds };
}

test('a read streams from its address, most significant bit first', () => {
  const { enter, read, kinds } = programmer(new OtpCells({ seed: 1, rom: [0x00, 0x81, 0x3c, 0xa7] }));
  enter();
  expect(read(1, 4)).toEqual([0x81, 0x3c, 0xa7, 0xff]);
  expect(kinds()).toEqual([]);
});

test('the part is silent unless TEST is high', () => {
  const { set, read } = programmer(new OtpCells({ seed: 1, rom: [0x12] }));
  set({ vdd: 5 }, ms(10));
  expect(read(0)).toEqual([0xff]);
});

test('pulses clear bits of one byte, and nothing sets them again', () => {
  const { arm, pulse, cells, port, kinds } = programmer();
  arm();
  for (const data of [0xf0, 0xf0, 0xf0, 0x3f, 0x3f, 0x3f]) pulse(0x1fff, data);
  expect(cells.rom[0x1fff]).toBe(0x30);
  expect(cells.rom.filter((byte) => byte !== 0xff)).toHaveLength(1);
  expect(port.pulses.map(({ duration }) => Math.round(duration))).toEqual(Array(6).fill(ms(1)));
  expect(kinds()).toEqual([]);
});

test('a cell takes with its last pulse, a stuck one never, and a weak one only at 12.5 V', () => {
  const { arm, pulse, read, set, cells } = programmer();
  [0, 1, 2].forEach((bit) => cells.setCell(7, bit, ([{ pulses: 3 }, 'stuck', 'weak'] as const)[bit]));
  arm();
  const verified = [1, 2, 3].map(() => (pulse(7, 0xf8), read(7)[0] & 3));
  expect(verified).toEqual([3, 3, 2]);
  expect(read(7)).toEqual([0xfa]);
  set({ test: 5 });
  expect(read(7)).toEqual([0xfe]);
});

test('a pulse that is cut short can leave a cell that reads 0 at 5 V and fails the verify', () => {
  const { arm, pulse, read, cells } = programmer();
  cells.setCell(7, 0, { pulses: 1 });
  arm();
  pulse(7, 0xfe, { duration: us(400) });
  expect([cells.rom[7], read(7)[0]]).toEqual([0xfe, 0xff]);
});

test('the needs of cells follow from the seed, and a few are more than one pulse', () => {
  const slowBytes = (seed: number) => {
    const cells = new OtpCells({ seed });
    return [...cells.rom.keys()].filter((address) => (cells.program(address, 0, ms(1)), cells.verify(address) !== 0));
  };
  const slow = slowBytes(1);
  expect(slowBytes(1)).toEqual(slow);
  expect(slowBytes(2)).not.toEqual(slow);
  // 65,536 cells at odds of 1 in 2,048.
  expect(slow.length).toBeGreaterThan(12);
  expect(slow.length).toBeLessThan(60);
});

test.each([
  ['next-byte', us(790)],
  ['ninth-clock', us(700)],
] as const)('with %s timing the pulse ends as the profile says', (timing, duration) => {
  const { arm, header, byte, set, port } = programmer(undefined, { 'otp.pulseTiming': timing });
  arm();
  header(0x60, 0);
  byte(0x00, us(5), us(700));
  byte(0xff);
  set({ sdat: 0 });
  expect(port.pulses[0].duration).toBe(duration - (timing === 'next-byte' ? us(5) : 0));
});

test('with internal timing the chip ends the pulse itself', () => {
  const { arm, pulse, port } = programmer(undefined, { 'otp.pulseTiming': 'internal' });
  arm();
  pulse(0, 0, { duration: ms(3) });
  expect(port.pulses[0].duration).toBeCloseTo(ms(1));
});

test('protection hides the array after a power cycle, and is not main address 0E3Fh', () => {
  const { arm, pulse, read, enter, cells, port } = programmer(new OtpCells({ seed: 1, rom: [0x12, 0x34] }));
  arm();
  pulse(0x0e3f, 0, { command: 0xe0 });
  expect(port.pulses[0].address).toBe(PROTECTION_ADDRESS);
  enter();
  expect(read(0, 3)).toEqual([0, 0, 0]);
  expect([cells.rom[0], cells.rom[0x0e3f]]).toEqual([0x12, 0xff]);
});

test('a saved part keeps its bytes, its protection, its odd cells and their charge', () => {
  const cells = new OtpCells({ seed: 9, rom: [0x12] });
  cells.setCell(5, 0, { pulses: 2 });
  cells.program(5, 0xfe, ms(1));
  cells.program(PROTECTION_ADDRESS, 0xfe, ms(3));
  const restored = OtpCells.restore(otpStateSchema.parse(JSON.parse(JSON.stringify(cells.save()))));
  expect([restored.rom[0], restored.rom[5], restored.protected]).toEqual([0x12, 0xff, true]);
  restored.program(5, 0xfe, ms(1));
  expect(restored.verify(5)).toBe(0xfe);
});

type Programmer = ReturnType<typeof programmer>;

test.each<[string, (tool: Programmer) => unknown]>([
  ['test-without-vdd', ({ set }) => set({ test: 5 })],
  ['test-without-vdd', ({ arm, set }) => [arm(), set({ vdd: 0 })]],
  ['vpp-too-high', ({ arm }) => arm(13.1)],
  ['vpp-too-low', ({ arm, pulse }) => [arm(11.9), pulse(0, 0)]],
  ['vpp-too-low', ({ enter, pulse }) => [enter(), pulse(0, 0)]],
  ['vpp-before-probe', ({ enter, set }) => [enter(), set({ test: 12.5 })]],
  ['vpp-raised-in-frame', ({ arm, header, set }) => [arm(5), header(0x60, 0), set({ test: 12.5 })]],
  ['reset-released', ({ enter, set }) => [enter(), set({ reset: 1 })]],
  ['too-soon', ({ set }) => [set({ vdd: 5 }, ms(9)), set({ test: 5 })]],
  ['too-soon', ({ set, read }) => [set({ vdd: 5 }, ms(10)), set({ test: 5 }), read(0)]],
  ['clock-too-fast', ({ enter, header, set }) => [enter(), header(0x61, 0), set({ sclk: 0 }, 500), set({ sclk: 1 })]],
  ['unknown-command', ({ enter, header }) => [enter(), header(0x41, 0)]],
  ['bad-address', ({ arm, pulse }) => [arm(), pulse(0x2000, 0)]],
  ['bad-address', ({ arm, pulse }) => [arm(), pulse(0x1555, 0xaa, { command: 0xe0 })]],
  ['pulse-too-long', ({ arm, pulse }) => [arm(), pulse(0, 0, { duration: us(1060) })]],
  ['too-many-pulses', ({ arm, pulse }) => [arm(), Array.from({ length: 11 }, () => pulse(0, 0))]],
])('the breach %s is recorded (%#)', (kind, misuse) => {
  const tool = programmer();
  misuse(tool);
  expect(tool.kinds()).toEqual([kind]);
});

test('a write at 5 V changes nothing', () => {
  const { enter, pulse, cells, port } = programmer();
  enter();
  pulse(0, 0);
  expect([cells.rom[0], port.pulses]).toEqual([0xff, []]);
});
