import { packagePath } from '../../src/base/package';
import { ms } from '../../src/base/time';
import { ALL_PINS, parsePin } from '../../src/chip/pins';
import { loadFirmware } from '../../src/image/firmware';
import { EmulatorTarget } from '../../src/target/emulator/emulator-target';
import type { Trace } from '../../src/trace/trace';
import { UsbHost } from '../../src/usb/host';
import { corpus } from './speed/corpus';
import { play } from './speed/play';

export function eventCount({ pins, events }: Trace): number {
  return pins.length + events.length;
}

/**
 * The keyboard on the emulator, enumerated and then polled, until its trace has this many events. With a key held they
 * are mostly pin changes, and otherwise all are USB attempts, a millisecond apart.
 */
export async function longTrace(events: number, isKeyHeld: boolean = true): Promise<Trace> {
  const { path, sha256, rom } = loadFirmware(packagePath('fixtures/keyboard/keyboard.asm'));
  const target = new EmulatorTarget();
  const image = { path, sha256, rom, assumed: false };
  const trace = await target.powerOn({ name: 'a long wait', image, captured: ALL_PINS, straps: [] });
  const usb = new UsbHost({ trace, run: (steps) => target.run(steps) });
  await usb.enumerate();
  if (isKeyHeld) {
    await target.run([{ op: 'key', a: parsePin('P0.3'), b: parsePin('P2.1'), closed: true }]);
    await usb.nextReport();
  }
  await usb.startPolling(isKeyHeld ? {} : { interval: ms(1) });
  while (eventCount(trace) < events) await target.run([{ op: 'wait', duration: ms(100) }]);
  return trace;
}

/** A program of the speed corpus, until its trace has this many events. If it `isQuiet`, its inputs soon stop changing. */
export async function corpusTrace(name: string, events: number, isQuiet: boolean): Promise<Trace> {
  const program = corpus([]).find((each) => each.name === name)!;
  const target = await play(program, ms(100));
  const { trace } = target.jig;
  while (eventCount(trace) < events) await target.run(isQuiet ? [{ op: 'wait', duration: ms(100) }] : program.inputs);
  return trace;
}

/** Makes a pin do the opposite for one entry of the log, and returns the time at which that begins. */
export function glitch({ pins }: Trace, pin: string, share: number): number {
  const index = Math.floor(pins.length * share);
  pins.levels[index] ^= 1 << parsePin(pin);
  return pins.times[index];
}
