// What a pool does to its process: keeping it alive, CPU and memory.
import { expect, test } from 'vitest';
import { start } from '../support/processes.js';
import { JOBS } from './support.js';

/** Runs `body` beside a started pool, and returns what it printed. The process must end by itself. */
async function runProgram(body, { options = {}, flags = [] } = {}) {
  const source = `
    import * as latchwork from 'latchwork';
    const entry = new URL(${JSON.stringify(JOBS)});
    const pool = new latchwork.FixedThreadPool(entry, { numThreads: 1, ...${JSON.stringify(options)} });
    await pool.start();
    ${body}`;
  const { ended } = start(process.execPath, [...flags, '--input-type=module', '--eval', source]);
  const { status, stdout, stderr } = await ended;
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
    `const { buffer } = latchwork.share(pool).parts.client.parts;
    async function after(count) {
      const lane = async () => { while (count-- > 0) await pool.run('echo', count); };
      await Promise.all(Array.from({ length: 256 }, lane));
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
    const shared = latchwork.share(pool).parts.client.parts.buffer.byteLength;
    console.log(JSON.stringify({ shared, inOrder: next }));`,
    { options: { maxNumPendingJobs: 100 } },
  );
  expect(inOrder).toBe(100_000);
  expect(shared).toBeLessThan(300_000);
});
