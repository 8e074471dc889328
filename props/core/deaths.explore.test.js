// The races of the death log's list. The scheduler emulates the log that it hands out, so these runs
// use one of their own, and are not checked against the model.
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
