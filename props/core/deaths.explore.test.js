// The death log of core/deaths.ts has no model, so its races are explored directly.
import { explore } from 'latchwork/testing';
import { expect, test } from 'vitest';

const SCENARIO = new URL('./fixtures/deaths.scenario.js', import.meta.url);

test.for([
  ['two deaths that are published at once', { published: [7, 8], awaited: [7, 8], kills: [] }],
  ['a death after one whose writer was killed', { published: [7, 8], awaited: [8], kills: [0] }],
  ['a death whose first writer was killed', { published: [7, 7], awaited: [7], kills: [0] }],
])('a sleeper hears of %s', async ([, input]) => {
  const options = { strategy: 'exhaustive', preemptions: 1, plainAccess: false, input };
  const { failure, complete } = await explore(SCENARIO, options);
  expect(failure?.trace).toBeUndefined();
  expect(complete).toBe(true);
});
