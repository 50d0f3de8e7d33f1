import { ms } from '../../base/time';
import type { AlignmentStep } from '../match/alignment';
import { replayPlainly, type Replayed } from '../replay/plain';
import { isExact, prepare, type PreparedTask, type Task } from '../replay/task';
import { emptyTiming, timingOf, type Decisions, type Timing } from '../replay/timing';
import { fitRatio, scaled } from './fit';
import { searchTiming, type Effort, type SearchResult } from './search';

/** The answer to whether any timing makes the emulator reproduce a recording. */
export interface Ruling {
  /** `unconfirmed`: the search found a timing, but a plain replay with it did not fit. */
  outcome: 'witness' | 'proof' | 'cut short' | 'unconfirmed';
  /** With the recording's times scaled, if the clock ratio was fitted. */
  task: PreparedTask;
  ratio?: number;
  /** The witness, or the timing that explained most, and a plain replay with it. */
  timing: Timing;
  replayed: Replayed;
  search?: SearchResult;
}

/** The first replay of a longer recording goes on after a mismatch, which may save another. */
const LONG_RECORDING = ms(5000);

/**
 * An edge that may end a missed pulse bounds no offset, so a search can leave a wider range than fits. If its middle
 * fails, offsets near its ends are tried.
 */
const OTHER_SHARES = [7 / 8, 1 / 8];

function outcomeOf({ outcome }: SearchResult, { isWitness }: Replayed): Ruling['outcome'] {
  // A witness and a proof exclude each other, so both at once would be our mistake, and no verdict.
  if (outcome === 'none fits') return isWitness ? 'unconfirmed' : 'proof';
  if (isWitness) return 'witness';
  return outcome === 'fits' ? 'unconfirmed' : 'cut short';
}

function confirm(task: PreparedTask, search: SearchResult): Ruling {
  const replayed = replayPlainly(task, search.timing, true);
  const ruling = { outcome: outcomeOf(search, replayed), task, timing: search.timing, replayed, search };
  if (search.outcome !== 'fits' || replayed.isWitness) return ruling;
  for (const share of OTHER_SHARES) {
    const timing = timingOf(search.decisions, task.tolerances.clockRatio, share);
    const other = replayPlainly(task, timing, true);
    if (other.isWitness) return { outcome: 'witness', task, timing, replayed: other, search };
  }
  return ruling;
}

/** With every stimulus at its likeliest time, and no search. */
export function replayOnce(given: Task): Ruling {
  const [task, timing] = [prepare(given), emptyTiming()];
  return { outcome: 'cut short', task, timing, replayed: replayPlainly(task, timing, true) };
}

/** Most recordings fit with every stimulus at its likeliest time, so that is tried before any search. */
export function decide(given: Task, effort: Effort): Ruling {
  const [task, timing] = [prepare(given), emptyTiming()];
  const persists = isExact(task) || task.end > LONG_RECORDING;
  const replayed = replayPlainly(task, timing, persists);
  if (replayed.isWitness) return { outcome: 'witness', task, timing, replayed };
  if (isExact(task)) return { outcome: replayed.mismatch ? 'proof' : 'unconfirmed', task, timing, replayed };
  const search = searchTiming(task, effort);
  const isAsGood = persists && replayed.mismatch !== undefined && replayed.explainedUntil >= search.explainedUntil;
  return isAsGood ? { outcome: outcomeOf(search, replayed), task, timing, replayed, search } : confirm(task, search);
}

/** No one range of clock ratios gets more than this share of the effort. */
const FIT_SHARES = 12;

function* stepsOf(decisions: Decisions): Generator<AlignmentStep> {
  for (let node = decisions; node; node = node.earlier) {
    if (node.decision.kind === 'bound' || node.decision.kind === 'shift') yield node.decision;
  }
}

/** The same for a recording whose clock ratio was not measured: any one ratio within the board's tolerance will do. */
export function decideWithFit(given: Task, effort: Effort): Ruling {
  let [trials, work] = [0, 0];
  const { tolerances, recorded, end } = given;
  const share = { base: effort.base / FIT_SHARES, factor: effort.factor / FIT_SHARES };
  const { outcome, ratio, result } = fitRatio<{ task: PreparedTask; search: SearchResult }>(
    tolerances.clock,
    tolerances.clockRatio,
    (each, clockRatio, after) => {
      const task = prepare({
        ...given,
        recorded: scaled(recorded, each),
        end: end * each,
        tolerances: { ...tolerances, clockRatio },
      });
      const search = searchTiming(task, share, after?.search.timing);
      trials += search.trials;
      work += search.work;
      return { ...search, result: { task, search }, steps: () => stepsOf(search.decisions) };
    },
    () => work < effort.base + effort.factor * end,
  );
  return { ...confirm(result.task, { ...result.search, outcome, trials, work }), ratio };
}
