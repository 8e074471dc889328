import { setImmediate as turn } from 'node:timers/promises';
import { Latch, SharedMutex, TimeoutError, UsageError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { sharedWords } from '../../dist/core/memory.js';
import { RW_WORDS, RwWord } from '../../dist/sync/protocols/shared-mutex.js';
import { until, wordsOf } from '../support/waiters.js';
import { begin, checkCommands, expectWaiting, take } from './commands.js';
import { ints, run, untilWriterWaits } from './threads.js';

/** Has waiting calls of one kind at a time, as the order between the kinds is not promised. */
class PlainSharedMutex {
  waiting = [];
  holders = [];

  admits(shared) {
    if (!shared) return this.holders.length === 0;
    return [...this.holders, ...this.waiting].every((other) => other.shared);
  }

  canWait(shared) {
    return this.waiting.every((call) => call.shared === shared);
  }

  due() {
    const served = [];
    while (this.waiting.length > 0 && this.admits(this.waiting[0].shared)) {
      served.push(this.waiting.shift());
      this.holders.push(served.at(-1));
    }
    return served;
  }
}

test('agrees with a plain reader-writer lock', () =>
  checkCommands(() => ({ model: new PlainSharedMutex(), real: new SharedMutex() }), {
    try: {
      run(model, real, n) {
        const shared = n % 3 > 0;
        const guard = shared ? real.tryLockShared() : real.tryLock();
        expect(guard !== undefined).toBe(model.admits(shared));
        if (guard) model.holders.push({ shared, promise: guard });
      },
    },
    lock: {
      when: (model, n) => model.canWait(n % 3 > 0),
      run(model, real, n) {
        const shared = n % 3 > 0;
        const call = begin((options) => real[shared ? 'lockShared' : 'lock'](options));
        model.waiting.push(Object.assign(call, { shared }));
      },
    },
    unlock: {
      when: (model) => model.holders.length > 0,
      run: async (model, _, pick) => (await take(model.holders, pick).promise).unlock(),
    },
    abort: {
      when: (model) => model.waiting.length > 0,
      run: (model, _, pick) => take(model.waiting, pick).abort(),
    },
  }));

describe('a writer gets in while readers overlap without a pause', () => {
  test('as tasks of one thread', async () => {
    const mutex = new SharedMutex();
    let written = false;
    // Each reader stays until the next one is in, or has been refused.
    const relay = async () => {
      for (let guard = await mutex.lockShared(); guard;) {
        const next = written ? undefined : mutex.lockShared();
        await turn();
        guard.unlock();
        guard = await next;
      }
    };
    const readers = [relay(), relay()];
    await mutex.withLock(() => (written = true));
    await Promise.all(readers);
    expect(mutex.tryLock()).toBeDefined();
  });

  test('as threads', async () => {
    const input = { mutex: new SharedMutex(), written: ints(1), started: new Latch(2) };
    const readers = [1, 2].map(() => run('relayReads', input));
    await input.started.wait();
    await input.mutex.withLock(() => Atomics.store(input.written, 0, 1));
    expect(await Promise.all(readers)).toEqual([1, 1]);
  });
});

describe('a waiting writer', () => {
  test('that is aborted lets in the readers that it held up', async () => {
    const mutex = new SharedMutex();
    mutex.lockSharedSync();
    const writer = begin((options) => mutex.lock(options));
    const reader = begin((options) => mutex.lockShared(options));
    const blocked = run('lockOnce', { mutex, method: 'lockSharedSync' });
    await expectWaiting([writer, reader]);
    await writer.abort();
    expect([(await reader.promise).ownsLock, await blocked]).toEqual([true, 'locked']);
  });

  test('that times out lets a reader in within the same turn', () => {
    const mutex = new SharedMutex();
    mutex.lockSharedSync();
    expect(() => mutex.lockSync({ timeout: 1 })).toThrow(TimeoutError);
    expect(mutex.tryLockShared()).toBeDefined();
  });

  test('does not deadlock a nested blocking read', async () => {
    const mutex = new SharedMutex();
    const outer = mutex.lockSharedSync();
    const writer = run('lockOnce', { mutex });
    await untilWriterWaits(mutex);
    expect(mutex.withLockSharedSync(() => 'nested')).toBe('nested');
    outer.unlock();
    expect(await writer).toBe('locked');
  });

  test.each(['lockSync', 'lockSharedSync'])(
    "does not leave its own thread's %s asleep on a free lock",
    async (method) => {
      const mutex = new SharedMutex();
      const reading = mutex.lockSharedSync();
      const step = ints(1);
      const result = run('lockAsyncThenSync', { mutex, method, step });
      await until(() => Atomics.load(step, 0) === 1);
      reading.unlock();
      expect(await result).toBe('locked');
    },
  );
});

test('a writer waits for a reader that found every seat taken', async () => {
  const mutex = new SharedMutex();
  const first = mutex.lockSharedSync();
  // Stands in for the 125 further threads that it takes to fill the seats.
  const seats = wordsOf(mutex)
    .subarray(3)
    .fill(12_345 << 4);
  const [entered, leave] = [new Latch(1), new Latch(1)];
  const guest = run('hold', { mutex, method: 'lockSharedSync', entered, leave });
  await entered.wait();
  seats.fill(0);
  first.unlock();
  expect(mutex.tryLock()).toBeUndefined();
  const writer = begin((options) => mutex.lock(options));
  await expectWaiting([writer]);
  leave.countDown();
  await Promise.all([guest, writer.promise]);
});

test.for([3, 15, 16, 31, 32, 63, 64, 127])('a writer sees a reader in word %i', (seat) => {
  const words = sharedWords(RW_WORDS);
  // Stands in for the readers before it, which then leave.
  words.fill(12_345 << 4, 3, seat)[0] = 12_345 << 4;
  const [reader, writer] = [new RwWord(words, 0), new RwWord(words, 0)];
  expect([reader.tryRead(), words[seat] > 0]).toEqual([true, true]);
  words.fill(0, 3, seat)[0] &= 15;
  expect(writer.tryWrite()).toBe(false);
  reader.endRead();
  expect(writer.tryWrite()).toBe(true);
});

test('readers on free-running workers never see half a write', async () => {
  const input = { mutex: new SharedMutex(), pair: ints(2), rounds: 30_000 };
  expect(await Promise.all([1, 2, 3].map(() => run('readAndWrite', input)))).toEqual([0, 0, 0]);
  expect([...input.pair]).toEqual([18_000, 18_000]);
});

test('20,000 readers that waited for a writer are all inside at once', async () => {
  const mutex = new SharedMutex();
  const writer = mutex.lockSync();
  const readers = Array.from({ length: 20_000 }, () => mutex.lockShared());
  writer.unlock();
  const guards = await Promise.all(readers);
  for (const guard of guards.splice(1)) guard.unlock();
  expect(mutex.tryLock()).toBeUndefined();
  guards[0].unlock();
  expect(mutex.tryLock()).toBeDefined();
});

test('a deferred guard takes the lock in its own way', async () => {
  const mutex = new SharedMutex();
  const [reader, writer] = [mutex.deferLockShared(), mutex.deferLock()];
  expect(() => reader.unlock()).toThrow(UsageError);
  await reader.lock();
  expect([writer.tryLock(), await mutex.withLockShared(() => 'too')]).toEqual([false, 'too']);
  reader.unlock();
  expect([writer.tryLock(), reader.tryLock()]).toEqual([true, false]);
});

test.each([
  ['lockSync', 'lockSync'],
  ['lockSync', 'lockSharedSync'],
  ['lockSharedSync', 'lockSync'],
])('after %s, %s could only deadlock and throws', (first, second) => {
  const mutex = new SharedMutex();
  const guard = mutex[first]();
  expect(() => mutex[second]()).toThrow(/would deadlock/);
  guard.unlock();
  expect(() => guard.unlock()).toThrow(UsageError);
  expect(mutex.tryLock()).toBeDefined();
});
