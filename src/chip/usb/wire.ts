/** What passes between a host and the chip on a low-speed bus, and how long it takes. */

export type Token = 'SETUP' | 'IN' | 'OUT';
export type Toggle = 0 | 1;

/** What the host does with the bus: nothing (suspend), keep-alives, SE0, or resume signalling. */
export type BusState = 'idle' | 'active' | 'reset' | 'resume';

/** The device's handshake. `TIMEOUT` is silence. */
export type Handshake = 'ACK' | 'NAK' | 'STALL' | 'TIMEOUT';

export interface DataPacket {
  toggle: Toggle;
  data: Uint8Array;
}

export const MAX_PACKET_SIZE = 8;

/** Nanoseconds for one bit at 1.5 Mbit/s. */
const BIT_TIME = 2000 / 3;

// Packet sizes are from USB 1.1, section 8.4, with sync and end of packet. Bit stuffing is left out.
export const TOKEN_TIME = 35 * BIT_TIME;
export const HANDSHAKE_TIME = 19 * BIT_TIME;
/** Between two packets of a transaction: USB 1.1, section 7.1.18, allows 2 to 6.5 bits. */
export const TURNAROUND_TIME = 4 * BIT_TIME;

export function dataPacketTime(length: number): number {
  return (35 + 8 * length) * BIT_TIME;
}

/** The bytes of a transaction that carried none. */
export const NO_DATA = new Uint8Array();
