import type { Circuit } from '../../circuit';
import type { Backplane } from '../../peripherals/control-registers';
import type { Ports } from '../../peripherals/ports';
import { Access, At, LOG_ENTRY_BYTES, LONG_AGO, NEVER, PinMode } from './workspace';

/** Tells a translation how the pins are wired, and makes the accesses to the ports that it has logged. */
export class PinLog {
  /** True while the translation works out the levels by itself. */
  isOn = false;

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

  /** Makes the logged accesses, each at its own tick and as the work of its own instruction. `end` is the tick of moment 0. */
  catchUp(end: number, cpu: { current: number }): void {
    const { words, ports } = this;
    const { clock } = this.backplane;
    const last = (At.Log + words[At.LogBytes >> 2]) >> 2;
    words[At.LogBytes >> 2] = 0;
    for (let place = At.Log >> 2; place < last; place += LOG_ENTRY_BYTES >> 2) {
      const entry = words[place + 1];
      const index = (entry >> 8) & 7;
      clock.now = end - words[place];
      cpu.current = entry >> 16;
      if (entry & Access.Read) ports.noteRead(index);
      else if (entry & Access.Modes) ports.writeModes(index, entry & 0xff);
      else ports.writeData(index, entry & 0xff);
    }
  }
}
