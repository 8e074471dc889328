import {
  lockAll,
  lockAllSync,
  Mutex,
  RecursiveMutex,
  SharedMutex,
  TimeoutError,
  tryLockAll,
  tryLockAllWithStatus,
  UsageError,
} from 'latchwork';
import { expect, test } from 'vitest';
import { abort, begin, checkCommands, expectWaiting, take } from './commands.js';
import { ints, run } from './threads.js';

const oneOfEach = () => [new Mutex(), new RecursiveMutex(), new SharedMutex()];

const SELECTIONS = [[0], [1], [2], [0, 1], [1, 0], [2, 1], [2, 0], [0, 1, 2], [2, 1, 0], []];

/** Has one waiting call at a time, as the order of several is not promised. */
class PlainLocks {
  waiting = [];
  holders = [];

  areFree(picked) {
    return this.holders.every((holder) => !holder.picked.some((i) => picked.includes(i)));
  }

  due() {
    const served = this.waiting.splice(0, this.areFree(this.waiting[0]?.picked ?? []) ? 1 : 0);
    this.holders.push(...served);
    return served;
  }
}

test('agrees with a plain set of locks that are taken all or none', () =>
  checkCommands(
    () => ({ model: new PlainLocks(), real: [new Mutex(), new SharedMutex(), new Mutex()] }),
    {
      abort,
      tryLockAll: {
        run(model, real, n) {
          const picked = SELECTIONS[n % SELECTIONS.length];
          const guard = tryLockAll(picked.map((i) => real[i]));
          expect(guard !== undefined).toBe(model.areFree(picked));
          if (guard) model.holders.push({ picked, promise: guard });
        },
      },
      lockAll: {
        when: (model) => model.waiting.length === 0,
        run(model, real, n) {
          const picked = SELECTIONS[n % SELECTIONS.length];
          const locks = picked.map((i) => real[i]);
          const call = begin((options) => lockAll(locks, options));
          model.waiting.push(Object.assign(call, { picked }));
        },
      },
      unlock: {
        when: (model) => model.holders.length > 0,
        run: async (model, _, pick) => (await take(model.holders, pick).promise).unlock(),
      },
    },
  ));

test('free-running workers take the same locks in different orders', async () => {
  const [a, b, c] = oneOfEach();
  const input = { counter: ints(1), rounds: 5000 };
  const orders = [
    [a, b, c],
    [c, b, a],
    [b, a, c],
  ];
  await Promise.all(orders.map((locks) => run('countUnderAll', { ...input, locks })));
  expect(input.counter[0]).toBe(15_000);
});

test('10,000 tasks take the same locks in opposite orders', async () => {
  const locks = oneOfEach();
  let count = 0;
  const tasks = Array.from({ length: 10_000 }, async (_, i) => {
    const guard = await lockAll(i % 2 ? locks : locks.toReversed());
    count = 1 + (await count);
    guard.unlock();
  });
  await Promise.all(tasks);
  expect(count).toBe(10_000);
});

test('it holds nothing while it waits, nor after it gives up', async () => {
  const [a, b] = [new Mutex(), new Mutex()];
  b.lockSync();
  const call = begin((options) => lockAll([a, b], options));
  await expectWaiting([call]);
  a.lockSync().unlock();
  await call.abort();
  await expect(lockAll([a, b], { timeout: 2 })).rejects.toThrow('lockAll timed out after 2 ms');
  expect(() => lockAllSync([a, b], { timeout: 0 })).toThrow(TimeoutError);
  expect(() => lockAllSync([a, b])).toThrow(/would deadlock/);
  expect(a.tryLock()).toBeDefined();
});

test('its guards come in argument order, and can be released one by one', () => {
  const locks = oneOfEach();
  const all = lockAllSync(new Set(locks));
  const [first, , third] = all;
  first.unlock();
  expect([all.ownsLock, third.ownsLock, locks[2].tryLock()]).toEqual([false, true, undefined]);
  locks[0].lockSync().unlock();
  all.unlock();
  expect(() => all.unlock()).toThrow(UsageError);
  expect(tryLockAll(locks).ownsLock).toBe(true);
});

test('the blocking form nests in a recursive mutex that its thread holds', async () => {
  const locks = oneOfEach();
  const outer = locks[1].lockSync();
  lockAllSync(locks).unlock();
  await expect(lockAll(locks, { timeout: 1 })).rejects.toThrow(TimeoutError);
  outer.unlock();
  expect((await lockAll(locks, { timeout: 0 })).guards).toHaveLength(3);
});

test('bad input is refused before any lock is taken', async () => {
  const [a, b] = oneOfEach();
  for (const form of [lockAll, lockAllSync, tryLockAll]) {
    const refusal = (...args) => expect(async () => form(...args)).rejects;
    await refusal([a, b, a]).toThrow('locks[0] and locks[2] are the same lock');
    await refusal([a, {}]).toThrow(/locks\[1\] must be a Mutex/);
    await refusal(a, b).toThrow(/locks must be an array/);
    await refusal(null).toThrow(/locks must be an array/);
  }
  await expect(lockAll([a, b], { timeout: NaN })).rejects.toThrow(RangeError);
  expect(await run('lockOnce', { mutex: b, method: 'tryLock' })).toBe('locked');
  expect(a.tryLock()).toBeDefined();
});

test.each([0, 1, 2])('tryLockAllWithStatus names lock %i as the one in the way', async (index) => {
  const locks = oneOfEach();
  const guard = await locks[index].lock();
  expect(tryLockAllWithStatus(locks)).toEqual({ status: 'busy', index });
  guard.unlock();
  expect(tryLockAllWithStatus(locks)).toMatchObject({
    status: 'success',
    guards: { ownsLock: true },
  });
});
