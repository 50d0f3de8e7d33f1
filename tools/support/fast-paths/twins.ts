/** Runs a program twice: translated, and one instruction at a time. Each function gives how the two differ, if they do. */
import { isDeepStrictEqual } from 'node:util';
import { Random } from '../../../src/base/random';
import { ms } from '../../../src/base/time';
import { Chip, type ChipOptions } from '../../../src/chip/chip';
import type { TranslationRunner } from '../../../src/chip/cpu/translation/runner';
import { SAM88RCRI_CYCLES } from '../../../src/chip/profile/cycle-facts';
import { ALL_PINS } from '../../../src/chip/pins';
import { DEFAULT_PROFILE, type ChipProfile } from '../../../src/chip/profile/profile';
import { CoverageCollector } from '../../../src/coverage/collector';
import { EmulatorTarget } from '../../../src/target/emulator/emulator-target';
import { DEFAULT_BOARD } from '../../../src/target/board-profile';
import type { Step, StepResult } from '../../../src/target/target';
import { generateProgram } from '../generated/generate';
import { powerOnOf, stepsOf } from '../generated/run';
import { RANDOM_BYTES, randomBytes, randomProgram } from './random-programs';
import { randomSteps } from './random-steps';

export interface TwinRun {
  difference?: string;
  runner: TranslationRunner;
}

/** A watched chip runs one instruction at a time, with no shortcut of any kind. */
const EACH_INSTRUCTION = { instruction(): void {} };
const SLICES = 30;
const LISTS = 12;
const FATAL = new Error('a contention that ends the run');
const LISTENERS = ['none', 'quiet', 'halting'] as const;
const PEEKED = ['FLAGS', 'SP', 'SYM', 'T0CON', 'T0CNT', 'BTCNT', 'P1'] as const;

function translated(chip: Chip, seed: number): TranslationRunner {
  const runner = chip['cpu'].translateNow();
  // Short waits are skipped too, so that these short runs meet many skips.
  if (seed % 4 !== 0) runner.waitLoops.minWait = 0;
  return runner;
}

function listenTo(chip: Chip, listener: (typeof LISTENERS)[number]): unknown[] {
  const heard: unknown[] = [];
  chip.circuit.setPullUps(-1);
  chip.onDiagnostic = ({ kind, address, cycles }) => heard.push(kind, address, cycles);
  // With no listener, the translation works out the levels.
  if (listener === 'none') return heard;
  const halts = listener === 'halting';
  chip.circuit.onLevels = () => {
    heard.push(chip.cycles, chip.ports.levels, chip.lastPc, chip.peek(0xd5), chip.peek(0xd9));
    if (halts && heard.length % 7 === 0) chip.halt();
    if (halts && heard.length % 11 === 0) chip.poke(chip.profile['address.P1'], heard.length & 0xff);
    heard.push(chip.peek(chip.profile['address.T0CON']), chip.peek(chip.profile['address.BTCNT']));
  };
  return heard;
}

/** All that can be seen of the two chips must agree after every slice. */
function runInSlices(rom: Uint8Array, options: ChipOptions, random: Random, prepare: (chip: Chip) => void): TwinRun {
  const chips = [new Chip(rom, options), new Chip(rom, options)];
  chips.forEach(prepare);
  const runner = translated(chips[0], random.bits());
  chips[1].observer = EACH_INSTRUCTION;
  const listener = random.pick(LISTENERS);
  const heard = chips.map((chip) => listenTo(chip, listener));
  for (let slice = 0; slice < SLICES; slice++) {
    const cycles = 1 + random.below(random.pick([200, 4000, 20_000]));
    const [pin, level] = [random.pick([0, 1, 5, 16, 17, 22]), random.pick([0, 1] as const)];
    const [watchesRam, watchesRegisters, goesBack] = [0, 1, 2].map(() => random.below(8) === 0);
    const [seen, expected] = chips.map((chip, index) => {
      if (watchesRam) chip.watchRam();
      chip.watchRegisters(
        watchesRegisters ? (address, writes) => heard[index].push(chip.cycles, address, writes) : null,
      );
      const restore = chip.save();
      chip.run(cycles);
      if (goesBack) restore();
      chip.circuit.drive(pin, level);
      // A script may set the levels itself. They hold until the circuit next settles.
      if (slice % 10 === 9) chip.ports.setLevels(~chip.ports.levels);
      return [chip.cycles, chip.pc, heard[index].splice(0), chip.fingerprint()];
    });
    const field = ['cycles', 'pc', 'edges or diagnostics', 'state'].find(
      (_, at) => !isDeepStrictEqual(seen[at], expected[at]),
    );
    if (field) return { runner, difference: `${field} in slice ${slice}` };
  }
  return { runner };
}

function profileOf(seed: number): ChipProfile {
  return {
    ...DEFAULT_PROFILE,
    ...(seed % 2 ? SAM88RCRI_CYCLES : {}),
    ...(seed % 11 === 0 ? { 'cycles.JR taken': 2 } : {}),
    'interrupt.delayAfterEi': seed % 7 === 0,
    'wake.whileDisabled': seed % 5 !== 0,
    'timer0.plusOne': seed % 13 !== 0,
    'ports.maskedEdgesLatch': seed % 3 !== 1,
    'ports.outputReads': seed % 17 < 4 ? 'latch' : 'pin',
    'ports.port2Output': seed % 19 < 4 ? 'push-pull' : 'open-drain',
  };
}

/** Some registers stay unwritten, which a translation must leave to the interpreter to report. */
function fillRam(chip: Chip, seed: number): void {
  for (let address = seed % 3 ? 0 : 3; address < 0xd0; address++) chip.poke(address, (address * 37 + seed) % 0xd0);
}

function firstDifference([seen, expected]: Record<string, unknown>[]): string | undefined {
  return Object.keys(seen).find((key) => !isDeepStrictEqual(seen[key], expected[key]));
}

export function onRandomInstructions(seed: number): TwinRun {
  const random = new Random(seed);
  return runInSlices(randomProgram(random), { seed, profile: profileOf(seed) }, random, (chip) => fillRam(chip, seed));
}

/** With a list for each step, no stimulus is known ahead. */
async function runOneByOne(target: EmulatorTarget, steps: readonly Step[]): Promise<StepResult[]> {
  const results: StepResult[] = [];
  for (const step of steps) if (!results.at(-1)?.timedOut) results.push(...(await target.run([step])));
  return results;
}

/** On a jig the translation gives the stimuli and works out the levels, and the jig's listeners are told late. */
export async function onJig(seed: number): Promise<TwinRun> {
  const random = new Random(seed);
  const image = { path: '', sha256: '', rom: randomProgram(random), assumed: false };
  const board = { ...DEFAULT_BOARD, pullUps: random.pick([0, ALL_PINS, random.bits() | 0]) };
  const lists = Array.from({ length: LISTS }, () => randomSteps(random));
  const fatalAfter = random.pick([ms(15), ms(30), Infinity, Infinity]);
  const runners: TranslationRunner[] = [];
  const outcomes: Record<string, unknown>[] = [];
  for (const isTranslated of [true, false]) {
    const target = new EmulatorTarget({ seed, board, profile: profileOf(seed) });
    const { pins, events } = await target.powerOn({ name: 'twin', image, captured: ALL_PINS, straps: [] });
    const { jig } = target;
    const { chip } = jig;
    const [diagnostics, earlyReads, results, states]: unknown[][] = [[], [], [], []];
    fillRam(chip, seed);
    if (isTranslated) runners.push(translated(chip, seed));
    else chip.observer = EACH_INSTRUCTION;
    jig.lines.onEarlyRead = (read) => earlyReads.push(read);
    target.judge = (diagnostic) => {
      diagnostics.push(diagnostic, ...PEEKED.map((name) => chip.peek(chip.profile[`address.${name}`])));
      return diagnostic.kind === 'contention' && jig.instant > fatalAfter ? FATAL : undefined;
    };
    await target.run([{ op: 'wait', duration: chip.startUpCycles / (board.oscillatorHz / 1e9) }]);
    for (const steps of lists) {
      if (results.at(-1) === String(FATAL)) break;
      if (steps.some(({ op }) => op === 'play')) await target.run([{ op: 'stopPlaying' }]);
      results.push(await (isTranslated ? target.run(steps) : runOneByOne(target, steps)).catch(String));
      states.push(jig.now, jig.lines.slowPins, chip.fingerprint());
    }
    outcomes.push({ diagnostics, edges: pins, events, results, earlyReads, states });
  }
  return { runner: runners[0], difference: firstDifference(outcomes) };
}

export function onRandomBytes(seed: number): TwinRun {
  const random = new Random(seed);
  const rom = randomBytes(random);
  return runInSlices(rom, { seed, defined: rom.map(() => 1) }, random, (chip) => {
    for (let address = 0; address < 0xd0; address++) chip.poke(address, address & 1);
    // Nothing but a wild jump leads to most of these bytes, so each is made known as a start.
    for (let address = 0; address < RANDOM_BYTES; address++) chip['cpu'].program.decode(address);
  });
}

/** Firmware as users write it, under its own test. The last list of steps runs with coverage on. */
export async function onGeneratedFirmware(seed: number): Promise<TwinRun> {
  const program = generateProgram(seed);
  const powerOn = powerOnOf(program);
  const lists = stepsOf(program.test(0));
  const runners: TranslationRunner[] = [];
  const outcomes: Record<string, unknown>[] = [];
  for (const isTranslated of [true, false]) {
    const target = new EmulatorTarget({ seed, jitter: seed % 4 === 0 });
    const { pins, events } = await target.powerOn(powerOn);
    const { chip } = target.jig;
    const coverage = new CoverageCollector({
      ...powerOn.image,
      defined: powerOn.defined!,
      format: 'binary',
      symbols: {},
      warnings: [],
    });
    if (isTranslated) runners.push(translated(chip, seed));
    else chip.observer = EACH_INSTRUCTION;
    const results = [];
    for (const steps of lists) results.push(await target.run(steps));
    const state = chip.fingerprint();
    coverage.attach(chip, { test: program.name, oscillatorHz: target.board.oscillatorHz });
    results.push(await target.run(lists.at(-1)!));
    outcomes.push({ results, edges: pins, events, diagnostics: chip.diagnostics, state, coverage: coverage.finish() });
  }
  return { runner: runners[0], difference: firstDifference(outcomes) };
}
