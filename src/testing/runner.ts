/** Runs one scenario with one input, and says whether a run has failed. */
import type { Budget } from './budget.js';
import { DEFAULT_SETTINGS, type Batch, type Fault, type Run, type Settings } from './engine/run.js';
import type { SearchOptions } from './report.js';
import type { Session } from './session.js';
import type { Plan } from './strategies/plan.js';

/** @internal What all runs of a search share. */
export interface Trial extends SearchOptions {
  readonly input?: unknown;
  readonly record?: boolean;
  /** Decides whether a run failed, races aside. The default goes by the scenario's own verdict. */
  readonly judge?: (run: Run) => Fault | undefined;
  readonly showMark?: (data: unknown) => string;
  /** How many of the first schedules are run twice, to expose a scenario that does not repeat. */
  readonly rechecks?: number;
  /** False makes an exhaustive search run every schedule, to compare with. */
  readonly reduces?: boolean;
}

/** @internal */
export class Runner {
  readonly session: Session;
  readonly trial: Trial;
  readonly budget: Budget;
  readonly settings: Settings;

  constructor(session: Session, trial: Trial, budget: Budget, settings?: Partial<Settings>) {
    const { plainAccess = true, races = true, record = false } = trial;
    this.session = session;
    this.trial = trial;
    this.budget = budget;
    this.settings = { ...DEFAULT_SETTINGS, plainAccess, races, record, ...settings };
  }

  with(settings: Partial<Settings>): Runner {
    return new Runner(this.session, this.trial, this.budget, { ...this.settings, ...settings });
  }

  /** Runs the first of `plans` at least. */
  runSome(plans: readonly Plan[], signal = this.budget.call): Promise<Batch> {
    return this.session.run({ plans, input: this.trial.input, settings: this.settings }, signal);
  }

  async run(plan: Plan): Promise<Run> {
    return (await this.runSome([plan])).run;
  }

  /** Runs the schedule of `run` again, and throws if anything differs. */
  async repeat(run: Run, signal?: AbortSignal): Promise<Run> {
    const { run: again } = await this.runSome([{ kind: 'replay', switches: run.switches }], signal);
    if (again.fingerprint !== run.fingerprint || again.failure?.kind !== run.failure?.kind) {
      throw this.nondeterministic();
    }
    return again;
  }

  faultOf(run: Run): Fault | undefined {
    return this.trial.judge ? this.trial.judge(run) : run.failure;
  }

  nondeterministic(): Error {
    return this.session.misuse(
      'It is not deterministic: it did not behave the same when a schedule was replayed. Look for ' +
        'Math.random(), real time, or state that outlives a run, such as a variable of the module',
    );
  }
}
