import type { Chip } from '../../chip/chip';
import { PIN_COUNT, type Pin, type PinMask } from '../../chip/pins';
import { RISE_WITH_CHIP_PULL_UP } from '../rig-timing';

/** What the lines need of the jig. */
export interface LineClock {
  /** The time of the instruction or the stimulus in hand. */
  readonly instant: number;
  /** True while an instruction acts, and false for a stimulus. */
  readonly chipIsActing: boolean;
}

/** A read of a line that the firmware has just let go of. */
export interface EarlyRead {
  pin: Pin;
  /** The instruction that read, and the one that let go. */
  address: number;
  releasedBy: number;
  /** The time between the two, and the longest that the line may take. */
  age: number;
  riseTime: number;
}

function lowestPin(pins: PinMask): Pin {
  return 31 - Math.clz32(pins & -pins);
}

/** The lines that only a pull-up raises. They read high after `riseTime`, which is 0 on an ideal jig. */
export class RisingLines {
  /** When the next of them reads high. */
  nextRise = Infinity;
  /** The pins that have ever risen this way. */
  slowPins: PinMask = 0;
  onEarlyRead: ((read: EarlyRead) => void) | null = null;

  private aimedFor: PinMask;
  private held: PinMask = 0;
  /** Let go of by the firmware, and not yet known to be high on every rig. */
  private doubtful: PinMask = 0;
  private readonly releasedAt = new Float64Array(PIN_COUNT);
  private readonly releasedBy = new Uint16Array(PIN_COUNT);
  private readonly speedUp = new Float64Array(PIN_COUNT);

  constructor(
    private readonly chip: Chip,
    private readonly clock: LineClock,
    private readonly riseTime: number,
    /** The longest that a line takes on any rig of this board profile. */
    private readonly worstRiseTime: number,
  ) {
    this.aimedFor = chip.ports.levels;
    chip.circuit.holdLow = (pulledUpOnly, levels) => this.hold(pulledUpOnly, levels);
  }

  /** For a change after which every line had risen before anything read it. */
  pass(pulledUpOnly: PinMask, levels: PinMask): void {
    this.slowPins |= pulledUpOnly & ~this.aimedFor;
    this.aimedFor = levels;
  }

  private hold(pulledUpOnly: PinMask, levels: PinMask): PinMask {
    const started = pulledUpOnly & ~this.aimedFor;
    this.aimedFor = levels;
    this.doubtful &= pulledUpOnly;
    if (started !== 0) this.start(started);
    return this.riseTime === 0 ? 0 : this.keepRising((this.held | started) & pulledUpOnly);
  }

  private start(pins: PinMask): void {
    const { chip, clock } = this;
    const now = clock.instant;
    this.slowPins |= pins;
    for (let rest = pins; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      this.releasedAt[pin] = now;
      this.releasedBy[pin] = chip.lastPc;
      this.speedUp[pin] = chip.circuit.spread(1 << pin) & chip.ports.pulledUp ? RISE_WITH_CHIP_PULL_UP : 1;
    }
    if (!clock.chipIsActing) return;
    // The jig must come back at the moment when the line arrives.
    if (this.riseTime > 0) chip.halt();
    if (this.onEarlyRead === null) return;
    this.doubtful |= pins;
    chip.ports.onRead = this.noteRead;
  }

  private keepRising(pins: PinMask): PinMask {
    this.held = pins;
    this.nextRise = Infinity;
    for (let rest = pins; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const highAt = this.releasedAt[pin] + Math.ceil(this.riseTime * this.speedUp[pin]);
      if (highAt <= this.clock.instant) this.held &= ~(1 << pin);
      else if (highAt < this.nextRise) this.nextRise = highAt;
    }
    return this.held;
  }

  /** The listener to the chip's reads, while a line is in doubt. */
  readonly noteRead = (pins: PinMask): void => {
    const now = this.clock.instant;
    for (let rest = this.doubtful; rest !== 0; rest &= rest - 1) {
      const pin = lowestPin(rest);
      const age = now - this.releasedAt[pin];
      const riseTime = this.worstRiseTime * this.speedUp[pin];
      if (age >= riseTime) this.doubtful &= ~(1 << pin);
      else if (pins & (1 << pin)) {
        this.onEarlyRead?.({ pin, address: this.chip.lastPc, releasedBy: this.releasedBy[pin], age, riseTime });
      }
    }
    // Loops that poll a port run many times faster with no listener.
    if (this.doubtful === 0) this.chip.ports.onRead = null;
  };
}
