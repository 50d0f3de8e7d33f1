import { ms, us } from '../../base/time';
import { widen } from '../../base/wide';
import type { Digest } from '../../chip/digest';
import { dataPacketTime, HANDSHAKE_TIME, NO_DATA, TOKEN_TIME, TURNAROUND_TIME } from '../../chip/usb/wire';
import type { UsbEvent, UsbOutcome } from '../../trace/events';
import type { Mismatch } from '../match/mismatch';
import { sameAnswer } from './stimuli';
import type { HostStimulus, PreparedTask } from './task';
import type { ReplayTimeline, Window } from './timeline';

/** How long the emulator may go on NAKing what the board answered: the limit for a status stage (USB 1.1, 9.2.6.4). */
const NAK_PATIENCE = ms(50);
/** Such an attempt is made again on a grid, so that replays which differ a little meet again. */
const RETRY_GRID = us(64);

/** From the start of a transaction to the moment at which the chip acts on it. */
function leadOf(stimulus: HostStimulus): number {
  if (stimulus.kind === 'bus') return 0;
  const data = stimulus.token === 'IN' ? 0 : TURNAROUND_TIME + dataPacketTime(stimulus.data.length);
  return Math.round(TOKEN_TIME + data);
}

/** From the end of an IN token to the end of the ACK of its data. */
function ackTime(length: number): number {
  return Math.round(2 * TURNAROUND_TIME + dataPacketTime(length) + HANDSHAKE_TIME);
}

/** What the USB host does, in order. A transaction reaches the chip with its token or data, and an IN again with its ACK. */
export class HostStimuli {
  /** The index of the next one. */
  next = 0;
  mismatch: Mismatch | undefined = undefined;
  extraNaks = 0;
  /** Counts retries too. A timing is by this number. */
  private attempt = 0;
  private notBefore = 0;
  private notAfter = Infinity;
  /** The latest time for the ACK that suits its token. A rounded walk allows any, so that replays meet again sooner. */
  private ackBy = Infinity;
  /** Set from an IN's data to its ACK: the time between them. */
  private ackAfter = 0;
  /** When the emulator first NAKed the transaction that is being tried again. */
  private nakedAt = -1;
  /** By stimulus: the recording's time at which it reaches the chip. */
  private readonly arrivals: number[];

  constructor(
    private readonly task: PreparedTask,
    private readonly timeline: ReplayTimeline,
    private readonly onApplied: (stimulus: HostStimulus) => void,
  ) {
    widen(this, 'notBefore', 'nakedAt');
    this.arrivals = task.hostStimuli.map((stimulus) => stimulus.time + leadOf(stimulus));
  }

  get upcoming(): HostStimulus | undefined {
    return this.next < this.task.hostStimuli.length ? this.task.hostStimuli[this.next] : undefined;
  }

  get window(): Window {
    const { notBefore, notAfter } = this;
    if (this.nakedAt >= 0) return { from: -Infinity, to: Infinity, notBefore, notAfter };
    const time = this.arrivals[this.next] + this.ackAfter;
    const { usb } = this.task.tolerances;
    return { from: time - usb, to: time + usb, notBefore, notAfter };
  }

  get firstCycle(): number {
    return this.openingOf(this.next);
  }

  /** The recorded time of the first transaction that the emulator has not answered alike. */
  get explainedUntil(): number {
    if (this.mismatch?.kind === 'usb') return this.mismatch.subject.time;
    const { hostStimuli } = this.task;
    let index = this.next + Number(this.ackAfter > 0);
    while (index < hostStimuli.length && hostStimuli[index].kind !== 'usb') index++;
    return hostStimuli.at(index)?.time ?? Infinity;
  }

  /** The next cycle after this at which the window of one opens. */
  nextOpening(cycle: number): number {
    for (let index = this.next; ; index++) {
      const first = this.openingOf(index);
      if (first > cycle) return first;
    }
  }

  /** Whether one that may come by this cycle could make an interrupt request. */
  isArmed(cycle: number): boolean {
    for (let index = this.next; this.openingOf(index) <= cycle; index++) {
      const each = this.task.hostStimuli[index];
      const endpoint = each.kind === 'usb' && !(index === this.next && this.isQuiet(each)) ? each.endpoint : undefined;
      if (this.timeline.chip.usb.isArmedFor(endpoint)) return true;
    }
    return false;
  }

  /** Whether the chip would count the time to a suspend from the very cycle of such a one. */
  startsIdleTime(cycle: number): boolean {
    const isIdle = this.timeline.chip.usb.busState === 'idle';
    for (let index = this.next; this.openingOf(index) <= cycle; index++) {
      const each = this.task.hostStimuli[index];
      if (each.kind === 'bus' ? each.state === 'idle' : isIdle) return true;
    }
    return false;
  }

  digest(digest: Digest): void {
    const { now } = this.timeline;
    digest.add(this.next).add(this.ackAfter).add(this.nakedAt).add(this.notAfter);
    // A bound that has passed still tells how soon the ACK can follow.
    const isOpen = this.notBefore > now || this.firstCycle <= this.timeline.chip.cycles;
    digest.add(isOpen ? this.notBefore : 0);
  }

  /** Gives the chip those whose time has come, and the cycle of the next. */
  applyDue(): number {
    const { timeline } = this;
    while (this.upcoming) {
      const { window } = this;
      const aim = timeline.isPlain ? Math.max(timeline.reachable(this.aim(), window), window.notBefore) : 0;
      const cycle = timeline.isPlain ? timeline.cycleAt(aim) : timeline.lastCycle(window);
      if (cycle > timeline.chip.cycles) return cycle;
      this.apply(timeline.chip.cycles, aim);
    }
    return Infinity;
  }

  /** The chip observes the bus at the end of `cycle`. */
  observe(cycle: number): void {
    const { timeline } = this;
    while (this.upcoming && timeline.hasCome(this.window, cycle, this.aim())) this.apply(cycle, 0);
    this.notBefore = Math.max(this.notBefore, timeline.timeOf(cycle + 1));
  }

  /** Gives the chip the next one while its clock stands, so that its time does not matter. */
  applyStopped(): void {
    const [stimulus, { timeline }] = [this.upcoming!, this];
    if (this.ackAfter > 0) return this.moveOn();
    timeline.noteFixed('host', this.attempt, Infinity);
    this.notAfter = Infinity;
    this.act(stimulus, Math.max(this.arrivals[this.next], timeline.now), timeline.now);
  }

  /** The clock has started. */
  restart(): void {
    this.notBefore = this.timeline.timeOf(this.timeline.startCycle);
  }

  /** Notes what is known of the next one, for a replay that ends here. */
  noteUnfinished(): void {
    if (this.firstCycle <= this.timeline.chip.cycles + 1) this.note(this.timeline.lastCycle(this.window));
  }

  private openingOf(index: number): number {
    const { hostStimuli, tolerances } = this.task;
    if (index >= hostStimuli.length) return Infinity;
    const isNext = index === this.next;
    const time = this.arrivals[index] + (isNext ? this.ackAfter : 0);
    return this.timeline.firstCycle(isNext && this.nakedAt >= 0 ? -Infinity : time - tolerances.usb, this.notBefore);
  }

  /** An IN token makes no request unless it is stalled. Its ACK does, so that must not be able to come in its window. */
  private isQuiet({ token, endpoint }: UsbEvent): boolean {
    const { timeline } = this;
    if (token !== 'IN' || this.ackAfter > 0 || (endpoint === 0 && timeline.chip.usb.endpoint0.wouldStallIn()))
      return false;
    return timeline.lastCycle(this.window) - this.firstCycle < timeline.cycleAt(ackTime(0));
  }

  private aim(): number {
    const { timeline, ackAfter } = this;
    if (timeline.isPlain && ackAfter > 0) return this.notBefore;
    if (this.nakedAt >= 0 && !(timeline.isPlain && timeline.guide.timing.host.has(this.attempt))) return this.notBefore;
    return timeline.aim('host', this.attempt, this.arrivals[this.next]) + ackAfter;
  }

  private note(cycle: number): void {
    const { timeline, ackAfter, attempt, notBefore } = this;
    const notAfter = timeline.timeOf(cycle + 1) - 1;
    if (ackAfter > 0)
      timeline.note({
        kind: 'bounded',
        index: attempt,
        notBefore: notBefore - ackAfter,
        notAfter: notAfter - ackAfter,
      });
    else if (this.nakedAt >= 0) timeline.noteFixed('host', attempt, notBefore);
    else timeline.place('host', attempt, this.window, cycle);
  }

  /** `time` is that of a plain replay. */
  private apply(cycle: number, time: number): void {
    const [stimulus, { timeline }] = [this.upcoming!, this];
    if (!timeline.isPlain) this.note(cycle);
    if (this.ackAfter > 0) {
      if (this.notBefore > this.ackBy) timeline.alignment.isExact = false;
      timeline.chip.usb.acknowledge((stimulus as UsbEvent).endpoint);
      return this.moveOn();
    }
    const { from, to, notBefore, notAfter } = this.window;
    if (!timeline.isPlain) {
      const latest = Math.min(notAfter, timeline.timeOf(cycle + 1) - 1);
      return this.act(
        stimulus,
        Math.min(latest, Math.max(notBefore, Math.ceil(timeline.alignment.earliest(from)))),
        latest,
      );
    }
    // One that had to wait for the emulator's NAKs comes late.
    const at = Math.max(time, timeline.now);
    const isHeldUp = time <= notBefore && timeline.alignment.latest(to) < at;
    timeline.admit({ from, to: isHeldUp ? Infinity : to }, at);
    this.notBefore = at;
    this.act(stimulus, at, at);
  }

  /** The stimulus reaches the chip at some time from `earliest` to `latest`. */
  private act(stimulus: HostStimulus, earliest: number, latest: number): void {
    const time = Math.max(0, earliest - leadOf(stimulus));
    if (stimulus.kind === 'bus') {
      this.timeline.chip.usb.setBus(stimulus.state);
      this.onApplied({ ...stimulus, time });
      return this.moveOn();
    }
    const { outcome, data, length } = this.exchange(stimulus);
    const answer = { ...stimulus, time, outcome, data };
    this.onApplied(answer);
    const waited = this.nakedAt < 0 ? 0 : latest - this.nakedAt;
    if (outcome === 'NAK' && stimulus.outcome !== 'NAK' && waited <= NAK_PATIENCE && !this.mismatch) {
      const retry = Math.ceil((latest + leadOf(stimulus) + waited / 8) / RETRY_GRID + 0.5) * RETRY_GRID;
      if (this.nakedAt < 0) this.nakedAt = retry - RETRY_GRID;
      const planned = this.timeline.isPlain ? this.timeline.guide.timing.host.get(this.attempt + 1) : undefined;
      this.notBefore = this.notAfter = planned === undefined || planned === Infinity ? retry : planned;
      this.attempt++;
      this.extraNaks++;
      return;
    }
    if (!sameAnswer(stimulus, answer)) {
      const reference = outcome === 'NAK' && this.nakedAt >= 0 ? { ...answer, time: this.nakedAt } : answer;
      this.mismatch ??= { kind: 'usb', subject: stimulus, reference };
    }
    if (length < 0) return this.moveOn();
    this.ackAfter = ackTime(length);
    this.notBefore = earliest + this.ackAfter;
    this.ackBy = latest + this.ackAfter;
    this.notAfter = this.timeline.alignment.grid > 0 && this.nakedAt < 0 ? Infinity : this.ackBy;
  }

  /** `length` is that of the chip's data packet, or -1. */
  private exchange(request: UsbEvent): { outcome: UsbOutcome; data: Uint8Array; length: number } {
    const { token, address, endpoint, toggle, data } = request;
    const { usb, cycles } = this.timeline.chip;
    const { clocked } = usb;
    // A crystal that is still starting may or may not let the chip answer.
    if (cycles <= this.timeline.startCycle && request.outcome === 'TIMEOUT') usb.clocked = false;
    const answer =
      token === 'IN' ? usb.transmit(address, endpoint) : usb.receive(token, address, endpoint, toggle, data);
    usb.clocked = clocked;
    if (typeof answer === 'string') return { outcome: answer, data: token === 'IN' ? NO_DATA : data, length: -1 };
    const isDue = answer.toggle === toggle;
    return { outcome: isDue ? 'ACK' : 'TOGGLE', data: isDue ? answer.data : NO_DATA, length: answer.data.length };
  }

  private moveOn(): void {
    this.next++;
    this.attempt++;
    this.ackAfter = 0;
    this.nakedAt = -1;
    this.notAfter = Infinity;
  }
}
