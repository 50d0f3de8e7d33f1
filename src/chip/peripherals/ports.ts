import type { Backplane } from './control-registers';
import { Source } from './interrupts';
import { CLO_PIN, maskOf, PIN_COUNT, PORTS, valueOf, type Level, type Pin, type PinGroup, type PinMask } from '../pins';
import type { ResetRegister } from '../profile/register-facts';

const enum Mode {
  Input = 0,
  OpenDrain = 1,
  PushPull = 2,
  PullUp = 4,
  Rising = 8,
  Falling = 16,
  Clock = 32,
  Output = OpenDrain | PushPull | Clock,
}

// By the pin's two bits in its control register.
const INTERRUPT_PORT = [Mode.Rising, Mode.PullUp | Mode.Falling, Mode.OpenDrain, Mode.OpenDrain | Mode.PullUp];
const PUSH_PULL_PORT_2 = [Mode.Rising, Mode.PullUp | Mode.Falling, Mode.PushPull, Mode.OpenDrain | Mode.PullUp];
const PORT_1 = [Mode.Input, Mode.PullUp, Mode.OpenDrain, Mode.OpenDrain | Mode.PullUp];
const PORT_3 = [Mode.Input, Mode.Input, Mode.PushPull, Mode.OpenDrain];
const PORT_3_CLO = [Mode.Input, Mode.Clock, Mode.PushPull, Mode.OpenDrain];
const PORT_4 = [Mode.PullUp | Mode.Falling, Mode.OpenDrain | Mode.PullUp, Mode.OpenDrain, Mode.PushPull];

export const DATA_REGISTERS = ['P0', 'P1', 'P2', 'P3', 'P4'] as const;
/** Each serves four pins, in the order of the pin numbers. */
const MODE_REGISTERS = ['P0CONL', 'P0CONH', 'P1CONL', 'P1CONH', 'P2CONL', 'P2CONH', 'P3CON', 'P4CON'] as const;

function withValue(mask: PinMask, group: PinGroup, value: number): PinMask {
  return (mask & ~maskOf(group)) | ((value << group.first) & maskOf(group));
}

/** Ports 0-4 as the chip sees them: what it drives, and what it makes of the levels that come back. */
export class Ports {
  drivenLow: PinMask = 0;
  drivenHigh: PinMask = 0;
  pulledUp: PinMask = 0;
  /** CLO's period in oscillator ticks, or 0. While P3.3 is in CLO mode it counts as driven low. */
  clockOutPeriod = 0;
  levels: PinMask = 0;
  /** Called when any of the above but `levels` changes. Whatever is wired to the pins answers with `setLevels`. */
  onOutputs: () => void = () => {};
  /** Called just before firmware reads these pins. Firmware that polls runs several times slower while it is set. */
  onRead: ((pins: PinMask) => void) | null = null;

  /** @internal The data registers. */
  latches: PinMask = 0;
  /** @internal The pins in an output mode; those of them that drive high too; and P3.3 while it carries CLO. */
  outputs: PinMask = 0;
  /** @internal */
  pushPull: PinMask = 0;
  /** @internal */
  clockOut: PinMask = 0;
  /** @internal */
  pending: PinMask = 0;

  private readonly modeRegisters = new Uint8Array(MODE_REGISTERS.length);
  private pullUpModes: PinMask = 0;
  private rising: PinMask = 0;
  private falling: PinMask = 0;
  private enabled: PinMask = 0;
  private clockPeriod = 0;
  private readonly modeTables: Mode[][];
  private readonly maskedEdgesLatch: boolean;

  constructor(private readonly backplane: Backplane) {
    const { registers, profile } = backplane;
    this.maskedEdgesLatch = profile['ports.maskedEdgesLatch'];
    const port2 = profile['ports.port2Output'] === 'push-pull' ? PUSH_PULL_PORT_2 : INTERRUPT_PORT;
    this.modeTables = [INTERRUPT_PORT, INTERRUPT_PORT, PORT_1, PORT_1, port2, port2, PORT_3, PORT_4];

    DATA_REGISTERS.forEach((name, index) => this.mapData(name, PORTS[index]));
    MODE_REGISTERS.forEach((name, index) =>
      registers.map(name, {
        peek: () => this.modeRegisters[index],
        write: (value) => {
          this.modeRegisters[index] = value;
          this.decodeModes();
        },
      }),
    );
    for (const port of [0, 2] as const) {
      const group = PORTS[port];
      registers.map(`P${port}INT`, {
        peek: () => valueOf(this.enabled, group),
        write: (value) => this.writeInterrupts(group, value, 0xff),
      });
      registers.map(`P${port}PND`, {
        peek: () => valueOf(this.pending, group),
        write: (value) => this.writeInterrupts(group, valueOf(this.enabled, group), value),
      });
    }
    registers.map('P4INTPND', {
      peek: () => (valueOf(this.enabled, PORTS[4]) << 4) | valueOf(this.pending, PORTS[4]),
      write: (value) => this.writeInterrupts(PORTS[4], value >> 4, value),
    });
  }

  reset(): void {
    const valueAtReset = (name: ResetRegister): number => this.backplane.profile[`reset.${name}`];
    DATA_REGISTERS.forEach((name, index) => (this.latches = withValue(this.latches, PORTS[index], valueAtReset(name))));
    this.modeRegisters.set(MODE_REGISTERS.map(valueAtReset));
    this.decodeModes();
    // After the modes, so that a line that they let go of leaves no edge pending.
    const port4 = valueAtReset('P4INTPND');
    this.enabled = valueAtReset('P0INT') | (valueAtReset('P2INT') << 16) | ((port4 >> 4) << 28);
    this.pending = valueAtReset('P0PND') | (valueAtReset('P2PND') << 16) | (port4 << 28);
    this.request();
  }

  setLevels(levels: PinMask): void {
    const edges = (levels ^ this.levels) & ((levels & this.rising) | (~levels & this.falling));
    this.levels = levels;
    if (edges === 0) return;
    this.pending |= this.maskedEdgesLatch ? edges : edges & this.enabled;
    this.request();
  }

  /** The pins on which an edge sets a pending bit, now or once it is enabled. */
  get latching(): PinMask {
    return this.rising | this.falling;
  }

  /** The pins on which an edge to `level` would make a new interrupt request. */
  armedFor(level: Level): PinMask {
    return (level ? this.rising : this.falling) & this.enabled & ~this.pending;
  }

  /** @internal The pins on which an edge to `level` would set a pending bit that is clear. */
  wouldLatch(level: Level): PinMask {
    return (level ? this.rising : this.falling) & (this.maskedEdgesLatch ? -1 : this.enabled) & ~this.pending;
  }

  /** @internal Writes the data registers. */
  setLatches(latches: PinMask): void {
    this.latches = latches;
    this.drive();
  }

  /** The period of the clock that CLO would carry, or 0 while the oscillator stands. */
  setClockPeriod(period: number): void {
    this.clockPeriod = period;
    this.drive();
  }

  private mapData(name: (typeof DATA_REGISTERS)[number], group: PinGroup): void {
    const readsLatch = this.backplane.profile['ports.outputReads'] === 'latch';
    const pins = maskOf(group);
    const peek = (): number => {
      const latched = readsLatch ? this.outputs : 0;
      return valueOf((this.latches & latched) | (this.levels & ~latched), group);
    };
    this.backplane.registers.map(name, {
      peek,
      read: () => {
        this.onRead?.(readsLatch ? pins & ~this.outputs : pins);
        return peek();
      },
      write: (value) => this.setLatches(withValue(this.latches, group, value)),
      steadyFor: () => (this.onRead === null ? Infinity : 0),
    });
  }

  /** Writing 0 clears a pending bit, and writing 1 leaves it (manual, pages 45 and 51). */
  private writeInterrupts(group: PinGroup, enabled: number, pending: number): void {
    this.enabled = withValue(this.enabled, group, enabled);
    this.pending &= withValue(-1, group, pending);
    this.request();
  }

  private request(): void {
    this.backplane.interrupts.request(Source.Ports, (this.pending & this.enabled) !== 0);
  }

  private modeOf(pin: Pin): Mode {
    const table = pin === CLO_PIN ? PORT_3_CLO : this.modeTables[pin >> 2];
    return table[(this.modeRegisters[pin >> 2] >> (2 * (pin & 3))) & 3];
  }

  private decodeModes(): void {
    this.outputs = this.pushPull = this.pullUpModes = this.rising = this.falling = this.clockOut = 0;
    for (let pin = 0; pin < PIN_COUNT; pin++) {
      const mode = this.modeOf(pin);
      if (mode & Mode.Output) this.outputs |= 1 << pin;
      if (mode & Mode.PushPull) this.pushPull |= 1 << pin;
      if (mode & Mode.PullUp) this.pullUpModes |= 1 << pin;
      if (mode & Mode.Rising) this.rising |= 1 << pin;
      if (mode & Mode.Falling) this.falling |= 1 << pin;
      if (mode & Mode.Clock) this.clockOut |= 1 << pin;
    }
    this.drive();
  }

  private drive(): void {
    const low = (this.outputs & ~this.latches) | this.clockOut;
    const high = this.pushPull & this.latches;
    const period = this.clockOut ? this.clockPeriod : 0;
    const same = low === this.drivenLow && high === this.drivenHigh && this.pullUpModes === this.pulledUp;
    if (same && period === this.clockOutPeriod) return;
    this.drivenLow = low;
    this.drivenHigh = high;
    this.pulledUp = this.pullUpModes;
    this.clockOutPeriod = period;
    this.onOutputs();
  }
}
