// Every 256th retry of a backlog takes a path of src/pool/client.ts that short programs never reach.
import { expect, test } from 'vitest';
import { sharedExplorer } from '../testing/helpers.js';
import { jobId } from './fixtures/pool.model.js';
import { fixture } from './support.js';

const explore = sharedExplorer(fixture('pool.structure'), { structure: true, maxSteps: 100_000 });
const NUM_JOBS = 270;

test('a long backlog is worked off without a data race', async () => {
  const run = { name: 'run', args: [jobId(2, 0, 0)], background: true };
  const program = {
    config: { numWorkers: 1, numLanes: 1, isSerial: false, capacity: 1, batchSize: 1 },
    threads: [[{ name: 'open' }], [{ name: 'work' }], Array(NUM_JOBS).fill(run)],
  };
  // Nothing stops the pool, so each run ends with its worker asleep.
  const { failure, runs } = await explore(program, {
    strategy: 'random',
    runs: 2,
    ignoresFailure: true,
  });
  expect(failure?.message).toBeUndefined();
  for (const { marks } of runs) {
    expect(
      marks.filter(({ thread, data }) => thread === 2 && data.status === 'returned'),
    ).toHaveLength(NUM_JOBS);
  }
});
