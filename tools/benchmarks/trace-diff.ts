import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { packagePath } from '../../src/base/package';
import { parsePin } from '../../src/chip/pins';
import type { Verdict } from '../../src/compare/comparison';
import { writeTrace } from '../../src/trace/formats/ours/file';
import { asBoardTrace } from '../support/as-board-trace';
import { corpusTrace, eventCount, glitch, longTrace } from '../support/long-trace';
import { inScratchFolder } from '../support/scratch-folder';

const MILLION = 1_000_000;
/** For each million events. */
const TARGET = { seconds: 2, megabytes: 300 };

type Cost = typeof TARGET;

/** The command as `bin/hil.js` runs it, which then tells what it used. */
const MEASURED = `
  process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));
  require(${JSON.stringify(packagePath('dist/src/cli/main'))}).main(process.argv.slice(1));`;

/** The whole command, start-up and the reading of the files included. */
function measure(label: string, paths: string[], expected: Verdict): Cost {
  const began = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', MEASURED, 'trace', 'diff', '--json', ...paths], {
    encoding: 'utf8',
  });
  const seconds = (performance.now() - began) / 1000;
  if (!stdout.includes(`"verdict": "${expected}"`)) throw new Error(`${label}: not ${expected}.\n${stdout}${stderr}`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stderr) as NodeJS.ResourceUsage;
  const [megabytes, cpu] = [(maxRSS * 1024) / 1e6, (userCPUTime + systemCPUTime) / 1e6];
  console.log(`  ${label}: ${seconds.toFixed(2)} s (${cpu.toFixed(2)} s of CPU), ${Math.round(megabytes)} MB`);
  return { seconds, megabytes };
}

/** Returns the cost of a million events. With `replayed`, also measures the cases that have to emulate the whole trace. */
async function measureSize(folder: string, size: number, replayed?: Cost[]): Promise<Cost> {
  const [emulator, board, faulty] = ['emulator', 'board', 'faulty'].map((name) => join(folder, `${name}.trace`));
  const exact = await longTrace(size);
  const recorded = asBoardTrace(exact, 1);
  writeTrace(emulator, exact);
  writeTrace(board, recorded);
  console.log(`Two traces of ${eventCount(exact)} events each, ${Math.round(exact.end / 1e9)} s of the keyboard:`);
  const { seconds, megabytes } = measure('board against emulator, equal', [board, emulator], 'equal');
  if (replayed) {
    glitch(recorded, 'P3.0', 0.99);
    writeTrace(faulty, recorded);
    replayed.push(measure('different near the end, replayed to name the line', [faulty, emulator], 'different'));
    measure("the board's trace alone, replayed (no target)", [board], 'equal');
  }
  return { seconds: (seconds * MILLION) / size, megabytes: (megabytes * MILLION) / size };
}

async function measureAttempts(folder: string): Promise<Cost> {
  const [emulator, board] = ['emulator', 'board'].map((name) => join(folder, `${name}.trace`));
  const exact = await longTrace(MILLION, false);
  writeTrace(emulator, exact);
  writeTrace(board, asBoardTrace(exact, 1));
  console.log(`Two traces of ${exact.events.length} USB attempts each:`);
  return measure('board against emulator, equal', [board, emulator], 'equal');
}

/** Other firmware than the keyboard, whose last hundredth has an unused pin stuck low. */
async function measureProgram(folder: string, name: string, isQuiet: boolean, expected: Verdict): Promise<Cost> {
  const [emulator, faulty] = ['emulator', 'faulty'].map((file) => join(folder, `${file}.trace`));
  const exact = await corpusTrace(name, MILLION, isQuiet);
  const recorded = asBoardTrace(exact, 1);
  const { levels, length } = recorded.pins;
  for (let index = Math.floor(0.99 * length); index < length; index++) levels[index] &= ~(1 << parsePin('P4.3'));
  writeTrace(emulator, exact);
  writeTrace(faulty, recorded);
  console.log(
    `Two traces of ${eventCount(exact)} events each, ${exact.events.length} of them stimuli, of the ${name}:`,
  );
  return measure(`a difference near the end, ${expected}`, [faulty, emulator], expected);
}

/** Argument: the size of the larger traces. */
export function run([large = '10000000']: string[]): Promise<boolean> {
  return inScratchFolder(async (folder) => {
    const millions: Cost[] = [];
    const small = await measureSize(folder, MILLION, millions);
    millions.push(small, await measureAttempts(folder));
    millions.push(await measureProgram(folder, 'software PWM', true, 'different'));
    millions.push(await measureProgram(folder, 'UART', false, 'inconclusive'));
    const big = await measureSize(folder, Number(large));
    const inTarget = millions.every(
      ({ seconds, megabytes }) => seconds < TARGET.seconds && megabytes < TARGET.megabytes,
    );
    const [time, memory] = [big.seconds / small.seconds, big.megabytes / small.megabytes];
    const linear = time <= 1 && memory <= 1;
    console.log(`A million in under ${TARGET.seconds} s and ${TARGET.megabytes} MB: ${inTarget ? 'met' : 'missed'}`);
    console.log(
      `For each event the larger takes ${time.toFixed(2)} times the time and ${memory.toFixed(2)} times the memory ` +
        `(target 1 or less): ${linear ? 'met' : 'missed'}`,
    );
    return inTarget && linear;
  });
}
