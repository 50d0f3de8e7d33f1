import { UsageError } from '../../base/errors';
import { ms, us } from '../../base/time';
import { NO_DATA, type BusState, type Toggle } from '../../chip/usb/wire';
import type { UsbPacket } from '../../protocols/usb/packets';
import type { BusListener } from '../../protocols/usb/signalling';
import type { TraceEvent, UsbEvent, UsbOutcome } from '../events';

const MAX_USB_EVENTS = 1_000_000;
/** A host waits 18 bit times for an answer (USB 1.1, section 7.1.19). This allows for a host that is more patient. */
const ANSWER_TIME = us(30);
/** Keep-alives come each millisecond, and a device suspends after 3 ms without one. */
const MAX_KEEP_ALIVE_GAP = ms(2.5);
/** Section 7.1.7.5: a device signals resume for at most 15 ms, and a host for at least 20. */
const MAX_WAKEUP = ms(17.5);

/** Puts packets together into transactions, and bus signals into the host's states. */
export class UsbEventCollector implements BusListener {
  readonly counts = { packets: 0, damaged: 0, keepAlives: 0 };
  /** Changes that were no packet and no bus signal. */
  noises = 0;
  /** The first packet that is damaged or out of place, and that no transaction's `ERROR` accounts for. */
  firstStray: number | undefined;

  private readonly events: TraceEvent[] = [];
  private bus: BusState = 'idle';
  /** The last keep-alive, or the end of the last reset or resume. */
  private lastSignal = 0;
  private open: UsbEvent | undefined;
  private hasData = false;
  private lastPacketEnd = 0;
  /** By pipe, the toggle that follows the last one seen. The wire does not show what the host expects of a NAKed IN. */
  private readonly toggles = new Map<number, Toggle>();

  constructor(private readonly path: string) {}

  packet(time: number, end: number, packet: UsbPacket | undefined): void {
    this.counts.packets++;
    if (packet === undefined) this.counts.damaged++;
    if (packet?.kind === 'token' || time - this.lastPacketEnd > ANSWER_TIME) this.close();
    const isFirst = this.counts.packets <= 2 && time < us(200);
    this.lastPacketEnd = end;
    const { open, hasData } = this;
    if (packet?.kind === 'token') {
      const { token, address, endpoint } = packet;
      const toggle = token === 'SETUP' ? 0 : (this.toggles.get(address * 16 + endpoint) ?? 0);
      const polled = token === 'IN' && endpoint !== 0;
      this.open = {
        kind: 'usb',
        time: Math.round(time),
        polled,
        token,
        address,
        endpoint,
        toggle,
        data: NO_DATA,
        outcome: 'TIMEOUT',
      };
      this.hasData = false;
    } else if (!open) {
      // A capture may begin in the middle of a transaction.
      if (!isFirst) this.firstStray ??= Math.round(time);
    } else if (packet?.kind === 'data' && !hasData) {
      [open.toggle, open.data, this.hasData] = [packet.toggle, packet.data, true];
    } else if (packet?.kind === 'handshake') {
      const isInPlace = open.token === 'IN' ? hasData === (packet.handshake === 'ACK') : hasData;
      this.close(isInPlace ? packet.handshake : 'ERROR');
    } else this.close('ERROR');
  }

  keepAlive(time: number): void {
    this.counts.keepAlives++;
    this.enter('active', time);
    this.lastSignal = time;
  }

  reset(time: number, end: number): void {
    this.enter('reset', time);
    this.lastSignal = end;
    this.toggles.clear();
  }

  /** Where the host takes over a device's resume signalling, the wires show one K, and it is put down to the host. */
  resume(time: number, end: number, endsInSe0: boolean): void {
    if (endsInSe0 || end - time > MAX_WAKEUP) {
      this.enter('resume', time);
      this.lastSignal = end;
    } else {
      this.add({ kind: 'wakeup', time: Math.round(time), active: true });
      this.add({ kind: 'wakeup', time: Math.round(end), active: false });
    }
  }

  noise(): void {
    this.noises++;
  }

  /** The events in order of time. A transaction that `end` may have cut off is left out. */
  finish(end: number): TraceEvent[] {
    // The answer may have begun in time, and been on the wire at the end.
    if (end - this.lastPacketEnd > ANSWER_TIME + us(70)) this.close();
    if (end - this.lastSignal > (this.bus === 'active' ? MAX_KEEP_ALIVE_GAP : 0)) this.setBus('idle', this.lastSignal);
    return this.events.sort((a, b) => a.time - b.time);
  }

  private enter(state: BusState, time: number): void {
    const { bus, lastSignal } = this;
    if (time - lastSignal > MAX_KEEP_ALIVE_GAP || (bus === state && state !== 'active'))
      this.setBus('idle', lastSignal);
    // The wait for the first keep-alive after a reset or a resume is too short for a device to tell from activity.
    else if (bus !== 'idle' && time > lastSignal) this.setBus('active', lastSignal);
    this.setBus(state, time);
  }

  private setBus(state: BusState, time: number): void {
    if (state !== this.bus) this.add({ kind: 'bus', time: Math.round(time), state });
    this.bus = state;
  }

  /** With no `outcome`, the last packet got no answer. */
  private close(outcome?: UsbOutcome): void {
    const { open, hasData } = this;
    if (!open) return;
    this.open = undefined;
    // A host that leaves good data unacknowledged saw it damaged, and a SETUP or OUT always has data.
    open.outcome = outcome ?? (hasData === (open.token === 'IN') ? 'ERROR' : 'TIMEOUT');
    if (open.outcome === 'ACK') this.toggles.set(open.address * 16 + open.endpoint, open.toggle ? 0 : 1);
    this.add(open);
  }

  private add(event: TraceEvent): void {
    if (this.events.push(event) <= MAX_USB_EVENTS) return;
    throw new UsageError(
      `${this.path}: it is too large: it holds more than ${MAX_USB_EVENTS} USB events. Capture less.`,
    );
  }
}
