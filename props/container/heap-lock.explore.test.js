import { expect, test } from 'vitest';
import { sharedExplorer } from '../testing/helpers.js';
import { CHANGES } from './fixtures/heap-lock.scenario.js';

const explore = sharedExplorer(new URL('./fixtures/heap-lock.scenario.js', import.meta.url));
const names = Object.keys(CHANGES);
const pairs = names.flatMap((first, i) => names.slice(i).map((second) => [first, second]));

test.each(pairs)('%s and %s in two stripes share the heap without a race', async (...pair) => {
  const { failure, complete } = await explore(pair, { preemptions: 1 });
  expect(failure?.trace).toBeUndefined();
  expect(complete).toBe(true);
});
