// Workers that run several async jobs at once, on real threads.
import { expect, test } from 'vitest';
import { arrivals, newGate, newPool, open, outcomeOf, range, startPool, words } from './support.js';

test('a worker runs up to jobsPerWorker, and takes the next as one ends', async () => {
  const pool = await startPool({ jobsPerWorker: 3 });
  const gates = range(5).map(newGate);
  const jobs = gates.map((gate) => pool.run('pend', gate));
  await arrivals(gates[2]);
  expect([pool.numActiveThreads, pool.numPendingJobs]).toEqual([1, 2]);
  open(gates[1]);
  await jobs[1];
  await arrivals(gates[3]);
  expect(pool.numPendingJobs).toBe(1);
  gates.forEach(open);
  await Promise.all(jobs);
  expect(pool.numActiveThreads).toBe(0);
});

test('jobs start in order, whether their inputs are bytes or messages', async () => {
  const pool = await startPool({ jobsPerWorker: 8 });
  const large = { log: words(2), value: 0, pad: 'x'.repeat(100_000) };
  const jobs = [
    pool.run('open', { ...large, counters: words(1), word: 'a' }),
    pool.run('readGreeting'),
  ];
  expect((await Promise.all(jobs))[1]).toBe('a');
});

test('ten thousand at once all end', async () => {
  const pool = await startPool({ numThreads: 2, jobsPerWorker: 5000, maxRunTime: 1e6 });
  const gate = newGate();
  const jobs = range(10_000).map(() => pool.run('pend', gate));
  await arrivals(gate, 10_000);
  open(gate);
  expect(new Set(await Promise.all(jobs)).size).toBe(2);
});

test('a cancel stops its own job alone, even before that has asked for its token', async () => {
  const pool = await startPool({ jobsPerWorker: 3 });
  const [gate, late] = [newGate(), newGate()];
  const [first, second] = await Promise.all(range(2).map(() => pool.enqueueJob('awaitStop', gate)));
  const third = await pool.enqueueJob('pendThenCheck', late);
  await arrivals(late);
  expect([second.cancel(), third.cancel()]).toEqual([false, false]);
  open(late);
  expect([await outcomeOf(second.result), await third.result]).toEqual(['AbortError', true]);
  expect(pool.metrics.numFailed).toBe(1);
  await pool.shutdown();
  expect(await outcomeOf(first.result)).toBe('AbortError');
});

test('a time limit fails the other jobs of that worker, and says why', async () => {
  const pool = await startPool({ jobsPerWorker: 2 });
  const jobs = [
    pool.run('pend', newGate()),
    pool.run('pend', newGate(), { maxRunTime: 5 }),
    pool.run('echo', 7),
  ];
  const [other, late, pending] = await Promise.all(jobs.map((job) => job.catch(String)));
  expect(other).toMatch(/^ThreadDiedError: Another job ran for over 5 ms/);
  expect([late, pending]).toEqual([expect.stringMatching(/^TimeoutError/), 7]);
});

test('a limit holds after an earlier, shorter one has ended with its job', async () => {
  const pool = await startPool({ jobsPerWorker: 2 });
  const [early, gate] = [newGate(), newGate()];
  const first = pool.run('pend', early, { maxRunTime: 1000 });
  const second = pool.run('pend', gate, { maxRunTime: 1200 }).catch(String);
  await arrivals(gate);
  open(early);
  await first;
  expect(await second).toMatch('over 1200 ms');
});

test('a death fails all the jobs of that worker, and none that waits', async () => {
  const pool = await startPool({ jobsPerWorker: 3 });
  const jobs = [
    ...range(2).map(() => pool.run('pend', newGate())),
    pool.run('crash'),
    pool.run('echo', 7),
  ];
  expect(await Promise.all(jobs.map(outcomeOf))).toEqual([...Array(3).fill('ThreadDiedError'), 7]);
});

test('a stop tears a worker down only after its last job', async () => {
  const counters = words(2);
  const pool = await startPool({ jobsPerWorker: 4, teardown: 'close', setupInput: { counters } });
  const [gate, last] = [newGate(), newGate()];
  const jobs = [pool.run('pend', gate), pool.run('pend', last)];
  const stopped = pool.stop();
  open(gate);
  await jobs[0];
  expect(counters[1]).toBe(0);
  open(last);
  await Promise.all([stopped, jobs[1]]);
  expect(counters[1]).toBe(1);
});

test.each([0, 1.5, 65_537])('jobsPerWorker of %d is refused', (jobsPerWorker) => {
  expect(() => newPool({ jobsPerWorker })).toThrow('jobsPerWorker');
});
