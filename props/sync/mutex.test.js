import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { AbortError, Mutex, share, StopSource, TimeoutError, UsageError } from 'latchwork';
import { describe, expect, test, vi } from 'vitest';
import { fakeClock } from '../support/fake-clock.js';
import { plainWorker } from '../support/plain-worker.js';
import { poke, until } from '../support/waiters.js';

const inWorker = plainWorker(new URL('./fixtures/mutex-jobs.js', import.meta.url));

const untilSleepers = (mutex, count) => until(() => poke(mutex) === count);

test('agrees with a plain first-come-first-served lock', async () => {
  const command = (name, check, run) => ({ check, run, toString: () => name });
  // The model is the order of ids: the holder, then the waiters.
  const commands = fc.commands([
    fc.constant(
      command(
        'tryLock',
        () => true,
        async (model, real) => {
          const guard = real.mutex.tryLock();
          expect(guard !== undefined).toBe(model.length === 0);
          if (guard) model.push({ guard: Promise.resolve(guard) });
        },
      ),
    ),
    fc.constant(
      command(
        'lock',
        () => true,
        async (model, real) => {
          const controller = new AbortController();
          model.push({ controller, guard: real.mutex.lock({ signal: controller.signal }) });
        },
      ),
    ),
    fc.constant(
      command(
        'unlock',
        (model) => model.length > 0,
        async (model) => {
          (await model.shift().guard).unlock();
          if (model.length > 0) expect((await model[0].guard).ownsLock).toBe(true);
        },
      ),
    ),
    fc.nat().map((pick) =>
      command(
        `abort(${pick})`,
        (model) => model.length > 1,
        async (model) => {
          const [{ controller, guard }] = model.splice(1 + (pick % (model.length - 1)), 1);
          controller.abort('why');
          await expect(guard).rejects.toBe('why');
        },
      ),
    ),
  ]);
  await fc.assert(
    fc.asyncProperty(commands, async (steps) => {
      const state = { model: [], real: { mutex: new Mutex() } };
      await fc.asyncModelRun(() => state, steps);
      for (const { guard } of state.model) (await guard).unlock();
      expect(state.real.mutex.tryLock()).toBeDefined();
    }),
  );
});

describe('waiting', () => {
  test('an aborted waiter does not swallow the wake-up of a blocked one', async () => {
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    const controller = new AbortController();
    const aborted = mutex.lock({ signal: controller.signal });
    controller.abort();
    await expect(aborted).rejects.toBe(controller.signal.reason);
    const blocked = inWorker('lockOnce', { mutex });
    await untilSleepers(mutex, 1);
    guard.unlock();
    expect(await blocked).toBe('locked');
  });

  test("lockSync does not sleep on a free lock behind its own thread's lock()", async () => {
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    const result = inWorker('lockAsyncThenSync', { mutex });
    await until(() => poke(mutex) > 0);
    guard.unlock();
    expect(await result).toBe('locked');
  });

  test('a notify that changes nothing leaves a wait its first deadline', async () => {
    fakeClock();
    const mutex = new Mutex();
    mutex.lockSync();
    const outcome = vi.fn();
    mutex.lock({ timeout: 1000 }).then(outcome, outcome);
    for (let i = 0; i < 9; i++) {
      await vi.advanceTimersByTimeAsync(111);
      await untilSleepers(mutex, 1);
    }
    expect(outcome).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect(outcome).toHaveBeenCalledWith(expect.any(TimeoutError));
  });

  test('a timeout beyond 2^31 ms does not fire early', async () => {
    fakeClock();
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    const waiter = mutex.lock({ timeout: 2 ** 33 });
    await vi.advanceTimersByTimeAsync(2 ** 33 - 1);
    guard.unlock();
    expect((await waiter).ownsLock).toBe(true);
  });

  test('after two timeouts and an unlock, tryLock succeeds in the same tick', async () => {
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    const waits = await Promise.allSettled([
      mutex.lock({ timeout: 1 }),
      mutex.lock({ timeout: 0 }),
    ]);
    expect(waits.map(({ reason }) => reason.code)).toEqual(['ERR_TIMEOUT', 'ERR_TIMEOUT']);
    expect(() => mutex.lockSync({ timeout: 1 })).toThrow(TimeoutError);
    guard.unlock();
    expect(mutex.tryLock()).toBeDefined();
  });

  test('a stop request ends a wait that blocks another thread', async () => {
    const [mutex, source] = [new Mutex(), new StopSource()];
    mutex.lockSync();
    const blocked = inWorker('lockOnce', { mutex, signal: source.token });
    await untilSleepers(mutex, 1);
    source.requestStop();
    expect(await blocked).toBe('AbortError');
  });

  test('a signal that has fired wins over a free lock', async () => {
    const [mutex, source] = [new Mutex(), new StopSource()];
    source.requestStop();
    await expect(mutex.lock({ signal: source.token })).rejects.toThrow(AbortError);
    expect(() => mutex.lockSync({ signal: AbortSignal.abort(new Error('no')) })).toThrow('no');
    expect(mutex.tryLock()).toBeDefined();
  });

  test('10,000 waits on one signal or token leave no listener and no waiter', async () => {
    const { signal } = new AbortController();
    const { token } = new StopSource();
    share(token);
    const mutex = new Mutex();
    const order = [];
    const guard = mutex.lockSync();
    const waits = Array.from({ length: 10_000 }, (_, i) =>
      mutex.withLock(() => order.push(i), { signal: i % 2 ? signal : token }),
    );
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    guard.unlock();
    await Promise.all(waits);
    expect(order).toEqual([...waits.keys()]);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
    expect([poke(mutex), poke(token)]).toEqual([0, 0]);
  });

  test('10,000 aborted waits leave no waiter', async () => {
    const [mutex, source] = [new Mutex(), new StopSource()];
    mutex.lockSync();
    const waits = Array.from({ length: 10_000 }, () => mutex.lock({ signal: source.token }));
    source.requestStop();
    const outcomes = await Promise.allSettled(waits);
    expect(outcomes.every(({ reason }) => reason instanceof AbortError)).toBe(true);
    expect(poke(mutex)).toBe(0);
  });

  test('keeps a count exact on free-running workers', async () => {
    const input = {
      mutex: new Mutex(),
      counter: new Int32Array(new SharedArrayBuffer(4)),
      rounds: 20_000,
    };
    await Promise.all([1, 2, 3].map(() => inWorker('count', input)));
    expect(input.counter[0]).toBe(60_000);
  });
});

describe('guards', () => {
  test('a second unlock throws and leaves the next holder alone', () => {
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    guard.unlock();
    mutex.lockSync();
    expect(() => guard.unlock()).toThrow(UsageError);
    guard[Symbol.dispose]();
    expect(mutex.tryLock()).toBeUndefined();
  });

  test('a released guard takes the lock again in each form', async () => {
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    for (const form of ['lock', 'lockSync', 'tryLock']) {
      await expect(async () => guard[form]()).rejects.toThrow(UsageError);
      guard.unlock();
      await guard[form]();
      expect([guard.ownsLock, mutex.tryLock()]).toEqual([true, undefined]);
    }
  });

  test('a guard disposed of while it waits does not keep the lock', async () => {
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    guard.unlock();
    const other = mutex.lockSync();
    const again = guard.lock();
    guard[Symbol.dispose]();
    other.unlock();
    await again;
    expect(mutex.tryLock()).toBeDefined();
  });

  test('withLock holds the lock across awaits, and releases it on a throw', async () => {
    const mutex = new Mutex();
    const failing = mutex.withLock(async () => {
      await null;
      expect(mutex.tryLock()).toBeUndefined();
      throw new Error('inside');
    });
    await expect(failing).rejects.toThrow('inside');
    expect(() => mutex.withLockSync(() => JSON.parse('{'))).toThrow(SyntaxError);
    expect(mutex.withLockSync(() => 7)).toBe(7);
  });
});

describe('misuse', () => {
  test('a blocking relock throws', () => {
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    expect(() => mutex.lockSync()).toThrow(/would deadlock/);
    expect(() => mutex.lockSync({ signal: new AbortController().signal })).toThrow(UsageError);
    guard.unlock();
    expect(mutex.tryLock()).toBeDefined();
  });

  test.each([
    [{ timeout: NaN }, RangeError, /timeout/],
    [{ timeout: -1 }, RangeError, /timeout/],
    [{ timeout: '5' }, TypeError, /timeout/],
    [{ signal: {} }, TypeError, /signal/],
    [100, TypeError, /options/],
    [new AbortController().signal, TypeError, /not the signal itself/],
  ])('options %o are refused, and the lock stays free', async (options, type, message) => {
    const mutex = new Mutex();
    expect(() => mutex.lockSync(options)).toThrow(type);
    await expect(mutex.lock(options)).rejects.toThrow(message);
    expect(mutex.tryLock()).toBeDefined();
  });

  test('withLockSync refuses an async callback', () => {
    expect(() => new Mutex().withLockSync(async () => {})).toThrow(/use withLock/);
  });
});
