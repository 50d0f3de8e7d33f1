import type { Backplane } from './control-registers';
import { Source } from './interrupts';
import { decodedModes, MODE_REGISTERS, ModeField } from './pin-modes';
import { maskOf, PORTS, valueOf, type Level, type PinGroup, type PinMask } from '../pins';
import type { ResetRegister } from '../profile/register-facts';

export const DATA_REGISTERS = ['P0', 'P1', 'P2', 'P3', 'P4'] as const;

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
  /** @internal The pins that latch a rising edge, and a falling one. */
  rising: PinMask = 0;
  /** @internal */
  falling: PinMask = 0;
  /** @internal */
  pending: PinMask = 0;
  /** @internal The pins that have been in `rising` since someone last set this. It is no part of the chip's state. */
  readonly watch = { everRising: 0 };

  private readonly modeRegisters = new Uint8Array(MODE_REGISTERS.length);
  private pullUpModes: PinMask = 0;
  private enabled: PinMask = 0;
  private clockPeriod = 0;
  /** Kept in an object of its own, which saving and restoring a chip pass over. */
  private readonly modes: { decoded: Int32Array };
  private readonly readsLatch: boolean;
  private readonly maskedEdgesLatch: boolean;

  constructor(private readonly backplane: Backplane) {
    const { registers, profile } = backplane;
    this.maskedEdgesLatch = profile['ports.maskedEdgesLatch'];
    this.readsLatch = profile['ports.outputReads'] === 'latch';
    this.modes = { decoded: decodedModes(profile) };

    DATA_REGISTERS.forEach((name, port) => this.mapData(name, port));
    MODE_REGISTERS.forEach((name, index) =>
      registers.map(name, { peek: () => this.modeRegisters[index], write: (value) => this.writeModes(index, value) }),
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
    MODE_REGISTERS.forEach((name, index) => this.decodeModes(index, valueAtReset(name)));
    this.drive();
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

  /** @internal The pins whose pending bit is clear, and would be set by an edge of the kind that their mode selects. */
  get mayLatch(): PinMask {
    return (this.maskedEdgesLatch ? -1 : this.enabled) & ~this.pending;
  }

  /** @internal */
  writeData(port: number, value: number): void {
    this.latches = withValue(this.latches, PORTS[port], value);
    this.drive();
  }

  /** @internal Takes the result of writes that latched no edge, and that the circuit's listeners have heard of. */
  skipTo(latches: PinMask, levels: PinMask): void {
    this.latches = latches;
    this.levels = levels;
    this.drive();
  }

  /** @internal `index` is the register's place in `MODE_REGISTERS`. */
  writeModes(index: number, value: number): void {
    this.decodeModes(index, value);
    this.drive();
  }

  /** @internal Tells `onRead` of a read of this port. */
  noteRead(port: number): void {
    this.onRead?.(maskOf(PORTS[port]) & (this.readsLatch ? ~this.outputs : -1));
  }

  /** The period of the clock that CLO would carry, or 0 while the oscillator stands. */
  setClockPeriod(period: number): void {
    this.clockPeriod = period;
    this.drive();
  }

  private mapData(name: (typeof DATA_REGISTERS)[number], port: number): void {
    const peek = (): number => {
      const latched = this.readsLatch ? this.outputs : 0;
      return valueOf((this.latches & latched) | (this.levels & ~latched), PORTS[port]);
    };
    this.backplane.registers.map(name, {
      peek,
      read: () => {
        this.noteRead(port);
        return peek();
      },
      write: (value) => this.writeData(port, value),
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

  private decodeModes(index: number, value: number): void {
    const decoded = this.modes.decoded[(index << 8) | value];
    const first = 4 * index;
    const others = ~(0xf << first);
    this.modeRegisters[index] = value;
    this.outputs = (this.outputs & others) | (((decoded >> ModeField.Output) & 0xf) << first);
    this.pushPull = (this.pushPull & others) | (((decoded >> ModeField.PushPull) & 0xf) << first);
    this.pullUpModes = (this.pullUpModes & others) | (((decoded >> ModeField.PullUp) & 0xf) << first);
    this.rising = (this.rising & others) | (((decoded >> ModeField.Rising) & 0xf) << first);
    this.watch.everRising |= this.rising;
    this.falling = (this.falling & others) | (((decoded >> ModeField.Falling) & 0xf) << first);
    this.clockOut = (this.clockOut & others) | (((decoded >> ModeField.Clock) & 0xf) << first);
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
