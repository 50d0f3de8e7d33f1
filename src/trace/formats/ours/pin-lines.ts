import type { LevelLog } from '../../trace';

export const MAX_TIME_DIGITS = 15;
/** That of a pin change a few seconds into a trace. */
export const PIN_LINE_BYTES = 25;

const [LF, CR, ZERO] = Buffer.from('\n\r0');
const WORD = Buffer.from(' pins ');
const [WORD_START, WORD_END] = [WORD.readInt32LE(0), WORD.readUint16LE(4)];
const LONGEST_LINE = MAX_TIME_DIGITS + WORD.length + 8 + 2;
const HEX_VALUES = Int8Array.from({ length: 256 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /[\da-f]/i.test(character) ? parseInt(character, 16) : -1;
});

/** Negative unless all four bytes are hexadecimal digits. */
function hexValue(word: number): number {
  const high = (HEX_VALUES[word >>> 24] << 12) | (HEX_VALUES[(word >> 16) & 0xff] << 8);
  return high | (HEX_VALUES[(word >> 8) & 0xff] << 4) | HEX_VALUES[word & 0xff];
}

/**
 * Takes pin changes as we write them straight from the bytes. Gives the start of the first line that it leaves: any other
 * kind, one with a mistake, or one near the end.
 */
export function takePinLines(bytes: DataView, from: number, pins: LevelLog): number {
  let latest = pins.length > 0 ? pins.times[pins.length - 1] : 0;
  let start = from;
  for (const last = bytes.byteLength - LONGEST_LINE; start <= last;) {
    let at = start;
    let time = 0;
    // Four digits at a time: each is 30h to 39h if its high half is 3, also once 6 is added.
    for (; at - start < MAX_TIME_DIGITS - 3; at += 4) {
      const word = bytes.getInt32(at);
      if ((word & ((word + 0x06060606) | 0) & 0xf0f0f0f0) !== 0x30303030) break;
      const pairs = ((word >> 8) & 0x0f000f) * 10 + (word & 0x0f000f);
      time = time * 10_000 + ((pairs >> 16) * 100 + (pairs & 0xff));
    }
    for (; at - start < MAX_TIME_DIGITS; at++) {
      const digit = bytes.getUint8(at) - ZERO;
      if (digit < 0 || digit > 9) break;
      time = time * 10 + digit;
    }
    if (at === start || bytes.getInt32(at, true) !== WORD_START || bytes.getUint16(at + 4, true) !== WORD_END) break;
    const high = hexValue(bytes.getInt32(at + 6));
    const low = hexValue(bytes.getInt32(at + 10));
    const end = bytes.getUint8(at + 14) === CR ? at + 15 : at + 14;
    if ((high | low) < 0 || bytes.getUint8(end) !== LF || time < latest) break;
    pins.add(time, (high << 16) | low);
    latest = time;
    start = end + 1;
  }
  return start;
}
