import { formatTime } from '../base/time';
import { MAX_PACKET_SIZE, NO_DATA, type Toggle, type Token } from '../chip/usb/wire';
import type { Step, StepResult } from '../target/target';
import { describeRequest, isRead, setupPacket, type Setup } from './requests';
import { TIMING } from './timing';
import { transactionError, UsbError } from './usb-error';

export interface TransferOptions {
  /** How long each packet may be NAKed. */
  timeout?: number;
  /** How soon a NAKed packet is tried again. */
  retryInterval?: number;
  /** Goes to the status stage after one packet of a read. */
  firstPacketOnly?: boolean;
}

/**
 * One control transfer (USB 1.1, section 8.5.2). A target runs a list to its end whatever the device answers, so each
 * packet that can be NAKed ends its list: then nothing follows a STALL, a short packet or a timeout.
 */
export class ControlTransfer {
  private readonly timeout: number;
  private deadline = Infinity;
  private now = 0;
  private setupStage: Step[] = [];

  constructor(
    private readonly run: (steps: Step[]) => Promise<StepResult[]>,
    private readonly address: number,
    private readonly setup: Setup,
    private readonly options: TransferOptions,
  ) {
    this.timeout = options.timeout ?? TIMING.packetTimeout;
  }

  /** Gives the bytes read. The steps of `before` run back to back with the SETUP. */
  async perform(before: Step[]): Promise<Uint8Array> {
    const { setup } = this;
    this.setupStage = [...before, this.step('SETUP', 0, setupPacket(setup), 0)];
    if (isRead(setup) && setup.length > 0) {
      const data = await this.readData();
      await this.exchange('status', 'OUT', 1);
      return data;
    }
    for (let start = 0; start < setup.length; start += MAX_PACKET_SIZE) {
      await this.exchange('data', 'OUT', toggleAt(start), setup.data.slice(start, start + MAX_PACKET_SIZE));
    }
    const { length } = await this.exchange('status', 'IN', 1);
    if (length > 0) throw new UsbError(`the status stage of ${this.name} carried ${length} bytes.`);
    return new Uint8Array(0);
  }

  private get name(): string {
    return `${describeRequest(this.setup)} to address ${this.address}`;
  }

  private async readData(): Promise<Uint8Array> {
    const { length } = this.setup;
    const received: number[] = [];
    for (;;) {
      const packet = await this.exchange('data', 'IN', toggleAt(received.length));
      const count = received.push(...packet);
      if (count > length) throw new UsbError(`${this.name} asked for ${length} bytes, but the device sent ${count}.`);
      const ended = packet.length < MAX_PACKET_SIZE || count === length;
      if (ended || this.options.firstPacketOnly) return Uint8Array.from(received);
    }
  }

  private async exchange(stage: string, token: Token, toggle: Toggle, data: Uint8Array = NO_DATA): Promise<Uint8Array> {
    const limit = Math.max(this.timeout, TIMING.transferTimeout);
    const timeout = Math.max(0, Math.min(this.timeout, this.deadline - this.now));
    const first = this.setupStage.splice(0);
    const results = await this.run([...first, this.step(token, toggle, data, timeout)]);
    if (first.length > 0) {
      const { transaction, time } = results.at(-2)!;
      if (transaction!.outcome !== 'ACK')
        throw transactionError(`the setup stage of ${this.name}`, transaction!, time, 0);
      this.deadline = time + limit;
    }
    const { transaction, time } = results.at(-1)!;
    this.now = time;
    if (transaction!.outcome === 'ACK') return transaction!.data;
    if (transaction!.outcome === 'NAK' && timeout < this.timeout) {
      throw new UsbError(`${this.name} was not finished after ${formatTime(limit)}.`, 'NAK');
    }
    throw transactionError(`the ${stage} stage of ${this.name}`, transaction!, time, timeout);
  }

  private step(token: Token, toggle: Toggle, data: Uint8Array, timeout: number): Step {
    const { retryInterval } = this.options;
    const request = { token, address: this.address, endpoint: 0, toggle, data };
    return { op: 'usb', request, timeout, ...(retryInterval !== undefined && { retryInterval }) };
  }
}

/** A data stage begins with DATA1. */
function toggleAt(offset: number): Toggle {
  return (offset / MAX_PACKET_SIZE) % 2 === 0 ? 1 : 0;
}
