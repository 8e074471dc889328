import { Latch, TimeoutError, UsageError } from 'latchwork';
import { expect, test } from 'vitest';
import { startScript } from '../support/processes.js';
import { poke } from '../support/waiters.js';
import { begin, checkCommands, take } from './commands.js';
import { ints, run } from './threads.js';

class PlainLatch {
  waiting = [];

  constructor(count) {
    this.count = count;
  }

  due() {
    return this.count === 0 ? this.waiting.splice(0) : [];
  }
}

test('agrees with a plain count', () =>
  checkCommands((n) => ({ model: new PlainLatch(n % 12), real: new Latch(n % 12) }), {
    countDown: {
      run(model, real, n) {
        if (n % 3 > model.count) return expect(() => real.countDown(n % 3)).toThrow(UsageError);
        real.countDown(n % 3);
        model.count -= n % 3;
      },
    },
    look: {
      run: (model, real) =>
        expect([real.count, real.tryWait()]).toEqual([model.count, model.count === 0]),
    },
    wait: { run: (model, real) => model.waiting.push(begin((options) => real.wait(options))) },
    arriveAndWait: {
      when: (model, n) => n % 3 <= model.count,
      run(model, real, n) {
        const call = begin((options) => real.arriveAndWait(n % 3, options));
        model.waiting.push(Object.assign(call, { n: n % 3 }));
        model.count -= n % 3;
      },
    },
    abort: {
      when: (model) => model.waiting.length > 0,
      async run(model, real, pick) {
        const call = take(model.waiting, pick);
        model.count += call.n ?? 0;
        const aborted = call.abort();
        expect(real.count).toBe(model.count);
        await aborted;
      },
    },
  }));

test("an awaited latch keeps the process alive until an unref'd worker opens it", async () => {
  const { ended } = startScript(`
    import { Worker } from 'node:worker_threads';
    import { Latch, share } from 'latchwork';
    const latch = new Latch(1);
    const source = \`
      import { workerData } from 'node:worker_threads';
      const { attach } = await import(workerData.library);
      setTimeout(() => attach(workerData.latch).countDown(), 50);\`;
    const workerData = { latch: share(latch), library: import.meta.resolve('latchwork') };
    new Worker(new URL('data:text/javascript,' + encodeURIComponent(source)), { workerData }).unref();
    latch.wait().then(() => console.log('opened'));
  `);
  expect(await ended).toMatchObject({ status: 0, stdout: 'opened\n' });
});

test('free-running workers pass each latch only after all have arrived', async () => {
  const latches = Array.from({ length: 300 }, () => new Latch(3));
  const input = { latches, arrived: ints(latches.length) };
  const least = await Promise.all([1, 2, 3].map(() => run('passLatches', input)));
  expect(least).toEqual([3, 3, 3]);
});

test('an arrival that times out is put back', async () => {
  const latch = new Latch(3);
  await expect(latch.arriveAndWait({ timeout: 1 })).rejects.toThrow(TimeoutError);
  expect(() => latch.arriveAndWaitSync(2, { timeout: 1 })).toThrow(TimeoutError);
  expect(() => latch.waitSync({ timeout: 0 })).toThrow(TimeoutError);
  expect([latch.count, poke(latch)]).toEqual([3, 0]);
});

test('an arrival succeeds if the latch opens before its abort', async () => {
  const [latch, controller] = [new Latch(3), new AbortController()];
  const arrivals = [1, 2].map(() => latch.arriveAndWait(controller));
  latch.countDown();
  controller.abort();
  await Promise.all(arrivals);
  expect(latch.count).toBe(0);
});

test('50,000 tasks wait on one latch as one sleeper', async () => {
  const latch = new Latch(50_001);
  const arrivals = Array.from({ length: 50_000 }, () => latch.arriveAndWait());
  expect(poke(latch)).toBe(1);
  latch.arriveAndWaitSync();
  await Promise.all(arrivals);
});

test.each([-1, 0.5, NaN, 2 ** 31, '1', null])('a count of %o is refused', async (n) => {
  const latch = new Latch(2);
  expect(() => new Latch(n)).toThrow(/count must be an integer/);
  expect(() => latch.countDown(n)).toThrow(/n must be an integer/);
  await expect(latch.arriveAndWait(n, {})).rejects.toThrow(/n must be an integer/);
  expect(latch.count).toBe(2);
});

test('an arrival that is refused counts for nothing', async () => {
  const latch = new Latch(2);
  await expect(latch.arriveAndWait(3)).rejects.toThrow(UsageError);
  await expect(latch.arriveAndWait({ timeout: NaN })).rejects.toThrow(RangeError);
  expect(() => latch.arriveAndWaitSync({ signal: AbortSignal.abort() })).toThrow(/aborted/);
  expect(latch.count).toBe(2);
});
