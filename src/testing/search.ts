/** Runs a scenario under the plans of a strategy, and turns the first failure into a report. */
import { Budget, OUT_OF_TIME } from './budget.js';
import type { Caveat } from './engine/caveats.js';
import { countOf } from './engine/messages.js';
import type { Fault, Run } from './engine/run.js';
import { explain } from './explain.js';
import { checkSearch, type Failure, type Report } from './report.js';
import { Runner, type Trial } from './runner.js';
import { formatSchedule, type Recipe } from './schedule-string.js';
import type { Session } from './session.js';
import { simplify } from './shrink.js';
import { Exhaustive } from './strategies/exhaustive.js';
import type { Plan } from './strategies/plan.js';
import type { Planner } from './strategies/planner.js';
import { Sampler } from './strategies/sampler.js';

/** The most runs that are asked for at once. One run in every so many is repeated. */
const BATCH = 64;

const NO_RACES = 'Data races were not looked for, as races is false.';

/** @internal */
export async function search(session: Session, trial: Trial): Promise<Report> {
  const options = checkSearch(trial);
  return Budget.within(trial, (budget) =>
    new Search(new Runner(session, trial, budget), options).run(),
  );
}

class Search {
  readonly #runner: Runner;
  readonly #options: ReturnType<typeof checkSearch>;
  readonly #planner: Planner;
  readonly #caveats = new Map<string, Caveat>();
  /** Planned, and not yet run. */
  readonly #plans: Plan[] = [];
  #schedules = 0;
  #rechecked = 0;

  constructor(runner: Runner, options: ReturnType<typeof checkSearch>) {
    const { strategy, seed, preemptions } = (this.#options = options);
    const { reduces = true } = runner.trial;
    this.#planner =
      strategy === 'exhaustive'
        ? new Exhaustive({ preemptions, reduces, endsAtRace: true })
        : new Sampler(strategy, seed, preemptions);
    this.#runner = runner;
  }

  async run(): Promise<Report> {
    let failed;
    try {
      failed = await this.#findFailure();
    } catch (error) {
      if (error !== OUT_OF_TIME) throw error;
      return this.#passed(`The search ran out of time after ${this.#count}.`);
    }
    if (failed) {
      const failure = await explain(this.#runner, await simplify(this.#runner, ...failed));
      return reportOf(this.#runner, this.#schedules, [...this.#caveats.values()], failure);
    }
    if (!this.#planner.isExhaustive) {
      return this.#passed(`Only a sample of ${this.#count} was run.`);
    }
    const isDone = this.#plans.length === 0;
    return this.#passed(isDone ? undefined : `The search ran out of runs after ${this.#count}.`);
  }

  get #count(): string {
    return countOf(this.#schedules, 'schedule');
  }

  async #findFailure(): Promise<[Run, Fault | undefined] | undefined> {
    const runner = this.#runner.with({ logs: this.#planner.needsLogs });
    const { trial, budget } = runner;
    const { runs } = this.#options;
    this.#plan();
    while (this.#plans.length > 0 && this.#schedules < runs) {
      const plans = this.#plans.slice(0, runs - this.#schedules);
      const { summaries, run } = await runner.runSome(plans, budget.search);
      for (const [i, summary] of summaries.entries()) {
        this.#note(summary.caveats);
        if (!this.#planner.learn(plans[i], summary)) throw runner.nondeterministic();
      }
      this.#plans.splice(0, summaries.length);
      this.#schedules += summaries.length;
      const fault = runner.faultOf(run);
      if (fault ?? run.race) return [run, fault];
      this.#plan();
      await this.#recheck(run, this.#plans.length === 0 || this.#schedules === runs);
      this.#plan();
      trial.onProgress?.({ schedules: this.#schedules, elapsed: budget.elapsed });
    }
    return undefined;
  }

  /** Only once the last batch is done, so that how fast that went makes no difference. */
  #plan(): void {
    if (this.#plans.length > 0) return;
    // A judge has to see each run. And early on, each run teaches the planner much.
    const size = this.#runner.trial.judge ? 1 : Math.min(1 + (this.#schedules >> 3), BATCH);
    for (let plan; this.#plans.length < size && (plan = this.#planner.next());) {
      this.#plans.push(plan);
    }
  }

  async #recheck(run: Run, isLast: boolean): Promise<void> {
    const { trial, budget, settings } = this.#runner;
    const { rechecks = 0 } = trial;
    const early = isLast ? rechecks : Math.min(this.#schedules, rechecks);
    for (; this.#rechecked < Math.floor(this.#schedules / BATCH) + early; this.#rechecked++) {
      // Recording is slow, so ever fewer of the repeats look for writes that were not tracked.
      const isDue = this.#rechecked < 4 || Number.isInteger(Math.log2(this.#rechecked));
      const audits = isDue && (settings.races || this.#planner.needsLogs);
      const runner = this.#runner.with({ record: audits, audits });
      this.#note((await runner.repeat(run, budget.search)).caveats);
    }
  }

  #note(caveats: readonly Caveat[]): void {
    for (const caveat of caveats) {
      this.#caveats.set(caveat.text, caveat);
      if (caveat.effect) this.#planner.stopReducing?.();
    }
  }

  /** @param shortfall Why not every schedule within the bound was run, if that is so. */
  #passed(shortfall: string | undefined): Report {
    const limits = shortfall ? [{ text: shortfall }] : [];
    const caveats: Caveat[] = [...limits, ...this.#planner.caveats, ...this.#caveats.values()];
    const complete = !shortfall && caveats.every(({ effect }) => effect !== 'unseen');
    return { ...reportOf(this.#runner, this.#schedules, caveats), complete };
  }
}

/** @internal Runs one schedule to the letter. */
export async function follow(
  session: Session,
  trial: Trial,
  recipe: Recipe,
  budget: Budget,
): Promise<Report> {
  const { switches, plainAccess, isV1 } = recipe;
  const runner = new Runner(session, trial, budget, { plainAccess, isV1 });
  const run = await runner.run({ kind: 'replay', switches });
  if (run.switches.length !== switches.length) {
    throw runner.session.misuse(
      `The schedule ${formatSchedule(recipe)} does not fit: it has changed, or is not deterministic`,
    );
  }
  if (run.race ?? runner.faultOf(run)) {
    return reportOf(runner, 1, run.caveats, await explain(runner, run));
  }
  await runner.repeat(run);
  return reportOf(runner, 1, run.caveats);
}

function reportOf(runner: Runner, schedules: number, given: readonly Caveat[], failure?: Failure) {
  const caveats = [...new Set(given.map(({ text }) => text))];
  if (!runner.settings.races) caveats.push(NO_RACES);
  return { ok: !failure, complete: false, schedules, caveats, ...(failure && { failure }) };
}
