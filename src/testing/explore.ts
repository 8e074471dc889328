import { checkObject } from '../core/validate.js';
import { parseSchedule } from './schedule-string.js';
import { follow, checkSearch, search, type Report, type SearchOptions } from './search.js';
import { Session, type Limits } from './session.js';

/** What `replay` needs to know besides the schedule. Give it the same as `explore` had. */
export interface ReplayOptions extends Limits {
  /** Cloned, and passed to the scenario's `setup`. */
  readonly input?: unknown;
}

/** The options of {@link explore}. */
export interface ExploreOptions extends SearchOptions, ReplayOptions {}

const RECHECKS = 16;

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
  checkObject('options', options);
  checkSearch(options);
  const { strategy, runs, seed, preemptions, plainAccess, input } = options;
  const trial = { strategy, runs, seed, preemptions, plainAccess, input, rechecks: RECHECKS };
  return withSession(scenario, options, (session) => search(session, trial));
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
  checkObject('options', options);
  const { input } = options;
  return withSession(scenario, options, (session) => follow(session, { input }, recipe));
}

async function withSession(
  scenario: URL | string,
  { maxSteps, stallTimeout }: Limits,
  use: (session: Session) => Promise<Report>,
): Promise<Report> {
  const session = await Session.open(scenario, { maxSteps, stallTimeout });
  try {
    return await use(session);
  } finally {
    await session.close();
  }
}
