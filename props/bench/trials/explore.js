// Schedules a second for 3 threads and 25 atomic operations, under the default strategy.
import { explore } from 'latchwork/testing';
import { search } from '../../../dist/testing/search.js';
import { Session } from '../../../dist/testing/session.js';

const scenario = new URL('../workers/scenario.js', import.meta.url);

async function timed(run) {
  const start = performance.now();
  const report = await run();
  if (!report.ok) throw new Error(report.failure.trace);
  return (report.schedules / (performance.now() - start)) * 1000;
}

/** A whole call with the default 1,000 runs: starting the workers, and compiling their code. */
export const cold = () => timed(() => explore(scenario));

/** What `explore` does once its workers have been through 4,000 runs. */
export async function warm() {
  const session = await Session.open(scenario);
  await search(session, { runs: 4000 });
  return timed(() => search(session, { runs: 2000, seed: 1 }));
}
