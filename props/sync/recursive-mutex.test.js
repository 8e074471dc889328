import { Mutex, RecursiveMutex, TimeoutError, UsageError } from 'latchwork';
import { expect, test } from 'vitest';
import { abort, begin, checkCommands, take } from './commands.js';
import { ints, run } from './threads.js';

class PlainRecursiveMutex {
  waiting = [];
  guards = [];
  /** Whose the guards are: 'thread' or 'task'. */
  owner;

  get nests() {
    return this.guards.length === 0 || this.owner === 'thread';
  }

  due() {
    if (this.guards.length > 0) return [];
    const served = this.waiting.splice(0, 1);
    this.owner = 'task';
    this.guards = served.map((call) => call.promise);
    return served;
  }
}

const holds = (model) => model.guards.length > 0;

test('agrees with a plain lock that counts its guards', () =>
  checkCommands(() => ({ model: new PlainRecursiveMutex(), real: new RecursiveMutex() }), {
    abort,
    lock: { run: (model, real) => model.waiting.push(begin((options) => real.lock(options))) },
    nest: {
      run(model, real, n) {
        if (!model.nests) {
          expect(real.tryLock()).toBeUndefined();
          return expect(() => real.lockSync()).toThrow(/async task on this thread holds/);
        }
        model.owner = 'thread';
        model.guards.push(n % 2 ? real.lockSync() : real.tryLock());
      },
    },
    reenter: {
      when: holds,
      async run(model, real, n) {
        const guard = await model.guards[n % model.guards.length];
        model.guards.push(
          n % 2 ? real.reenter(guard) : real.runAsOwner(guard, () => real.lockSync()),
        );
      },
    },
    unlock: { when: holds, run: async (model, _, n) => (await take(model.guards, n)).unlock() },
    unlockAll: {
      when: holds,
      async run(model) {
        for (const guard of model.guards.splice(0)) (await guard).unlock();
      },
    },
  }));

test('another thread gets in only after as many unlocks as locks', async () => {
  const mutex = new RecursiveMutex();
  const guards = Array.from({ length: 100_000 }, () => mutex.lockSync());
  for (const guard of guards.splice(1)) guard.unlock();
  expect(await run('lockOnce', { mutex, method: 'tryLock' })).toBe('busy');
  guards[0].unlock();
  expect(await run('lockOnce', { mutex, method: 'tryLock' })).toBe('locked');
});

test('tasks of one thread exclude each other across awaits', async () => {
  const mutex = new RecursiveMutex();
  let count = 0;
  const increment = async (guard, depth) => {
    const again = mutex.reenter(guard);
    if (depth > 0) await increment(again, depth - 1);
    else count = 1 + (await count);
    again.unlock();
  };
  await Promise.all(Array.from({ length: 1000 }, () => mutex.withLock((g) => increment(g, 2))));
  expect(count).toBe(1000);
});

test('runAsOwner lets blocking calls in for the length of its callback only', async () => {
  const mutex = new RecursiveMutex();
  const guard = await mutex.lock();
  const failing = () => mutex.withLockSync(() => JSON.parse('{'));
  expect(() => mutex.runAsOwner(guard, failing)).toThrow(SyntaxError);
  expect(() => mutex.lockSync({ timeout: 1 })).toThrow(TimeoutError);
  expect(() => mutex.runAsOwner(guard, async () => {})).toThrow(/use reenter/);
});

test('keeps a count exact under nested locks on free-running workers', async () => {
  const input = { mutex: new RecursiveMutex(), counter: ints(1), rounds: 10_000 };
  await Promise.all([1, 2, 3].map(() => run('countNested', input)));
  expect(input.counter[0]).toBe(60_000);
});

test('only a guard that holds this lock can re-enter it', () => {
  const mutex = new RecursiveMutex();
  const released = mutex.lockSync();
  released.unlock();
  expect(() => mutex.reenter(released)).toThrow(/does not hold/);
  expect(() => mutex.reenter(new RecursiveMutex().lockSync())).toThrow(/another lock/);
  expect(() => mutex.reenter(new Mutex().lockSync())).toThrow(UsageError);
  expect(() => mutex.reenter(mutex)).toThrow(/guard must be the Guard/);
  expect(mutex.takeOver().ownsLock).toBe(true);
});
