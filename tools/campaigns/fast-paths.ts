import {
  onGeneratedFirmware,
  onJig,
  onRandomBytes,
  onRandomInstructions,
  type TwinRun,
} from '../support/fast-paths/twins';

const KINDS: [name: string, share: number, runTwice: (seed: number) => TwinRun | Promise<TwinRun>][] = [
  ['random instructions', 1, onRandomInstructions],
  ['the same on a jig', 1, onJig],
  ['generated firmware', 1 / 5, onGeneratedFirmware],
  ['random bytes', 1 / 100, onRandomBytes],
];

/** Arguments: the count of programs of random instructions, and the first seed. */
export async function run([count = '10000', firstSeed = '0']: string[]): Promise<boolean> {
  let isGood = true;
  for (const [name, share, runTwice] of KINDS) {
    const programs = Math.ceil(Number(count) * share);
    let [differing, translated, skipped] = [0, 0, 0];
    for (let seed = Number(firstSeed); seed < Number(firstSeed) + programs; seed++) {
      const { difference, runner } = await runTwice(seed);
      if (difference && ++differing <= 10) console.log(`  seed ${seed}: ${difference}`);
      translated += runner.translatedCycles;
      skipped += runner.waitLoops.skippedCycles;
    }
    console.log(
      `${name}: ${differing} of ${programs} differ; ${translated} cycles translated, ${skipped} of them in skipped wait loops`,
    );
    isGood &&= differing === 0 && translated > 0;
  }
  return isGood;
}
