import { getEventListeners } from 'node:events';
import { AbortError, Semaphore, StopSource, TimeoutError, UsageError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { poke } from '../support/waiters.js';
import { abort, begin, checkCommands, expectWaiting } from './commands.js';
import { ints, run, untilAsleep } from './threads.js';

class PlainSemaphore {
  waiting = [];

  constructor(free) {
    this.free = free;
  }

  tryAcquire(n) {
    if (n > this.free) return false;
    this.free -= n;
    return true;
  }

  due() {
    const served = this.waiting.filter((call) => this.tryAcquire(call.n));
    this.waiting = this.waiting.filter((call) => !served.includes(call));
    return served;
  }
}

test('agrees with a plain counter that serves the oldest request that fits', () =>
  checkCommands(
    (n) => ({ model: new PlainSemaphore(n % 4), real: new Semaphore(n % 4, { max: 6 }) }),
    {
      abort,
      acquire: {
        run(model, real, n) {
          const call = begin((options) => real.acquire(n % 5, options));
          model.waiting.push(Object.assign(call, { n: n % 5 }));
        },
      },
      tryAcquire: {
        run: (model, real, n) => expect(real.tryAcquire(n % 5)).toBe(model.tryAcquire(n % 5)),
      },
      release: {
        run(model, real, n) {
          expect(real.availablePermits).toBe(model.free);
          if (model.free + (n % 5) > 6)
            return expect(() => real.release(n % 5)).toThrow(UsageError);
          real.release(n % 5);
          model.free += n % 5;
        },
      },
    },
  ));

describe('a small request goes ahead of a large one', () => {
  test('on the same thread', async () => {
    const semaphore = new Semaphore(0);
    const large = begin((options) => semaphore.acquire(2, options));
    const small = semaphore.acquire(1);
    semaphore.release(1);
    await small;
    await expectWaiting([large]);
    semaphore.release(2);
    await large.promise;
    expect(semaphore.availablePermits).toBe(0);
  });

  test('on blocked threads', async () => {
    const semaphore = new Semaphore(0);
    const large = run('acquire', { semaphore, n: 2 });
    await untilAsleep(semaphore, 1);
    const small = run('acquire', { semaphore, n: 1 });
    await untilAsleep(semaphore, 2);
    semaphore.release(1);
    expect(await small).toBe(1);
    semaphore.release(2);
    expect(await large).toBe(2);
  });
});

test('tryAcquire never fails while permits are free, however threads race', async () => {
  const input = { semaphore: new Semaphore(10), rounds: 100_000 };
  expect(await Promise.all([1, 2].map(() => run('countFailedTries', input)))).toEqual([0, 0]);
  expect(input.semaphore.availablePermits).toBe(10);
});

test('free-running workers never hold more permits than there are', async () => {
  const input = { semaphore: new Semaphore(4), inUse: ints(1), rounds: 2000 };
  const peaks = await Promise.all([1, 2, 3].map((n) => run('usePermits', { ...input, n })));
  expect(Math.max(...peaks)).toBeLessThanOrEqual(4);
  expect(input.semaphore.availablePermits).toBe(4);
});

test('20,000 requests of as many sizes are served, and leave no listener', async () => {
  const semaphore = new Semaphore(0);
  const { signal } = new AbortController();
  const order = [];
  const sizes = Array.from({ length: 20_000 }, (_, i) => 20_000 - i);
  // Each makes room for exactly one more, so the newest request is served first.
  const all = sizes.map(async (n) => {
    await semaphore.acquire(n, { signal });
    order.push(n);
    semaphore.release(n + 1);
  });
  semaphore.release(1);
  await Promise.all(all);
  expect(order).toEqual(sizes.reverse());
  expect([getEventListeners(signal, 'abort'), poke(semaphore)]).toEqual([[], 0]);
});

test('a request that gives up takes nothing and leaves no waiter', async () => {
  const [semaphore, source] = [new Semaphore(1), new StopSource()];
  const stopped = semaphore.acquire(2, { signal: source.token });
  await expect(semaphore.acquire(2, { timeout: 0 })).rejects.toThrow(TimeoutError);
  await expect(semaphore.acquire(2, { timeout: 1 })).rejects.toThrow(/acquire timed out after 1/);
  expect(() => semaphore.acquireSync(2, { timeout: 1 })).toThrow(TimeoutError);
  source.requestStop();
  await expect(stopped).rejects.toThrow(AbortError);
  expect([semaphore.availablePermits, poke(semaphore)]).toEqual([1, 0]);
});

test('a timeout of 0 still gets free permits while a larger request waits', async () => {
  const semaphore = new Semaphore(1);
  const large = begin((options) => semaphore.acquire(2, options));
  await semaphore.acquire(1, { timeout: 0 });
  expect(semaphore.availablePermits).toBe(0);
  await large.abort();
});

test('a binary semaphore refuses a second release', () => {
  const semaphore = new Semaphore(0, { max: 1 });
  semaphore.release();
  expect(() => semaphore.release()).toThrow(UsageError);
  expect([semaphore.tryAcquire(), semaphore.tryAcquire()]).toEqual([true, false]);
});

test('counts up to 2^31 - 1, with a sleeper too', async () => {
  const semaphore = new Semaphore(2 ** 31 - 2);
  const all = semaphore.acquire(2 ** 31 - 1);
  expect(() => semaphore.release(2)).toThrow(UsageError);
  semaphore.release();
  await all;
  expect(semaphore.availablePermits).toBe(0);
});

test.each([-1, 1.5, NaN, 4, '1', null, {}])('a count of %o is refused', async (n) => {
  const type = typeof n === 'number' ? RangeError : TypeError;
  const semaphore = new Semaphore(2, { max: 3 });
  expect(() => new Semaphore(n, { max: 3 })).toThrow(/permits must be an integer from 0 to 3/);
  await expect(semaphore.acquire(n)).rejects.toThrow(type);
  for (const method of ['acquireSync', 'tryAcquire', 'release']) {
    expect(() => semaphore[method](n)).toThrow(type);
  }
  await expect(semaphore.acquire(1, { timeout: NaN })).rejects.toThrow(RangeError);
  expect(semaphore.availablePermits).toBe(2);
});
