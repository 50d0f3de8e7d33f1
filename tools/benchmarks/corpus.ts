import { isDeepStrictEqual } from 'node:util';
import { inScratchFolder } from '../support/scratch-folder';
import { corpus, type CorpusProgram } from '../support/speed/corpus';
import { cpuSecondsOf, median } from '../support/speed/measure';
import { buildPeers, type Peer } from '../support/speed/peers';
import { play } from '../support/speed/play';

/** Enough for the median to fall after V8 has optimised what the program uses. */
const ROUNDS = 25;
const SIMAVR_ROUNDS = 5;
const CHIP_SECONDS = 20;
const [MIN_MEAN, MIN_EACH] = [4, 2];

interface Figures {
  /** Instructions in a second of CPU time. */
  rate: number;
  /** The same in the program's first run, which includes translating it. */
  firstRate: number;
  timesRealTime: number;
  overAvr8js: number;
  overSimavr: number;
}

const geometricMean = (values: number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** The instructions are counted by the plain interpreter, and count only if the timed run gave the same result. */
async function countInstructions(program: CorpusProgram): Promise<number> {
  let instructions = 0;
  const jigs = [
    (await play(program, CHIP_SECONDS * 1e9, { instruction: () => instructions++ })).jig,
    (await play(program, CHIP_SECONDS * 1e9)).jig,
  ];
  const [plain, fast] = jigs.map(({ chip, trace }) => [chip.fingerprint(), chip.diagnostics, trace.pins, trace.events]);
  if (!isDeepStrictEqual(plain, fast)) throw new Error(`${program.name}: the fast run differs from the plain one.`);
  return instructions;
}

async function measure(program: CorpusProgram, peers: Record<'avr8js' | 'simavr', Peer>): Promise<Figures> {
  const timeRun = (): Promise<number> => cpuSecondsOf(() => play(program, CHIP_SECONDS * 1e9));
  const firstSeconds = await timeRun();
  const instructions = await countInstructions(program);
  const rounds: { seconds: number; avr8js: number }[] = [];
  // The two take turns, so that a change in the machine's load meets both.
  while (rounds.length < ROUNDS) rounds.push({ avr8js: peers.avr8js(), seconds: await timeRun() });
  // It runs in another process, and starting one slows this process's next use of each page of its memory.
  const simavr = median(Array.from({ length: SIMAVR_ROUNDS }, peers.simavr));
  const seconds = median(rounds.map((round) => round.seconds));
  const rate = instructions / seconds;
  return {
    rate,
    firstRate: instructions / firstSeconds,
    timesRealTime: CHIP_SECONDS / seconds,
    overAvr8js: median(rounds.map((round) => instructions / round.seconds / round.avr8js)),
    overSimavr: rate / simavr,
  };
}

function printRow(name: string, cells: string[]): void {
  console.log(name.padEnd(36) + cells.map((cell) => cell.padStart(13)).join(''));
}

function printFigures(name: string, { rate, firstRate, timesRealTime, overAvr8js, overSimavr }: Figures): void {
  const whole = [rate / 1e6, firstRate / 1e6, timesRealTime].map((value) => value.toFixed(0));
  printRow(name, [...whole, overAvr8js.toFixed(1), overSimavr.toFixed(1)]);
}

/** Arguments: seeds of generated programs, in place of the usual ones. */
export function run(seeds: string[]): Promise<boolean> {
  return inScratchFolder(async (folder) => {
    const peers = buildPeers(folder);
    const all: Figures[] = [];
    printRow('', ['million/s', 'at first', 'x real time', 'x avr8js', 'x simavr']);
    for (const program of corpus(seeds.length > 0 ? seeds.map(Number) : undefined)) {
      all.push(await measure(program, peers));
      printFigures(program.name, all.at(-1)!);
    }
    const keys = Object.keys(all[0]) as (keyof Figures)[];
    const mean = Object.fromEntries(
      keys.map((key) => [key, geometricMean(all.map((figures) => figures[key]))]),
    ) as Record<keyof Figures, number>;
    printFigures('geometric mean', mean);
    console.log(`Target: a mean of ${MIN_MEAN} times avr8js, and no program under ${MIN_EACH}.`);
    return mean.overAvr8js >= MIN_MEAN && all.every(({ overAvr8js }) => overAvr8js >= MIN_EACH);
  });
}
