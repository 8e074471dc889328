// Generated shutdown orders on real workers, and the calls of one thread against a sequential class.
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { DynamicThreadPool, FixedThreadPool, MultiQueueThreadPool } from 'latchwork';
import { expect, test } from 'vitest';
import { Model } from './fixtures/pool.model.js';
import { newPool, occupy, outcomeOf, range, startPool, words } from './support.js';

const DEEP = !!process.env.LATCHWORK_DEEP;

const NEVER_RAN = ['CancelledError', 'DisabledError'];
const MAY_HAVE_RUN = ['ThreadDiedError', 'TimeoutError', 'AbortError'];

/** Runs `steps` without awaiting any, ends the pool, and accounts for every job. */
async function play(Pool, options, steps) {
  const pool = newPool({ maxNumPendingJobs: 2, ...options }, { Pool });
  const targets =
    Pool !== MultiQueueThreadPool
      ? [pool, pool]
      : range(2).map((n) => pool.createQueue({ batchSize: n + 1 }));
  const runs = words(steps.length * 3);
  const [jobs, calls, controllers] = [[], [], []];
  const submit = (target, how, options) => {
    const { signal } = (controllers[jobs.length] = new AbortController());
    const input = { counters: runs, index: jobs.length, how };
    jobs.push(outcomeOf(target.run('countThen', input, { signal, ...options })));
  };
  const actions = {
    jobs: (target) => range(3).forEach(() => submit(target, 'return')),
    die: (target) => submit(target, 'exit'),
    overrun: (target) => submit(target, 'hang', { maxRunTime: 1 }),
    abort: (_, n) => controllers.at(-1 - n)?.abort(),
    force: () => pool.shutdown({ timeout: 0 }),
    broadcast: () => pool.broadcast('echo'),
    catchUp: () => undefined,
  };
  for (const name of ['start', 'stop', 'shutdown', 'drain', 'enable', 'disable'])
    actions[name] = () => pool[name]();
  for (const name of ['pause', 'resume', 'delete']) actions[name] = (target) => target[name]?.();

  await pool.start();
  for (const [name, n, pause] of steps) {
    calls.push(outcomeOf((async () => actions[name](targets[n], n))()));
    if (name === 'catchUp') await pool.drain();
    else if (pause) await turn();
  }
  await pool.stop();
  await pool[Symbol.asyncDispose]();
  await Promise.all(calls);
  const outcomes = await Promise.all(jobs);
  const isHarsh = steps.some(
    ([name]) =>
      !['jobs', 'die', 'overrun', 'drain', 'catchUp', 'stop', 'disable', 'broadcast'].includes(
        name,
      ),
  );
  outcomes.forEach((outcome, index) => {
    if (NEVER_RAN.includes(outcome)) expect(runs[index]).toBe(0);
    else if (MAY_HAVE_RUN.includes(outcome)) expect(runs[index]).toBeLessThanOrEqual(1);
    else expect([outcome, runs[index]]).toEqual([index, 1]);
    if (!isHarsh) expect(outcome).not.toBe('CancelledError');
  });
  const { numSucceeded, numFailed } = pool.metrics;
  expect(runs.reduce((sum, count) => sum + count)).toBeLessThanOrEqual(numSucceeded + numFailed);
  expect([pool.isStarted, pool.numPendingJobs, pool.numActiveThreads]).toEqual([false, 0, 0]);
}

test.each([
  ['FixedThreadPool', FixedThreadPool, { numThreads: 2 }, ['broadcast']],
  [
    'DynamicThreadPool',
    DynamicThreadPool,
    { maxThreads: 2, idleTimeout: 0, jobsPerWorker: 2 },
    ['broadcast'],
  ],
  ['MultiQueueThreadPool', MultiQueueThreadPool, { numThreads: 2 }, ['pause', 'resume', 'delete']],
])('%s settles every job once, in any order of ending', async (_, Pool, options, more) => {
  const step = (...names) => fc.tuple(fc.constantFrom(...names), fc.nat(1), fc.boolean());
  const work = step('jobs', 'jobs', 'die', 'overrun', 'abort', 'drain', 'catchUp', ...more);
  const end = step(
    'stop',
    'stop',
    'shutdown',
    'force',
    'disable',
    'enable',
    'start',
    'jobs',
    'abort',
    ...more,
  );
  const steps = fc.tuple(
    fc.array(work, { minLength: 2, maxLength: 5 }),
    fc.array(end, { minLength: 1, maxLength: 5 }),
  );
  const property = fc.asyncProperty(fc.noBias(steps), (parts) => play(Pool, options, parts.flat()));
  // Each run starts threads, and does not repeat itself, so it is not shrunk.
  await fc.assert(property, { numRuns: DEEP ? 200 : 6, endOnFailure: true });
});

test("one thread's calls match the sequential class, and jobs then run in its order", async () => {
  const pool = await startPool({}, { Pool: MultiQueueThreadPool });
  const blocker = pool.createQueue();
  const config = { numQueues: 2, capacity: 3, batchSize: 2 };
  const attempt = async (call) => outcomeOf((async () => call())());
  const command = (name, run) => (index) => ({
    check: () => true,
    toString: () => `${name}(${index})`,
    async run(model, real) {
      const id = 2 * real.ids.push(0) + index;
      const [expected, found] = run(model, real, real.queues[index], index, id);
      expect(await attempt(found)).toEqual(await attempt(expected));
      expect(real.queues.map((queue) => queue.length)).toEqual(
        model.queues.map(({ jobs }) => jobs.length),
      );
    },
  });
  const keep = (real, id, job) => void (job && real.jobs.set(id, job));
  const kinds = [
    ...range(3).map(() =>
      command('tryEnqueueJob', (model, real, queue, index, id) => [
        () => model.tryEnqueueJob(index, id),
        () => {
          const { status, job } = queue.tryEnqueueJob('note', { log: real.log, value: id });
          keep(real, id, job);
          return status;
        },
      ]),
    ),
    command('addJobAtFront', (model, real, queue, index, id) => [
      () => model.addJobAtFront(index, id),
      async () =>
        keep(
          real,
          id,
          await queue.addJobAtFront('note', { log: real.log, value: id }, { timeout: 0 }),
        ),
    ]),
    command('cancel', (model, real, _, index) => {
      const id = [...real.jobs.keys()].findLast((key) => key % 2 === index);
      return [() => id && model.cancel(index, id), () => id && real.jobs.get(id).cancel()];
    }),
    ...['pause', 'resume', 'enable', 'disable', 'delete'].map((name) =>
      command(name, (model, _, queue, index) => [() => model[name](index), () => queue[name]()]),
    ),
  ];
  const commands = fc.commands(
    kinds.map((kind) => fc.nat(1).map(kind)),
    { maxCommands: 25, size: 'max' },
  );
  const property = fc.asyncProperty(commands, async (list) => {
    const release = await occupy(blocker);
    const queues = range(2).map(() => pool.createQueue({ batchSize: 2, maxNumPendingJobs: 3 }));
    const real = { queues, log: words(30), jobs: new Map(), ids: [] };
    const model = new Model(config);
    await fc.asyncModelRun(() => ({ model, real }), list);
    await release();
    await pool.drain();
    expect([...real.log.subarray(1, real.log[0] + 1)]).toEqual(model.runAll());
  });
  await fc.assert(property, { numRuns: DEEP ? 2000 : 40 });
});
