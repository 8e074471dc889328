// Futures and promises, and the memory of their results in src/thread/helpers/result-store.ts.
import fc from 'fast-check';
import { BrokenPromiseError, codecs, defer, launch, Mutex, OutOfMemoryError } from 'latchwork';
import { PackagedTask, PromiseAlreadySatisfiedError, share, Thread } from 'latchwork';
import { ThreadDiedError, ThreadPromise, TimeoutError, UsageError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { failure, fixture, JOBS, raised, spawn, words } from './support.js';

const named = (name) => Object.assign(new Error(), { name });

/** spec/Promise.tla on one thread. */
class Model {
  result;
  valid = true;

  #settle(result) {
    if (this.result?.broken) throw named('BrokenPromiseError');
    if (this.result) throw named('PromiseAlreadySatisfiedError');
    this.result = result;
  }
  setValue = (value) => this.#settle({ value });
  setException = () => this.#settle({ error: named('RangeError') });
  dispose = () => void (this.result ??= { broken: true, error: named('BrokenPromiseError') });

  tryWait() {
    if (!this.valid) throw named('UsageError');
    return this.result !== undefined;
  }
  wait() {
    if (!this.tryWait()) throw named('TimeoutError');
  }
  get() {
    this.wait();
    this.valid = this.isShared === true;
    if (this.result.error) throw this.result.error;
    return this.result.value;
  }
  tryGet = () =>
    this.tryWait() ? { status: 'success', value: this.get() } : { status: 'pending' };
  waitSync = this.wait;
  getSync = this.get;
  share() {
    if (!this.isShared) this.tryWait();
    this.isShared ||= this.valid;
  }
}

test('a promise and its future do what a plain class does', async () => {
  const calls = {
    setValue: ({ promise }, value) => promise.setValue(value),
    setException: ({ promise }) => promise.setException(new RangeError()),
    dispose: ({ promise }) => promise[Symbol.dispose](),
    share: (real) => void (real.future = real.future.share?.() ?? real.future),
  };
  for (const name of ['get', 'getSync', 'tryGet', 'wait', 'waitSync', 'tryWait']) {
    calls[name] = ({ future }) => future[name]({ timeout: 0 });
  }
  const settle = (call) => (async () => [await call()])().catch((error) => error.name);
  const commands = Object.entries(calls).map(([name, call]) =>
    fc.anything({ withBigInt: true, withSet: true }).map((value) => ({
      check: () => true,
      toString: () => name,
      async run(model, real) {
        const expected = await settle(() => model[name](value));
        expect(await settle(() => call(real, value))).toEqual(expected);
        expect(real.promise.future.valid).toBe(model.valid && !model.isShared);
      },
    })),
  );
  await fc.assert(
    fc.asyncProperty(fc.commands(commands), (commands) => {
      const promise = new ThreadPromise();
      const real = { promise, future: promise.future };
      return fc.asyncModelRun(() => ({ model: new Model(), real }), commands);
    }),
  );
});

describe('a future', () => {
  test('that is shared gives its value to every thread and task', async () => {
    const promise = new ThreadPromise();
    const future = promise.future.share();
    const threads = [spawn('getFuture', future), spawn('getFuture', future)];
    const tasks = Array.from({ length: 10_000 }, () => future.get());
    await Promise.all(threads.map(({ ready }) => ready));
    promise.setValue('é'.repeat(100));
    const values = await Promise.all([...threads.map((thread) => thread.join()), ...tasks, future]);
    expect(new Set(values)).toEqual(new Set(['é'.repeat(100)]));
  });

  test('refuses to block for ever on a promise that never left its thread', () => {
    const { future } = new ThreadPromise();
    expect(() => future.getSync()).toThrow(/would deadlock/);
    expect(() => future.getSync({ timeout: 1 })).toThrow(TimeoutError);
    expect(future.valid).toBe(true);
  });

  test('can be one of 100,000', () => {
    const promises = Array.from({ length: 100_000 }, () => new ThreadPromise());
    promises.forEach((promise, index) => promise.setValue(index));
    expect(promises.every(({ future }, index) => future.getSync() === index)).toBe(true);
  });
});

describe('a promise', () => {
  test.for([
    [{}, () => {}, TypeError],
    [{}, new Mutex(), TypeError],
    [{ codec: codecs.int32 }, 'text', TypeError],
    [{ maxBytes: 4096 }, new Uint8Array(5000), OutOfMemoryError],
  ])('stays pending after a value that it cannot hold: %#', async ([options, value, Class]) => {
    const promise = new ThreadPromise(options);
    expect(() => promise.setValue(value)).toThrow(Class);
    promise.setValue(1);
    expect(await promise.future).toBe(1);
  });

  test('holds a value of exactly maxBytes', () => {
    const promise = new ThreadPromise({ codec: codecs.bytes, maxBytes: 4096 });
    expect(() => promise.setValue(new Uint8Array(4097))).toThrow(OutOfMemoryError);
    promise.setValue(new Uint8Array(4096));
    expect(promise.future.getSync()).toHaveLength(4096);
  });

  test('holds a large value', () => {
    const promise = new ThreadPromise({ codec: codecs.bytes });
    const bytes = Buffer.alloc(2 ** 25 + 1, 'abc');
    promise.setValue(bytes);
    expect(bytes.equals(promise.future.getSync())).toBe(true);
  });

  test('refuses bad options', () => {
    expect(() => new ThreadPromise(null)).toThrow(/options/);
    expect(() => new ThreadPromise({ codec: 'json' })).toThrow(/codec/);
    expect(() => new ThreadPromise({ maxBytes: 1 })).toThrow(/maxBytes/);
  });

  test.for([
    ['return', 'get'],
    ['spin', 'get'],
    ['spin', 'getSync'],
  ])('is broken when its holder ends by %s, for %s', async ([how, get]) => {
    const [promise, flag] = [new ThreadPromise(), words()];
    const thread = spawn('holdPromise', { promise, how, flag });
    raised(flag);
    if (how === 'spin') void thread.terminate();
    expect(await failure(() => promise.future[get]())).toBeInstanceOf(BrokenPromiseError);
    expect(() => promise.setValue(1)).toThrow(BrokenPromiseError);
  });

  test('is broken if the thread that it was sent to never loads', async () => {
    const promise = new ThreadPromise();
    const thread = Thread.spawn(fixture('broken.js'), { input: { promise } });
    expect(() => promise.future.getSync()).toThrow(BrokenPromiseError);
    await expect(thread.join()).rejects.toThrow('cannot load');
  });

  test('is not broken by a former holder, and can be taken back', async () => {
    const [promise, flag] = [new ThreadPromise(), words()];
    const thread = spawn('holdPromise', { promise, how: 'block', flag });
    promise.dispose();
    raised(flag);
    promise.adopt();
    await thread.terminate();
    expect(promise.future.tryWait()).toBe(false);
    promise.dispose();
    expect(promise.future.tryWait()).toBe(true);
  });

  test('can be set at thread exit', async () => {
    const promise = new ThreadPromise();
    const thread = spawn('holdPromise', { promise, how: 'return', atExit: 'late' });
    expect(promise.future.getSync()).toBe('late');
    await thread.join();
    const reserved = new ThreadPromise();
    reserved.setExceptionAtThreadExit(new Error());
    expect(() => reserved.setValue(1)).toThrow(PromiseAlreadySatisfiedError);
  });
});

describe('a packaged task', () => {
  test('runs once for each reset, and its future gets the result or the exception', async () => {
    const task = new PackagedTask((text) => JSON.parse(text));
    task.run('1');
    expect(() => task.run('2')).toThrow(PromiseAlreadySatisfiedError);
    expect(task.future.getSync()).toBe(1);
    task.reset();
    task.run('{');
    expect(() => task.future.getSync()).toThrow(SyntaxError);
  });

  test('may be async, and a result that cannot be stored becomes its exception', async () => {
    const task = new PackagedTask(async (value) => value);
    task.run(() => {});
    task.dispose();
    await expect(task.future.get()).rejects.toThrow(TypeError);
  });

  test('breaks its future if it never runs, and stays on its thread', () => {
    const task = new PackagedTask(() => 1);
    const { future } = task;
    task.reset();
    expect(() => future.getSync()).toThrow(BrokenPromiseError);
    task[Symbol.dispose]();
    expect(() => task.run()).toThrow(BrokenPromiseError);
    expect(() => share(task)).toThrow(UsageError);
  });
});

describe('launch', () => {
  test('starts a thread at once, whose result any thread can get', async () => {
    const flag = words();
    const future = launch(JOBS, { fn: 'end', input: { how: 'return', flag } });
    raised(flag);
    expect(await spawn('getFuture', future).join()).toBe('returned');
    expect(future.valid).toBe(false);
  });

  test('passes on an exception, a load error and a death, also to a blocked caller', () => {
    expect(() => launch(JOBS, { fn: 'throwSubclass' }).getSync()).toThrow('bad token');
    expect(() => launch(fixture('broken.js')).getSync()).toThrow('cannot load');
    const input = { how: 'process.exit' };
    expect(() => launch(JOBS, { fn: 'end', input }).getSync()).toThrow(ThreadDiedError);
  });

  test('that is deferred starts at the first wait, once', async () => {
    const counter = words();
    const future = launch(JOBS, { fn: 'count', input: counter, policy: 'deferred' }).share();
    // A thread that starts later has come and gone, so an eager one would have too.
    await spawn('default').join();
    expect([future.tryWait(), counter[0]]).toEqual([false, 0]);
    expect([future.getSync(), await future, counter[0]]).toEqual([1, 1, 1]);
    expect(() => launch(JOBS, { policy: 'lazy' })).toThrow(/'async', 'deferred'/);
  });

  test('defer runs on this thread, at the first wait or when its future leaves', async () => {
    let runs = 0;
    const [waited, sent] = [defer(() => ++runs), defer(async () => ++runs)];
    expect([waited.tryGet(), runs]).toEqual([{ status: 'pending' }, 0]);
    expect(waited.getSync()).toBe(1);
    expect(await spawn('getFuture', sent).join()).toBe(2);
    expect(() => defer(async () => 1).getSync()).toThrow(/would deadlock/);
  });
});
