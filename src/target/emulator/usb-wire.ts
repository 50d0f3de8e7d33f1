import type { UsbFunction } from '../../chip/usb/usb';
import {
  dataPacketTime,
  HANDSHAKE_TIME,
  NO_DATA,
  TOKEN_TIME,
  TURNAROUND_TIME,
  type DataPacket,
  type Handshake,
} from '../../chip/usb/wire';
import type { UsbEvent, UsbRequest } from '../../trace/events';

const TIME_TO_HANDSHAKE_END = TURNAROUND_TIME + HANDSHAKE_TIME;
const [TOKEN_DELAY, HANDSHAKE_DELAY] = [TOKEN_TIME, TIME_TO_HANDSHAKE_END].map(Math.round);

export type PolledRequest = UsbRequest & { polled: boolean };

/** The transaction that is on the jig's cable. */
export class UsbWire {
  /** When it next acts on the chip, or ends. Infinity while there is none. */
  nextAt = Infinity;
  private request: PolledRequest | null = null;
  private began = -Infinity;
  /** Null until the token, or with SETUP and OUT the data, has reached the chip. */
  private answer: Handshake | DataPacket | null = null;

  constructor(
    private readonly usb: UsbFunction,
    private readonly onEnd: (event: UsbEvent) => void,
  ) {}

  begin(request: PolledRequest, now: number): void {
    const { token, data } = request;
    this.request = request;
    this.began = now;
    this.answer = null;
    this.nextAt =
      now + (token === 'IN' ? TOKEN_DELAY : Math.round(TOKEN_TIME + TURNAROUND_TIME + dataPacketTime(data.length)));
  }

  /** At `nextAt`. Answers whether the chip may have changed, which a NAK on an active bus never does. */
  act(now: number): boolean {
    if (this.answer !== null) return this.end(this.answer);
    const { usb } = this;
    const { token, address, endpoint, toggle, data } = this.request!;
    const answer =
      token === 'IN' ? usb.transmit(address, endpoint) : usb.receive(token, address, endpoint, toggle, data);
    this.answer = answer;
    if (typeof answer === 'string') this.nextAt = now + HANDSHAKE_DELAY;
    else this.nextAt = now + Math.round(TURNAROUND_TIME + dataPacketTime(answer.data.length) + TIME_TO_HANDSHAKE_END);
    return answer !== 'NAK';
  }

  private end(answer: Handshake | DataPacket): boolean {
    const { token, address, endpoint, toggle, data: sent, polled } = this.request!;
    const hasData = typeof answer !== 'string';
    if (hasData) this.usb.acknowledge(endpoint);
    const outcome = !hasData ? answer : answer.toggle === toggle ? 'ACK' : 'TOGGLE';
    const data = token !== 'IN' ? sent : hasData && outcome === 'ACK' ? answer.data : NO_DATA;
    this.nextAt = Infinity;
    this.onEnd({ kind: 'usb', time: this.began, polled, token, address, endpoint, toggle, data, outcome });
    return hasData;
  }
}
