import { UsageError } from '../../base/errors';
import { widen } from '../../base/wide';
import { Chip } from '../../chip/chip';
import type { PlainWrites } from '../../chip/circuit';
import { CLO_PIN, type Level, type Pin, type PinMask } from '../../chip/pins';
import type { ChipProfile } from '../../chip/profile/profile';
import { saveState } from '../../chip/snapshot';
import { NO_AGENDA, type Agenda } from '../../chip/stimuli';
import type { Stimulus, TraceHeader, UsbEvent } from '../../trace/events';
import { Trace, type LevelLog } from '../../trace/trace';
import type { BoardProfile } from '../board-profile';
import { RisingLines } from './rising-lines';
import { UsbWire, type PolledRequest } from './usb-wire';
import type { PowerOn } from '../target';

export interface JigOptions {
  header: TraceHeader;
  board: BoardProfile;
  profile: ChipProfile;
  straps?: PowerOn['straps'];
  defined?: Uint8Array;
}

/** A stimulus without its time. Of a transaction, only the host's part is used. */
export type Action = WithoutTime<Exclude<Stimulus, UsbEvent>> | ({ kind: 'usb' } & PolledRequest);
type WithoutTime<Event> = Event extends unknown ? Omit<Event, 'time'> : never;

/** Changes to the pins, and polls, that come at known times. The jig gives them as it runs. */
export interface JigSchedule {
  /** The time of the next, or Infinity. */
  readonly nextAt: number;
  /** Gives one that is due at the jig's time. */
  act(): void;
}

const NO_SCHEDULE: JigSchedule = { nextAt: Infinity, act: () => {} };
const MAX_PIN_CHANGES = 30_000_000;

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

function addLevels(pins: LevelLog, time: number, levels: PinMask): void {
  if (pins.length >= MAX_PIN_CHANGES) {
    throw new UsageError(`A trace holds at most ${MAX_PIN_CHANGES} pin changes. Wait less, or capture fewer pins.`);
  }
  pins.add(time, levels);
}

/**
 * The emulated chip on a jig: it takes stimuli, runs to given times and records a trace, all synchronously. The jig is
 * ideal unless the header has `delays`.
 */
export class EmulatorJig {
  readonly chip: Chip;
  readonly trace: Trace;
  readonly lines: RisingLines;
  /** True while an instruction acts, and false for a stimulus. */
  chipIsActing = false;
  /** Nanoseconds since RESET was first released. */
  now = 0;
  /** The transaction that ended last. */
  lastTransaction: UsbEvent | null = null;
  /** Called when a pin, CLO or resume signalling changes, captured or not. It may be late, unless `heed` has the pin. */
  onChange: (() => void) | null = null;
  /** Called as a transaction that is `polled` ends. */
  onPolled: ((event: UsbEvent) => void) | null = null;
  schedule = NO_SCHEDULE;

  private readonly wire: UsbWire;
  private readonly agenda: Agenda = { due: Infinity, act: () => this.actInRun() };
  /** The time of `agenda.due`. */
  private agendaAt = Infinity;
  private powered = false;
  private interrupted = false;
  private clockPeriod = 0;
  /** How long the oscillator has taken to start, in all, and when it next runs after a RESET in STOP. */
  private lag = 0;
  private crystalRunsAt = 0;
  /** A cycle lasts `nanoseconds / cycles`, in lowest terms so that long runs stay exact. */
  private readonly nanoseconds: number;
  private readonly cycles: number;

  constructor({ header, board, profile, straps = [], defined }: JigOptions) {
    widen(this, 'now', 'lag', 'crystalRunsAt');
    const divisor = greatestCommonDivisor(1e9, board.oscillatorHz);
    this.nanoseconds = 1e9 / divisor;
    this.cycles = board.oscillatorHz / divisor;
    this.trace = new Trace(header);
    this.chip = new Chip(header.image.rom, {
      part: board.part,
      profile,
      seed: header.seed,
      defined,
      heldInReset: true,
    });

    const { circuit, ports, usb } = this.chip;
    this.wire = new UsbWire(usb, (event) => this.recordTransaction(event));
    circuit.setPullUps(board.pullUps);
    for (const { pin, level } of straps) this.apply({ kind: 'drive', pin, level });
    this.trace.pins.add(0, ports.levels & header.captured);
    this.lines = new RisingLines(this.chip, this, header.delays?.riseTime ?? 0, board.tolerances.riseTime);
    // A wake that is pending already must be seen as one too.
    if (header.delays)
      this.chip.observer = { stateChanged: (state) => state === 'stop' && this.chip.halt(), ignoresIdle: true };
    const settle = ports.onOutputs;
    ports.onOutputs = () => {
      settle();
      if (ports.clockOutPeriod !== this.clockPeriod) this.recordClock();
    };
    circuit.onLevels = () => this.recordLevels();
    if (!header.delays) {
      const { onLevels, holdLow } = circuit;
      const riseCycles = this.cyclesAt(board.tolerances.riseTime) + 1;
      const onRead = this.lines.noteRead;
      const onWrites = (writes: PlainWrites): void => this.recordWrites(writes);
      circuit.patience = { onOutputs: ports.onOutputs, onLevels, holdLow, onRead, onWrites, heededPins: 0, riseCycles };
    }
    usb.onResumeDrive = () => {
      this.trace.add({ kind: 'wakeup', time: this.instant, active: usb.drivesResume });
      this.onChange?.();
    };
  }

  /** True while a transaction is on the wire. */
  get busy(): boolean {
    return this.wire.nextAt < Infinity;
  }

  /** When that transaction next acts on the chip, or ends. */
  get nextPhaseAt(): number {
    return this.wire.nextAt;
  }

  /** The time of the instruction or the stimulus in hand. */
  get instant(): number {
    return this.chipIsActing ? Math.max(this.timeOf(this.chip.cycles), this.now) : this.now;
  }

  timeOf(cycles: number): number {
    return Math.ceil((cycles * this.nanoseconds) / this.cycles) + this.lag;
  }

  cyclesAt(time: number): number {
    return Math.floor(((time - this.lag) * this.cycles) / this.nanoseconds);
  }

  /** The pins as a meter would read them now, with CLO in its phase. */
  sample(): PinMask {
    const { levels, clockOutPeriod } = this.chip.ports;
    const period = (clockOutPeriod * this.nanoseconds) / this.cycles;
    return period > 0 && this.now % period >= period / 2 ? levels | (1 << CLO_PIN) : levels;
  }

  /** Acts now. A transaction is only begun, after the one on the wire has ended; running completes it. */
  apply(action: Action): void {
    const { chip } = this;
    if (action.kind === 'usb') {
      while (this.busy) this.finishTransaction();
      return this.wire.begin(action, this.now);
    }
    // Each event is written out, since a spread here would cost as much as the emulation around it.
    const { trace, now: time } = this;
    if (action.kind === 'drive') {
      this.drive(action.pin, action.level);
    } else if (action.kind === 'key') {
      this.setKey(action.a, action.b, action.closed);
    } else if (action.kind === 'bus') {
      trace.add({ kind: 'bus', time, state: action.state });
      chip.usb.setBus(action.state);
    } else {
      trace.add({ kind: 'reset', time, asserted: action.asserted });
      this.setReset(action.asserted);
    }
  }

  /** Nothing in the trace is later than a stimulus, so this and `setKey` need not look for their place. */
  drive(pin: Pin, level: Level | null): void {
    this.trace.events.push({ kind: 'drive', time: this.now, pin, level });
    this.chip.circuit.drive(pin, level);
  }

  setKey(a: Pin, b: Pin, closed: boolean): void {
    this.trace.events.push({ kind: 'key', time: this.now, a, b, closed });
    this.chip.circuit.setSwitch(a, b, closed);
  }

  /** Has `onChange` called at once when one of these pins changes, so that it can halt the run. */
  heed(pins: PinMask): void {
    this.chip.circuit.patience.heededPins = pins;
  }

  /** Runs to `time`, or less far if `halt` is called. Returns whether it ran undisturbed. What is scheduled for `time` is left. */
  runUntil(time: number): boolean {
    this.interrupted = false;
    if (!this.runChip(time)) return false;
    if (this.busy && this.wire.nextAt <= time) this.wire.act(this.now);
    return !this.interrupted;
  }

  /** Runs until the transaction on the wire has ended. Returns whether it ran undisturbed. */
  finishTransaction(): boolean {
    while (this.busy) if (!this.runUntil(this.wire.nextAt)) return false;
    return true;
  }

  /** From a listener or an observer: makes the current run return once this instruction is done. */
  halt(): void {
    this.interrupted = true;
    this.chip.halt();
  }

  /** Call the result to go back to this moment; what the trace recorded since is dropped. */
  save(): () => void {
    const { trace } = this;
    const restoreChip = this.chip.save();
    const restoreJig = saveState([this, this.lines, this.wire]);
    const changes = trace.pins.length;
    // The transaction on the wire will be inserted among the latest events, so those are kept as they are now.
    const settled = this.busy ? Math.max(0, trace.events.length - 256) : trace.events.length;
    const latest = trace.events.slice(settled);
    return () => {
      restoreChip();
      restoreJig();
      trace.pins.length = changes;
      trace.events.splice(settled, Infinity, ...latest);
      trace.end = this.now;
    };
  }

  private setReset(asserted: boolean): void {
    const { chip, now } = this;
    const { delays } = this.trace.header;
    if (delays && asserted && chip.state === 'stop') this.crystalRunsAt = now + delays.crystal;
    if (delays && !asserted && chip.state === 'reset')
      this.standStill(Math.max(now + delays.startUp, this.crystalRunsAt));
    this.powered = true;
    chip.setReset(asserted);
  }

  private standStill(until: number): void {
    this.lag += Math.max(0, until - this.timeOf(this.chip.cycles));
  }

  private runChip(time: number): boolean {
    const { chip, lines, agenda } = this;
    const { delays } = this.trace.header;
    while (time > this.now && !this.interrupted) {
      // RESET is released only now, so whatever was driven at time 0 is a strap, in a test and in its replay alike.
      if (!this.powered) this.setReset(false);
      const nextAt = (this.agendaAt = this.nextAt);
      if (nextAt <= this.now) {
        this.actNext();
        continue;
      }
      // With delays, the cycle of a time is known only once the chip is there.
      const hasAgenda = !delays && (!this.busy || chip.usb.busState === 'active');
      const isAhead = hasAgenda && (agenda.due = this.cyclesAt(nextAt)) < this.cyclesAt(time);
      const end = Math.min(time, lines.nextRise, isAhead ? Infinity : nextAt);
      this.chipIsActing = true;
      if (delays && chip.state === 'stop') this.tryToWake(end, delays.crystal);
      if (!this.interrupted) chip.runUntil(this.cyclesAt(end), isAhead ? agenda : NO_AGENDA);
      const stoppedEarly = this.interrupted || (delays !== undefined && chip.cycles < this.cyclesAt(end));
      // A line that the last instruction let go of may arrive before `end`.
      const reached = stoppedEarly ? this.instant : lines.nextRise;
      this.trace.end = this.now = Math.min(reached, end, this.nextAt);
      this.chipIsActing = false;
      if (lines.nextRise <= this.now) chip.circuit.settle();
    }
    return !this.interrupted;
  }

  private get nextAt(): number {
    const { wire, schedule } = this;
    return wire.nextAt < schedule.nextAt ? wire.nextAt : schedule.nextAt;
  }

  /** The transaction on the wire goes first. Answers as `Agenda.act` does. */
  private actNext(): boolean {
    if (this.wire.nextAt <= this.now) return this.wire.act(this.now);
    this.schedule.act();
    return false;
  }

  private actInRun(): boolean {
    this.now = this.agendaAt;
    this.chipIsActing = false;
    const usedUsb = this.actNext();
    this.chipIsActing = true;
    this.agendaAt = this.nextAt;
    this.agenda.due = this.cyclesAt(this.agendaAt);
    return usedUsb;
  }

  /** A chip in STOP notices a wake as a run begins, and its crystal must then start. */
  private tryToWake(end: number, crystal: number): void {
    const { chip } = this;
    if (chip.cycles < this.cyclesAt(end)) chip.runUntil(chip.cycles + 1);
    if (chip.state === 'starting') this.standStill(this.now + crystal);
  }

  private recordLevels(): void {
    const { pins, header } = this.trace;
    const levels = this.chip.ports.levels & header.captured;
    this.onChange?.();
    if (levels !== pins.levels[pins.length - 1]) addLevels(pins, this.instant, levels);
  }

  private recordWrites(writes: PlainWrites): void {
    const { lines, now } = this;
    const { pins, header } = this.trace;
    const { cycles } = this.chip;
    for (let write = 0; write < writes.count; write++) {
      const levels = writes.levelsOf(write);
      lines.pass(writes.pulledUpOnlyOf(write), levels);
      if ((levels & header.captured) === pins.levels[pins.length - 1]) continue;
      const time = this.timeOf(cycles - writes.ageOf(write));
      addLevels(pins, time > now ? time : now, levels & header.captured);
    }
    this.onChange?.();
  }

  private recordClock(): void {
    this.clockPeriod = this.chip.ports.clockOutPeriod;
    const period = (this.clockPeriod * this.nanoseconds) / this.cycles;
    this.trace.add({ kind: 'clock', time: this.instant, period });
    this.onChange?.();
  }

  private recordTransaction(event: UsbEvent): void {
    this.lastTransaction = event;
    this.trace.add(event);
    if (event.polled) this.onPolled?.(event);
  }
}
