import { Cache, codecs } from 'latchwork';
import { assertPasses } from 'latchwork/testing';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';

let time;
beforeEach(() => {
  time = 1e12;
  vi.spyOn(Date, 'now').mockImplementation(() => time);
});
afterEach(() => vi.restoreAllMocks());

test('no call shows an entry from its deadline on, and a read does not renew it', () => {
  const cache = new Cache({ ttl: 10 }).set('a', 1).set('b', 2, { ttl: Infinity });
  time += 9;
  expect([cache.ttl, cache.get('a')]).toEqual([10, 1]);
  time++;
  const visited = [];
  cache.visit((_, key) => visited.push(key));
  expect([cache.get('a'), cache.peek('a'), cache.has('a')]).toEqual([undefined, undefined, false]);
  expect([cache.size, [...cache.keys()], visited]).toEqual([1, ['b'], ['b']]);
  expect([cache.getOrComputeSync('a', () => 3), cache.stats.expirations]).toEqual([3, 1]);
});

test("a computed entry's ttl counts from the end of its computation", async () => {
  const cache = new Cache();
  await cache.getOrCompute('a', () => (time += 100), { ttl: 10 });
  time += 9;
  expect(cache.has('a')).toBe(true);
  time++;
  expect(cache.has('a')).toBe(false);
});

test('a bad ttl is refused by name, and changes nothing', () => {
  const cache = new Cache().set('a', 1);
  for (const ttl of [0, -1, NaN, '5', null]) {
    expect(() => new Cache({ ttl })).toThrow(/ttl must be a number of milliseconds above 0/);
    expect(() => cache.set('a', 2, { ttl })).toThrow(/ttl must be/);
    expect(() => cache.insertBulk([['a', 2]], { ttl })).toThrow(/ttl must be/);
  }
  expect(() => cache.set('a', 2, 1000)).toThrow(/options must be an object/);
  expect([cache.get('a'), cache.set('b', 1, { ttl: 1e-9 }).has('b')]).toEqual([1, true]);
});

test.for(['lru', 'fifo', 'sieve'])(
  'under %s, at maxBytes, no live entry goes while an expired one takes up room',
  (evictionPolicy) => {
    const cache = new Cache({ evictionPolicy, maxBytes: 2 ** 15, valueCodec: codecs.string });
    const deadlines = new Map();
    cache.setPostEvictionCallback((_, key) => {
      const soonest = Math.min(...deadlines.values());
      if (soonest <= time) expect(deadlines.get(key)).toBe(soonest);
      deadlines.delete(key);
    });
    for (let i = 0; i < 3000; i++, time++) {
      const ttl = i % 5 === 0 ? Infinity : 1 + ((i * 7919) % 150);
      cache.set(i, 'x'.repeat((i * 37) % 900), { ttl }).get(i - (i % 11));
      deadlines.set(i, time + ttl);
    }
    expect(new Set(cache.keys())).toEqual(
      new Set([...deadlines.keys()].filter((key) => deadlines.get(key) > time)),
    );
    expect(Math.min(cache.stats.evictions, cache.stats.expirations)).toBeGreaterThan(300);
  },
);

test('a cache with no entry that expires never reads the clock, and its entries are no larger', () => {
  const cache = new Cache({ keyCodec: codecs.int32, valueCodec: codecs.int32 });
  const empty = cache.numBytesInUse;
  cache.set(1, 1).get(1);
  expect([[...cache], cache.size, cache.numBytesInUse - empty]).toEqual([[[1, 1]], 1, 40]);
  expect(Date.now).not.toHaveBeenCalled();
});

test('in the explorer, entries expire by its virtual clock', async () => {
  const scenario = new URL('./fixtures/expiry.scenario.js', import.meta.url);
  await assertPasses(scenario, { strategy: 'exhaustive', preemptions: 1 });
});
