import {
  AbortError,
  ConditionVariable,
  Mutex,
  RecursiveMutex,
  SharedMutex,
  StopSource,
  TimeoutError,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { poke, until } from '../support/waiters.js';
import { abort, begin, checkCommands, expectWaiting, take } from './commands.js';
import { ints, run } from './threads.js';

const monitor = (mutex = new Mutex()) => ({ mutex, condition: new ConditionVariable() });

/** Starts a wait with no predicate under a mutex of its own, so that it listens at once. */
const listen = (condition) =>
  begin((options) => condition.wait(new Mutex().lockSync(), undefined, options));

class PlainCondition {
  waiting = [];
  woken = [];

  notify(count) {
    this.woken.push(...this.waiting.splice(0, count));
  }

  due() {
    return this.woken.splice(0);
  }
}

test('agrees with a plain queue of waiters, also when calls share a turn', () => {
  const actions = {
    wait: (model, real) => model.waiting.push(listen(real)),
    notifyOne: (model, real) => (real.notifyOne(), model.notify(1)),
    notifyAll: (model, real) => (real.notifyAll(), model.notify(Infinity)),
  };
  const { wait, notifyOne, notifyAll } = actions;
  const mix = [wait, wait, notifyOne, wait, notifyOne, notifyAll, wait];
  return checkCommands(() => ({ model: new PlainCondition(), real: new ConditionVariable() }), {
    abort,
    wait: { run: wait },
    notifyOne: { run: notifyOne },
    burst: {
      run(model, real, n) {
        for (let i = 0; i < 4; i++) mix[(n + i * (n >> 3)) % mix.length](model, real);
      },
    },
    abortAfterNotifyOne: {
      when: (model) => model.waiting.length > 0,
      async run(model, real, pick) {
        real.notifyOne();
        const aborted = take(model.waiting, pick).abort();
        model.notify(1);
        await aborted;
      },
    },
  });
});

test('free-running workers hand over every item with notifyOne alone', async () => {
  const input = { ...monitor(), items: ints(1), rounds: 1000 };
  const consumers = ['wait', 'waitSync'].map((method) => run('consume', { ...input, method }));
  for (let i = 0; i < 2 * input.rounds; i++) {
    await input.mutex.withLock(() => input.items[0]++);
    input.condition.notifyOne();
    if (i % 3 === 0) await until(() => Atomics.load(input.items, 0) === 0);
  }
  await Promise.all(consumers);
  expect(input.items[0]).toBe(0);
});

test('10,000 waiters sleep as one, and each notifyOne wakes the oldest alone', async () => {
  const { mutex, condition } = monitor();
  const [order, tests] = [[], { count: 0 }];
  let items = 0;
  const predicate = () => (tests.count++, items > 0);
  const waiters = Array.from({ length: 10_000 }, (_, i) =>
    mutex.withLock(async (guard) => {
      await condition.wait(guard, predicate);
      order.push(i);
      condition.notifyOne();
    }),
  );
  await mutex.withLock(() => items++);
  expect(poke(condition)).toBe(1);
  condition.notifyOne();
  await Promise.all(waiters);
  expect(order).toEqual([...waiters.keys()]);
  expect([tests.count, poke(condition)]).toEqual([20_000, 0]);
});

test("a blocking wait is not robbed by its own thread's async wait", async () => {
  const input = { ...monitor(), items: ints(1) };
  const result = run('waitAsyncThenSync', input);
  await until(() => input.mutex.withLockSync(() => input.items[0] > 0));
  input.condition.notifyOne();
  expect(await result).toBe('woken');
});

describe.each(['wait', 'waitSync'])('%s holds the lock again', (method) => {
  const attempt = (predicate, options) => {
    const { mutex, condition } = monitor();
    const guard = mutex.lockSync();
    const wait = async () => condition[method](guard, predicate, options);
    return wait().finally(() =>
      expect([guard.ownsLock, mutex.tryLock()]).toEqual([true, undefined]),
    );
  };

  test('after a timeout', async () => {
    await expect(attempt(undefined, { timeout: 0 })).rejects.toThrow(TimeoutError);
    await expect(attempt(() => false, { timeout: 3 })).rejects.toThrow(/wait timed out after 3 ms/);
  });

  test('and succeeds if the predicate has come true by the timeout', async () => {
    let calls = 0;
    await attempt(() => ++calls === 2, { timeout: 1 });
    expect(calls).toBe(2);
  });

  test('after a stop request', async () => {
    const source = new StopSource();
    const stopping = () => source.requestStop() && false;
    await expect(attempt(stopping, { signal: source.token })).rejects.toThrow(AbortError);
  });

  test('after bad input', async () => {
    await expect(attempt(async () => true)).rejects.toThrow(/must not return a promise/);
    await expect(attempt({ timeout: 1 })).rejects.toThrow(/predicate must be a function/);
    await expect(attempt(undefined, { timeout: NaN })).rejects.toThrow(RangeError);
  });
});

test('an abort waits for the lock before it throws', async () => {
  const { mutex, condition } = monitor();
  const guard = mutex.lockSync();
  const call = begin((options) => condition.wait(guard, undefined, options));
  const other = mutex.lockSync();
  const aborted = call.abort();
  await expectWaiting([call]);
  other.unlock();
  await aborted;
  expect(guard.ownsLock).toBe(true);
});

test('a predicate that throws keeps the lock, and passes its wake-up on', async () => {
  const { mutex, condition } = monitor();
  const guard = mutex.lockSync();
  let text = 'false';
  const failing = condition.wait(guard, () => JSON.parse(text));
  const next = listen(condition);
  text = '{';
  condition.notifyOne();
  await expect(failing).rejects.toThrow(SyntaxError);
  expect(guard.ownsLock).toBe(true);
  await next.promise;
});

describe('a recursive mutex that is held several times', () => {
  test('is free during a blocking wait, and held as often afterwards', async () => {
    const input = { ...monitor(new RecursiveMutex()), items: ints(1) };
    const guards = [1, 2, 3].map(() => input.mutex.lockSync());
    const producer = run('produce', input);
    input.condition.waitSync(guards[1], () => input.items[0] > 0);
    for (const guard of guards) {
      await expect(input.mutex.lock({ timeout: 0 })).rejects.toThrow(TimeoutError);
      guard.unlock();
    }
    await producer;
    expect((await input.mutex.lock({ timeout: 0 })).ownsLock).toBe(true);
  });

  test("keeps an async owner's guards apart from those taken during its wait", async () => {
    const { mutex, condition } = monitor(new RecursiveMutex());
    const outer = await mutex.lock();
    const [middle, inner] = [mutex.reenter(outer), mutex.reenter(outer)];
    const call = begin((options) => condition.wait(inner, undefined, options));
    const other = mutex.lockSync();
    expect(() => mutex.reenter(outer)).toThrow(UsageError);
    middle.unlock();
    condition.notifyOne();
    await expectWaiting([call]);
    other.unlock();
    await call.promise;
    inner.unlock();
    expect([outer.ownsLock, mutex.tryLock()]).toEqual([true, undefined]);
    outer.unlock();
    expect(mutex.tryLock()).toBeDefined();
  });
});

test('readers wait with shared guards, and come back as readers', async () => {
  const { mutex, condition } = monitor(new SharedMutex());
  let ready = false;
  const guards = [mutex.lockSharedSync(), mutex.lockSharedSync()];
  const waits = guards.map((guard) => condition.wait(guard, () => ready));
  mutex.withLockSync(() => (ready = true));
  condition.notifyAll();
  await Promise.all(waits);
  expect([mutex.tryLock(), mutex.tryLockShared()?.ownsLock]).toEqual([undefined, true]);
});

test.each(['return', 'throw', 'exit'])(
  'notifyAllAtThreadExit keeps the lock until the thread ends by %s',
  async (ending) => {
    const input = { ...monitor(), items: ints(1), ending };
    const guard = input.mutex.lockSync();
    const thread = run('notifyAtExit', input).catch(() => undefined);
    await input.condition.wait(guard, () => input.items[0] > 0);
    // The second item is added by an exit hook that was there before the request.
    expect(input.items[0]).toBe(2);
    await thread;
  },
);

test('a wait needs a guard that holds its lock', async () => {
  const { mutex, condition } = monitor();
  const guard = mutex.lockSync();
  await expect(condition.wait(mutex)).rejects.toThrow(/guard must be the Guard of a lock/);
  const first = condition.wait(guard);
  await expect(condition.wait(guard)).rejects.toThrow(UsageError);
  expect(() => guard.lockSync()).toThrow(/already waits/);
  expect(() => condition.notifyAllAtThreadExit(guard)).toThrow(UsageError);
  guard[Symbol.dispose]();
  condition.notifyAll();
  await expect(first).rejects.toThrow(UsageError);
  expect(() => condition.waitSync(guard)).toThrow(/does not hold/);
  expect(mutex.tryLock()).toBeDefined();
});
