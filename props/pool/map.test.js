// pool.map on real workers. Most sources begin with enough tiny items for batches to form.
import { getEventListeners } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import fc from 'fast-check';
import { FixedThreadPool, StopSource, Thread } from 'latchwork';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { arrivals, eventually, fixture, newGate, open } from './support.js';
import { newPool, range, startPool, words } from './support.js';

const entry = fixture('map-jobs');
const runs = words(5000);
let pool;

beforeAll(async () => {
  pool = new FixedThreadPool(entry, { numThreads: 2, setup: 'setUp', setupInput: runs });
  await pool.start();
});
afterAll(() => pool.stop());

async function collect(results) {
  const values = [];
  try {
    for await (const value of results) values.push(value.n ?? value);
    return { values };
  } catch (error) {
    return { values, error };
  }
}

function* endless(state = {}) {
  try {
    for (state.read = 0; ;) yield state.read++;
  } finally {
    state.isClosed = true;
  }
}

const SOURCES = {
  array: (items) => items,
  stream: (items) => Readable.from(items),
  web: (items) => ReadableStream.from(items),
  async *bursts(items) {
    for (const [i, item] of items.entries()) {
      if (i % 100 === 99) await new Promise(setImmediate);
      yield item;
    }
  },
};

const ODD = ['awaits', 'returnsMuch', 'returnsShared', 'reuses', 'transfers', 'dawdles'];
const FAILURES = {
  throws: 'RangeError',
  rejects: 'RangeError',
  returnsFunction: 'TypeError',
  holdsFunction: 'TypeError',
};
const INPUTS = {
  holdsFunction: (n) => ({ n, fn() {} }),
  holdsMuch: (n) => ({ n, bytes: new Uint8Array(200_000) }),
  holdsShared: (n) => ({ n, memory: words(1) }),
};

test('gives what a plain loop would, up to the first failure, and runs no item twice', async () => {
  const oddity = fc.constantFrom(...ODD, ...ODD, 'holdsMuch', 'holdsShared');
  const place = fc.noBias(fc.nat(1500));
  const plan = fc.record({
    length: place,
    odd: fc.array(fc.tuple(place, oddity), { maxLength: 12 }),
    failing: fc.array(fc.tuple(place, fc.constantFrom(...Object.keys(FAILURES))), { maxLength: 2 }),
    source: fc.constantFrom(...Object.keys(SOURCES)),
    ordered: fc.boolean(),
    concurrency: fc.constantFrom(undefined, 1, 3),
  });
  await fc.assert(
    fc.asyncProperty(plan, async ({ length, odd, failing, source, ordered, concurrency }) => {
      runs.fill(0);
      const kinds = new Map([...odd, ...failing]);
      const items = range(length).map((n) =>
        kinds.has(n) ? (INPUTS[kinds.get(n)]?.(n) ?? { n, does: kinds.get(n) }) : n,
      );
      const end = range(length).find((n) => kinds.get(n) in FAILURES) ?? length;
      const results = pool.map('item', SOURCES[source](items), { ordered, concurrency });
      const { values, error } = await collect(results);
      await pool.drain();
      const before = ordered ? values : values.filter((n) => n < end).sort((a, b) => a - b);
      expect(before).toEqual(range(end));
      expect(error?.name).toBe(end < length ? FAILURES[kinds.get(end)] : undefined);
      if (error?.name === 'RangeError') expect(error.message).toBe(`item ${end}`);
      expect(new Set(values).size).toBe(values.length);
      expect(Math.max(...runs)).toBeLessThanOrEqual(1);
    }),
    { numRuns: 60 },
  );
});

describe('batches', () => {
  const numJobs = ({ metrics }) => metrics.numSucceeded;

  test('form from tiny items', async () => {
    const before = numJobs(pool);
    expect((await collect(pool.map('item', range(50_000)))).values).toEqual(range(50_000));
    expect(numJobs(pool) - before).toBeLessThan(25_000);
  });

  test.each([
    ['exits', 'ThreadDiedError'],
    ['hangs', 'TimeoutError'],
  ])('keep the results before an item that %s', async (does, name) => {
    const own = await startPool({ maxRunTime: 1000 }, { entry });
    const items = range(6000).map((n) => (n === 5000 ? { n, does } : n));
    const { values, error } = await collect(own.map('item', items));
    expect([values, error.name]).toEqual([range(5000), name]);
  });

  test('hold back no item from a source that waits for its result', async () => {
    let seen = -1;
    async function* source() {
      for (const n of range(3000)) {
        yield n;
        if (n % 500 === 499) await eventually(() => seen === n);
      }
    }
    for await (seen of pool.map('item', source()));
    expect(seen).toBe(2999);
  });

  test('take each item as it was when the source gave it', async () => {
    function* source(item = {}) {
      for (const n of range(4000))
        yield Object.assign(item, { n, memory: n % 700 === 0 && words(1) });
    }
    expect((await collect(pool.map('item', source()))).values).toEqual(range(4000));
  });

  test('work on a thread that was given the pool', async () => {
    const thread = Thread.spawn(entry, { fn: 'sumThrough', input: { pool, count: 5000 } });
    expect(await thread.join()).toBe((5000 * 4999) / 2);
  });
});

test('reads ahead by a bounded amount, and closes the source when the loop is left', async () => {
  const state = {};
  for await (const n of pool.map('item', endless(state), { concurrency: 2 })) {
    if (n % 10_000 === 0) await pool.drain();
    if (state.read - n > 4 * 8192) expect.unreachable(`${state.read} read at ${n}`);
    if (n === 200_000) break;
  }
  expect(state.isClosed).toBe(true);
});

test('runs no more items at once than concurrency', async () => {
  const inputs = Array(200).fill(words(1));
  const { values } = await collect(pool.map('overlap', inputs, { concurrency: 1 }));
  expect(values).toEqual(Array(200).fill(1));
});

test('gives results as they finish, and cancels the pending ones when the loop is left', async () => {
  const own = await startPool({ numThreads: 2 });
  const gates = range(6).map(newGate);
  const results = own.map('hold', gates, { ordered: false });
  const first = results.next();
  await arrivals(gates[1]);
  open(gates[1]);
  expect((await first).done).toBe(false);
  await arrivals(gates[2]);
  await results.return();
  gates.forEach(open);
  await own.drain();
  expect(gates.map((gate) => gate[1])).toEqual([1, 1, 1, 0, 0, 0]);
});

test("throws the source's error after the results before it", async () => {
  function* source() {
    yield* range(3000);
    throw new SyntaxError('bad line');
  }
  const { values, error } = await collect(pool.map('item', source()));
  expect([values, error.message]).toEqual([range(3000), 'bad line']);
});

test('fits stream.pipeline', async () => {
  const { values } = await pipeline(
    Readable.from(range(3000)),
    (s) => pool.map('item', s),
    collect,
  );
  expect(values).toEqual(range(3000));
});

describe('a signal', () => {
  test('ends a loop whose stream is idle, and closes that stream', async () => {
    const controller = new AbortController();
    const stream = new PassThrough({ objectMode: true });
    const results = pool.map('item', stream, { signal: controller.signal });
    stream.write(7);
    expect(await results.next()).toEqual({ done: false, value: 7 });
    const pending = results.next();
    controller.abort('enough');
    await expect(pending).rejects.toBe('enough');
    expect(stream.destroyed).toBe(true);
    expect(await results.next()).toEqual({ done: true, value: undefined });
  });

  test('that has fired lets nothing be read', async () => {
    const [source, state] = [new StopSource(), {}];
    source.requestStop();
    const { values, error } = await collect(
      pool.map('item', endless(state), { signal: source.token }),
    );
    expect([values, error.name, state.read]).toEqual([[], 'AbortError', undefined]);
  });

  test('is let go however the loop ends', async () => {
    const { signal } = new AbortController();
    await collect(pool.map('item', [1], { signal }));
    await collect(pool.map('item', [{ n: 1, does: 'throws' }], { signal }));
    for await (const n of pool.map('item', endless(), { signal })) if (n === 3) break;
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

test('return() ends a next() that waits for an idle generator', async () => {
  async function* idle() {
    yield await new Promise(() => undefined);
  }
  const results = pool.map('item', idle());
  const pending = results.next();
  await new Promise(setImmediate);
  await results.return();
  expect((await pending).done).toBe(true);
});

test('says what is wrong with its arguments, or with the pool', async () => {
  expect(() => pool.map('item', 5)).toThrow(/inputs must be an iterable/);
  expect(() => pool.map(5, [])).toThrow(/fn must be/);
  expect(() => pool.map('item', [], { concurrency: 0 })).toThrow(/concurrency/);
  expect(() => pool.map('item', [], { ordered: 1 })).toThrow(/ordered must be a boolean/);
  expect(() => pool.map('item', [], { signal: {} })).toThrow(/signal must be/);
  expect((await collect(newPool().map('echo', [1]))).error.message).toMatch(/is not started/);
});
