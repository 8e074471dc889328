// What a pool does to its process: keeping it alive, CPU and memory.
import { describe, expect, test } from 'vitest';
import { start } from '../support/processes.js';
import { fixture, JOBS } from './support.js';

const ENTRIES = {
  module: 'entry',
  factory: `() => new Worker(new URL(${JSON.stringify(fixture('served'))}), { execArgv: [] })`,
};

/** Runs `body` beside a started pool. The process must end by itself. */
function runBesidePool(body, { options = {}, flags = [], kind = 'module', before = '' } = {}) {
  const source = `
    import { Worker } from 'node:worker_threads';
    import * as latchwork from 'latchwork';
    ${before}
    const entry = new URL(${JSON.stringify(JOBS)});
    const pool = new latchwork.FixedThreadPool(${ENTRIES[kind]}, { numThreads: 1, ...${JSON.stringify(options)} });
    await pool.start();
    ${body}`;
  return start(process.execPath, [...flags, '--input-type=module', '--eval', source]).ended;
}

/** Returns what the program has printed, as JSON. */
async function runProgram(body, how) {
  const { status, stdout, stderr } = await runBesidePool(body, how);
  expect([status, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

test("pending jobs keep the process alive, another thread's too, and an idle pool does not", async () => {
  const metrics = await runProgram(`
    await pool.enqueueJob('fail'); // and nobody awaits its result
    await pool.enqueueJob('sleep', 50);
    await pool.drain();
    const input = { target: pool, method: 'tryEnqueueJob', args: ['sleep', 300] };
    await latchwork.Thread.spawn(entry, { fn: 'call', input }).join();
    process.on('exit', () => console.log(JSON.stringify(pool.metrics)));`);
  expect(metrics).toMatchObject({ numSucceeded: 2, numFailed: 1 });
});

test('a dynamic pool starts nothing until its first job, and its idle workers let the process end', async () => {
  const found = await runProgram(`
    await pool.stop();
    const resources = () => process.getActiveResourcesInfo().join();
    const before = resources();
    process.on('worker', () => (found.numWorkers++));
    const found = { numWorkers: 0 };
    const dynamic = new latchwork.DynamicThreadPool(entry, { minThreads: 1, idleTimeout: 1e9, maxThreads: 2 });
    found.isFree = resources() === before;
    await new Promise(setImmediate);
    found.unused = found.numWorkers;
    void Promise.all([1, 2].map(() => dynamic.run('sleep', 20))).then(() => (found.hasRun = true));
    process.on('exit', () => console.log(JSON.stringify(found)));`);
  expect(found).toEqual({ isFree: true, unused: 0, numWorkers: 2, hasRun: true });
});

test('the end of the program does not cut short the teardown of a retiring worker', async () => {
  const closed = await runProgram(`
    const gate = new Int32Array(new SharedArrayBuffer(8));
    const options = { idleTimeout: 0, teardown: 'closeSlowly', setupInput: gate };
    const dynamic = new latchwork.DynamicThreadPool(entry, options);
    await dynamic.run('echo');
    while (dynamic.numThreads > 0) await new Promise((resolve) => setTimeout(resolve, 1));
    process.on('exit', () => console.log(gate[1]));`);
  expect(closed).toBe(1);
});

test('an idle pool with 10,000 queues never wakes', async () => {
  const { turns } = await runProgram(`
    const queues = new latchwork.MultiQueueThreadPool(entry, { numThreads: 1 });
    await queues.start();
    const [first] = Array.from({ length: 10_000 }, () => queues.createQueue());
    await first.run('watchAtomics');
    await new Promise((resolve) => setTimeout(resolve, 500));
    console.log(JSON.stringify({ turns: await first.run('countAtomics') }));`);
  // What it takes to end one job, fall asleep and take the next. A poll would add to it.
  expect(turns).toBeLessThan(60);
});

test('memory stays level while a million jobs pass through', async () => {
  const { early, late } = await runProgram(
    `const { buffer } = latchwork.share(pool).parts.submitter.parts;
    async function after(count) {
      const loop = async () => { while (count-- > 0) await pool.run('echo', count); };
      await Promise.all(Array.from({ length: 256 }, loop));
      gc();
      return { shared: buffer.byteLength, heap: process.memoryUsage().heapUsed, worker: await pool.run('heapUsed') };
    }
    console.log(JSON.stringify({ early: await after(100_000), late: await after(900_000) }));`,
    { flags: ['--expose-gc'] },
  );
  expect(late.shared).toBeLessThanOrEqual(2 * early.shared);
  // A leak of two bytes a job would show.
  expect(late.heap - early.heap).toBeLessThan(1e6);
  expect(late.worker - early.worker).toBeLessThan(1e6);
});

test('a thread that only blocks, or never awaits, needs no more shared memory than the capacity', async () => {
  const { shared, inOrder } = await runProgram(
    `for (let i = 0; i < 50_000; i++) pool.enqueueJobSync('echo', i);
    let next = 0;
    await Promise.all(Array.from({ length: 100_000 }, (_, i) => pool.run('echo', i).then((n) => (next += n === next))));
    const shared = latchwork.share(pool).parts.submitter.parts.buffer.byteLength;
    console.log(JSON.stringify({ shared, inOrder: next }));`,
    { options: { maxNumPendingJobs: 100 } },
  );
  expect(inOrder).toBe(100_000);
  expect(shared).toBeLessThan(300_000);
});

describe('a message that cannot be read', () => {
  const TOO_DEEP = /cannot be sent: Maximum call stack/;

  test('fails its own job and holds up no other, whether its submitter awaits or blocks', async () => {
    const { awaited, blocked, reported, relayed, next } = await runProgram(`
      const messageOf = (error) => error.message;
      const [awaited, next] = await Promise.all([pool.run('deep').catch(messageOf), pool.run('echo', 1)]);
      const blocked = await (async () => pool.runSync('deep'))().catch(messageOf);
      const reported = await pool.run('reportDeep', 0, { onProgress() {} }).catch(messageOf);
      const relayed = await latchwork.Thread.spawn(entry, { fn: 'submitDeep', input: { pool } }).join();
      console.log(JSON.stringify({ awaited, blocked, reported, relayed, next }));`);
    for (const message of [awaited, blocked, reported, relayed]) expect(message).toMatch(TOO_DEEP);
    expect(next).toBe(1);
  });

  test('fails the join of its thread', async () => {
    const { message } = await runProgram(`
      const error = await latchwork.Thread.spawn(entry, { fn: 'deep' }).join().catch((error) => error);
      console.log(JSON.stringify({ message: error.message }));`);
    expect(message).toMatch(TOO_DEEP);
  });
});

describe.for(Object.keys(ENTRIES))('with a %s for its entry', (kind) => {
  const lines = (count) => Array.from({ length: count }, (_, line) => `${line}\n`).join('');

  test("a job's output comes before what follows its result, and with no stop", async () => {
    const body = `await pool.run('print', 5000); console.log('awaited'); pool.runSync('print', 2);`;
    const { stdout } = await runBesidePool(body, { kind });
    expect(stdout === `${lines(5000)}awaited\n${lines(2)}`).toBe(true);
  });

  test('a worker that is replaced while its owner blocks is timed, heard and sent to', async () => {
    const outcomes = await runProgram(
      `const call = (...args) => { try { return pool.runSync(...args); } catch (error) { return error.name; } };
      const shared = new Int32Array(new SharedArrayBuffer(8));
      const large = 'x'.repeat(3_000_000);
      const outcomes = [call('exit'), call('hold', shared, { maxRunTime: 1 }), call('lengthOf', large)];
      console.log(JSON.stringify([...outcomes, call('echo', large).length, call('echo', shared)[1]]));`,
      { kind },
    );
    expect(outcomes).toEqual(['ThreadDiedError', 'TimeoutError', 3_000_000, 3_000_000, 1]);
  });
});

test("an idle worker's error is printed with its stack", async () => {
  const { status, stderr } = await runBesidePool(`
    const gate = new Int32Array(new SharedArrayBuffer(8));
    await pool.run('saveCarelessly', gate);
    Atomics.notify(gate, 0);
    while (pool.metrics.numWorkerErrors === 0) await latchwork.Thread.sleep(1);`);
  expect(status).toBe(0);
  expect(stderr).toMatch(
    /^FixedThreadPool-0 failed while it ran no job[^]*RangeError: disk full\n.*jobs\.js/,
  );
});

test('mocked timers neither wedge a pool nor keep the process alive', async () => {
  const outcomes = await runProgram(
    `const first = pool.run('hold', new Int32Array(new SharedArrayBuffer(8)), { maxRunTime: 1 }).catch((e) => e.name);
    const second = await pool.run('echo', 2, { timeout: 600_000 });
    const third = pool.run('echo', 3);
    mock.timers.reset();
    console.log(JSON.stringify([await first, second, await third]));`,
    { flags: ['--no-warnings'], before: "import { mock } from 'node:test'; mock.timers.enable();" },
  );
  expect(outcomes).toEqual(['TimeoutError', 2, 3]);
});

test.for(['hold', 'awaitStop'])(
  "a worker in a long job (%s) does not keep the inputs of others' jobs",
  async (fn) => {
    const { kept } = await runProgram(
      `const gate = new Int32Array(new SharedArrayBuffer(8));
    pool.enqueueJobSync('${fn}', gate);
    Atomics.wait(gate, 1, 0);
    const before = process.memoryUsage.rss();
    for (let i = 0; i < 100; i++) await pool.run('lengthOf', new Uint8Array(new SharedArrayBuffer(2 ** 22)).fill(1));
    for (let i = 0; i < 3; i++) await pool.run('collect').then(gc);
    console.log(JSON.stringify({ kept: (process.memoryUsage.rss() - before) >> 20 }));
    process.exit();`,
      { options: { numThreads: 2 }, flags: ['--expose-gc'] },
    );
    // Of 400 MiB.
    expect(kept).toBeLessThan(150);
  },
);
