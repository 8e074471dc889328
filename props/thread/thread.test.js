import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MessageChannel, Worker } from 'node:worker_threads';
import fc from 'fast-check';
import * as latchwork from 'latchwork';
import { describe, expect, test } from 'vitest';
import { serve } from '../../dist/worker.js';
import { factory, failure, fixture, JOBS, spawn, words } from './support.js';

const { AbortError, Mutex, StopSource, Thread, ThreadDiedError, TimeoutError, UsageError } =
  latchwork;

describe.for(['join', 'joinSync'])('%s', (join) => {
  test('gives the result as structuredClone would, as often as it is asked', async () => {
    const input = { nothing: undefined, zero: -0, big: 1n, map: new Map([[NaN, '\ud800']]) };
    const thread = spawn('default', input);
    const result = await thread[join]();
    expect(result).toStrictEqual(input);
    expect(await thread[join]()).toBe(result);
  });

  test('gives handles and shared memory', async () => {
    const result = await spawn('makeMutex')[join]();
    expect(result.mutex).toBeInstanceOf(Mutex);
    expect(result.words).toBeInstanceOf(SharedArrayBuffer);
  });

  test('throws the error of a module that fails to load, and so does ready', async () => {
    const thread = Thread.spawn(fixture('broken.js'));
    const error = await failure(() => thread[join]());
    expect(error).toBeInstanceOf(RangeError);
    expect(error.code).toBe('E_LOAD');
    expect(await failure(() => thread.ready)).toBe(error);
  });

  test('throws a subclass with its name, message, stack, code, cause and cloneable fields', async () => {
    const error = await failure(() => spawn('throwSubclass')[join]());
    expect(error).toBeInstanceOf(SyntaxError);
    expect({ ...error }).toEqual({ name: 'ParseError', code: 'E_PARSE', line: 12 });
    expect(error.message).toBe('bad token');
    expect(error.stack).toMatch(/throwSubclass .*jobs\.js/);
    expect(error.cause).toBeInstanceOf(RangeError);
    expect(error.cause.code).toBe('E_FAR');
  });

  test('gives up on a timeout or a signal, and can be called again', async () => {
    const thread = spawn('untilAborted');
    expect(await failure(() => thread[join]({ timeout: 5 }))).toBeInstanceOf(TimeoutError);
    const signal = AbortSignal.abort('reason');
    expect(await failure(() => thread[join]({ signal }))).toBe('reason');
    expect(thread.joinable).toBe(true);
    expect([thread.requestStop(), thread.requestStop()]).toEqual([true, false]);
    expect(await thread[join]()).toBe('stopped');
    expect(thread.joinable).toBe(false);
  });

  test("works with a factory's worker", async () => {
    const mutex = new Mutex();
    expect(await Thread.spawn(factory, { input: mutex })[join]()).toBe(mutex);
  });
});

describe('entries', () => {
  test('a path is taken from the working directory, and a URL may be a string', async () => {
    const entries = [relative(process.cwd(), fileURLToPath(JOBS)), JOBS.href];
    const joins = entries.map((entry, input) => Thread.spawn(entry, { input }).join());
    expect(await Promise.all(joins)).toEqual([0, 1]);
  });

  test('a module that calls serve, or a CommonJS one, can be named', async () => {
    const entries = [fixture('served.js'), fixture('common.cjs')];
    const joins = entries.map((entry) => Thread.spawn(entry, { fn: 'leaveTimers' }).join());
    expect(await Promise.all(joins)).toEqual(['done', 'common']);
  });

  test('a missing file or export is named', async () => {
    const [file, name] = [Thread.spawn(fixture('absent.js')), spawn('toString')];
    await expect(file.ready).rejects.toMatchObject({ code: 'ERR_MODULE_NOT_FOUND' });
    await expect(name.ready).rejects.toThrow(/no function named "toString". It exports .*whoAmI/);
  });

  test('a module that spawns itself while it loads is refused', async () => {
    await expect(Thread.spawn(fixture('recursive.js')).join()).rejects.toThrow(/isMainThread/);
  });

  test("a factory's worker keeps its own messages and workerData", async () => {
    const heard = [];
    let worker;
    const make = () => {
      worker = new Worker(fixture('served.js'), { workerData: 'data' });
      worker.on('message', (message) => heard.push(message)).postMessage('first');
      return worker;
    };
    const thread = Thread.spawn(make, { fn: 'eavesdrop' });
    await thread.ready;
    worker.postMessage('last');
    expect(await thread.join()).toEqual({ heard: ['first', 'last'], workerData: 'data' });
    expect(heard).toEqual(['from the worker']);
  });

  test("a factory's worker that fails to load, or never serves, is reported", async () => {
    const of = (name) => Thread.spawn(() => new Worker(fixture(name)));
    await expect(of('broken.js').join()).rejects.toThrow('cannot load');
    await expect(of('common.cjs').join()).rejects.toThrow(/did not call serve/);
    if (process.platform === 'linux') expect(() => of('broken.js').joinSync()).toThrow(/to load/);
  });

  test('serve needs a worker that a factory made', async () => {
    expect(() => serve({})).toThrow(UsageError);
    const [error] = await once(factory(), 'error');
    expect(error.message).toMatch(/factory/);
  });
});

describe('a thread', () => {
  test('ends when its function returns, whatever timers remain', async () => {
    expect(await spawn('leaveTimers').join()).toBe('done');
  });

  test('lives while its function is pending', async () => {
    const flag = words();
    const thread = spawn('bareWait', flag);
    await thread.ready;
    await expect(thread.join({ timeout: 100 })).rejects.toThrow(TimeoutError);
    Atomics.store(flag, 0, 1);
    Atomics.notify(flag, 0);
    expect(await thread.join()).toMatch(/^(ok|not-equal)$/);
  });

  test('survives an uncaught error that it handles itself', async () => {
    expect(await spawn('handleOwnError').join()).toBe('handled');
  });

  test('fails clearly if its result cannot be cloned', async () => {
    await expect(spawn('uncloneable').join()).rejects.toThrow(/result cannot be sent.*callback/);
  });

  test('can be given a handle whose class its entry does not import', async () => {
    const latch = new latchwork.Latch(1);
    expect(await spawn('default', latch).join()).toBe(latch);
  });

  test('takes over what is transferred', async () => {
    const [{ port1, port2 }, bytes] = [new MessageChannel(), new Uint8Array(5)];
    const thread = spawn('reply', { port: port2, bytes }, { transfer: [port2, bytes.buffer] });
    expect(bytes.length).toBe(0);
    expect(await once(port1, 'message')).toEqual([5]);
    await thread.join();
  });

  test('knows its id and name, and threads are ordered by id', async () => {
    const threads = [spawn('whoAmI', 0, { name: 'é'.repeat(20) }), spawn('whoAmI')];
    for (const thread of threads) {
      expect(await thread.join()).toEqual({ id: thread.id, name: thread.name });
    }
    const [first, second] = threads;
    expect([first.name, second.name]).toEqual(['é'.repeat(20), '']);
    const sorted = [second, Thread.current, first].sort(Thread.compare);
    expect(sorted.map(({ id }) => id)).toEqual([Thread.current.id, first.id, second.id]);
    expect([first.equals(first), first.equals(second)]).toEqual([true, false]);
  });

  test('can be asked to stop by another, but joined only by its parent', async () => {
    const thread = spawn('untilAborted');
    const found = await spawn('meddle', thread).join();
    expect(found).toEqual({ id: thread.id, first: true, error: 'UsageError' });
    expect(await thread.join()).toBe('stopped');
  });

  test('cannot join itself', async () => {
    const error = await failure(() => spawn('joinSelf').join());
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toMatch(/cannot join itself/);
  });

  test('gets the stack that it was given', async () => {
    const depth = (stackSizeMb) => spawn('depth', 0, { resourceLimits: { stackSizeMb } }).join();
    const [small, large] = await Promise.all([depth(0.5), depth(8)]);
    expect(large).toBeGreaterThan(8 * small);
  });

  test.runIf(process.platform === 'linux')('gets a priority of its own', async () => {
    const before = Thread.priority;
    expect(await spawn('priority', 0, { priority: 0 }).join()).toBe(0);
    expect(Thread.priority).toBe(before);
    expect(Thread.trySetPriority(before)).toBe('success');
  });
});

describe('disposal', () => {
  test('requests a stop and joins, and ending as asked is no error', async () => {
    const thread = spawn('sleepUntilStopped');
    await thread[Symbol.asyncDispose]();
    expect(() => thread.joinSync({ timeout: 0 })).toThrow(AbortError);
  });

  test('throws a failure that nobody has seen, once', async () => {
    const thread = spawn('throwValue', 7);
    expect(await failure(() => thread[Symbol.asyncDispose]())).toBe(7);
    await thread[Symbol.asyncDispose]();
  });
});

// A thread for each run, so there are few. The thread ends only by a stop or a kill.
test('any order of calls does what a plain state machine does', async () => {
  const outcomes = { stopped: 'stopped', killed: ThreadDiedError.name };
  const attempt = (call) => (async () => call())().catch((error) => error.name);
  const join = (method) => async (model, thread) => {
    const expected = model.detached ? 'UsageError' : (outcomes[model.end] ?? 'TimeoutError');
    const timeout = model.end ? Infinity : 0;
    expect(await attempt(() => thread[method]({ timeout }))).toBe(expected);
    model.joined ||= !model.detached && model.end !== undefined;
  };
  const steps = {
    join: join('join'),
    joinSync: join('joinSync'),
    async requestStop(model, thread) {
      expect(thread.requestStop()).toBe(!model.requested);
      model.requested = true;
      model.end ??= 'stopped';
    },
    async terminate(model, thread) {
      // After a stop request it would race with the return.
      if (model.end === 'stopped' && !model.joined) return;
      await thread.terminate();
      model.end ??= 'killed';
    },
    async detach(model, thread) {
      expect(await attempt(() => thread.detach())).toBe(model.detached ? 'UsageError' : undefined);
      model.detached = true;
    },
    async dispose(model, thread) {
      await thread[Symbol.asyncDispose]();
      if (model.detached || model.joined) return;
      Object.assign(model, { requested: true, joined: true, end: model.end ?? 'stopped' });
    },
  };
  const commands = Object.entries(steps).map(([name, step]) =>
    fc.constant({
      check: () => true,
      toString: () => name,
      async run(model, thread) {
        await step(model, thread);
        expect(thread.joinable).toBe(!model.joined && !model.detached);
        expect(thread.stopToken.stopRequested).toBe(model.requested === true);
      },
    }),
  );
  const property = fc.asyncProperty(
    fc.commands(commands, { maxCommands: 8, size: 'max' }),
    async (calls) => {
      const real = spawn('untilAborted');
      await fc.asyncModelRun(() => ({ model: {}, real }), calls).finally(() => real.terminate());
    },
  );
  await fc.assert(property, { numRuns: process.env.LATCHWORK_DEEP ? 300 : 20 });
});

test.for([
  [[7], TypeError, /entry must be a URL/],
  [[''], TypeError, /entry/],
  [[() => ({})], TypeError, /factory's result must be a new Worker/],
  [[JOBS, null], TypeError, /options/],
  [[JOBS, { fn: () => {} }], TypeError, /fn must be a string/],
  [[JOBS, { name: 1 }], TypeError, /name/],
  [[JOBS, { detached: 1 }], TypeError, /detached/],
  [[JOBS, { transfer: 1 }], TypeError, /transfer/],
  [[JOBS, { input: () => {} }], TypeError, /input cannot be sent/],
  [[factory, { input: () => {} }], TypeError, /input cannot be sent/],
  [[JOBS, { priority: NaN }], RangeError, /priority must be a number from 0 to 1/],
  [[JOBS, { resourceLimits: { stackSizeMb: 0 } }], RangeError, /stackSizeMb/],
  [[JOBS, { resourceLimits: { heap: 64 } }], RangeError, /maxOldGenerationSizeMb/],
  [[factory, { resourceLimits: {} }], UsageError, /factory/],
  [[factory, { transfer: [new ArrayBuffer(1)] }], UsageError, /factory/],
])('spawn refuses bad input at once: %#', ([args, Class, message]) => {
  expect(() => Thread.spawn(...args)).toThrow(Class);
  expect(() => Thread.spawn(...args)).toThrow(message);
});

describe('the calling thread', () => {
  test.for(['sleep', 'sleepSync'])('%s lasts long enough, and can be cut short', async (sleep) => {
    const start = performance.now();
    await Thread[sleep](30);
    expect(performance.now() - start).toBeGreaterThanOrEqual(30);
    expect(await failure(() => Thread[sleep](1e12, { timeout: 1 }))).toBeInstanceOf(TimeoutError);
    expect(await failure(() => Thread[sleep](NaN))).toBeInstanceOf(RangeError);
  });

  test.for(['sleepUntil', 'sleepUntilSync'])('%s reaches the time', async (sleepUntil) => {
    const time = Date.now() + 20;
    await Thread[sleepUntil](new Date(time));
    expect(Date.now()).toBeGreaterThanOrEqual(time);
    await Thread[sleepUntil](0);
    expect(await failure(() => Thread[sleepUntil](new Date(NaN)))).toBeInstanceOf(RangeError);
  });

  test('a stop ends a sleep', async () => {
    const source = new StopSource();
    const sleeping = Thread.sleep(Infinity, { signal: source.token });
    source.requestStop();
    await expect(sleeping).rejects.toThrow(AbortError);
  });

  test('yield lets the event loop turn, and yieldSync does not', async () => {
    let turned = false;
    setImmediate(() => (turned = true));
    Thread.yieldSync();
    expect(turned).toBe(false);
    await Thread.yield();
    expect(turned).toBe(true);
  });

  test('has one handle, can be renamed, and cannot exit unless latchwork started it', () => {
    expect(Thread.current).toBe(Thread.current);
    Thread.setName('tests');
    expect(Thread.current.name).toBe('tests');
    expect(Thread.hardwareConcurrency).toBe(availableParallelism());
    expect(() => Thread.exit()).toThrow(UsageError);
  });
});
