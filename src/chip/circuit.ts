import { badArgument, checkBoolean } from '../base/arguments';
import { checkMask, checkPin } from './checks';
import type { ReportDiagnostic } from './diagnostics';
import { PIN_NAMES, pinsIn, type Level, type Pin, type PinMask } from './pins';
import type { Ports } from './peripherals/ports';
import { Switches } from './switches';

/** Writes to the ports' data registers that change no pin's floating. Nothing reads a line that they let go before it has risen. */
export interface PlainWrites {
  readonly count: number;
  /** In cycles before the chip's present one. */
  ageOf(write: number): number;
  levelsOf(write: number): PinMask;
  pulledUpOnlyOf(write: number): PinMask;
}

/** The listeners that may be told late of an access to a port. The chip's clock and `lastPc` are then set back to it. */
export interface Patience {
  onOutputs: () => void;
  onLevels: (() => void) | null;
  holdLow: Circuit['holdLow'];
  onRead: Ports['onRead'];
  /** Does the work of the listeners above for several writes at once. */
  onWrites: (writes: PlainWrites) => void;
  /** A change of these pins is told at once all the same. */
  heededPins: PinMask;
  /** `onRead` is told only of reads within so many cycles after the firmware has let go of a line. */
  riseCycles: number;
}

/**
 * The ideal circuit around the pins, which settles at once: outside drivers, pull-ups, and switches that join pins into
 * nets. The chip's own driver beats an outside one, which on the jig sits behind a resistor.
 */
export class Circuit {
  /** @internal The pins that nothing drives or pulls. Each reads as a level taken from the seed. */
  floating: PinMask = 0;
  /** @internal Those that only a pull-up raises. */
  pulledUpOnly: PinMask = 0;
  /** @internal */
  onLevels: (() => void) | null = null;
  /**
   * Asked whenever the circuit settles, with the pins that only a pull-up raises and the levels that all are heading
   * for. The pins that it returns still read low. Call `settle` once one of them has risen.
   * @internal
   */
  holdLow: ((pulledUpOnly: PinMask, levels: PinMask) => PinMask) | null = null;
  /** @internal */
  patience: Patience;
  /** @internal The closed switches, for the chip's fingerprint, and the sets of pins that they join. */
  switches: readonly PinMask[] = [];
  /** @internal */
  nets: readonly PinMask[] = [];
  /** @internal */
  outsideLow: PinMask = 0;
  /** @internal */
  outsideHigh: PinMask = 0;
  /** @internal */
  pullUps: PinMask = 0;
  /** @internal */
  contended: PinMask = 0;

  private stuckLow: PinMask = 0;
  private stuckHigh: PinMask = 0;
  private closed = Switches.NONE;

  constructor(
    private readonly ports: Ports,
    public floatingLevels: PinMask,
    private readonly report: ReportDiagnostic,
  ) {
    const onOutputs = (ports.onOutputs = () => this.settle());
    this.patience = {
      onOutputs,
      onLevels: null,
      holdLow: null,
      onRead: null,
      onWrites: () => {},
      heededPins: 0,
      riseCycles: 0,
    };
    this.settle();
  }

  /** @internal Whether every listener may be told late. Firmware that works its pins then runs several times faster. */
  get mayHearLate(): boolean {
    const { ports, patience } = this;
    return (
      ports.onOutputs === patience.onOutputs &&
      this.onLevels === patience.onLevels &&
      this.holdLow === patience.holdLow &&
      (ports.onRead === null || ports.onRead === patience.onRead) &&
      (this.stuckLow | this.stuckHigh) === 0
    );
  }

  setPullUps(pins: PinMask): void {
    this.pullUps = checkMask('The pins to pull up', pins);
    this.settle();
  }

  /** @internal Shorts lines to ground and to the supply, which beats every driver. */
  setStuck(low: PinMask, high: PinMask): void {
    this.stuckLow = low;
    this.stuckHigh = high;
    this.settle();
  }

  /** `null` lets go. */
  drive(pin: Pin | string, level: Level | null): void {
    const bit = 1 << checkPin('The pin to drive', pin);
    if (level !== 0 && level !== 1 && level !== null) throw badArgument('The level to drive', '0, 1 or null', level);
    this.outsideLow = level === 0 ? this.outsideLow | bit : this.outsideLow & ~bit;
    this.outsideHigh = level === 1 ? this.outsideHigh | bit : this.outsideHigh & ~bit;
    this.settle();
  }

  setSwitch(a: Pin | string, b: Pin | string, closed: boolean): void {
    const pair = (1 << checkPin("A switch's first pin", a)) | (1 << checkPin("A switch's second pin", b));
    this.closed = this.closed.with(pair, checkBoolean('Whether the switch is closed', closed));
    this.switches = this.closed.pairs;
    this.nets = this.closed.nets;
    this.settle();
  }

  /** @internal `pins`, and every pin joined to one of them. */
  spread(pins: PinMask): PinMask {
    let reached = pins;
    for (let index = 0; index < this.nets.length; index++) if (this.nets[index] & pins) reached |= this.nets[index];
    return reached;
  }

  /** @internal */
  settle(): void {
    const { ports, nets, stuckHigh } = this;
    let chipLow = (ports.drivenLow & ~(stuckHigh && this.spread(stuckHigh))) | this.stuckLow;
    let chipHigh = ports.drivenHigh | stuckHigh;
    let { outsideLow, outsideHigh, floatingLevels } = this;
    let pulled = ports.pulledUp | this.pullUps;
    for (let index = 0; index < nets.length; index++) {
      const net = nets[index];
      if (net & chipLow) chipLow |= net;
      if (net & chipHigh) chipHigh |= net;
      if (net & outsideLow) outsideLow |= net;
      if (net & outsideHigh) outsideHigh |= net;
      if (net & pulled) pulled |= net;
      if (net & floatingLevels) floatingLevels |= net;
    }
    this.floating = ~(chipLow | chipHigh | outsideLow | outsideHigh | pulled);
    let levels = ~chipLow & (chipHigh | (~outsideLow & (outsideHigh | pulled | floatingLevels)));
    this.pulledUpOnly = levels & pulled & ~chipHigh & ~outsideHigh;
    if (this.holdLow !== null) levels &= ~this.holdLow(this.pulledUpOnly, levels);
    if (levels !== ports.levels) {
      ports.setLevels(levels);
      this.onLevels?.();
    }

    const contended = (chipLow | outsideLow) & (chipHigh | outsideHigh);
    const fresh = contended & ~this.contended;
    this.contended = contended;
    if (fresh !== 0) {
      const names = pinsIn(fresh).map((pin) => PIN_NAMES[pin]);
      this.report('contention', `contention on ${names.join(', ')}: driven high and low at once`);
    }
  }
}
