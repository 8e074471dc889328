import { afterAll, beforeAll } from 'vitest';
import { Budget } from '../../dist/testing/budget.js';
import { Runner } from '../../dist/testing/runner.js';
import { search } from '../../dist/testing/search.js';
import { Session } from '../../dist/testing/session.js';

export const fixture = (name) => new URL(`./fixtures/${name}`, import.meta.url);

/** A module of its own for a few lines of source. */
export const moduleOf = (source) => `data:text/javascript,${encodeURIComponent(source)}`;

/**
 * `explore` on workers that the whole test file shares. The search is exhaustive unless told
 * otherwise, and its report also has `runs`: every run that was made.
 */
export function sharedExplorer(name, limits) {
  let session;
  beforeAll(async () => {
    session = await Session.open(name instanceof URL ? name : fixture(name), limits);
  });
  afterAll(() => session.close());

  async function explore(input, { ignoresFailure, ...options } = {}) {
    const runs = [];
    const judge = (run) => {
      const failure = ignoresFailure ? undefined : run.failure;
      // While faults are planted only the verdict matters, and shrinking takes long.
      if (process.env.LATCHWORK_FAULT && (failure ?? run.race))
        throw new Error(failure?.message ?? 'A data race');
      runs.push(run);
      return failure;
    };
    const report = await search(session, { strategy: 'exhaustive', input, judge, ...options });
    return { ...report, runs };
  }

  /** The race in the default schedule, if there is one. */
  explore.firstRace = async (input) => {
    const run = await new Runner(session, { input }, new Budget({})).run({
      kind: 'picks',
      picks: [],
    });
    if (run.failure) throw new Error(run.failure.message);
    return run.race;
  };
  return explore;
}

/** The distinct values of `pick` over a report's runs, as sorted JSON. */
export function outcomes({ runs }, pick = (run) => run.results) {
  return [...new Set(runs.map((run) => JSON.stringify(pick(run))))]
    .sort()
    .map((s) => JSON.parse(s));
}

/** Runs `action`, and gives how many workers it started and how many of them still run. */
export async function countWorkers(action) {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on('worker', note);
  try {
    await action();
  } finally {
    process.off('worker', note);
  }
  return {
    started: workers.length,
    left: workers.filter(({ threadId }) => threadId !== -1).length,
  };
}
