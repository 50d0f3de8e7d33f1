/**
 * Interrupts, IDLE, stimuli and timer 0's regular matches. Firmware that lives in a timer interrupt runs a dozen instructions for
 * each, so leaving the translation for them would cost more than all the rest. It does what `Chip.runUntil` does.
 */
import { ROM_SIZE, VECTOR_ADDRESS } from '../../../isa/opcodes';
import { Op, type Instruction, type Program } from '../decoder';
import { findStack, findTarget, setStack, stack } from './flow-code';
import {
  askHost,
  base,
  beyond,
  first,
  flags,
  leaveIf,
  left,
  lookAgain,
  now,
  pc,
  placeOf,
  pointer,
  second,
  setCell,
  setWord,
  word,
} from './frame';
import { nextOf } from './listing';
import { readRam, type Parts } from './register-code';
import {
  add,
  and,
  atLeast,
  atMost,
  beginBlock,
  beginLoop,
  branch,
  branchIf,
  end,
  divide,
  equal,
  greater,
  less,
  load8,
  multiply,
  or,
  set,
  shiftLeft,
  shiftRight,
  subtract,
  when,
  xor,
  type Code,
} from './wasm';
import { At } from './workspace';

const match = word(At.Match);
const stimulus = word(At.Stimulus);
const enabled = word(At.InterruptsEnabled);
const isZero = (value: Code[]): Code[] => equal(value, 0);

export class InterruptCode {
  private readonly timerControl: number;
  private readonly controlPlace: number;
  private readonly pending: Code[];
  private readonly setPending: Code;
  private readonly requested: Code[];

  constructor(
    private readonly program: Program,
    private readonly shift: number,
  ) {
    this.timerControl = program.profile['address.T0CON'];
    this.controlPlace = placeOf(At.Values, this.timerControl);
    this.pending = and(word(this.controlPlace), 1);
    this.setPending = setWord(this.controlPlace, or(word(this.controlPlace), 1));
    this.requested = or(word(At.Requests), and(this.pending, word(At.TimerRequests)));
  }

  /** Between two instructions: enters an interrupt that is due, and sets `left` to the ticks until the next look. */
  look(): Code {
    const { pending, setPending } = this;
    const [clocks, room] = [first, second];
    return [
      lookAgain(),
      beginLoop('again'),
      leaveIf(atMost(beyond, 0)),
      when(atMost(beyond, stimulus), leaveIf(askHost('stimulate', beyond))),
      when(atMost(beyond, match), setPending),
      when(enabled, when(this.requested, this.enter(), branch('again'))),
      end,
      set(clocks, shiftLeft(load8(add(base, pc), At.Clocks), this.shift)),
      leaveIf(greater(clocks, beyond)),
      set(room, beyond),
      when(and(xor(pending, 1), greater(match, 0)), set(room, subtract(beyond, match))),
      // An instruction that is under way at the match sees the pending bit, and the interrupt waits for its end.
      when(less(room, clocks), setPending, set(room, clocks)),
      when(
        less(subtract(beyond, stimulus), room),
        set(room, subtract(beyond, stimulus)),
        // The same holds for a stimulus.
        when(less(room, clocks), leaveIf(askHost('stimulate', add(subtract(beyond, clocks), 1))), set(room, clocks)),
      ),
      set(left, room),
      set(beyond, subtract(beyond, room)),
    ];
  }

  /** Only the write that clears the timer's pending bit can be put off, of those to T0CON. */
  onDeferring(register: number): Code {
    if (register !== this.timerControl) return [];
    const period = word(At.Period);
    const skipPassedMatches = setWord(
      At.Match,
      subtract(match, multiply(divide(subtract(match, now), period), period)),
    );
    return [
      setWord(this.controlPlace, and(word(this.controlPlace), 0xfe)),
      when(atLeast(subtract(match, period), now), skipPassedMatches),
      when(atLeast(match, now), setWord(At.Match, subtract(match, period))),
      // The next look comes no later than the next match.
      when(greater(match, beyond), set(left, subtract(now, match)), set(beyond, match)),
    ];
  }

  of(instruction: Instruction): Parts | undefined {
    const { op, cycles } = instruction;
    const enable = (level: number): Code => [setWord(At.InterruptsEnabled, level), level ? lookAgain() : []];
    switch (op) {
      case Op.DI:
      case Op.EI:
        return this.program.profile['interrupt.delayAfterEi']
          ? undefined
          : { checks: [], action: enable(Number(op === Op.EI)) };
      case Op.IRET:
        return {
          checks: [findStack(3, false), readRam(stack, pointer), findTarget(add(stack, 1), add(stack, 2))],
          action: [set(flags, and(pointer, 0xf0)), setStack(add(stack, 3)), enable(1), set(pc, first), branch('look')],
        };
      case Op.IDLE:
        return {
          checks: [leaveIf(isZero(and(enabled, word(At.KeepsTimer)))), leaveIf(atMost(now, cycles))],
          action: this.sleep(nextOf(instruction)),
        };
      default:
        return undefined;
    }
  }

  /** Goes from one stimulus or match to the next, until one makes a request. A sleep that outlasts the run is the chip's. */
  private sleep(next: number): Code {
    const wake = first;
    return [
      lookAgain(),
      beginBlock('awake'),
      beginBlock('asleep'),
      beginLoop('sleep'),
      when(atMost(beyond, stimulus), branchIf('asleep', askHost('stimulate', beyond))),
      when(atMost(beyond, match), this.setPending),
      branchIf('awake', this.requested),
      set(wake, stimulus),
      when(and(word(At.TimerRequests), greater(match, wake)), set(wake, match)),
      branchIf('asleep', atMost(wake, 0)),
      set(beyond, wake),
      branch('sleep'),
      end,
      end,
      setWord(At.Asleep, 1),
      set(pc, next),
      branch('leave'),
      end,
    ];
  }

  private enter(): Code {
    const { rom, profile } = this.program;
    const vector = (rom[VECTOR_ADDRESS] << 8) | rom[VECTOR_ADDRESS + 1];
    return [
      leaveIf(vector < ROM_SIZE ? isZero(word(At.KeepsTimer)) : 1),
      findStack(3, true),
      setCell(add(stack, 2), and(pc, 0xff)),
      setCell(add(stack, 1), shiftRight(pc, 8)),
      setCell(stack, flags),
      setStack(stack),
      setWord(At.InterruptsEnabled, 0),
      set(beyond, subtract(beyond, profile['cycles.interrupt'] << this.shift)),
      set(pc, vector),
    ];
  }
}
