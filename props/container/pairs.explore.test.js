// Data races between two calls, where generated programs seldom or never make that pair.
import { expect, test } from 'vitest';
import { sharedExplorer } from '../testing/helpers.js';
import { CHANGES, READS } from './fixtures/pairs.scenario.js';

const explore = sharedExplorer(new URL('./fixtures/pairs.scenario.js', import.meta.url));
const changes = Object.keys(CHANGES);

async function expectNoRace(...calls) {
  const { failure, complete } = await explore(calls, { preemptions: 1 });
  expect(failure?.trace).toBeUndefined();
  expect(complete).toBe(true);
}

test.each(changes.flatMap((first, i) => changes.slice(i).map((second) => [first, second])))(
  '%s and %s in two stripes share the heap without a race',
  (first, second) => expectNoRace([first, 0], [second, 1]),
);

test.each(Object.keys(READS))('%s does not race with a delete in its stripe', (read) =>
  expectNoRace([read, 0], ['delete', 0]),
);
