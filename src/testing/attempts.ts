import type { Range } from './engine/access-log.js';
import type { Run } from './engine/run.js';
import type { Runner } from './runner.js';
import { Exhaustive } from './strategies/exhaustive.js';
import type { Plan } from './strategies/plan.js';

/** Work is counted in steps, not in time, so that the same failure always shrinks alike. */
const STEP_BUDGET = 150_000;
const STEPS_PER_RUN = 50;
/** What it costs to start a thread inside a run, in steps. */
const STEPS_PER_SPAWN = 250;

/** @internal Makes runs until its budget is spent. */
export class Attempts {
  readonly #runner: Runner;
  #steps = STEP_BUDGET;
  /** Where races have been seen. Threads switch at each plain access to it. */
  readonly #racy = new Map<string, Range>();

  constructor(runner: Runner, { race }: Run) {
    this.#runner = runner;
    this.addRacy(race?.racy ?? []);
  }

  get isSpent(): boolean {
    return this.#steps <= 0 || this.#runner.budget.search.aborted;
  }

  addRacy(ranges: readonly Range[]): void {
    for (const range of ranges) this.#racy.set(JSON.stringify(range), range);
  }

  async run(plan: Plan, logs = false) {
    const batch = await this.#runner.with({ racy: [...this.#racy.values()], logs }).runSome([plan]);
    const { numSteps, numThreads, results } = batch.run;
    this.#steps -= numSteps + STEPS_PER_RUN + STEPS_PER_SPAWN * (numThreads - results.length);
    return batch;
  }

  async *search(preemptions: number, maxRuns = Infinity): AsyncGenerator<Run> {
    const planner = new Exhaustive({
      preemptions,
      reduces: true,
      endsAtRace: this.#racy.size === 0,
    });
    for (let runs = 0, plan; runs < maxRuns && !this.isSpent && (plan = planner.next()); runs++) {
      const { summaries, run } = await this.run(plan, true);
      if (!planner.learn(plan, summaries[0])) return;
      yield run;
    }
  }
}
