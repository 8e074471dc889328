import { setImmediate as turn } from 'node:timers/promises';
import {
  Cache,
  codecs,
  OutOfMemoryError,
  share,
  StopSource,
  TimeoutError,
  UsageError,
} from 'latchwork';
import { describe, expect, onTestFinished, test } from 'vitest';
import { publishDeath } from '../../dist/core/deaths.js';
import { self } from '../../dist/core/self.js';
import { heapOf } from '../../dist/container/store.js';

/** A computation that ends when the test says so. */
function pending() {
  const job = { runs: 0 };
  const promise = new Promise((resolve, reject) => Object.assign(job, { resolve, reject }));
  job.compute = () => (job.runs++, promise);
  return job;
}

const never = () => new Promise(() => {});
const blocksOf = (cache) => heapOf(share(cache).parts).blocksInUse;

test('one call computes, and the others get copies of its result', async () => {
  const [cache, job] = [new Cache(), pending()];
  const calls = Array.from({ length: 2000 }, () => cache.getOrCompute('key', job.compute));
  expect([job.runs, cache.size, cache.has('key'), [...cache]]).toEqual([1, 0, false, []]);
  job.resolve({ n: 1 });
  const results = await Promise.all(calls);
  expect([job.runs, new Set(results).size, results.at(-1)]).toEqual([1, 2000, { n: 1 }]);
  expect(await cache.getOrCompute('key', job.compute)).toEqual({ n: 1 });
  expect([cache.stats.hits, cache.stats.misses, blocksOf(cache)]).toEqual([1, 2000, 2]);
});

test('undefined is a result like any other', () => {
  const cache = new Cache();
  cache.getOrComputeSync(1, () => undefined);
  expect(cache.getOrComputeSync(1, () => 'again')).toBeUndefined();
});

test('a computation holds no lock, so it may use the cache for other keys', () => {
  const cache = new Cache({ hashFunction: () => 0 });
  const fibonacci = (n) =>
    n < 2 ? n : cache.getOrComputeSync(n, (k) => fibonacci(k - 1) + fibonacci(k - 2));
  expect([fibonacci(50), cache.size]).toEqual([12_586_269_025, 49]);
});

describe('a waiter takes over, and nothing is stored, if the computation', () => {
  test('throws', async () => {
    const [cache, job] = [new Cache(), pending()];
    const calls = [job.compute, () => Promise.reject(new Error('second')), () => 3, () => 4];
    const outcomes = Promise.allSettled(calls.map((compute) => cache.getOrCompute(1, compute)));
    job.reject(new Error('first'));
    const seen = (await outcomes).map(({ value, reason }) => value ?? reason.message);
    expect(seen).toEqual(['first', 'second', 3, 3]);
  });

  test.for([
    ['cannot be encoded', () => () => 0, /function/],
    ['is too large', () => 'x'.repeat(5000), OutOfMemoryError],
  ])('gives a value that %s', async ([, make, error]) => {
    const cache = new Cache({ maxBytes: 4096 });
    const [first, second] = [async () => make(), () => 2].map((f) => cache.getOrCompute(1, f));
    await expect(first).rejects.toThrow(error);
    expect(await second).toBe(2);
  });

  test.for([
    ['outlasts its timeout', () => [{ timeout: 1 }], 'TimeoutError'],
    [
      'is aborted',
      (c = new AbortController()) => [{ signal: c.signal }, () => c.abort()],
      'AbortError',
    ],
    [
      'is stopped',
      (s = new StopSource()) => [{ signal: s.token }, () => s.requestStop()],
      'AbortError',
    ],
  ])('%s', async ([, arm, name]) => {
    const [cache, job, [options, fire]] = [new Cache(), pending(), arm()];
    const first = cache.getOrCompute(1, job.compute, options);
    const second = cache.getOrCompute(1, () => 'second');
    fire?.();
    await expect(first).rejects.toMatchObject({ name });
    expect(await second).toBe('second');
    job.resolve('late');
    await turn();
    expect([...cache]).toEqual([[1, 'second']]);
  });

  test('runs out of stack, at whatever depth', () => {
    const cache = new Cache();
    let deepest = 0;
    const dive = (n) => cache.getOrComputeSync((deepest = n), () => dive(n + 1));
    expect(() => dive(0)).toThrow(RangeError);
    expect([deepest > 100, blocksOf(cache), self.locksHeld]).toEqual([true, 1, 0]);
  });
});

test('a waiter that gives up leaves the computation alone', async () => {
  const [cache, job] = [new Cache(), pending()];
  const first = cache.getOrCompute(1, job.compute);
  await expect(cache.getOrCompute(1, never, { timeout: 0 })).rejects.toThrow(TimeoutError);
  expect(() => cache.getOrComputeSync(1, never, { timeout: 1 })).toThrow(TimeoutError);
  job.resolve('value');
  expect([await first, cache.get(1)]).toEqual(['value', 'value']);
});

test.for([
  ['set', (cache) => cache.set(1, 'set'), 'set'],
  [
    'insertBulk',
    (cache) =>
      cache.insertBulk([
        [0, 0],
        [1, 'set'],
      ]),
    'set',
  ],
  ['delete', (cache) => cache.delete(1), 'fresh'],
  ['eraseBulk', (cache) => cache.eraseBulk([0, 1]), 'fresh'],
  ['clear', (cache) => cache.clear(), 'fresh'],
])('after a %s, a stale result goes to its own caller only', async ([, change, expected]) => {
  const [cache, stale, fresh] = [new Cache(), pending(), pending()];
  const [first, second] = [stale, fresh].map((job) => cache.getOrCompute(1, job.compute));
  change(cache);
  while (!cache.has(1) && fresh.runs === 0) await turn();
  stale.resolve('stale');
  expect([await first, cache.peek(1)]).toEqual(['stale', expected === 'set' ? 'set' : undefined]);
  fresh.resolve('fresh');
  expect([await second, cache.get(1)]).toEqual([expected, expected]);
});

test('asking for a key inside its own computation is an error', async () => {
  const cache = new Cache();
  const inside = /inside that key's own computation/;
  const again = () => cache.getOrComputeSync(1, () => 0, { timeout: 60_000 });
  expect(() => cache.getOrComputeSync(1, () => cache.getOrComputeSync(2, again))).toThrow(inside);
  await expect(cache.getOrCompute(1, () => cache.getOrCompute(1, never))).rejects.toThrow(inside);
  const later = async () => (await turn(), cache.getOrComputeSync(1, () => 0));
  await expect(cache.getOrCompute(1, later)).rejects.toThrow(UsageError);
  expect(blocksOf(cache)).toBe(1);
});

test('bad arguments are refused by name, even on a hit', async () => {
  const cache = new Cache().set(1, 1);
  await expect(cache.getOrCompute(1, 5)).rejects.toThrow(/compute must be a function/);
  await expect(cache.getOrCompute(1, never, { ttl: 0 })).rejects.toThrow(/ttl must be/);
  await expect(cache.getOrCompute({}, never)).rejects.toThrow(/key must be/);
  const signal = AbortSignal.abort('why');
  await expect(cache.getOrCompute(1, never, { signal })).rejects.toBe('why');
  expect(() => cache.getOrComputeSync(1, async () => 0)).toThrow(/must not be async/);
  expect(() => cache.getOrComputeSync(2, never)).toThrow(/must not return a promise/);
  expect(cache.getOrComputeSync(2, () => 2)).toBe(2);
});

test('a key that changes during its computation is stored as it was', () => {
  const cache = new Cache({ keyCodec: codecs.bytes });
  cache.getOrComputeSync(Uint8Array.of(1), (key) => ++key[0]);
  expect([[...cache], blocksOf(cache)]).toEqual([[[Uint8Array.of(1), 2]], 2]);
});

test('a callback that throws as a call makes room leaves no flight behind', () => {
  const cache = new Cache({ maxBytes: 1024 });
  for (let key = 0; cache.stats.evictions === 0; key++) cache.set(key, key);
  cache.setPostEvictionCallback(() => {
    throw new Error('callback');
  });
  expect(() => cache.getOrComputeSync('k'.repeat(100), () => 1)).toThrow();
  expect(blocksOf(cache)).toBe(cache.size + 1);
});

describe('in a full cache', () => {
  test('flights outlast evictions, rehashes and compaction', async () => {
    const cache = new Cache({ maxBytes: 2 ** 14 });
    const jobs = [];
    for (let i = 0; i < 3000; i++) {
      cache.set(i, 'x'.repeat((i * 37) % 500));
      if (i % 100 !== 0) continue;
      const job = pending();
      jobs.push([`job ${i}`, job, cache.getOrCompute(`job ${i}`, job.compute)]);
    }
    for (const [key, job, call] of jobs) {
      job.resolve(key);
      expect([await call, cache.get(key)]).toEqual([key, key]);
    }
    expect(blocksOf(cache)).toBe(cache.size + 1);
  });

  test('a flight that finds only flights is refused, and a set cancels them', async () => {
    const [cache, job] = [new Cache({ maxBytes: 1024 }), pending()];
    const calls = Array.from({ length: 40 }, (_, key) => cache.getOrCompute(key, job.compute));
    const outcomes = Promise.allSettled(calls);
    await expect(calls[39]).rejects.toThrow(/no room for one more computation/);
    await expect(cache.getOrCompute('k'.repeat(2000), never)).rejects.toThrow(OutOfMemoryError);
    const waiter = cache.getOrCompute(0, () => 'second');
    cache.set('large', 'x'.repeat(200));
    expect(await waiter).toBe('second');
    job.resolve('stale');
    expect((await outcomes).filter(({ value }) => value).length).toBe(job.runs);
    expect([...cache.values()]).not.toContain('stale');
  });
});

test.for([1024, 2 ** 20])('the flights of dead threads do not pile up in %d bytes', (maxBytes) => {
  const { id, locksHeld } = self;
  onTestFinished(() => void Object.assign(self, { id, locksHeld }));
  const cache = new Cache({ maxBytes });
  for (let key = 0; key < 300; key++) {
    self.id = maxBytes * 10 + key;
    cache.getOrCompute(key, never).catch(expect.unreachable);
    publishDeath(self.id);
  }
  expect(blocksOf(cache)).toBeLessThan(5);
});
