// How much of each primitive's model the code takes. A deep run prints the figures of
// docs/verification.md.
import { openStructure } from 'latchwork/testing';
import { expect, onTestFinished, test } from 'vitest';
import { Steering } from '../support/steering/index.js';
import { LIMITS } from '../support/steering/limits.js';

const FOLDERS = { mutex: 'sync', semaphore: 'sync', latch: 'sync', once: 'sync', stop: 'stop' };
const IS_DEEP = !!process.env.LATCHWORK_DEEP;

const ids = Object.keys(FOLDERS).map((component) => `${component}/small`);

function tally(keys) {
  const counts = {};
  for (const key of keys) counts[key] = (counts[key] ?? 0) + 1;
  return counts;
}

test.each(ids)('the code takes nine tenths of the transitions of %s that a run can', async (id) => {
  const [component] = id.split('/');
  const fixture = (kind) =>
    new URL(`../${FOLDERS[component]}/fixtures/${component}.${kind}.js`, import.meta.url);
  const { model } = await import(fixture('conformance').href);
  const subject = await openStructure(fixture('structure'));
  onTestFinished(() => subject.close());
  const steering = new Steering(subject, model, id);
  const { graph, taken } = steering;

  const limits = Object.entries({ ...LIMITS, ...model.steering.barred });
  const reasonAgainst = ({ from, action, task }) =>
    limits.find(([, bars]) =>
      bars({ from: graph.bound.plain(from), action, task }, graph.constants),
    )?.[0];
  const possible = graph.reachableWithout(reasonAgainst);
  await steering.take([...possible]);

  const [done, left] = [true, false].map((is) =>
    graph.transitions.filter((edge) => taken.has(edge) === is),
  );
  const kindOf = (edge) =>
    possible.has(edge)
      ? `Not reached: ${edge.action}`
      : (reasonAgainst(edge) ?? 'Only after one of those');
  const counts = {
    transitions: graph.transitions.length,
    possible: possible.size,
    taken: done.length,
  };
  if (IS_DEEP)
    console.log(id, { ...counts, runs: steering.numRuns, ...tally(left.map(kindOf).sort()) });
  expect(
    tally(done.filter((edge) => !possible.has(edge)).map(kindOf)),
    'a reason is wrong',
  ).toEqual({});
  expect(done.length / possible.size).toBeGreaterThanOrEqual(0.9);
});
