import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { FixedThreadPool, MultiQueueThreadPool } from 'latchwork';
import { idleLoad, rate } from '../timing.js';
import { work } from '../workers/jobs.js';

const worker = (name) => new URL(`../workers/${name}.js`, import.meta.url);

async function started(Pool, numThreads) {
  const pool = new Pool(worker('jobs'), { numThreads });
  await pool.start();
  return pool;
}

// Each gives a function that runs one job. `depth` is how many jobs a worker may hold at once.
const POOLS = {
  async latchwork(threads) {
    const pool = await started(FixedThreadPool, threads);
    return (value) => pool.run('increment', value);
  },
  async piscina(threads, depth) {
    const { Piscina } = await import('piscina');
    const sizes = { minThreads: threads, maxThreads: threads, concurrentTasksPerWorker: depth };
    const pool = new Piscina({ filename: worker('jobs').href, recordTiming: false, ...sizes });
    return (value) => pool.run(value);
  },
  async tinypool(threads, depth) {
    const { Tinypool } = await import('tinypool');
    const sizes = { minThreads: threads, maxThreads: threads, concurrentTasksPerWorker: depth };
    const pool = new Tinypool({ filename: worker('jobs').href, useAtomics: true, ...sizes });
    return (value) => pool.run(value);
  },
  async poolifier(threads) {
    const { FixedThreadPool: Pool } = await import('poolifier');
    const pool = new Pool(threads, fileURLToPath(worker('poolifier')), { enableEvents: false });
    return (value) => pool.execute(value);
  },
  async workerpool(threads) {
    const { default: workerpool } = await import('workerpool');
    const options = { minWorkers: threads, maxWorkers: threads, workerType: 'thread' };
    const pool = workerpool.pool(fileURLToPath(worker('workerpool')), options);
    return (value) => pool.exec('increment', [value]);
  },
};

/** Runs `count` jobs with `inFlight` of them outstanding. */
async function drive(run, count, inFlight) {
  let next = 0;
  const lane = async () => {
    while (next < count) {
      const value = next++;
      if ((await run(value)) !== value + 1) throw new Error(`Job ${value} got a wrong result`);
    }
  };
  await Promise.all(Array.from({ length: inFlight }, lane));
}

/** Each worker compiles its own code, and the compiler shares the cores with the busy threads. */
async function warmUp(run, inFlight, threads) {
  const end = performance.now() + 1000 + 500 * threads;
  while (performance.now() < end) await drive(run, 1000 + 4 * inFlight, inFlight);
}

export async function throughput({ pool, threads = 1 }) {
  const run = await POOLS[pool](threads, 256);
  await warmUp(run, 256, threads);
  return rate((count) => drive(run, count, 256));
}

export async function latency({ pool }) {
  const run = await POOLS[pool](1, 1);
  await warmUp(run, 1, 1);
  const times = new Float64Array(10_000);
  // Twice, or this loop's own compilation would take a core from the measured run.
  for (let i = 0; i < 2 * times.length; i++) {
    const start = performance.now();
    const result = await run(i);
    times[i % times.length] = (performance.now() - start) * 1000;
    assert.equal(result, i + 1);
  }
  times.sort();
  return { median: times[5000], p99: times[9900] };
}

const HEAVY_ROUNDS = 2_500_000;

/** Jobs of about 5 ms a second, on a pool or, with no threads, right here. */
export async function heavy({ threads }) {
  const expected = work(HEAVY_ROUNDS);
  const pool = threads && (await started(FixedThreadPool, threads));
  const run = pool ? () => pool.run('work', HEAVY_ROUNDS) : () => work(HEAVY_ROUNDS);
  // A long run, as at its end one thread waits for the other's last job.
  return rate(async (count) => {
    for (const result of await Promise.all(Array.from({ length: count }, run)))
      assert.equal(result, expected);
  }, 800);
}

export async function mapTiny() {
  const pool = await started(FixedThreadPool, 2);
  return rate(async (count) => {
    let expected = 0;
    for await (const result of pool.map('increment', Array(count).keys()))
      if (result !== ++expected) throw new Error(`Item ${expected - 1} got a wrong result`);
  });
}

export async function mapHeavy() {
  const expected = work(HEAVY_ROUNDS);
  const pool = await started(FixedThreadPool, 2);
  return rate(async (count) => {
    for await (const result of pool.map('work', Array(count).fill(HEAVY_ROUNDS)))
      assert.equal(result, expected);
  }, 800);
}

export async function serial({ pool, keys = 1000, threads = 2 }) {
  let run;
  if (pool === 'latchwork') {
    const owner = await started(MultiQueueThreadPool, threads);
    const queues = Array.from({ length: keys }, () => owner.createQueue());
    run = (value) => queues[value % keys].run('increment', value);
  } else {
    const runNow = await POOLS[pool](threads, 256);
    const tails = Array.from({ length: keys }, () => Promise.resolve());
    run = (value) => (tails[value % keys] = tails[value % keys].then(() => runNow(value)));
  }
  await warmUp(run, 2000, threads);
  return rate((count) => drive(run, count, 2000));
}

/** Milliseconds from making a pool of two threads until each could have run a job. */
export async function startUp({ pool }) {
  if (pool !== 'latchwork') await import(pool);
  const start = performance.now();
  await drive(await POOLS[pool](2, 1), 2, 2);
  return performance.now() - start;
}

export async function idle() {
  await drive(await POOLS.latchwork(8), 10_000, 256);
  return idleLoad();
}

/** MiB that the process grows by from the first million jobs to the tenth. */
export async function growth() {
  const run = await POOLS.latchwork(2);
  const resident = async (jobs) => {
    await drive(run, jobs, 256);
    globalThis.gc();
    return process.memoryUsage.rss() / 2 ** 20;
  };
  const before = await resident(1e6);
  return (await resident(9e6)) - before;
}
