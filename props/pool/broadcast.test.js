// pool.broadcast, on real threads.
import { DynamicThreadPool } from 'latchwork';
import { expect, test } from 'vitest';
import { arrivals, eventually, newGate, newPool, occupy, onThread } from './support.js';
import { open, outcomeOf, range, startPool, words } from './support.js';

test('runs once on each worker, and every later job sees it', async () => {
  const pool = await startPool({ numThreads: 3 });
  for (const word of range(50)) {
    const sent = pool.broadcast('setGreeting', word);
    const later = range(6).map(() => pool.run('readGreeting'));
    expect(new Set(await sent).size).toBe(3);
    expect(await Promise.all(later)).toEqual(Array(6).fill(word));
  }
});

test('waits for a busy worker, goes ahead of its pending jobs, and needs no room', async () => {
  const pool = await startPool({ maxNumPendingJobs: 1 });
  const release = await occupy(pool);
  const log = words(4);
  const jobs = [
    pool.run('note', { log, value: 1 }),
    ...[2, 3].map((value) => pool.broadcast('note', { log, value })),
  ];
  await release();
  await Promise.all(jobs);
  expect([...log]).toEqual([3, 2, 3, 1]);
});

test('reaches workers that are still starting, and a drain and a stop wait for it', async () => {
  const pool = newPool({ numThreads: 2 });
  const counters = words(1);
  const started = pool.start();
  void pool.broadcast('count', { counters });
  await pool.drain();
  expect(counters[0]).toBe(2);
  await started;
  void pool.broadcast('count', { counters });
  await pool.stop();
  expect(counters[0]).toBe(4);
});

test('a worker that starts later does not run it', async () => {
  const pool = newPool({ maxThreads: 1, idleTimeout: 0 }, { Pool: DynamicThreadPool });
  expect([await pool.broadcast('setGreeting', 'a'), pool.numThreads]).toEqual([[], 0]);
  const release = await occupy(pool);
  const sent = pool.broadcast('setGreeting', 'b');
  await release();
  expect(await sent).toHaveLength(1);
  await eventually(() => pool.numThreads === 0);
  expect(await pool.run('readGreeting')).toBeUndefined();
});

test('rejects with a failure only once all workers have run it', async () => {
  const pool = await startPool({ numThreads: 2 });
  const release = await occupy(pool);
  const counters = words(1);
  const outcome = outcomeOf(pool.broadcast('failOnce', counters)).then((name) => [
    name,
    counters[0],
  ]);
  await eventually(() => pool.metrics.numFailed === 1);
  await release();
  expect(await outcome).toEqual(['RangeError', 2]);
});

test('fails if a worker dies before its turn', async () => {
  const pool = await startPool();
  const gate = newGate();
  const job = outcomeOf(pool.run('exit', gate));
  await arrivals(gate);
  const sent = outcomeOf(pool.broadcast('echo'));
  open(gate);
  expect([await job, await sent]).toEqual(['ThreadDiedError', 'ThreadDiedError']);
  expect(await pool.broadcast('echo', 1)).toEqual([1]);
});

test('a timeout, a signal and a shutdown cancel what has not begun', async () => {
  const pool = await startPool();
  const release = await occupy(pool);
  const [counters, controller] = [words(1), new AbortController()];
  const send = (options) => outcomeOf(pool.broadcast('count', { counters }, options));
  const sent = [send({ timeout: 1 }), send({ signal: controller.signal })];
  controller.abort();
  expect(await Promise.all(sent)).toEqual(['TimeoutError', 'AbortError']);
  const [last, ended] = [send(), pool.shutdown()];
  expect(await last).toBe('CancelledError');
  await release();
  await ended;
  expect([counters[0], await send()]).toEqual([0, 'DisabledError']);
});

test('another thread may call it, and a job of the pool may not', async () => {
  const pool = await startPool({ numThreads: 2 });
  const counters = words(1);
  const call = { target: pool, method: 'broadcast', args: ['count', { counters }] };
  await onThread('call', call);
  expect(counters[0]).toBe(2);
  await expect(pool.run('call', call)).rejects.toThrow('would wait for the job that calls it');
});

test('an input that cannot be cloned runs nowhere', async () => {
  const pool = await startPool({ numThreads: 2 });
  await expect(pool.broadcast('echo', () => 1)).rejects.toThrow(TypeError);
  expect(pool.metrics).toMatchObject({ numSucceeded: 0, numFailed: 0 });
});
