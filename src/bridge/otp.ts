import { RigError, UsageError } from '../base/errors';
import { hexByte } from '../base/hex';
import { ms } from '../base/time';
import { OTP_FACTS, type OtpProfile } from '../chip/profile/otp-facts';
import { USUAL_HEARTBEAT_INTERVAL, type Bridge } from './bridge';
import { explainRefusal, isRefusal } from './otp-refusal';

/** The unit of reading: the longest run after one header that is known to work on a sibling part. */
export const BLOCK = 128;
export const MAX_BLOCKS = 16;
export const MAX_BYTES_TO_BURN = 96;
/** The bytes that the bridge holds, from their arrival until it has reported their pulses. */
export const QUEUE_SIZE = 128;

/** In the order of the firmware's numbers. */
const FAULTS = [undefined, 'vpp', 'sdat', 'will-not-take', 'stray-bit', 'vdd'] as const;
const TIMINGS = OTP_FACTS['otp.pulseTiming'].allowed as readonly string[];
const ARMING_KEY = 0x1250;
/** The bridge drops VPP after 70 ms without a line from us. */
const ARMED_HEARTBEAT_INTERVAL = ms(20);
const SWITCHING_TIME = ms(60);
const LONGEST_BURN_COMMAND = ms(220);

export interface BurnStatus {
  /** A fault has dropped VPP, and the bridge takes nothing more until the next `enter`. */
  fault: (typeof FAULTS)[number];
  /** False with no fault: the bridge missed our heartbeats, and goes on if it is armed again. */
  armed: boolean;
  /** The extremes of TEST while VPP was on, in volts. */
  vpp: { least: number; most: number };
  /** Of the byte that is in hand. */
  pulses: number;
  read: number;
  /** The pulses of each byte that has been finished since the last status, in order. */
  finished: number[];
}

/** Refuses commands that could be taken for each other. A profile's ranges keep bit 7 for the protection cell. */
export function checkOtpProfile(profile: OtpProfile): void {
  for (const name of ['otp.readCommand', 'otp.writeCommand', 'otp.protectCommand'] as const) {
    if ((profile[name] & 1) === Number(name === 'otp.readCommand')) continue;
    throw new UsageError(
      `The chip profile's ${name} is ${hexByte(profile[name])}, but bit 0 must be set in the read command and clear ` +
        'in the others. Otherwise a verify could program the part.',
    );
  }
}

function unreadable(words: string[]): RigError {
  return new RigError(`The bridge gave an answer that this release cannot read: "${words.join(' ')}".`);
}

function bytesOf(words: string[], count: number): Buffer {
  const bytes = Buffer.from(words[0] ?? '', 'hex');
  if (bytes.length !== count) throw unreadable(words);
  return bytes;
}

function statusOf(words: string[]): BurnStatus {
  const [fault, armed, least, most, pulses, read] = words.map((word) => parseInt(word, 16));
  if (!(fault < FAULTS.length && read <= 0xff)) throw unreadable(words);
  const finished = Array.from((words[6] ?? '').replace(/F$/, ''), (digit) => parseInt(digit, 16));
  const vpp = { least: least / 1000, most: most / 1000 };
  return { fault: FAULTS[fault], armed: armed === 1, vpp, pulses, read, finished };
}

/** The bridge's programming commands (docs/otp-programmer.md). Everything that needs timing is done in the bridge. */
export class Programmer {
  constructor(
    readonly bridge: Bridge,
    readonly profile: OtpProfile,
  ) {
    checkOtpProfile(profile);
  }

  /** Powers the part up with TEST at 5 V. False if nothing answers, and the socket is then off again. */
  async enter(): Promise<boolean> {
    const { profile } = this;
    const frame = [
      profile['otp.readCommand'],
      profile['otp.writeCommand'],
      Math.floor(profile['otp.clockHz'] / 1000),
      TIMINGS.indexOf(profile['otp.pulseTiming']),
      Number(profile['otp.startEdge'] === 'falling'),
      Number(profile['otp.preamble'] === 'every-frame'),
    ];
    try {
      await this.request('otpenter', frame, SWITCHING_TIME);
      return true;
    } catch (error) {
      if (isRefusal(error, 'silent')) return false;
      throw error;
    }
  }

  /** Up to one block, with SDAT pulled up. */
  async read(address: number, count: number): Promise<Uint8Array> {
    return bytesOf(await this.request('otpread', [address, count], this.timeToRead(count)), count);
  }

  /** The CRC-32 of one block for each of `pulledUp`, which says how SDAT is pulled while that block is read. */
  async sums(address: number, pulledUp: boolean[]): Promise<number[]> {
    const { length } = pulledUp;
    const mask = pulledUp.reduce((bits, up, index) => bits | (Number(up) << index), 0);
    const words = await this.request('otpsum', [address, length, mask], this.timeToRead(length * BLOCK));
    const bytes = bytesOf(words, 4 * length);
    return pulledUp.map((_, index) => bytes.readUInt32LE(4 * index));
  }

  /** Raises VPP, if the part still answers and the converter is right. */
  async arm(): Promise<void> {
    this.bridge.heartbeatInterval = ARMED_HEARTBEAT_INTERVAL;
    await this.request('otparm', [ARMING_KEY], SWITCHING_TIME);
  }

  async disarm(): Promise<BurnStatus> {
    this.bridge.heartbeatInterval = USUAL_HEARTBEAT_INTERVAL;
    return statusOf(await this.request('otpdisarm', [], 0));
  }

  /** Queues the bytes that are not FFh, and waits until the bridge could use more. With none, until it has finished. */
  async burn(address: number, bytes: Uint8Array, verifyFirst: boolean): Promise<BurnStatus> {
    const args = [address, Number(verifyFirst), ...(bytes.length > 0 ? [bytes] : [])];
    return statusOf(await this.request('otpburn', args, LONGEST_BURN_COMMAND));
  }

  /** Gives the protection cell one pulse, and drops VPP. */
  async pulseProtection(): Promise<BurnStatus> {
    const { profile } = this;
    const args = [profile['otp.protectCommand'], profile['otp.protectAddress'], profile['otp.protectData']];
    return statusOf(await this.request('otpprotect', args, 0));
  }

  /** The converter's volts, with the socket dead and the VPP switch open. It runs on while we keep asking. */
  async measureConverter(): Promise<number> {
    this.bridge.heartbeatInterval = ARMED_HEARTBEAT_INTERVAL;
    const words = await this.request('otpsupply', [], SWITCHING_TIME);
    if (words.length !== 1) throw unreadable(words);
    return parseInt(words[0], 16) / 1000;
  }

  /** Nine clocks a byte, and a quarter more for headers and sums. */
  private timeToRead(count: number): number {
    return (1.25 * 9e9 * count) / this.profile['otp.clockHz'];
  }

  private async request(name: string, args: (number | Uint8Array)[], duration: number): Promise<string[]> {
    try {
      return await this.bridge.request(name, args, { duration });
    } catch (error) {
      throw explainRefusal(error);
    }
  }
}
