/**
 * Reads and writes of the ports. The translation works out the levels that `Circuit.settle` will come to, and logs the
 * write for the chip to make later. A write that anything must hear of at once goes to the chip.
 */
import { DATA_REGISTERS } from '../../peripherals/ports';
import { maskOf, PORTS, type PinGroup } from '../../pins';
import type { ChipProfile } from '../../profile/profile';
import { callHelper, current, hostWrite, now, readControl, setWord, word, base, type HelperName } from './frame';
import {
  add,
  and,
  atLeast,
  beginBlock,
  beginLoop,
  branch,
  branchIf,
  end,
  equal,
  greater,
  less,
  load32,
  local,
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
import { At, LOG_ENTRY_BYTES, MAX_LOG_ENTRIES, PinMode } from './workspace';

const not = (value: Value): Code[] => xor(value, -1);
const watchedUntil = (port: number): number => At.WatchedUntil + 4 * port;

/** `drive(base, latches, now, current)` gives 0 if the chip must make the write. */
function driveFunction(): FunctionParts {
  const [, latches, moment, address, low, high, levels, changed, place, net] = Array.from({ length: 10 }, (_, index) =>
    local(index),
  );
  const spread = [
    set(place, word(At.NetBytes)),
    beginBlock('spread'),
    beginLoop('net'),
    branchIf('spread', equal(place, 0)),
    set(place, subtract(place, 4)),
    set(net, load32(add(base, place), At.Nets)),
    [low, high].map((pins) => when(and(net, pins), set(pins, or(pins, net)))),
    branch('net'),
    end,
    end,
  ];
  const contended = and(or(low, word(At.OutsideLow)), or(high, word(At.OutsideHigh)));
  const heeded = or(and(levels, word(At.HeededHigh)), and(not(levels), word(At.HeededLow)));
  const watchRisingLines = [
    set(changed, and(changed, levels, not(high), word(At.PulledOnly))),
    when(
      changed,
      PORTS.map((group, port) =>
        when(and(changed, maskOf(group)), setWord(watchedUntil(port), subtract(moment, word(At.RiseClocks)))),
      ),
    ),
  ];
  const body = [
    returnIf(equal(word(At.PinMode), PinMode.Watched), 0),
    returnIf(equal(latches, word(At.Latches)), 1),
    returnIf(less(word(At.PinMode), PinMode.Logged), 0),
    returnIf(atLeast(word(At.LogBytes), MAX_LOG_ENTRIES * LOG_ENTRY_BYTES), 0),
    set(low, or(and(word(At.Outputs), not(latches)), word(At.ClockOut))),
    set(high, and(word(At.PushPull), latches)),
    spread,
    set(levels, and(not(low), or(high, word(At.Resting)))),
    set(changed, xor(levels, word(At.Levels))),
    returnIf(or(and(changed, heeded), xor(contended, word(At.Contended))), 0),
    setWord(At.Latches, latches),
    setWord(At.Levels, levels),
    watchRisingLines,
    set(place, add(base, word(At.LogBytes))),
    [moment, address, latches].map((value, index) => store32(place, At.Log + 4 * index, value)),
    setWord(At.LogBytes, add(word(At.LogBytes), LOG_ENTRY_BYTES)),
    or(1),
  ];
  return { parameters: 4, variables: 6, body };
}

export const HELPERS: Record<HelperName, FunctionParts> = { drive: driveFunction() };

export class PinCode {
  private readonly addresses: number[];
  private readonly seen: Code[];

  constructor(profile: ChipProfile) {
    this.addresses = DATA_REGISTERS.map((name) => profile[`address.${name}`]);
    const outputs = word(At.Outputs);
    this.seen =
      profile['ports.outputReads'] === 'latch'
        ? or(and(word(At.Latches), outputs), and(word(At.Levels), not(outputs)))
        : word(At.Levels);
  }

  read(register: number, into: Code[]): Code | undefined {
    const port = this.addresses.indexOf(register);
    if (port < 0) return undefined;
    const { first, width } = PORTS[port];
    return whenElse(
      greater(now, word(watchedUntil(port))),
      readControl(register, into),
      set(into, and(shiftRight(this.seen, first), (1 << width) - 1)),
    );
  }

  write(register: number, value: Value): Code | undefined {
    const group: PinGroup | undefined = PORTS[this.addresses.indexOf(register)];
    if (!group) return undefined;
    const pins = maskOf(group);
    const latches = or(and(word(At.Latches), ~pins), and(shiftLeft(value, group.first), pins));
    return when(equal(callHelper('drive', latches, now, current), 0), hostWrite(register, value));
  }
}
