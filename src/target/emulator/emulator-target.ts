import { setImmediate } from 'node:timers/promises';
import { UsageError } from '../../base/errors';
import type { Diagnostic } from '../../chip/diagnostics';
import { chipProfileToJson, DEFAULT_PROFILE, type ChipProfile } from '../../chip/profile/profile';
import type { TraceHeader } from '../../trace/events';
import type { Trace } from '../../trace/trace';
import { boardProfileToJson, DEFAULT_BOARD, type BoardProfile } from '../board-profile';
import { checkSteps } from '../check-steps';
import { BRIDGE_UNCERTAINTY } from '../rig-timing';
import { isHarmful } from './early-reads';
import { EmulatorJig } from './jig';
import type { Jitter, RunStep } from './jitter';
import type { EarlyRead } from './rising-lines';
import { isTimed, MAX_UNBROKEN_WAIT } from './schedule';
import { StepRunner } from './steps';
import type { PowerOn, Step, StepResult, Target } from '../target';

export interface EmulatorOptions {
  board?: BoardProfile;
  profile?: ChipProfile;
  seed?: number;
  /** Imitate the delays and errors of a board. Seed 0 is the slowest rig, and seed 1 the fastest. */
  jitter?: boolean;
}

/** How long a step may wait. */
function lengthOf(step: Step): number {
  switch (step.op) {
    case 'wait':
      return step.duration;
    case 'waitFor':
    case 'waitForPolls':
    case 'waitForWakeup':
      return step.timeout;
    default:
      return 0;
  }
}

/** Adds the results of the next steps, up to one that times out or must be cut up. */
function runShortSteps(runner: StepRunner, steps: readonly Step[], results: StepResult[]): void {
  while (results.length < steps.length && !results.at(-1)?.timedOut) {
    const step = steps[results.length];
    const previous = results.at(-1)?.time ?? runner.jig.now;
    if (isTimed(step)) runner.runStretch(steps, results, previous);
    else if (lengthOf(step) <= MAX_UNBROKEN_WAIT) results.push(runner.run(step, previous));
    else return;
  }
}

export class EmulatorTarget implements Target {
  readonly kind = 'emu';
  readonly simulated = false;
  readonly board: BoardProfile;
  /** Turns a firmware mistake into the error that ends the run, or lets it pass. By default all pass. */
  judge: (diagnostic: Diagnostic) => Error | undefined = () => undefined;
  /** Told once of each instruction that uses the level of a line which a board may still be raising. */
  onEarlyRead: (read: EarlyRead) => void = () => {};
  /** The rig that the current power-on imitates. */
  jitter: Jitter | undefined;

  private runner: StepRunner | null = null;

  constructor(private readonly options: EmulatorOptions = {}) {
    this.board = options.board ?? DEFAULT_BOARD;
  }

  /** The jig of the current power-on. */
  get jig(): EmulatorJig {
    return this.poweredRunner().jig;
  }

  async powerOn({ name, image, captured, straps, defined }: PowerOn): Promise<Trace> {
    const { board } = this;
    const { profile = DEFAULT_PROFILE, seed = 0, jitter } = this.options;
    checkSteps(
      board,
      straps.map((strap) => ({ op: 'drive', ...strap })),
    );
    // Loaded on first use, since it needs the bridge's protocol.
    this.jitter = jitter ? new (require('./jitter') as typeof import('./jitter')).Jitter(board, seed, name) : undefined;
    const header: TraceHeader = {
      name,
      target: 'emu',
      simulated: false,
      board: boardProfileToJson(board),
      chip: chipProfileToJson(profile),
      image,
      seed,
      captured: captured & board.wired,
      ...(this.jitter && { delays: this.jitter.delays }),
    };
    const runner = new StepRunner(new EmulatorJig({ header, board, profile, straps, defined }));
    runner.jig.chip.onDiagnostic = (diagnostic) => {
      runner.failure ??= this.judge(diagnostic) ?? null;
      if (runner.failure) runner.jig.halt();
    };
    const judged = new Set<number>();
    runner.jig.lines.onEarlyRead = (read) => {
      const key = (read.address << 18) | (read.releasedBy << 5) | read.pin;
      if (judged.has(key)) return;
      judged.add(key);
      if (isHarmful(image.rom, read)) this.onEarlyRead(read);
    };
    this.runner = runner;
    return runner.jig.trace;
  }

  async run(steps: readonly Step[]): Promise<StepResult[]> {
    const runner = this.poweredRunner();
    checkSteps(this.board, steps, runner.schedule.playing);
    if (runner.failure) throw runner.failure;
    if (this.jitter) return this.runWithJitter(runner, steps, this.jitter);
    const results: StepResult[] = [];
    for (;;) {
      runShortSteps(runner, steps, results);
      if (results.length === steps.length || results.at(-1)?.timedOut) return results;
      const result = await this.runInParts(runner, steps[results.length], results.at(-1)?.time ?? runner.jig.now);
      results.push(result);
      if (result.timedOut) return results;
    }
  }

  async powerOff(): Promise<void> {
    this.runner = null;
  }

  private async runWithJitter(runner: StepRunner, steps: readonly Step[], jitter: Jitter): Promise<StepResult[]> {
    runner.advance(jitter.beginList(steps, runner.jig.now));
    const results: StepResult[] = [];
    const run: RunStep = (step, previous) =>
      lengthOf(step) > MAX_UNBROKEN_WAIT ? this.runInParts(runner, step, previous) : runner.run(step, previous);
    while (results.length < steps.length && !results.at(-1)?.timedOut) {
      results.push(await jitter.run(runner, steps, results.length, run));
    }
    // As on a board, the trace reaches past the last step by the error of an edge.
    runner.advance(runner.jig.now + BRIDGE_UNCERTAINTY.edge);
    return results;
  }

  private async runInParts(runner: StepRunner, step: Step, previous: number): Promise<StepResult> {
    for (let [left, from] = [Math.round(lengthOf(step)), previous]; ; left -= MAX_UNBROKEN_WAIT) {
      const part = Math.min(left, MAX_UNBROKEN_WAIT);
      const result = runner.run({ ...step, [step.op === 'wait' ? 'duration' : 'timeout']: part }, from);
      if (part === left || (step.op !== 'wait' && !result.timedOut)) return result;
      from += part;
      await setImmediate();
      if (this.runner !== runner) throw new UsageError('The chip was switched off while steps were running.');
    }
  }

  private poweredRunner(): StepRunner {
    if (!this.runner) throw new UsageError('The chip is not powered.');
    return this.runner;
  }
}
