/**
 * Accesses to the ports. The translation works out the levels that `Circuit.settle` will come to, and logs the access for
 * the chip to make later. A write that anything must hear of at once goes to the chip.
 */
import { MODE_REGISTERS, ModeField } from '../../peripherals/pin-modes';
import { DATA_REGISTERS } from '../../peripherals/ports';
import { maskOf, PORTS } from '../../pins';
import type { ChipProfile } from '../../profile/profile';
import { base, callHelper, callImport, current, hostWrite, now, placeOf, readControl, setWord, word } from './frame';
import type { HelperName } from './frame';
import {
  add,
  and,
  atLeast,
  beginBlock,
  beginLoop,
  branch,
  branchIf,
  drop,
  end,
  equal,
  greater,
  load32,
  locals,
  or,
  returnIf,
  set,
  shiftLeft,
  shiftRight,
  store32,
  subtract,
  when,
  whenElse,
  xor,
  type Code,
  type FunctionParts,
  type Value,
} from './wasm';
import { Access, At, LOG_BYTES, LOG_ENTRY_BYTES, Logged, PinMode } from './workspace';

const not = (value: Value): Code[] => xor(value, -1);
const isMode = (mode: PinMode): Code[] => equal(word(At.PinMode), mode);
const entryOf = (access: Access, index: number, value: Value): Code[] =>
  or(shiftLeft(current, 16), access | (index << 8), value);

/** `log(base, now, entry)` gives 1. */
function logFunction(): FunctionParts {
  const [, moment, entry, place] = locals(4);
  const body = [
    when(atLeast(word(At.LogBytes), LOG_BYTES), drop(callImport('emptyLog', moment))),
    set(place, add(base, word(At.LogBytes))),
    store32(place, At.Log + 4 * Logged.Moment, moment),
    store32(place, At.Log + 4 * Logged.Access, entry),
    store32(place, At.Log + 4 * Logged.Latches, word(At.Latches)),
    store32(place, At.Log + 4 * Logged.Levels, word(At.Levels)),
    store32(place, At.Log + 4 * Logged.PulledUpOnly, word(At.PulledUpOnly)),
    store32(place, At.Log + 4 * Logged.Floating, word(At.Floating)),
    setWord(At.LogBytes, add(word(At.LogBytes), LOG_ENTRY_BYTES)),
    or(1),
  ];
  return { parameters: 3, variables: 1, body };
}

/** `settle(base, now, latches, outputs, pushPull, pullUps, rising, falling)` gives 0 if the chip must hear of it at once. */
function settleFunction(): FunctionParts {
  const [, moment, latches, outputs, pushPull, pulled, rising, falling, low, high, levels, place, net] = locals(13);
  const [outsideLow, outsideHigh, changed] = [word(At.OutsideLow), word(At.OutsideHigh), net];
  const spread = [
    set(place, word(At.NetBytes)),
    beginBlock('spread'),
    beginLoop('net'),
    branchIf('spread', equal(place, 0)),
    set(place, subtract(place, 4)),
    set(net, load32(add(base, place), At.Nets)),
    [low, high, pulled].map((pins) => when(and(net, pins), set(pins, or(pins, net)))),
    branch('net'),
    end,
    end,
  ];
  const latched = and(or(and(levels, rising), and(not(levels), falling)), word(At.MayLatch));
  const contended = and(or(low, outsideLow), or(high, outsideHigh));
  const [drivenLow, drivenHigh] = [or(and(outputs, not(latches)), word(At.ClockOut)), and(pushPull, latches)];
  const body = [
    set(low, drivenLow),
    set(high, drivenHigh),
    // The circuit settles only if the chip drives something else.
    returnIf(
      equal(or(xor(low, word(At.DrivenLow)), xor(high, word(At.DrivenHigh)), xor(pulled, word(At.PullUps))), 0),
      1,
    ),
    set(pulled, or(pulled, word(At.OutsidePullUps))),
    spread,
    set(levels, and(not(low), or(high, and(not(outsideLow), or(outsideHigh, pulled, word(At.FloatingLevels)))))),
    set(changed, xor(levels, word(At.Levels))),
    returnIf(or(and(changed, or(latched, word(At.Heeded))), xor(contended, word(At.Contended))), 0),
    setWord(At.DrivenLow, drivenLow),
    setWord(At.DrivenHigh, drivenHigh),
    setWord(At.Levels, levels),
    setWord(At.PulledUpOnly, and(levels, pulled, not(or(high, outsideHigh)))),
    setWord(At.Floating, not(or(low, high, outsideLow, outsideHigh, pulled))),
    when(and(changed, levels, not(high)), setWord(At.WatchedUntil, subtract(moment, word(At.RiseTicks)))),
    or(1),
  ];
  return { parameters: 8, variables: 5, body };
}

/** The words that a mode register changes, in the order in which `settle` takes them. */
const MODE_WORDS: [At, ModeField][] = [
  [At.Outputs, ModeField.Output],
  [At.PushPull, ModeField.PushPull],
  [At.PullUps, ModeField.PullUp],
  [At.Rising, ModeField.Rising],
  [At.Falling, ModeField.Falling],
];

/** `setLatches(base, now, entry, latches)` gives 0 if the chip must make the write. */
function latchesFunction(): FunctionParts {
  const [, moment, entry, latches] = locals(4);
  const body = [
    returnIf(isMode(PinMode.Watched), 0),
    returnIf(equal(latches, word(At.Latches)), 1),
    returnIf(isMode(PinMode.Heard), 0),
    returnIf(equal(callHelper('settle', moment, latches, ...MODE_WORDS.map(([place]) => word(place))), 0), 0),
    setWord(At.Latches, latches),
    callHelper('log', moment, entry),
  ];
  return { parameters: 4, variables: 0, body };
}

/** `setModes(base, now, entry)` does the same for a mode register. */
function modesFunction(): FunctionParts {
  const [, moment, entry, decoded, first, ...masks] = locals(5 + MODE_WORDS.length);
  const withField = (place: At, field: ModeField): Code[] =>
    or(and(word(place), not(shiftLeft(0xf, first))), shiftLeft(and(shiftRight(decoded, field), 0xf), first));
  const body = [
    returnIf(equal(isMode(PinMode.Logged), 0), 0),
    set(decoded, load32(add(base, shiftLeft(and(entry, 0x7ff), 2)), At.DecodedModes)),
    set(first, and(shiftRight(entry, 6), 0x1c)),
    returnIf(xor(withField(At.ClockOut, ModeField.Clock), word(At.ClockOut)), 0),
    MODE_WORDS.map(([place, field], index) => set(masks[index], withField(place, field))),
    returnIf(equal(callHelper('settle', moment, word(At.Latches), ...masks), 0), 0),
    MODE_WORDS.map(([place], index) => setWord(place, masks[index])),
    callHelper('log', moment, entry),
  ];
  return { parameters: 3, variables: 2 + MODE_WORDS.length, body };
}

export const HELPERS: Record<HelperName, FunctionParts> = {
  log: logFunction(),
  settle: settleFunction(),
  setLatches: latchesFunction(),
  setModes: modesFunction(),
};

/** Each method gives nothing for a register that is not its concern. */
export class PinCode {
  private readonly dataRegisters: number[];
  private readonly modeRegisters: number[];
  private readonly seen: Code[];

  constructor(profile: ChipProfile) {
    this.dataRegisters = DATA_REGISTERS.map((name) => profile[`address.${name}`]);
    this.modeRegisters = MODE_REGISTERS.map((name) => profile[`address.${name}`]);
    const outputs = word(At.Outputs);
    this.seen =
      profile['ports.outputReads'] === 'latch'
        ? or(and(word(At.Latches), outputs), and(word(At.Levels), not(outputs)))
        : word(At.Levels);
  }

  read(register: number, into: Code[]): Code | undefined {
    const port = this.dataRegisters.indexOf(register);
    if (port < 0) return undefined;
    const { first, width } = PORTS[port];
    return [
      beginBlock('read'),
      when(
        greater(now, word(At.WatchedUntil)),
        when(equal(isMode(PinMode.Logged), 0), readControl(register, into), branch('read')),
        drop(callHelper('log', now, entryOf(Access.Read, port, 0))),
      ),
      set(into, and(shiftRight(this.seen, first), (1 << width) - 1)),
      end,
    ];
  }

  write(register: number, value: Value): Code | undefined {
    const [port, modes] = [this.dataRegisters.indexOf(register), this.modeRegisters.indexOf(register)];
    if (modes >= 0) {
      const isDone = callHelper('setModes', now, entryOf(Access.Modes, modes, value));
      return whenElse(isDone, setWord(placeOf(At.Values, register), value), hostWrite(register, value));
    }
    if (port < 0) return undefined;
    const pins = maskOf(PORTS[port]);
    const latches = or(and(word(At.Latches), ~pins), and(shiftLeft(value, PORTS[port].first), pins));
    const isDone = callHelper('setLatches', now, entryOf(Access.Data, port, value), latches);
    return when(equal(isDone, 0), hostWrite(register, value));
  }
}
