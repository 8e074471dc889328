// Real threads that end at a chosen point. Kills at every point are in the explored schedules.
import {
  Barrier,
  ConditionVariable,
  Latch,
  lockAll,
  lockAllSync,
  Mutex,
  Once,
  OwnerDiedError,
  RecursiveMutex,
  Semaphore,
  share,
  SharedMutex,
  tryLockAll,
} from 'latchwork';
import { describe, expect, test, vi } from 'vitest';
import { publishDeath } from '../../dist/core/deaths.js';
import { until } from '../support/waiters.js';
import { ints, run, spawn, untilAsleep, untilWriterWaits } from './threads.js';

/** A thread that has got into `fn`, and stays there. */
async function stalled(fn, input) {
  const entered = new Latch(1);
  const thread = spawn(fn, { ...input, entered, leave: new Latch(1) });
  await entered.wait();
  return thread;
}

test.each([RecursiveMutex, SharedMutex])(
  'a killed owner of %o fails every form of call until a take-over',
  async (Lock) => {
    const [mutex, other] = [new Lock(), new Mutex()];
    const owner = await stalled('hold', { mutex });
    const waits = [mutex.lock(), lockAll([other, mutex]), run('lockOnce', { mutex })];
    if (Lock === SharedMutex) waits.push(mutex.lockShared());
    const outcomes = Promise.allSettled(waits);
    expect(mutex.takeOver()).toBeUndefined();
    await owner.terminate();
    for (const { reason } of await outcomes) expect(reason).toBeInstanceOf(OwnerDiedError);
    for (const method of ['lockSync', 'tryLock', 'lockSharedSync', 'tryLockShared']) {
      if (method in mutex) expect(() => mutex[method]()).toThrow(OwnerDiedError);
    }
    for (const all of [lockAllSync, tryLockAll]) {
      expect(() => all([other, mutex])).toThrow(OwnerDiedError);
    }
    mutex.takeOver().unlock();
    expect(tryLockAll([other, mutex])).toBeDefined();
  },
);

describe('a shared mutex goes on', () => {
  test('after its readers are killed', async () => {
    const mutex = new SharedMutex();
    const input = { mutex, method: 'lockSharedSync' };
    const readers = await Promise.all([1, 2].map(() => stalled('hold', input)));
    const writer = mutex.lock();
    for (const reader of readers) await reader.terminate();
    expect((await writer).ownsLock).toBe(true);
  });

  test('after more readers have died, one at a time, than it has seats', async () => {
    const mutex = new SharedMutex();
    // Each stands in for a reader that was killed in its place.
    const words = share(mutex).parts;
    for (let place = 0; place < words.length; place = place === 0 ? 3 : place + 1) {
      words[place] = (1_000_000 + place) << 4;
      publishDeath(1_000_000 + place);
    }
    const reader = await stalled('hold', { mutex, method: 'lockSharedSync' });
    expect(mutex.tryLock()).toBeUndefined();
    await reader.terminate();
    expect(mutex.tryLock()).toBeDefined();
  });

  test('after the last of 65 readers is killed', async () => {
    const mutex = new SharedMutex();
    const first = mutex.lockSharedSync();
    // Stands in for 63 live readers.
    const seats = share(mutex)
      .parts.subarray(3, 66)
      .fill(12_345 << 4);
    const reader = await stalled('hold', { mutex, method: 'lockSharedSync' });
    seats.fill(0);
    first.unlock();
    expect(mutex.tryLock()).toBeUndefined();
    await reader.terminate();
    expect(mutex.tryLock()).toBeDefined();
  });

  test('after a reader returns without unlocking', async () => {
    const mutex = new SharedMutex();
    await run('abandon', { mutex, method: 'lockSharedSync' });
    expect(mutex.tryLock()).toBeDefined();
  });

  test('after a waiting writer is killed', async () => {
    const mutex = new SharedMutex();
    mutex.lockSharedSync();
    const writer = spawn('lockOnce', { mutex });
    await untilWriterWaits(mutex);
    const reader = mutex.lockShared();
    await writer.terminate();
    expect((await reader).ownsLock).toBe(true);
  });

  test('after a waiting writer exits', async () => {
    const mutex = new SharedMutex();
    mutex.lockSharedSync();
    await Promise.allSettled([run('exitWhileWaiting', { mutex })]);
    expect((await mutex.lockShared()).ownsLock).toBe(true);
  });
});

test("the next caller of a Once runs its function when the runner's thread is killed", async () => {
  const [once, callback] = [new Once(), vi.fn()];
  const runner = await stalled('stallInOnce', { once });
  const calls = [once.call(callback), once.call(callback)];
  expect(once.tryCall(callback)).toBe(false);
  await runner.terminate();
  await Promise.all(calls);
  expect(callback).toHaveBeenCalledOnce();
});

describe('a condition variable', () => {
  test("tells its waiters of the lock's dead owner without a notify", async () => {
    const input = { mutex: new Mutex(), condition: new ConditionVariable(), items: ints(1) };
    const blocked = run('consume', input);
    await untilAsleep(input.condition, 1);
    const guard = await input.mutex.lock();
    const outcomes = Promise.allSettled([input.condition.wait(guard, () => false), blocked]);
    await (await stalled('hold', input)).terminate();
    for (const { reason } of await outcomes) expect(reason).toBeInstanceOf(OwnerDiedError);
    expect([guard.ownsLock, input.mutex.takeOver().ownsLock]).toEqual([false, true]);
  });

  test('does not give a notifyOne to a killed waiter', async () => {
    const input = { mutex: new Mutex(), condition: new ConditionVariable(), items: ints(1) };
    const first = spawn('consume', input);
    await untilAsleep(input.condition, 1);
    const second = run('consume', input);
    await untilAsleep(input.condition, 2);
    await first.terminate();
    await run('produce', input);
    await second;
    expect(input.items[0]).toBe(0);
  });
});

test('a killed waiter takes no permit with it', async () => {
  const semaphore = new Semaphore(0);
  const first = spawn('acquire', { semaphore, n: 1 });
  await untilAsleep(semaphore, 1);
  const second = semaphore.acquire();
  await first.terminate();
  semaphore.release();
  await second;
  expect(semaphore.availablePermits).toBe(0);
});

describe('a barrier', () => {
  test('keeps the arrival of a killed waiter, and another thread can drop it', async () => {
    const barrier = new Barrier(2);
    const waiter = spawn('arriveAndWait', { barrier });
    await until(() => barrier.numArrived === 1);
    await waiter.terminate();
    expect(await barrier.arriveAndWait()).toBe(0);
    barrier.arriveAndDrop();
    expect(await barrier.arriveAndWait()).toBe(1);
  });

  test('fails its waits once the thread that has its callback has ended', async () => {
    const barrier = await run('makeBarrier');
    await expect(barrier.arriveAndWait()).rejects.toThrow(OwnerDiedError);
    expect(() => barrier.arriveAndWaitSync()).toThrow(OwnerDiedError);
    expect(barrier.numArrived).toBe(0);
  });
});
