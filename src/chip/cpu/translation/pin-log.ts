import type { Circuit, PlainWrites } from '../../circuit';
import type { Backplane } from '../../peripherals/control-registers';
import type { Ports } from '../../peripherals/ports';
import type { PinMask } from '../../pins';
import { Access, At, Logged, LONG_AGO, NEVER, PinMode } from './workspace';

/** Tells a translation how the pins are wired, and makes the accesses to the ports that it has logged. */
export class PinLog implements PlainWrites {
  /** True while the translation works out the levels by itself. */
  isOn = false;
  /** Of the writes that are being told at once: how many, the first one's place, and the last one's moment. */
  count = 0;
  private first = 0;
  private moment = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly backplane: Backplane,
    private readonly ports: Ports,
    private readonly circuit: Circuit,
  ) {}

  get isEmpty(): boolean {
    return this.words[At.LogBytes >> 2] === 0;
  }

  /** After anything may have changed. `now` is the present moment. */
  take(now: number): void {
    const { words, ports, circuit } = this;
    const isWatched = this.backplane.registers.onAccess !== null;
    this.isOn = !isWatched && circuit.mayHearLate;
    words[At.PinMode >> 2] = this.isOn ? PinMode.Logged : isWatched ? PinMode.Watched : PinMode.Heard;
    words[At.Latches >> 2] = ports.latches;
    words[At.WatchedUntil >> 2] = NEVER;
    if (!this.isOn) return;
    const { riseCycles, heededPins } = circuit.patience;
    // A line may have been let go just now.
    words[At.WatchedUntil >> 2] = ports.onRead === null ? LONG_AGO : now - riseCycles;
    words[At.RiseTicks >> 2] = riseCycles;
    words[At.Heeded >> 2] = heededPins;
    words[At.DrivenLow >> 2] = ports.drivenLow;
    words[At.DrivenHigh >> 2] = ports.drivenHigh;
    words[At.Outputs >> 2] = ports.outputs;
    words[At.PushPull >> 2] = ports.pushPull;
    words[At.PullUps >> 2] = ports.pulledUp;
    words[At.Rising >> 2] = ports.rising;
    words[At.Falling >> 2] = ports.falling;
    words[At.ClockOut >> 2] = ports.clockOut;
    words[At.OutsidePullUps >> 2] = circuit.pullUps;
    this.takeCircuit();
  }

  /** After a stimulus. */
  takeCircuit(): void {
    const { words, ports, circuit } = this;
    words[At.Levels >> 2] = ports.levels;
    words[At.MayLatch >> 2] = ports.mayLatch;
    words[At.PulledUpOnly >> 2] = circuit.pulledUpOnly;
    words[At.Floating >> 2] = circuit.floating;
    words[At.Contended >> 2] = circuit.contended;
    const { nets } = circuit;
    let { outsideLow, outsideHigh, floatingLevels } = circuit;
    for (let index = 0; index < nets.length; index++) {
      const net = (words[(At.Nets >> 2) + index] = nets[index]);
      if (net & outsideLow) outsideLow |= net;
      if (net & outsideHigh) outsideHigh |= net;
      if (net & floatingLevels) floatingLevels |= net;
    }
    words[At.NetBytes >> 2] = 4 * nets.length;
    words[At.OutsideLow >> 2] = outsideLow;
    words[At.OutsideHigh >> 2] = outsideHigh;
    words[At.FloatingLevels >> 2] = floatingLevels;
  }

  /**
   * Makes the logged accesses, each at its own tick and as the work of its own instruction. `end` is the tick of moment 0,
   * and no access comes before the moment `now`.
   */
  catchUp(end: number, now: number, cpu: { current: number }): void {
    const { words, ports } = this;
    const { clock } = this.backplane;
    const last = (At.Log + words[At.LogBytes >> 2]) >> 2;
    words[At.LogBytes >> 2] = 0;
    for (let place = At.Log >> 2; place < last; place += Logged.Words) {
      const count = this.countPlainWrites(place, last, now);
      this.first = place;
      if (count > 1) place += (count - 1) * Logged.Words;
      const entry = words[place + Logged.Access];
      const index = (entry >> 8) & 7;
      clock.now = end - words[place + Logged.Moment];
      cpu.current = entry >> 16;
      if (count > 1) {
        this.count = count;
        this.moment = words[place + Logged.Moment];
        this.circuit.patience.onWrites(this);
        ports.skipTo(words[place + Logged.Latches], words[place + Logged.Levels]);
      } else if (entry & Access.Read) ports.noteRead(index);
      else if (entry & Access.Modes) ports.writeModes(index, entry & 0xff);
      else ports.writeData(index, entry & 0xff);
    }
  }

  ageOf(write: number): number {
    return this.words[this.first + write * Logged.Words + Logged.Moment] - this.moment;
  }

  levelsOf(write: number): PinMask {
    return this.words[this.first + write * Logged.Words + Logged.Levels];
  }

  pulledUpOnlyOf(write: number): PinMask {
    return this.words[this.first + write * Logged.Words + Logged.PulledUpOnly];
  }

  /** How many entries from `first` on are such as `PlainWrites` may hold. */
  private countPlainWrites(first: number, last: number, now: number): number {
    const { words, circuit } = this;
    const { floating } = circuit;
    let place = first;
    let count = 0;
    for (; place < last; place += Logged.Words, count++) {
      if (words[place + Logged.Access] & (Access.Read | Access.Modes) || words[place + Logged.Floating] !== floating)
        break;
    }
    const risenFrom = (place < last ? words[place + Logged.Moment] : now) + circuit.patience.riseCycles;
    while (count > 0 && words[first + (count - 1) * Logged.Words + Logged.Moment] <= risenFrom) count--;
    return count;
  }
}
