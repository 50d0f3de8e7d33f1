import type { Circuit } from '../../circuit';
import type { Backplane } from '../../peripherals/control-registers';
import { DATA_REGISTERS, type Ports } from '../../peripherals/ports';
import { PORTS, type PinMask } from '../../pins';
import { At, LOG_ENTRY_BYTES, LONG_AGO, NEVER, PinMode } from './workspace';

/** Tells a translation how the pins are wired, and makes the writes to the ports that it has logged. */
export class PinLog {
  /** True while the translation works out the levels by itself. */
  isOn = false;
  private readonly isPort = new Uint8Array(0x100);
  private nets: readonly PinMask[] = [];

  constructor(
    private readonly words: Int32Array,
    private readonly backplane: Backplane,
    private readonly ports: Ports,
    private readonly circuit: Circuit,
  ) {
    for (const name of DATA_REGISTERS) this.isPort[backplane.profile[`address.${name}`]] = 1;
  }

  /** Whether the translation changes this register's value by itself. */
  keeps(register: number): boolean {
    return this.isOn && this.isPort[register] !== 0;
  }

  /** After anything may have changed. `now` is the present moment. */
  take(now: number): void {
    const { words, ports, circuit } = this;
    const { registers, clock } = this.backplane;
    const isWatched = registers.onAccess !== null;
    this.isOn = !isWatched && circuit.mayHearLate;
    words[At.PinMode >> 2] = this.isOn ? PinMode.Logged : isWatched ? PinMode.Watched : PinMode.Heard;
    words[At.Latches >> 2] = ports.latches;
    let watchedUntil = NEVER;
    if (this.isOn) {
      const riseClocks = (circuit.patience.riseCycles >> clock.cpuShift) + 1;
      words[At.RiseClocks >> 2] = riseClocks;
      words[At.Outputs >> 2] = ports.outputs;
      words[At.PushPull >> 2] = ports.pushPull;
      words[At.ClockOut >> 2] = ports.clockOut;
      this.takeCircuit();
      // A line may have been let go just now.
      watchedUntil = ports.onRead === null ? LONG_AGO : now - riseClocks;
    }
    for (let port = 0; port < PORTS.length; port++) words[(At.WatchedUntil >> 2) + port] = watchedUntil;
  }

  /** After a change outside the chip. */
  takeCircuit(): void {
    const { words, ports, circuit } = this;
    const { heededPins } = circuit.patience;
    words[At.Levels >> 2] = ports.levels;
    words[At.HeededHigh >> 2] = ports.wouldLatch(1) | heededPins;
    words[At.HeededLow >> 2] = ports.wouldLatch(0) | heededPins;
    words[At.OutsideLow >> 2] = circuit.lowFromOutside;
    words[At.OutsideHigh >> 2] = circuit.highFromOutside;
    words[At.PulledOnly >> 2] = circuit.pulled & ~circuit.highFromOutside;
    words[At.Resting >> 2] = circuit.resting;
    words[At.Contended >> 2] = circuit.contended;
    if (circuit.nets === this.nets) return;
    const nets = (this.nets = circuit.nets);
    for (let index = 0; index < nets.length; index++) words[(At.Nets >> 2) + index] = nets[index];
    words[At.NetBytes >> 2] = 4 * nets.length;
  }

  /** Makes the logged writes, each at its own tick and as the work of its own instruction. */
  catchUp(end: number, cpu: { current: number }): void {
    const { words, ports } = this;
    const { clock } = this.backplane;
    const last = (At.Log + words[At.LogBytes >> 2]) >> 2;
    words[At.LogBytes >> 2] = 0;
    for (let entry = At.Log >> 2; entry < last; entry += LOG_ENTRY_BYTES >> 2) {
      clock.now = end - (words[entry] << clock.cpuShift);
      cpu.current = words[entry + 1];
      ports.setLatches(words[entry + 2]);
    }
  }
}
