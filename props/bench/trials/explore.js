// Schedules a second for three threads, under the default strategy.
import { explore } from 'latchwork/testing';
import { search } from '../../../dist/testing/search.js';
import { Session } from '../../../dist/testing/session.js';

const scenario = (work) => new URL(`../workers/${work}.scenario.js`, import.meta.url);

async function timed(run) {
  const start = performance.now();
  const report = await run();
  if (!report.ok) throw new Error(report.failure.trace);
  return (report.schedules / (performance.now() - start)) * 1000;
}

/** A whole call with the default 1,000 runs: starting the workers, and compiling their code. */
export const cold = ({ work, races }) => timed(() => explore(scenario(work), { races }));

/** What `explore` does once its workers have been through 4,000 runs. */
export async function warm({ work }) {
  const session = await Session.open(scenario(work));
  await search(session, { runs: 4000 });
  return timed(() => search(session, { runs: 2000, seed: 1 }));
}
