// Starting, stopping, and workers that die.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setTimeout as delay } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { attach, FixedThreadPool, MultiQueueThreadPool, Thread } from 'latchwork';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { retakeTimers } from '../../dist/platform/timers.js';
import { arrivals, eventually, fixture, JOBS, newGate, newPool, occupy, open } from './support.js';
import { outcomeOf, range, startPool, words } from './support.js';

/** The workers that this thread starts during the test, and how many of them are alive. */
function watchWorkers() {
  const seen = { started: 0, alive: 0 };
  const listener = ({ worker }) => {
    seen.started++;
    seen.alive++;
    worker.on('exit', () => seen.alive--);
  };
  subscribe('worker_threads', listener);
  onTestFinished(() => unsubscribe('worker_threads', listener));
  return seen;
}

const stateOf = (pool) => [pool.isStarted, pool.isEnabled, pool.numThreadsStarted];

describe('the lifecycle', () => {
  test('bad arguments are named, and sizes have defaults', () => {
    const make = (options) => () => new FixedThreadPool(JOBS, options);
    expect(() => new FixedThreadPool(7)).toThrow('entry must be');
    expect(make(null)).toThrow('options must be');
    const bad = { numThreads: 0, maxNumPendingJobs: 1.5, maxRunTime: -1, startTimeout: NaN };
    for (const [key, value] of Object.entries({ ...bad, name: 1, setup: 1, teardown: 1 })) {
      expect(make({ [key]: value })).toThrow(`${key} must be`);
    }
    const pool = make()();
    expect(pool.numThreads).toBe(Thread.hardwareConcurrency);
    expect(pool.queueCapacity).toBe(Math.max(1024, 64 * pool.numThreads));
  });

  test('a pool starts disabled, can queue jobs before it starts, and restarts', async () => {
    const workers = watchWorkers();
    const pool = newPool();
    expect(stateOf(pool)).toEqual([false, false, 0]);
    await expect(pool.run('echo')).rejects.toThrow('FixedThreadPool is not started');
    pool.enable();
    const early = [pool.run('echo', 1), pool.run('count', { counters: words(1) })];
    await Promise.all([pool.drain(), pool.stop(), pool.shutdown()]);
    expect([pool.isEnabled, pool.numPendingJobs, workers.started]).toEqual([true, 2, 0]);
    await Promise.all([pool.start(), pool.start()]);
    expect(await Promise.all(early)).toEqual([1, 0]);
    pool.disable();
    await pool.start();
    expect([...stateOf(pool), workers.started]).toEqual([true, false, 1, 1]);
    await pool.stop();
    expect([...stateOf(pool), workers.alive]).toEqual([false, false, 0, 0]);
    await pool.start();
    expect(await pool.run('echo', 2)).toBe(2);
  });

  test('stop runs pending jobs, even after its wait has timed out', async () => {
    const pool = await startPool();
    const release = await occupy(pool);
    const settled = [];
    for (const n of range(3)) void pool.run('echo', n).then((value) => settled.push(value));
    expect(await outcomeOf(pool.stop({ timeout: 5 }))).toBe('TimeoutError');
    pool.enable();
    await expect(pool.run('echo')).rejects.toThrow('is stopping');
    void release();
    await pool.stop();
    expect(settled).toEqual([0, 1, 2]);
  });

  test('disposal cancels pending jobs, stops running ones, and runs teardown', async () => {
    const [counters, gate] = [words(3), newGate()];
    const hooks = { setup: 'open', setupInput: { counters, word: 'hi' }, teardown: 'close' };
    const pool = await startPool({ numThreads: 2, ...hooks });
    expect([await pool.run('readGreeting'), ...counters]).toEqual(['hi', 2, 0, 0]);
    const running = range(2).map(() => pool.run('spinUntilStopped', gate));
    await arrivals(gate, 2);
    const pending = outcomeOf(pool.run('count', { counters, index: 2 }));
    await pool[Symbol.asyncDispose]();
    expect(await Promise.all([...running, pending])).toEqual([
      'stopped',
      'stopped',
      'CancelledError',
    ]);
    expect([...counters]).toEqual([2, 2, 0]);
    // Without a start there is no shutdown, but disposal still settles every job.
    pool.enable();
    const queued = outcomeOf(pool.run('echo'));
    await pool[Symbol.asyncDispose]();
    expect(await queued).toBe('CancelledError');
  });

  test('a teardown that throws makes stop reject, once the pool has stopped', async () => {
    const pool = await startPool({ teardown: 'failToClose' });
    await expect(pool.stop()).rejects.toThrow('flush failed');
    expect(stateOf(pool)).toEqual([false, false, 0]);
  });

  test('a forced shutdown settles 4 running and 8 queued jobs, and names the stuck worker', async () => {
    const workers = watchWorkers();
    const pool = await startPool({ numThreads: 4, name: 'render' });
    const [gate, counters] = [newGate(), words(1)];
    const names = ['hold', 'spinUntilStopped', 'spinUntilStopped', 'spinUntilStopped'];
    const jobs = names.map((name) => outcomeOf(pool.run(name, gate)));
    await arrivals(gate, 4);
    jobs.push(...range(8).map(() => outcomeOf(pool.run('count', { counters }))));
    const orderly = pool.shutdown();
    await eventually(() => pool.numThreadsStarted === 1);
    const error = await pool.shutdown({ timeout: 20 }).catch((thrown) => thrown);
    expect(error.name).toBe('TimeoutError');
    expect(error.message).toMatch(/had not ended: render-\d \(thread \d+\)$/);
    expect(stateOf(pool)).toEqual([false, false, 0]);
    const expected = [
      'ThreadDiedError',
      ...Array(3).fill('stopped'),
      ...Array(8).fill('CancelledError'),
    ];
    expect(await Promise.all(jobs.map((job) => Promise.race([job, delay(0, 'late')])))).toEqual(
      expected,
    );
    await orderly;
    await eventually(() => workers.alive === 0);
    expect(counters[0]).toBe(0);
  });

  test('a stopped pool says so', async () => {
    const pool = await startPool({}, { Pool: MultiQueueThreadPool });
    const queue = pool.createQueue();
    await pool.stop();
    await expect(queue.run('echo')).rejects.toThrow('MultiQueueThreadPool is stopped');
    await expect(queue.pause()).rejects.toThrow('MultiQueueThreadPool is stopped');
  });

  test('a start behind a slow stop gives up in time, and then starts nothing', async () => {
    const pool = await startPool();
    const release = await occupy(pool);
    const stopped = pool.stop();
    expect(await outcomeOf(pool.start({ timeout: 1 }))).toBe('TimeoutError');
    expect(await outcomeOf(pool.start({ signal: AbortSignal.timeout(1) }))).toBe('TimeoutError');
    await release();
    await stopped;
    await pool.stop();
    expect(stateOf(pool)).toEqual([false, false, 0]);
  });

  test('a factory can make the workers', async () => {
    const pool = await startPool({}, { entry: () => new Worker(fixture('served')) });
    expect(await pool.run('double', 21)).toBe(42);
  });
});

describe('a start that goes wrong', () => {
  test('jobs wait for an entry that loads slowly, and stop waits for them', async () => {
    const pool = newPool({}, { entry: fixture('slow-entry') });
    expect(await Promise.all([pool.start(), pool.run('echo', 1), pool.stop()])).toEqual([
      undefined,
      1,
      undefined,
    ]);
  });

  const failures = {
    'the entry throws': ['throwing-entry', {}, undefined, 'no configuration'],
    'the entry never loads': ['endless-entry', { startTimeout: 50 }, undefined, 'startTimeout'],
    'the call times out': ['endless-entry', {}, { timeout: 50 }, 'start timed out'],
    'one worker of two cannot set up': [
      'jobs',
      { setup: 'openUnless', setupInput: words(2).fill(1, 1) },
      undefined,
      'no connection left',
    ],
    'a worker exits before it is ready': ['jobs', { setup: 'exit' }, undefined, 'code 3'],
  };
  test.each(Object.keys(failures))('%s: it rejects, and leaves no thread or job', async (name) => {
    const [entry, options, limits, message] = failures[name];
    const workers = watchWorkers();
    const pool = newPool({ numThreads: 2, ...options }, { entry: fixture(entry) });
    const started = pool.start(limits);
    const job = pool.run('echo', 1).catch((error) => error);
    await expect(started).rejects.toThrow(message);
    await eventually(() => workers.alive === 0);
    expect([...stateOf(pool), workers.started]).toEqual([false, false, 0, 2]);
    expect((await job).name).toBe('CancelledError');
    expect((await job).cause.message).toContain(message);
  });

  test.for([
    ['ends', '', 30_000],
    ['stays', 'setInterval(() => {}, 1000)', 50],
  ])(
    "a factory's worker that %s without calling serve is told to",
    async ([, source, startTimeout]) => {
      const pool = newPool({ startTimeout }, { entry: () => new Worker(source, { eval: true }) });
      await expect(pool.start()).rejects.toThrow('did not call serve');
    },
  );

  test('a factory that throws fails the start', async () => {
    const entry = () => {
      throw new RangeError('no workers today');
    };
    await expect(newPool({}, { entry }).start()).rejects.toThrow('no workers today');
  });
});

describe('a worker that dies', () => {
  beforeEach(() => {
    const print = vi.spyOn(console, 'error').mockImplementation(() => undefined);
    return () => print.mockRestore();
  });

  test('while idle is printed, counted and offered to a callback, and one in a job is not', async () => {
    const errors = [];
    const onWorkerError = (error, { worker }) => errors.push([worker, error.cause.message]);
    const pool = await startPool({ name: 'p', onWorkerError });
    const gate = newGate();
    expect(await outcomeOf(pool.run('exit'))).toBe('ThreadDiedError');
    expect(await pool.run('saveCarelessly', gate)).toBe('saved');
    open(gate);
    await eventually(() => errors.length > 0);
    expect([errors, pool.metrics.numWorkerErrors]).toEqual([[['p-0', 'disk full']], 1]);
    expect(console.error).toHaveBeenCalledOnce();
    expect(await pool.run('echo', 1)).toBe(1);
  });

  test('is named with the true cause, whether its owner awaits or blocks', async () => {
    let worker;
    const resourceLimits = { maxOldGenerationSizeMb: 24 };
    const entry = () => (worker = new Worker(fixture('served'), { resourceLimits }));
    const pool = await startPool({}, { entry });
    for (const run of ['run', 'runSync']) {
      const causeOf = (fn) => (async () => pool[run](fn))().catch(({ message }) => message);
      expect(await causeOf('exit')).toMatch(/exited with code 3$/);
      expect(await causeOf('exitThread')).toMatch(/was ended by Thread.exit$/);
      expect(await causeOf('exhaustHeap')).toMatch(/out of (heap|memory)$/);
      const gate = newGate();
      const job = await pool.enqueueJob('hold', gate);
      await arrivals(gate);
      void worker.terminate();
      if (run === 'runSync') pool.drainSync();
      await expect(job.result).rejects.toThrow("its Worker's own terminate()");
    }
  });

  test('fails its job, which is not run again, and is replaced', async () => {
    const events = [];
    const listener = ({ worker, event }) => events.push(`${worker} ${event}`);
    subscribe('latchwork:pool:worker', listener);
    onTestFinished(() => unsubscribe('latchwork:pool:worker', listener));
    const pool = await startPool({ name: 'p', resourceLimits: { maxOldGenerationSizeMb: 24 } });
    const gate = newGate();
    open(gate);
    const names = ['exit', 'crash', 'exhaustHeap', 'echo'];
    const results = await Promise.all(names.map((name) => pool.run(name, gate).catch((e) => e)));
    expect(results.map((result) => result.code)).toEqual([
      ...Array(3).fill('ERR_THREAD_DIED'),
      undefined,
    ]);
    expect(results[1].cause.message).toBe('from a timer');
    expect(gate[1]).toBe(1);
    await pool.stop();
    expect(events.join()).toBe(`${'p-0 ready,p-0 lost,'.repeat(3)}p-0 ready,p-0 stopped`);
  });

  test('during stop is replaced, so that pending jobs still run', async () => {
    const pool = await startPool();
    const gate = newGate();
    const jobs = [pool.run('exit', gate), pool.run('echo', 1)].map(outcomeOf);
    await arrivals(gate);
    const stopped = pool.stop();
    open(gate);
    await stopped;
    expect(await Promise.all(jobs)).toEqual(['ThreadDiedError', 1]);
  });

  test('is replaced while the owner blocks on a full queue', async () => {
    const pool = await startPool({ maxNumPendingJobs: 1 });
    const jobs = [
      pool.enqueueJobSync('exit'),
      pool.enqueueJobSync('hold', newGate(), { maxRunTime: 1 }),
    ];
    jobs.push(...range(2).map((n) => pool.enqueueJobSync('echo', n)));
    const outcomes = await Promise.all(jobs.map((job) => outcomeOf(job.result)));
    expect(outcomes).toEqual(['ThreadDiedError', 'TimeoutError', 0, 1]);
  });

  test('is not replaced for ever if its replacements cannot start', async () => {
    const counters = words(2).fill(1, 1);
    const pool = await startPool({ setup: 'openUnless', setupInput: counters });
    const [died, waiting] = ['exit', 'echo'].map((name) => pool.run(name).catch((error) => error));
    expect(await died).toMatchObject({ name: 'ThreadDiedError' });
    expect(await waiting).toMatchObject({ name: 'CancelledError', cause: { name: 'RangeError' } });
    await pool.drain();
    expect([...stateOf(pool), counters[0]]).toEqual([false, false, 0, 4]);
  });

  test('nor if they die as soon as they have started', async () => {
    const counters = words(2);
    const pool = await startPool({ setup: 'openThenCrash', setupInput: counters });
    counters[1] = 1;
    await eventually(() => !pool.isStarted);
    expect(counters[0]).toBe(3);
  });

  test("with the pool's owner leaves no other thread's job waiting", async () => {
    const channel = new BroadcastChannel('owned pool');
    onTestFinished(() => channel.close());
    const input = { Pool: 'FixedThreadPool', gate: newGate(), port: channel.name };
    const owner = Thread.spawn(JOBS, { fn: 'ownPool', input });
    const pool = attach(
      await new Promise((resolve) => (channel.onmessage = ({ data }) => resolve(data))),
    );
    const gate = newGate();
    const jobs = [pool.run('hold', gate), pool.run('echo')].map(outcomeOf);
    await arrivals(gate);
    await owner.terminate();
    expect(await Promise.all(jobs)).toEqual(['ThreadDiedError', 'CancelledError']);
    expect(await outcomeOf(pool.run('echo'))).toBe('DisabledError');
  });
});

describe('a limit on running time', () => {
  test('ends a job that never yields, or that lives in the lock, and replaces its worker', async () => {
    const pool = await startPool({ maxRunTime: 30 });
    const jobs = [
      pool.run('hold', newGate()),
      pool.run('reportForEver', 0, { onProgress: () => undefined }),
      pool.run('sleep', 60, { maxRunTime: Infinity }),
    ];
    expect(await Promise.all(jobs.map(outcomeOf))).toEqual([
      'TimeoutError',
      'TimeoutError',
      undefined,
    ]);
  });

  test('is enforced however late the clock is read', async () => {
    // Each reading is a millisecond late, as after a pause of the thread.
    const now = performance.now.bind(performance);
    let lateness = 0;
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + lateness++);
    retakeTimers();
    onTestFinished(() => (clock.mockRestore(), retakeTimers()));
    const pool = await startPool();
    expect(await outcomeOf(pool.run('hold', newGate(), { maxRunTime: 20 }))).toBe('TimeoutError');
  });

  test('does not count the wait in the queue', async () => {
    const pool = await startPool();
    const release = await occupy(pool);
    const job = pool.run('sleep', 10, { maxRunTime: 1000 });
    await delay(1100);
    await release();
    expect(await job).toBeUndefined();
  });

  test("never kills the job after a cancelled one, however late the owner's timer is", async () => {
    const pool = await startPool();
    const [first, second] = [newGate(), newGate()];
    const cancelled = await pool.enqueueJob('spinUntilStopped', first, { maxRunTime: 1000 });
    const next = pool.run('hold', second);
    await arrivals(first);
    await delay(20);
    cancelled.cancel();
    // The timer falls due while this thread is busy, and fires before the thread hears any news.
    await new Promise((resolve) => {
      setImmediate(() => {
        Atomics.wait(second, 1, 0);
        Atomics.wait(second, 0, 0, 1000);
        setTimeout(resolve, 5);
      });
    });
    open(second);
    expect([await cancelled.result, await next]).toEqual(['stopped', 'released']);
  });
});
