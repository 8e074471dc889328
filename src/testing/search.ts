/** Runs a scenario under the plans of a strategy, and turns the first failure into a report. */
import { checkInteger, checkOneOf, invalidType } from '../core/validate.js';
import type { Fault, Request, Run } from './engine/run.js';
import { formatSchedule, type Recipe } from './schedule-string.js';
import type { Session } from './session.js';
import { shrink } from './shrink.js';
import type { Plan } from './strategies/plan.js';
import { newSweep, type Sweep } from './strategies/sweep.js';
import { formatTrace } from './trace.js';

/** How to search. */
export interface SearchOptions {
  /** The default is `'random'`. */
  readonly strategy?: 'random' | 'pct' | 'exhaustive' | undefined;
  /** The most schedules to run. The default is 1,000, or 100,000 for `'exhaustive'`. */
  readonly runs?: number | undefined;
  /** The same seed gives the same schedules. The default is 0. */
  readonly seed?: number | undefined;
  /**
   * For `'exhaustive'`, how often a schedule may switch away from a thread that could go on, fire a
   * timeout early, abort or kill. For `'pct'`, how often a priority drops. The default is 2.
   */
  readonly preemptions?: number | undefined;
  /**
   * Whether to switch after each atomic operation as well as before it. The default is true. Turn it
   * off, for far fewer schedules, only if the threads share nothing but what they access atomically.
   */
  readonly plainAccess?: boolean | undefined;
}

/** A schedule that failed. */
export interface Failure {
  readonly kind: 'assertion' | 'deadlock' | 'livelock';
  /** What was thrown, or who waits on what. */
  readonly message: string;
  /** Give it to `replay`. */
  readonly schedule: string;
  /** The message, then each step in its thread's column, with its values and source line. */
  readonly trace: string;
}

/** The outcome of `explore` or `replay`. */
export interface Report {
  /** Whether no schedule that was run failed. */
  readonly ok: boolean;
  /** Whether every schedule within the bound was run. Only `'exhaustive'` can achieve that. */
  readonly complete: boolean;
  /** How many schedules the search ran, not counting repeats and shrinking. */
  readonly schedules: number;
  readonly failure?: Failure;
}

/** @internal What all runs of a search share. */
export interface Trial extends Omit<Request, 'plan'> {
  /** Decides whether a run failed. The default goes by the scenario's own verdict. */
  readonly judge?: (run: Run) => Fault | undefined;
  readonly showMark?: (data: unknown) => string;
  /** How many of the first schedules are run twice, to expose a scenario that does not repeat. */
  readonly rechecks?: number;
}

/** One run of every so many is repeated. */
const BATCH = 64;

/** @internal Checks the options, so that a bad one is refused before any worker starts. */
export function checkSearch(options: SearchOptions): { start: Sweep; runs: number } {
  const { strategy = 'random', seed = 0, preemptions = 2, plainAccess = true } = options;
  checkOneOf('strategy', strategy, ['random', 'pct', 'exhaustive']);
  const { runs = strategy === 'exhaustive' ? 100_000 : 1000 } = options;
  const sampled = strategy !== 'exhaustive';
  const { MAX_SAFE_INTEGER } = Number;
  if (sampled || runs !== Infinity) checkInteger('runs', runs, 1, MAX_SAFE_INTEGER);
  if (sampled || preemptions !== Infinity) checkInteger('preemptions', preemptions, 0, 10_000);
  checkInteger('seed', seed, -MAX_SAFE_INTEGER, MAX_SAFE_INTEGER);
  if (typeof plainAccess !== 'boolean') throw invalidType('plainAccess', 'a boolean', plainAccess);
  return { start: newSweep(strategy, seed, preemptions), runs };
}

/** @internal */
export async function search(session: Session, options: SearchOptions & Trial): Promise<Report> {
  const { runs, start } = checkSearch(options);
  const { input, plainAccess, record, rechecks = 0, judge = ownVerdict } = options;
  for (let sweep = start, rechecked = 0; ;) {
    // Runs that only the scenario judges need not come back here one by one.
    const batch = options.judge || sweep.schedules < rechecks ? 1 : BATCH;
    const until = Math.min(sweep.schedules + batch, runs);
    const progress = await session.sweep({ sweep, until, input, plainAccess, record });
    const { run } = progress;
    const { status, schedules } = (sweep = progress.sweep);
    if (status === 'strayed') throw nondeterministic(session);
    const fault = judge(run);
    if (fault) {
      const failure = await explain(session, options, await simplify(session, options, run, fault));
      return { ok: false, complete: false, schedules, failure };
    }
    const done = status === 'complete' || schedules === runs;
    const due = Math.floor(schedules / BATCH) + (done ? rechecks : Math.min(schedules, rechecks));
    for (; rechecked < due; rechecked++) await repeat(session, options, run, false);
    if (done) return { ok: true, complete: status === 'complete', schedules };
  }
}

/** @internal Runs one schedule to the letter. */
export async function follow(session: Session, given: Trial, recipe: Recipe): Promise<Report> {
  const { switches, plainAccess } = recipe;
  const trial = { ...given, plainAccess };
  const { input, judge = ownVerdict } = trial;
  const run = await session.run({ plan: { kind: 'replay', switches }, input, plainAccess });
  if (run.switches.length !== switches.length) {
    throw session.misuse(
      `The schedule ${formatSchedule(recipe)} does not fit: it has changed, or is not deterministic`,
    );
  }
  const report = { complete: false, schedules: 1 };
  if (judge(run)) return { ok: false, ...report, failure: await explain(session, trial, run) };
  await repeat(session, trial, run, false);
  return { ok: true, ...report };
}

function ownVerdict(run: Run): Fault | undefined {
  return run.failure;
}

/** Runs the schedule of `run` again, and throws if anything differs. */
async function repeat(session: Session, trial: Trial, run: Run, record: boolean) {
  const { input, plainAccess } = trial;
  const plan: Plan = { kind: 'replay', switches: run.switches };
  const again = await session.run({ plan, input, plainAccess, record });
  if (again.fingerprint !== run.fingerprint || again.failure?.kind !== run.failure?.kind) {
    throw nondeterministic(session);
  }
  return again;
}

function nondeterministic(session: Session): Error {
  return session.misuse(
    'It is not deterministic: it did not behave the same when a schedule was replayed. Look for ' +
      'Math.random(), real time, or state that outlives a run, such as a variable of the module',
  );
}

async function simplify(session: Session, trial: Trial, run: Run, fault: Fault): Promise<Run> {
  const { input, plainAccess, record, rechecks = 0, judge = ownVerdict } = trial;
  // A long run is its own many samples.
  const times = run.numSteps < 1000 ? rechecks : 0;
  for (let i = 0; i < times; i++) await repeat(session, trial, run, false);
  return shrink(run, async (plan) => {
    const candidate = await session.run({ plan, input, plainAccess, record });
    return { run: candidate, fails: judge(candidate)?.kind === fault.kind };
  });
}

/** @internal Records a failing run again, and describes it. */
export async function explain(session: Session, trial: Trial, run: Run): Promise<Failure> {
  const { plainAccess = true, judge = ownVerdict, showMark } = trial;
  const recorded = await repeat(session, trial, run, true);
  const fault = judge(recorded);
  if (!fault) throw nondeterministic(session);
  return {
    kind: fault.kind,
    message: fault.message,
    schedule: formatSchedule({ switches: recorded.switches, plainAccess }),
    trace: formatTrace(recorded, fault, showMark),
  };
}
