// Pools that start workers on demand and retire them, on real threads.
import { DynamicThreadPool, MultiQueueThreadPool, Shutdown, Thread } from 'latchwork';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { arrivals, eventually, fixture, JOBS, newGate, newPool, occupy } from './support.js';
import { onThread, open, outcomeOf, range, words } from './support.js';

const dynamic = (options, kind) =>
  newPool({ maxThreads: 1, ...options }, { Pool: DynamicThreadPool, ...kind });

function quietly() {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  onTestFinished(() => printed.mockRestore());
  return printed;
}

describe('growing', () => {
  test('needs no start, and jobs that come one at a time share one worker', async () => {
    const pool = dynamic({ maxThreads: 4 });
    expect([pool.numThreads, pool.maxThreads, pool.isStarted]).toEqual([0, 4, true]);
    const ids = new Set();
    for (let i = 0; i < 200; i++) ids.add(await pool.run('whoAmI'));
    expect([ids.size, pool.numThreads]).toEqual([1, 1]);
  });

  test('gives each waiting job a worker, up to maxThreads', async () => {
    const pool = dynamic({ maxThreads: 3 });
    const gate = newGate();
    const jobs = range(5).map(() => pool.run('hold', gate));
    await arrivals(gate, 3);
    expect([pool.numThreads, pool.numActiveThreads, pool.numPendingJobs]).toEqual([3, 3, 2]);
    open(gate);
    await Promise.all(jobs);
  });

  test('the first worker starts while its caller never yields', () => {
    const gate = newGate();
    open(gate);
    const pool = dynamic({ setup: 'hold', setupInput: gate });
    pool.tryEnqueueJob('echo');
    while (Atomics.load(gate, 1) === 0) Atomics.wait(gate, 1, 0);
    expect(pool.runSync('echo', 7)).toBe(7);
  });

  test("another thread's job starts the first worker, also while the owner blocks", async () => {
    expect(await onThread('submitAll', { pool: dynamic(), inputs: [1, words(1)] })).toEqual([
      1,
      words(1),
    ]);
    const input = { pool: dynamic(), inputs: [2] };
    expect(Thread.spawn(JOBS, { fn: 'submitAll', input }).joinSync()).toEqual([2]);
  });

  test('start brings up minThreads workers, or rejects with why it cannot', async () => {
    const pool = dynamic({ minThreads: 2, maxThreads: 3 });
    expect(pool.numThreads).toBe(0);
    await pool.start();
    expect(pool.numThreadsStarted).toBe(2);
    const broken = dynamic({ minThreads: 1 }, { entry: fixture('throwing-entry') });
    await expect(broken.start()).rejects.toThrow();
    expect(broken.isStarted).toBe(false);
  });

  test('serial queues get one worker each, however many jobs they have', async () => {
    const pool = newPool({ maxThreads: 4, idleTimeout: 1 }, { Pool: MultiQueueThreadPool });
    const gate = newGate();
    const queues = range(2).map(() => pool.createQueue());
    const jobs = queues.flatMap((queue) => range(5).map(() => queue.run('hold', gate)));
    await arrivals(gate, 2);
    expect(pool.numThreads).toBe(2);
    open(gate);
    await Promise.all(jobs);
    await eventually(() => pool.numThreads === 0);
    expect([await queues[0].run('echo', 1), pool.numQueues]).toEqual([1, 2]);
  });
});

describe('retiring', () => {
  test('goes down to minThreads, and each worker tears down', async () => {
    const counters = words(2);
    const hooks = { setup: 'open', teardown: 'close', setupInput: { counters } };
    const pool = dynamic({ minThreads: 1, maxThreads: 3, idleTimeout: 5, ...hooks });
    const gate = newGate();
    const jobs = range(3).map(() => pool.run('hold', gate));
    await arrivals(gate, 3);
    open(gate);
    await Promise.all(jobs);
    await eventually(() => Atomics.load(counters, 1) === 2);
    expect(pool.numThreads).toBe(1);
    await pool.stop();
    expect([...counters, pool.numThreads]).toEqual([3, 3, 0]);
  });

  test('happens under a light load too, which the workers would otherwise share', async () => {
    const pool = dynamic({ maxThreads: 3, idleTimeout: 50 });
    const gate = newGate();
    const jobs = range(3).map(() => pool.run('hold', gate));
    await arrivals(gate, 3);
    open(gate);
    await Promise.all(jobs);
    while (pool.numThreads > 1) await pool.run('sleep', 1);
    expect(pool.numThreads).toBe(1);
  });

  test('spares a worker whose job outlasts the timeout', async () => {
    const pool = dynamic({ maxThreads: 2, idleTimeout: 0 });
    const release = await occupy(pool);
    await pool.run('echo');
    await eventually(() => pool.numThreads === 1);
    expect(await release()).toBe('released');
  });

  test('holds up no job, even if the teardown hangs, and a forced shutdown ends that', async () => {
    const gate = newGate();
    const pool = dynamic({ idleTimeout: 0, teardown: 'hold', setupInput: gate });
    const first = await pool.run('whoAmI');
    await arrivals(gate);
    expect(await pool.run('whoAmI')).not.toBe(first);
    await expect(pool.shutdown({ timeout: 0 })).rejects.toThrow(/-0 \(thread \d+\), .*-0 \(thread/);
  });

  test('strands none of the jobs that race with it', async () => {
    const pool = dynamic({ maxThreads: 2, idleTimeout: 0 });
    for (let n = 0; n < 30; n++) {
      expect(await pool.run('echo', n)).toBe(n);
      await new Promise((resolve) => setTimeout(resolve, n % 4));
    }
    expect(pool.metrics).toMatchObject({ numSucceeded: 30, numCancelled: 0, numWorkerErrors: 0 });
  });

  test('reports a teardown that throws, and a later stop does not', async () => {
    const [printed, onWorkerError] = [quietly(), vi.fn()];
    const pool = dynamic({ idleTimeout: 0, teardown: 'failToClose', onWorkerError });
    await pool.run('echo');
    await eventually(() => onWorkerError.mock.calls.length > 0);
    expect(onWorkerError.mock.calls[0][0].message).toBe('flush failed');
    expect(printed).toHaveBeenCalledOnce();
    await pool.stop();
  });
});

describe('failing', () => {
  test('with no worker, waiting jobs get the cause, and the next job tries again', async () => {
    const printed = quietly();
    const state = words(2).fill(1, 0, 1);
    const pool = dynamic({ minThreads: 1, setup: 'openIfUp', setupInput: state });
    const error = await pool.run('echo').catch((error) => error);
    expect([error.name, error.cause.message]).toEqual(['CancelledError', 'the database is down']);
    expect([state[1], pool.numThreads, printed.mock.calls]).toEqual([1, 0, []]);
    state[0] = 0;
    expect(await pool.run('echo', 7)).toBe(7);
  });

  test('beside a worker, the failure is reported, and the pool grows again later', async () => {
    quietly();
    const state = words(2);
    const pool = dynamic({ maxThreads: 2, setup: 'openIfUp', setupInput: state });
    const release = await occupy(pool);
    state[0] = 1;
    const job = pool.run('echo', 7);
    await eventually(() => pool.metrics.numWorkerErrors > 0);
    state[0] = 0;
    expect(await job).toBe(7);
    await release();
  });

  test('a factory that throws fails the job', async () => {
    const entry = () => JSON.parse('{');
    await expect(dynamic({}, { entry }).run('echo')).rejects.toMatchObject({
      cause: { name: 'SyntaxError' },
    });
  });

  test('a worker that dies in a job is replaced for those behind it', async () => {
    const pool = dynamic();
    const jobs = [pool.run('exit'), pool.run('echo', 7)];
    expect(await Promise.all(jobs.map(outcomeOf))).toEqual(['ThreadDiedError', 7]);
  });
});

test('a stop runs the accepted jobs, refuses later ones, and a start undoes it', async () => {
  const pool = dynamic();
  const job = pool.run('echo', 1);
  await pool.stop();
  expect(await job).toBe(1);
  await expect(pool.run('echo')).rejects.toThrow('is stopped');
  await pool.start();
  expect(await pool.run('echo', 2)).toBe(2);
});

test('Shutdown stops one that was never used', async () => {
  const [pool, shutdown] = [dynamic(), new Shutdown()];
  shutdown.manage(pool);
  expect((await shutdown.run()).hooks.filter(({ outcome }) => outcome !== 'ok')).toEqual([]);
  expect(pool.isStarted).toBe(false);
});

test('map works on it', async () => {
  const results = [];
  for await (const n of dynamic({ maxThreads: 2 }).map('echo', range(500))) results.push(n);
  expect(results).toEqual(range(500));
});

test.each([
  [{ minThreads: -1 }, 'minThreads'],
  [{ minThreads: 3, maxThreads: 2 }, 'maxThreads'],
  [{ maxThreads: 0 }, 'maxThreads'],
  [{ maxThreads: 1025 }, 'maxThreads'],
  [{ idleTimeout: NaN }, 'idleTimeout'],
  [{ numThreads: 1, maxThreads: 1 }, 'numThreads'],
])('%o is refused', (options, name) => {
  expect(() => new MultiQueueThreadPool(JOBS, options)).toThrow(name);
});
