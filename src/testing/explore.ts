import { checkOptions } from '../core/known-options.js';
import { Budget } from './budget.js';
import { checkRunOptions, SEARCH_OPTIONS } from './report.js';
import type { Report, RunOptions, SearchOptions } from './report.js';
import { parseSchedule } from './schedule-string.js';
import { follow, search } from './search.js';
import { LIMIT_OPTIONS, Session, type Limits } from './session.js';

/** What `replay` needs to know besides the schedule. Give it the same as `explore` had. */
export interface ReplayOptions extends Limits, RunOptions {
  /** Cloned, and passed to the scenario's `setup`. */
  readonly input?: unknown;
}

/** The options of {@link explore}. */
export interface ExploreOptions extends SearchOptions, ReplayOptions {}

const RECHECKS = 16;
const OPTIONS = { ...SEARCH_OPTIONS, ...LIMIT_OPTIONS, input: 1 } as const;

/**
 * Runs a scenario on real workers under many schedules, one thread at a time, and shrinks the first
 * failure. It rejects with `UsageError` if the scenario is malformed, stalls or does not repeat.
 *
 * @param scenario A module that exports `setup`, `threads` and `check`: its URL, or its path.
 */
export async function explore(
  scenario: URL | string,
  options: ExploreOptions = {},
): Promise<Report> {
  checkOptions('explore', options, OPTIONS);
  const { input, races, verbose, plainAccess, timeout, onProgress, signal } = options;
  const { strategy, runs, seed, preemptions } = options;
  const trial = {
    input,
    races,
    verbose,
    plainAccess,
    timeout,
    onProgress,
    signal,
    rechecks: RECHECKS,
  };
  return withSession(scenario, options, (session) =>
    search(session, { ...trial, strategy, runs, seed, preemptions }),
  );
}

/**
 * {@link explore} for a test. It rejects with the trace and the schedule if one fails, and with the
 * caveats if an exhaustive search is not complete.
 */
export async function assertPasses(
  scenario: URL | string,
  options: ExploreOptions = {},
): Promise<Report> {
  const report = await explore(scenario, options);
  const { failure, complete, schedules, caveats } = report;
  if (failure) throw new Error(`${failure.trace}\n\nSchedule: ${failure.schedule}`);
  if (complete || (options.strategy !== 'exhaustive' && schedules > 0)) return report;
  throw new Error(['The search is incomplete.', ...caveats].join('\n'));
}

/**
 * Runs a scenario under the schedule of an earlier failure. It rejects with `UsageError` if the
 * scenario has changed so much that the schedule cannot be followed.
 */
export async function replay(
  scenario: URL | string,
  schedule: string,
  options: ReplayOptions = {},
): Promise<Report> {
  const recipe = parseSchedule(schedule);
  // It may be given the very object that `explore` had.
  checkOptions<ExploreOptions>('replay', options, OPTIONS);
  checkRunOptions(options);
  const { input, races, verbose, signal } = options;
  return withSession(scenario, options, (session) =>
    Budget.within({ signal }, (budget) =>
      follow(session, { input, races, verbose }, recipe, budget),
    ),
  );
}

async function withSession(
  scenario: URL | string,
  options: ExploreOptions,
  use: (session: Session) => Promise<Report>,
): Promise<Report> {
  const { maxSteps, stallTimeout } = options;
  const session = new Session(scenario, { maxSteps, stallTimeout });
  try {
    return await use(session);
  } finally {
    await session.close();
  }
}
