import { afterAll, beforeAll } from 'vitest';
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
  beforeAll(
    async () => (session = await Session.open(name instanceof URL ? name : fixture(name), limits)),
  );
  afterAll(() => session.close());
  return async (input, options) => {
    const runs = [];
    const judge = (run) => runs.push(run) && run.failure;
    const report = await search(session, { strategy: 'exhaustive', input, judge, ...options });
    return { ...report, runs };
  };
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
