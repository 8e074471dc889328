// Every counter of a pool that can wrap, started near its end.
import { attach, FixedThreadPool, MultiQueueThreadPool, share } from 'latchwork';
import { expect, test } from 'vitest';
import { Kind, Root, Slot } from '../../dist/pool/state/layout.js';
import { JobTable } from '../../dist/pool/submitter/job-table.js';
import { resetSerials } from '../../dist/pool/transport/payload.js';
import { occupy, outcomeOf, range, startPool, words } from './support.js';

const LAST = 2 ** 31 - 1;

function submitterOf(pool) {
  const { parts } = share(pool);
  return attach(pool instanceof FixedThreadPool ? parts.submitter : parts);
}

function setRoot(pool, field, value) {
  const { state } = submitterOf(pool);
  state.transact(() => state.store.set(state.root + field, value));
}

test('a job that outlives 2^32 others settles, and so does the one that would get its id', async () => {
  const pool = await startPool({ numThreads: 2 });
  const release = await occupy(pool);
  const { results } = submitterOf(pool);
  results.jobs.lastId -= 3;
  expect(await Promise.all(range(6).map((n) => pool.run('echo', n)))).toEqual(range(6));
  expect(await release()).toBe('released');
});

test('inputs whose messages have the same number go to their own jobs', async () => {
  const pool = await startPool();
  const release = await occupy(pool);
  const jobs = range(3).map((n) => (resetSerials(), pool.run('echo', words(1).fill(n))));
  await release();
  expect((await Promise.all(jobs)).map(([n]) => n)).toEqual(range(3));
});

test("time limits hold while a worker's count of jobs wraps", async () => {
  const pool = await startPool();
  const { state } = submitterOf(pool);
  const { store } = state;
  for (const claims of [LAST, -1]) {
    await pool.run('echo');
    state.transact(() => {
      const slots = store.heap.liveBlocks().filter((at) => store.words[at / 4] === Kind.SLOT);
      for (const at of slots) store.set(at / 4 + Slot.CLAIMS, claims);
    });
    expect(await outcomeOf(pool.run('hold', words(2), { maxRunTime: 1 }))).toBe('TimeoutError');
  }
});

test('queue ids never wrap, and waits see changes and disables while those counts do', async () => {
  const pool = await startPool({ maxNumPendingJobs: 1 }, { Pool: MultiQueueThreadPool });
  setRoot(pool, Root.LAST_QUEUE_ID, 2 ** 30 - 2);
  setRoot(pool, Root.LAST_QUEUE_ID + 1, 3);
  setRoot(pool, Root.LAST_CHANGE, LAST - 2);
  setRoot(pool, Root.DISABLES, LAST);
  const queues = range(3).map(() => pool.createQueue());
  expect(queues.map(({ id }) => id - 2 ** 32)).toEqual([-1, 0, 1]);
  expect(await Promise.all(range(30).map((n) => queues[n % 3].run('echo', n)))).toEqual(range(30));
  await queues[0].pause();
  const [, waiting] = range(2).map(() => outcomeOf(queues[0].run('echo')));
  const { state } = submitterOf(pool);
  state.setEnabled(false);
  state.setEnabled(true);
  expect(await waiting).toBe('DisabledError');
});

test('a job keeps its place in the table when others were added after it got its id', () => {
  const table = new JobTable();
  const job = { id: table.nextId() };
  table.lastId += 63;
  const other = { id: table.nextId() };
  [other, job].forEach((each) => table.add(each));
  expect([table.get(job.id), table.get(other.id)]).toEqual([job, other]);
});
