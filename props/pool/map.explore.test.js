// The batches of pool.map under the scheduler, which looks for data races in them too.
import { expect, test } from 'vitest';
import { programExplorer } from '../support/programs.js';

const { explore } = programExplorer(new URL('./fixtures/map.scenario.js', import.meta.url));

test.each([1, 2])('with %i workers, a kill loses no result before its item', async (numThreads) => {
  const options = { strategy: 'random', runs: 8, allow: { kills: 'spawned' } };
  expect((await explore({ numThreads }, options)).schedules).toBe(8);
});
