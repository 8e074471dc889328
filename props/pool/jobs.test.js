// What one job can do, on pools that stay up.
import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { getEventListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import fc from 'fast-check';
import { attach, FixedThreadPool, Latch, Mutex, share, StopSource, Thread } from 'latchwork';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { NAMES } from './fixtures/names.js';
import { arrivals, eventually, JOBS, newGate, occupy, onThread, open } from './support.js';
import { fixture, outcomeOf, range, startPool, words } from './support.js';

/** One worker and room for two jobs; and two workers and the default. */
let small, pair;

beforeAll(async () => {
  small = new FixedThreadPool(JOBS, { numThreads: 1, maxNumPendingJobs: 2, name: 'small' });
  pair = new FixedThreadPool(JOBS, { numThreads: 2 });
  await Promise.all([small.start(), pair.start()]);
});
afterEach(() => small.enable());
afterAll(() => Promise.all([small.stop(), pair.stop()]));

describe('values', () => {
  test('arrive as structuredClone would deliver them', async () => {
    const all = { withBigInt: true, withDate: true, withMap: true, withSet: true };
    await fc.assert(
      fc.asyncProperty(fc.anything({ ...all, withTypedArray: true }), async (value) => {
        expect(await pair.run('echo', value)).toEqual(structuredClone(value));
      }),
    );
  });

  test('of every kind and size keep their order, and are taken as they were at the call', async () => {
    const shared = words(1);
    const kinds = [
      (n) => ({ n }),
      (n) => ({ n, text: '語'.repeat(3000) }),
      (n) => ({ n, bytes: new Uint8Array(300_000).fill(n) }),
      (n) => ({ n, bytes: new Uint8Array(3_000_000).fill(n) }),
      (n) => ({ n, shared }),
      (n) => ({ n, shared, text: 'x'.repeat(100_000) }),
      (n) => ({ n, mutex: new Mutex() }),
    ];
    const settled = [];
    const runs = range(24).map(async (n) => {
      const input = kinds[n % kinds.length](n);
      const result = small.run('echo', input);
      input.n = -1;
      const { n: found, bytes, ...rest } = await result;
      settled.push(found);
      expect(bytes?.at(-1)).toBe(input.bytes && n);
      expect(rest.text).toBe(input.text);
      expect(rest.mutex).toBe(input.mutex);
    });
    await Promise.all(runs);
    expect(settled).toEqual(range(24));
  });

  test('go to the job of their name, whatever its length and characters', async () => {
    const pool = await startPool({}, { entry: fixture('names') });
    const calls = NAMES.flatMap((name) => [name, name]).map((name, i) => [name, { i }]);
    expect(await Promise.all(calls.map((call) => pool.run(...call)))).toEqual(calls);
  });

  test('plain jobs and results need no message', async () => {
    const { postMessage } = MessagePort.prototype;
    let posted = 0;
    MessagePort.prototype.postMessage = function (...args) {
      posted++;
      return postMessage.apply(this, args);
    };
    onTestFinished(() => void (MessagePort.prototype.postMessage = postMessage));
    await Promise.all(range(100).map((n) => pair.run('echo', { n, text: 'x'.repeat(n * 100) })));
    expect(posted).toBe(0);
    await pair.run('echo', words(1));
    expect(posted).toBeGreaterThan(0);
  });

  test('transferables move both ways', async () => {
    const buffer = Uint8Array.of(1, 2, 3).buffer;
    const result = small.run('flip', buffer, { transfer: [buffer] });
    expect(buffer.byteLength).toBe(0);
    expect([...new Uint8Array(await result)]).toEqual([3, 2, 1]);
    expect(await small.run('keptLength')).toBe(0);

    const { port1, port2 } = new MessageChannel();
    await small.run('greet', { port: port1 }, { transfer: [port1] });
    expect(await new Promise((resolve) => port2.once('message', resolve))).toBe('hello');
  });

  test('large buffers and ports move without a getter running under the lock', async () => {
    const buffer = new Uint8Array(1_000_000).fill(7).buffer;
    // An array's getter is left to the clone. It would throw if the pool's lock were held.
    const input = Object.defineProperty([buffer], 1, {
      enumerable: true,
      get: () => small.metrics.numFailed >= 0,
    });
    const [moved, wasFree] = await small.run('echo', input, { transfer: [buffer] });
    expect([buffer.byteLength, new Uint8Array(moved).at(-1), wasFree]).toEqual([0, 7, true]);
  });

  test('a job that is refused at once keeps its transferables', async () => {
    const buffer = new ArrayBuffer(8);
    small.disable();
    expect(await outcomeOf(small.run('flip', buffer, { transfer: [buffer] }))).toBe(
      'DisabledError',
    );
    expect(small.tryEnqueueJob('flip', buffer, { transfer: [buffer] }).status).toBe('disabled');
    expect(buffer.byteLength).toBe(8);
  });

  test('a job with a handle starts although its submitter blocks', () => {
    const latch = new Latch(2);
    pair.enqueueJobSync('countDown', { latch });
    pair.enqueueJobSync('countDown', { latch, large: new Uint8Array(100_000) });
    latch.waitSync();
    expect(latch.tryWait()).toBe(true);
  });

  test('an error keeps its name, message, stack, code, cause and fields', async () => {
    const error = await pair.run('fail').catch((thrown) => thrown);
    expect(error).toMatchObject({
      name: 'QuotaError',
      message: 'over quota',
      code: 'E_QUOTA',
      limit: 7,
    });
    expect(error.cause).toBeInstanceOf(TypeError);
    expect(error.stack).toContain('jobs.js');
    for (const value of [undefined, 0, 'text', { plain: 1 }]) {
      await expect(pair.run('throwValue', value)).rejects.toEqual(value);
    }
  });

  test('what cannot be sent fails that job only, and says why', async () => {
    await expect(small.run('echo', () => 1)).rejects.toThrow(/function cannot be cloned/i);
    await expect(small.run('echo', [words(1), () => 1])).rejects.toThrow(/input cannot be sent/);
    await expect(small.run('echo', 1, { transfer: [{}] })).rejects.toThrow(/input cannot be sent/);
    await expect(small.run('returnFunction')).rejects.toThrow(/function cannot be cloned/i);
    for (const name of ['missing', 'notAFunction', 'toString', '', '名']) {
      await expect(small.run(name)).rejects.toThrow(`no function named "${name}". It exports add,`);
    }
    await expect(small.run(7)).rejects.toThrow('fn must be the name of an export');
    await expect(small.run('echo', 1, { transfer: 1 })).rejects.toThrow('transfer must be');
    await expect(small.run('echo', 1, { maxRunTime: NaN })).rejects.toThrow(RangeError);
    await expect(small.enqueueJob('echo', 1, { onProgress: 1 })).rejects.toThrow('onProgress');
    expect(small.numPendingJobs).toBe(0);
    expect(await small.run('echo', 1)).toBe(1);
  });
});

describe('backpressure', () => {
  test('a submitter waits for room, and a wait that gives up has changed nothing', async () => {
    const release = await occupy(small);
    const counters = words(1);
    const jobs = range(2).map(() => small.tryEnqueueJob('count', { counters }).job);
    expect([small.numPendingJobs, small.numActiveThreads, small.queueCapacity]).toEqual([2, 1, 2]);
    expect(small.tryEnqueueJob('count', { counters })).toEqual({ status: 'full' });
    for (const timeout of [0, 5]) {
      await expect(small.enqueueJob('count', { counters }, { timeout })).rejects.toThrow(
        /timed out/,
      );
      expect(() => small.enqueueJobSync('count', { counters }, { timeout })).toThrow(/timed out/);
    }
    const controller = new AbortController();
    const waiting = small.enqueueJob('count', { counters }, { signal: controller.signal });
    await release();
    jobs.push(await waiting);
    controller.abort();
    expect(await Promise.all(jobs.map((job) => job.result))).toEqual([0, 1, 2]);
    await small.drain();
    expect(counters[0]).toBe(3);
  });

  test('disable fails waiting submitters at once, on any thread', async () => {
    const release = await occupy(small);
    const accepted = range(2).map((n) => small.run('echo', n));
    const waiting = outcomeOf(small.run('echo', 2));
    const thread = Thread.spawn(JOBS, {
      fn: 'submitSync',
      input: { pool: small, times: 1, counters: words(1) },
    });
    await thread.ready;
    small.disable();
    expect([await waiting, await outcomeOf(thread.join())]).toEqual([
      'DisabledError',
      'DisabledError',
    ]);
    await release();
    expect(await Promise.all(accepted)).toEqual([0, 1]);
  });

  test('with a capacity of 1, every one of many waiting submitters finishes', async () => {
    const pool = await startPool({ maxNumPendingJobs: 1 });
    const inputs = range(300);
    const results = await Promise.all([
      onThread('submitAll', { pool, inputs }),
      onThread('submitAll', { pool, inputs }),
      Promise.all(inputs.map((n) => pool.run('echo', n))),
    ]);
    expect(results).toEqual([inputs, inputs, inputs]);
  });

  test('the owner can block on a full queue, behind its own async calls', async () => {
    const log = words(401);
    for (const value of range(200)) void small.run('note', { log, value });
    for (const value of range(200)) small.enqueueJobSync('note', { log, value: 200 + value });
    small.drainSync();
    expect([...log.subarray(1)]).toEqual(range(400));
    expect(small.runSync('add', { a: 1, b: 2 })).toBe(3);
    expect(small.runSync('echo', new Uint8Array(4_000_000))).toHaveLength(4_000_000);
    expect(() => small.runSync('fail')).toThrow('over quota');
  });

  test('drain covers calls that still wait for room, and their results', async () => {
    let settled = 0;
    for (const n of range(50)) void small.run('echo', n).then(() => settled++);
    await small.drain();
    expect([settled, small.isEnabled]).toEqual([50, true]);
  });

  test('an idle worker takes the next job while another is busy', async () => {
    const release = await occupy(pair);
    const threads = await Promise.all(range(20).map(() => pair.run('whoAmI')));
    expect(new Set(threads).size).toBe(1);
    await release();
  });
});

describe('cancelling', () => {
  test('a pending job never runs, and a running one is asked to stop', async () => {
    const [gate, counters] = [newGate(), words(1)];
    const worker = await small.run('whoAmI');
    const running = await small.enqueueJob('spinUntilStopped', gate);
    await arrivals(gate);
    const pending = await small.enqueueJob('count', { counters });
    expect([pending.cancel(), pending.cancel(), running.cancel()]).toEqual([true, false, false]);
    expect(await outcomeOf(pending.result)).toBe('CancelledError');
    expect(await running.result).toBe('stopped');
    expect(await small.run('isStopped')).toBe(false);
    expect([await small.run('whoAmI'), counters[0]]).toEqual([worker, 0]);
  });

  test("a token's signal fires, and a token that outlives its job stays as it was", async () => {
    await small.run('keepToken');
    const sent = await small.run('giveToken');
    const gate = newGate();
    const job = await small.enqueueJob('awaitStop', gate);
    await arrivals(gate);
    job.cancel();
    expect(await outcomeOf(job.result)).toBe('AbortError');
    expect(sent.stopRequested).toBe(false);
    expect(await small.run('isKeptTokenStopped')).toBe(false);
  });

  const orders = [[], [0], [1], [2], [0, 1], [1, 0], [0, 2], [2, 0], [1, 2], [2, 1]];
  orders.push([0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]);
  test('of three jobs on one worker, aborted in every order, the others run', async () => {
    for (const order of orders) {
      const gate = newGate();
      const controllers = range(3).map(() => new AbortController());
      const runs = controllers.map(({ signal }) => outcomeOf(small.run('hold', gate, { signal })));
      await arrivals(gate);
      for (const index of order) controllers[index].abort();
      open(gate);
      const expected = range(3).map((index) => (order.includes(index) ? 'AbortError' : 'released'));
      expect(await Promise.all(runs)).toEqual(expected);
      await small.drain();
      expect(gate[1]).toBe(3 - order.filter((index) => index > 0).length);
    }
  });

  test('after a job that timed out and finishes later, each job gets its own result', async () => {
    const gate = newGate();
    const late = outcomeOf(small.run('hold', gate, { timeout: 30 }));
    const others = range(5).map((n) => small.run('echo', n));
    expect(await late).toBe('TimeoutError');
    open(gate);
    expect(await Promise.all(others)).toEqual(range(5));
  });

  test('10,000 jobs on one signal or token leave no listener', async () => {
    const { signal } = new AbortController();
    const source = new StopSource();
    let callbacks = 0;
    const onStop = source.token.onStop.bind(source.token);
    source.token.onStop = (callback) => onStop(() => (callbacks++, callback()));
    for (const each of [signal, source.token]) {
      await Promise.all(range(10_000).map((n) => pair.run('echo', n, { signal: each })));
    }
    source.requestStop();
    expect([getEventListeners(signal, 'abort').length, callbacks]).toEqual([0, 0]);
  });
});

describe('event loops', () => {
  test('a timer that a job started fires while the pool is idle', async () => {
    const gate = newGate();
    await small.run('startTimer', gate);
    await arrivals(gate);
    expect(small.numActiveThreads).toBe(0);
  });

  test('timers fire on a busy worker, and on a submitter in a tight loop', async () => {
    for (const submit of [() => small.run('echo', 1), () => pair.enqueueJob('echo', 1)]) {
      let fired = false;
      void delay(5).then(() => (fired = true));
      while (!fired) await submit();
    }
    const gate = newGate();
    small.enqueueJobSync('startTimer', gate);
    while (Atomics.load(gate, 1) === 0) small.enqueueJobSync('echo', 1);
    await Promise.all([small.drain(), pair.drain()]);
    expect(gate[1]).toBe(1);
  });
});

describe('reports', () => {
  test("all arrive in order before the result, in the caller's context", async () => {
    const storage = new AsyncLocalStorage();
    const report = (id, extra) =>
      storage.run(id, async () => {
        const seen = [];
        const onProgress = ({ i }) => seen.push([i, storage.getStore()]);
        const result = await pair.run('reportMany', { times: 100, extra }, { onProgress });
        expect([result, storage.getStore()]).toEqual(['done', id]);
        expect(seen).toEqual(range(100).map((i) => [i, id]));
      });
    await Promise.all([report('plain'), report('with messages', words(1))]);
    expect(await pair.run('reportMany', { times: 3 })).toBe('done');
  });

  test('metrics and diagnostics count jobs, and tell waiting from running', async () => {
    const events = [];
    const listener = (event) => events.push(event);
    subscribe('latchwork:pool:job', listener);
    onTestFinished(() => unsubscribe('latchwork:pool:job', listener));
    const before = small.metrics;
    const release = await occupy(small);
    (await small.enqueueJob('echo')).cancel();
    await small.enqueueJob('fail');
    await delay(40);
    await release();
    await small.drain();
    expect(events).toMatchObject([
      { pool: 'small', fn: 'echo', outcome: 'cancelled', waitTime: 0, runTime: 0 },
      { fn: 'hold', outcome: 'returned', error: undefined },
      { fn: 'fail', outcome: 'threw', error: { code: 'E_QUOTA' } },
    ]);
    expect(Math.min(events[1].runTime, events[2].waitTime)).toBeGreaterThan(30);
    const gained = (key) => small.metrics[key] - before[key];
    expect(['numSucceeded', 'numFailed', 'numCancelled'].map(gained)).toEqual([1, 1, 1]);
    expect(gained('totalRunTime')).toBeCloseTo(events[1].runTime + events[2].runTime, 1);
    expect(gained('totalWaitTime')).toBeCloseTo(events[1].waitTime + events[2].waitTime, 1);
    expect(small.metrics.maxWaitTime).toBeGreaterThanOrEqual(events[2].waitTime);
  });
});

describe('another thread', () => {
  test('sends and gets large values, handles and buffers', async () => {
    const mutex = new Mutex();
    const inputs = [1, new Uint8Array(4_000_000), { mutex }, { mutex, text: 'x'.repeat(99_999) }];
    const results = await onThread('submitAll', { pool: pair, inputs });
    expect([results[0], results[1].length, results[3].text.length]).toEqual([1, 4_000_000, 99_999]);
    expect(results[2].mutex).toBe(mutex);
    // A pool's worker is another thread too.
    expect(await small.run('flipThrough', { pool: pair })).toEqual({ left: 0, result: [3, 2, 1] });
    await expect(small.run('transferPort', { pool: pair })).rejects.toThrow(/Only the thread that/);
  });

  test('may end before its jobs run, while the owner blocks', async () => {
    const counters = words(1);
    Thread.spawn(JOBS, { fn: 'submitSync', input: { pool: small, times: 8, counters } }).joinSync();
    await eventually(() => Atomics.load(counters, 0) === 8);
    await small.drain();
    expect(counters[0]).toBe(8);
  });

  test('may not start or stop the pool, nor drain it from its own job', async () => {
    for (const method of ['start', 'stop', 'shutdown']) {
      await expect(small.run('call', { target: pair, method })).rejects.toThrow(/Only the thread/);
    }
    await expect(pair.run('call', { target: pair, method: 'drain' })).rejects.toThrow(/never end/);
    await pair.run('call', { target: small, method: 'disable' });
    expect(small.isEnabled).toBe(false);
  });
});

test('memory that was transferred away serves later values, and shows none of its old bytes', async () => {
  const pool = await startPool();
  const sizes = fc.array(fc.constantFrom(4095, 4096, 8192, 65_536), {
    minLength: 1,
    maxLength: 80,
  });
  const property = fc.asyncProperty(sizes, async (list) => {
    const bytesOf = (size, n) => Uint8Array.from({ length: size }, (_, i) => (i % 251) * n);
    const buffers = list.map((size, n) => bytesOf(size, n).buffer);
    const results = await Promise.all(
      buffers.map((buffer) => pool.run('flip', buffer, { transfer: [buffer] })),
    );
    expect(buffers.map(({ byteLength }) => byteLength)).toEqual(list.map(() => 0));
    expect(new Set(results).size).toBe(list.length);
    results.forEach((buffer, n) =>
      expect(Buffer.from(buffer).equals(bytesOf(list[n], n).reverse())).toBe(true),
    );
  });
  await fc.assert(property, { numRuns: 10 });
});

test('large results and stop tokens leave nothing in the pool, awaited or not', async () => {
  const pool = await startPool();
  const { state } = attach(share(pool).parts.submitter);
  const inUse = () => state.transact(() => state.store.heap.bytesInUse);
  const empty = inUse();
  const text = 'x'.repeat(100_000);
  for (let i = 0; i < 600; i++) pool.enqueueJobSync('echo', text);
  await expect(
    pool.run('echo', text, { signal: AbortSignal.timeout(0) }).catch(() => text),
  ).resolves.toBe(text);
  expect([pool.runSync('echo', text), await pool.run('isStopped')]).toEqual([text, false]);
  await eventually(() => inUse() === empty);
});
