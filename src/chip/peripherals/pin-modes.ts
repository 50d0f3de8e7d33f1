import { CLO_PIN } from '../pins';
import type { ChipProfile } from '../profile/profile';

/** Where each property lies in a decoded mode register, which has four bits for it: one for each of its pins. */
export const enum ModeField {
  Output = 0,
  PushPull = 4,
  PullUp = 8,
  Rising = 12,
  Falling = 16,
  Clock = 20,
}

const enum Mode {
  Input = 0,
  OpenDrain = 1 << ModeField.Output,
  PushPull = OpenDrain | (1 << ModeField.PushPull),
  PullUp = 1 << ModeField.PullUp,
  Rising = 1 << ModeField.Rising,
  Falling = 1 << ModeField.Falling,
  Clock = OpenDrain | (1 << ModeField.Clock),
}

// By the pin's two bits in its control register.
const INTERRUPT_PORT = [Mode.Rising, Mode.PullUp | Mode.Falling, Mode.OpenDrain, Mode.OpenDrain | Mode.PullUp];
const PUSH_PULL_PORT_2 = [Mode.Rising, Mode.PullUp | Mode.Falling, Mode.PushPull, Mode.OpenDrain | Mode.PullUp];
const PORT_1 = [Mode.Input, Mode.PullUp, Mode.OpenDrain, Mode.OpenDrain | Mode.PullUp];
const PORT_3 = [Mode.Input, Mode.Input, Mode.PushPull, Mode.OpenDrain];
const PORT_3_CLO = [Mode.Input, Mode.Clock, Mode.PushPull, Mode.OpenDrain];
const PORT_4 = [Mode.PullUp | Mode.Falling, Mode.OpenDrain | Mode.PullUp, Mode.OpenDrain, Mode.PushPull];

/** Each serves four pins, in the order of the pin numbers. */
export const MODE_REGISTERS = ['P0CONL', 'P0CONH', 'P1CONL', 'P1CONH', 'P2CONL', 'P2CONH', 'P3CON', 'P4CON'] as const;

function decodeAll(port2: Mode[]): Int32Array {
  const tables = [INTERRUPT_PORT, INTERRUPT_PORT, PORT_1, PORT_1, port2, port2, PORT_3, PORT_4];
  const decoded = new Int32Array(tables.length << 8);
  tables.forEach((table, index) => {
    const last = 4 * index + 3 === CLO_PIN ? PORT_3_CLO : table;
    for (let value = 0; value < 0x100; value++) {
      decoded[(index << 8) | value] =
        table[value & 3] | (table[(value >> 2) & 3] << 1) | (table[(value >> 4) & 3] << 2) | (last[value >> 6] << 3);
    }
  });
  return decoded;
}

const known = new Map<Mode[], Int32Array>();

/** Every value of every mode register, decoded. The register's place in `MODE_REGISTERS` is the index's high byte. */
export function decodedModes(profile: ChipProfile): Int32Array {
  const port2 = profile['ports.port2Output'] === 'push-pull' ? PUSH_PULL_PORT_2 : INTERRUPT_PORT;
  if (!known.has(port2)) known.set(port2, decodeAll(port2));
  return known.get(port2)!;
}
