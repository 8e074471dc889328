import { share, MultiQueueThreadPool } from 'latchwork';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { JobQueue } from '../../dist/pool/state/job-queue.js';
import { arrivals, eventually, JOBS, newGate, newPool, occupy, open } from './support.js';
import { outcomeOf, range, startPool, words } from './support.js';

const Pool = MultiQueueThreadPool;
let single, pair;

beforeAll(async () => {
  [single, pair] = [1, 2].map((numThreads) => new Pool(JOBS, { numThreads }));
  await Promise.all([single.start(), pair.start()]);
});
afterAll(() => Promise.all([single.stop(), pair.stop()]));

const logged = (log) => [...log.subarray(1, log[0] + 1)];
const noteAll = (queue, log, values) =>
  values.map((value) => queue.tryEnqueueJob('note', { log, value }).job);

describe('order', () => {
  test('within a queue, jobs run in order and never overlap', async () => {
    const state = words(2 * 20);
    const runs = range(20).flatMap((index) => {
      const queue = pair.createQueue({ batchSize: 1 + (index % 4), maxNumPendingJobs: 1 + index });
      return range(50).map((expected) => queue.run('step', { state, queue: index, expected }));
    });
    await Promise.all(runs);
    expect([...state]).toEqual(range(20).flatMap(() => [0, 50]));
  });

  test('queues take turns, a batch at a time', async () => {
    const log = words(20);
    const release = await occupy(single.createQueue());
    noteAll(single.createQueue({ batchSize: 3 }), log, [10, 11, 12, 13, 14, 15, 16]);
    noteAll(single.createQueue(), log, [20, 21]);
    noteAll(single.createQueue(), log, [30]);
    await release();
    await single.drain();
    expect(logged(log)).toEqual([10, 11, 12, 20, 30, 13, 14, 15, 21, 16]);
  });

  test('a busy queue holds up no other, and can be drained alone', async () => {
    const [busy, other] = [pair.createQueue(), pair.createQueue()];
    const release = await occupy(busy);
    const behind = busy.run('echo', 1);
    const job = await other.enqueueJob('echo', 2);
    await other.drain();
    expect([await job.result, other.isDrained, busy.isDrained, busy.length]).toEqual([
      2,
      true,
      false,
      1,
    ]);
    expect(await outcomeOf(pair.drain({ timeout: 5 }))).toBe('TimeoutError');
    void release();
    busy.drainSync();
    expect(await behind).toBe(1);
  });

  test('addJobAtFront goes ahead of all but the running batch, also when it has to wait', async () => {
    const [log, gate] = [words(10), newGate()];
    const queue = single.createQueue({ batchSize: 2, maxNumPendingJobs: 4 });
    await queue.pause();
    await queue.enqueueJob('hold', gate);
    noteAll(queue, log, [1, 2, 3]);
    queue.resume();
    await arrivals(gate);
    await queue.addJobAtFront('note', { log, value: 4 });
    const waiting = [
      queue.enqueueJob('note', { log, value: 5 }),
      queue.addJobAtFront('note', { log, value: 6 }),
    ];
    const paused = queue.pause();
    open(gate);
    await Promise.all([paused, waiting[1]]);
    queue.resume();
    await queue.drain();
    expect(logged(log)).toEqual([1, 6, 4, 2, 3, 5]);
  });

  test('a queue goes on after its worker dies or overruns, and only once that is gone', async () => {
    const queue = pair.createQueue({ batchSize: 5 });
    const counters = words(1);
    const jobs = [
      queue.run('exit'),
      queue.run('countForEver', { counters }, { maxRunTime: 20 }),
      queue.run('isStill', { counters }),
    ];
    expect(await Promise.all(jobs.map(outcomeOf))).toEqual([
      'ThreadDiedError',
      'TimeoutError',
      true,
    ]);
  });
});

describe('pausing and disabling', () => {
  test('pause waits for the batch, accepts jobs, and is ignored by the drain of the pool', async () => {
    const queue = pair.createQueue();
    const release = await occupy(queue);
    expect(await outcomeOf(queue.pause({ timeout: 5 }))).toBe('TimeoutError');
    expect(queue.isPaused).toBe(false);
    const events = [];
    const paused = queue.pause().then(() => events.push('paused'));
    await expect(queue.pause()).rejects.toThrow('already paused');
    const job = queue.run('echo', 1);
    await release().then(() => events.push('ended'));
    await Promise.all([paused, pair.drain()]);
    expect([events, queue.isPaused, queue.length]).toEqual([['ended', 'paused'], true, 1]);
    queue.resume();
    expect(() => queue.resume()).toThrow('not paused');
    expect(await job).toBe(1);
  });

  test("from the queue's own job, pause does not wait, and the batch ends first", async () => {
    const log = words(5);
    const queue = single.createQueue();
    queue.batchSize = 2;
    await queue.pause();
    const pausing = queue.run('pauseOwn');
    noteAll(queue, log, [1, 2]);
    queue.resume();
    await Promise.all([pausing, single.drain()]);
    expect([logged(log), queue.isPaused]).toEqual([[1], true]);
    await queue.delete();
    await expect(single.createQueue().run('drainOwn')).rejects.toThrow('never end');
  });

  test('disable refuses jobs for that queue only, and those that wait for room', async () => {
    const queue = pair.createQueue({ maxNumPendingJobs: 1 });
    await queue.pause();
    const [accepted, waiting] = range(2).map((n) => outcomeOf(queue.run('echo', n)));
    queue.disable();
    expect([await waiting, queue.isEnabled]).toEqual(['DisabledError', false]);
    expect(await pair.createQueue().run('echo', 3)).toBe(3);
    queue.resume();
    queue.enable();
    expect([await accepted, queue.runSync('echo', 4)]).toEqual([0, 4]);
  });
});

describe('deleting', () => {
  test('cancels pending jobs, waits for the running one, and then cleans up', async () => {
    const queue = pair.createQueue();
    const before = pair.numQueues;
    const release = await occupy(queue);
    const pending = outcomeOf(queue.run('echo'));
    let cleanups = 0;
    const deleted = queue.delete(() => cleanups++);
    expect([await pending, queue.isDeleted, cleanups]).toEqual(['CancelledError', true, 0]);
    await Promise.all([release(), deleted]);
    expect([cleanups, pair.numQueues]).toEqual([1, before - 1]);

    // Its record is used again, and the old handle must not reach the new queue.
    const next = pair.createQueue();
    for (const call of [queue.run('echo'), queue.pause(), queue.delete()]) {
      expect(await outcomeOf(call)).toBe('DisabledError');
    }
    expect(() => queue.disable()).toThrow('deleted');
    expect([next.batchSize, next.isEnabled, next.isPaused]).toEqual([1, true, false]);
  });

  test("from the queue's own job does not deadlock", async () => {
    const log = words(5);
    const queue = single.createQueue({ batchSize: 2 });
    await queue.pause();
    const deleting = queue.run('deleteOwn', { log });
    const jobs = noteAll(queue, log, [1, 2]).map((job) => outcomeOf(job.result));
    queue.resume();
    expect(await Promise.all([deleting, ...jobs])).toEqual([
      undefined,
      undefined,
      'CancelledError',
    ]);
    await eventually(() => log[0] === 2);
    expect(logged(log)).toEqual([1, -1]);

    const given = single.createQueue();
    await given.run('deleteGiven', { queue: given });
    expect(given.isDeleted).toBe(true);
  });

  test('a wait that times out still has its cleanup run', async () => {
    const queue = pair.createQueue();
    const release = await occupy(queue);
    let cleanups = 0;
    expect(await outcomeOf(queue.delete(() => cleanups++, { timeout: 1 }))).toBe('TimeoutError');
    expect(cleanups).toBe(0);
    await release();
    await eventually(() => cleanups === 1);
  });
});

describe('the pool', () => {
  test('unless it runs, a queue can be created and no more', async () => {
    const pool = newPool({}, { Pool });
    const queue = pool.createQueue();
    for (const call of [queue.run('echo'), queue.pause(), queue.delete()]) {
      await expect(call).rejects.toThrow('MultiQueueThreadPool is not started');
    }
    expect(() => pool.createQueue({ batchSize: 0 })).toThrow('batchSize must be');
    expect(() => (queue.batchSize = 1.5)).toThrow('batchSize must be');
    await expect(queue.delete(1)).rejects.toThrow('cleanup must be');
  });

  test('stop runs what is not paused and cancels the rest, and queues outlast a restart', async () => {
    const pool = await startPool({}, { Pool });
    const [paused, other] = [pool.createQueue(), pool.createQueue()];
    await paused.pause();
    const jobs = [paused, other, other].map((queue, n) => outcomeOf(queue.run('echo', n)));
    await pool.stop();
    expect(await Promise.all(jobs)).toEqual(['CancelledError', 1, 2]);
    await pool.start();
    expect(await other.run('echo', 3)).toBe(3);
  });

  test('10,000 idle queues take under 200 bytes of shared memory each, and all work', async () => {
    const { buffer } = share(pair).parts.parts;
    const before = buffer.byteLength;
    const queues = range(10_000).map(() => pair.createQueue());
    expect(buffer.byteLength - before).toBeLessThan(200 * 10_000);
    expect(await Promise.all(queues.map((queue, n) => queue.run('echo', n)))).toEqual(
      range(10_000),
    );
    const count = pair.numQueues;
    await Promise.all(queues.map((queue) => queue.delete()));
    expect(pair.numQueues).toBe(count - 10_000);
  });
});

test('full queues, and drains of them, cost a job on another queue no work', async () => {
  const pool = await startPool({ maxNumPendingJobs: 1 }, { Pool: MultiQueueThreadPool });
  const [other, ...full] = range(201).map(() => pool.createQueue());
  await Promise.all(full.map((queue) => queue.pause()));
  const waits = full.flatMap((queue) => [
    queue.run('echo', 1),
    queue.run('echo', 2),
    queue.drain(),
  ]);
  await other.run('echo');
  await other.run('echo');
  // Every look at a queue begins with this.
  const looks = vi.spyOn(JobQueue.prototype, 'exists', 'get');
  for (let i = 0; i < 20; i++) await other.run('echo');
  const count = looks.mock.calls.length;
  looks.mockRestore();
  expect(count).toBe(20);
  for (const queue of full) queue.resume();
  expect(await Promise.all(waits)).toEqual(full.flatMap(() => [1, 2, undefined]));
});
