import { expect, test } from 'vitest';
import { sharedExplorer } from '../testing/helpers.js';
import { CASES } from './fixtures/getters.scenario.js';

const explore = sharedExplorer(new URL('./fixtures/getters.scenario.js', import.meta.url));

test.each(Object.keys(CASES))('no getter of a %s races with its use', async (name) => {
  const { failure } = await explore(name, { strategy: 'random', runs: 25 });
  expect(failure?.trace).toBeUndefined();
});
