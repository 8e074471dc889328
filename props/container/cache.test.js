import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { Cache, codecs, OutOfMemoryError, share } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { CONTROL_WORDS, MASK } from '../../dist/container/layout.js';
import { heapOf } from '../../dist/container/store.js';
import { RW_WORDS } from '../../dist/sync/protocols/shared-mutex.js';

function watched(options) {
  const cache = new Cache(options);
  const evicted = [];
  cache.setPostEvictionCallback((_, key) => evicted.push(key));
  return { cache, evicted };
}

test('one watermark stands for both, and none means no limit', () => {
  const marks = (cache) => [cache.lowWatermark, cache.highWatermark, cache.evictionPolicy];
  expect(marks(new Cache())).toEqual([Infinity, Infinity, 'lru']);
  expect(marks(new Cache({ highWatermark: 3 }))).toEqual([3, 3, 'lru']);
  expect(marks(new Cache({ lowWatermark: 2, evictionPolicy: 'fifo' }))).toEqual([2, 2, 'fifo']);
});

test('bad arguments are refused by name', () => {
  expect(() => new Cache({ evictionPolicy: 'LRU' })).toThrow(/evictionPolicy must be one of/);
  expect(() => new Cache({ lowWatermark: 0 })).toThrow(/lowWatermark must be/);
  expect(() => new Cache({ highWatermark: NaN })).toThrow(/highWatermark must be/);
  expect(() => new Cache({ lowWatermark: 3, highWatermark: 2 })).toThrow(/at most highWatermark/);
  expect(() => new Cache().setPostEvictionCallback(1)).toThrow(/callback must be a function/);
});

describe('the post-eviction callback', () => {
  test('may call the cache, and sees the finished call', () => {
    const cache = new Cache({ lowWatermark: 1, highWatermark: 3 });
    const log = [];
    cache.setPostEvictionCallback((value, key) => {
      log.push([key, value, cache.has('d')]);
      if (key === 'a') cache.set('nested', 0).delete('nested');
    });
    cache.set('a', 1).set('b', 2).set('c', 3).set('d', 4);
    expect(log).toEqual([
      ['a', 1, true],
      ['nested', 0, true],
      ['b', 2, true],
      ['c', 3, true],
    ]);
  });

  test('hears of every eviction although it throws', () => {
    const cache = new Cache().set('a', 1).set('b', 2).set('c', 3);
    cache.setPostEvictionCallback((_, key) => {
      throw key;
    });
    expect(() => cache.eraseBulk(['a', 'b'])).toThrow(
      expect.objectContaining({ errors: ['a', 'b'] }),
    );
    expect(() => cache.popFront()).toThrow('c');
    cache.setPostEvictionCallback(undefined);
    expect([cache.set('d', 4).popFront(), cache.size]).toEqual([true, 0]);
  });
});

describe('at maxBytes', () => {
  test('it evicts in order to make room, and reports each entry', () => {
    const write = fc.tuple(fc.nat(40), fc.oneof(fc.nat(40), fc.nat(3000)));
    fc.assert(
      fc.property(fc.array(write, { minLength: 50, maxLength: 120 }), (writes) => {
        const { cache, evicted } = watched({ maxBytes: 4096, valueCodec: codecs.string });
        const model = new Map();
        for (const [key, length] of writes) {
          const value = String(key % 10).repeat(length);
          cache.set(key, value);
          // Making room for more buckets never evicts the key itself, as only a new key needs them.
          model.delete(key);
          for (const gone of evicted.splice(0)) {
            expect(gone).toBe(model.keys().next().value);
            model.delete(gone);
          }
          model.set(key, value);
        }
        expect([...cache]).toEqual([...model]);
      }),
      { numRuns: 40 },
    );
  });

  test.for([1000, 5000, 9001])('with %i bytes, a value fits or evicts nothing', (maxBytes) => {
    const { cache, evicted } = watched({ maxBytes, valueCodec: codecs.bytes });
    for (let key = 0; key < 500; key++) cache.set(key, new Uint8Array());
    evicted.length = 0;
    const fits = (length) => {
      try {
        cache.insertBulk([
          ['small', new Uint8Array()],
          ['big', new Uint8Array(length)],
        ]);
        return true;
      } catch (error) {
        expect([error instanceof OutOfMemoryError, evicted]).toEqual([true, []]);
        return false;
      }
    };
    let length = maxBytes;
    while (!fits(length)) length--;
    expect([cache.size, cache.get('big').length]).toEqual([1, length]);
    // All that the heap has, less the first buckets and the entry's header and key.
    expect(length).toBe(heapOf(share(cache).parts).largestBlock - 48 - 28);
  });

  /** Sets values of these lengths, and returns the worst eviction and the lowest fill that it saw. */
  function churn(maxBytes, lengths) {
    const cache = new Cache({ maxBytes, keyCodec: codecs.int32, valueCodec: codecs.bytes });
    const room = (length) => length + 44;
    let evicted = [];
    cache.setPostEvictionCallback((value, key) => {
      evicted.push(room(value.length));
      if (!value.every((byte) => byte === (key & 255))) throw new Error(`${key} is damaged`);
    });
    const seen = { worstRatio: 0, lowestFill: 1 };
    let isFull = false;
    for (const [key, length] of lengths.entries()) {
      evicted = [];
      cache.set(key, new Uint8Array(length).fill(key));
      // Reads scatter the eviction order over the heap.
      for (const step of [7, 11]) cache.get(key - ((key * step * 7919) % cache.size));
      isFull ||= evicted.length > 0;
      const allButLast = evicted.slice(0, -1).reduce((sum, bytes) => sum + bytes, 0);
      seen.worstRatio = Math.max(seen.worstRatio, allButLast / room(length));
      if (isFull) seen.lowestFill = Math.min(seen.lowestFill, cache.numBytesInUse / maxBytes);
    }
    expect(isFull).toBe(true);
    return seen;
  }

  test.for([
    [
      'a few large among small',
      fc.oneof({ arbitrary: fc.constant(400), weight: 200 }, fc.constant(20_000)),
    ],
    ['of every size', fc.tuple(fc.nat(13), fc.nat(99)).map(([log, more]) => 2 ** log + more)],
  ])('with values %s, it evicts about what it needs and stays full', ([, length]) => {
    const lengths = fc.sample(length, { seed: 1, numRuns: 6000, unbiased: true });
    const { worstRatio, lowestFill } = churn(2 ** 19, lengths);
    expect(worstRatio).toBeLessThanOrEqual(2);
    expect(lowestFill).toBeGreaterThanOrEqual(0.85);
  });

  test('room for more buckets is made a little at a time', () => {
    const lengths = [...Array(150).fill(500), ...Array(4000).fill(4)];
    expect(churn(2 ** 16, lengths).worstRatio).toBeLessThanOrEqual(2);
  });

  test('small entries that replace large ones get more buckets', () => {
    const cache = new Cache({ maxBytes: 2 ** 19 });
    for (let i = 0; i < 1200; i++) cache.set(-i, 'x'.repeat(500));
    for (let i = 1; i < 30_000; i++) cache.set(i, i);
    expect(cache.size).toBeGreaterThan(8000);
    expect(cache.size / (share(cache).parts.control[MASK] + 1)).toBeLessThanOrEqual(4);
  });
});

test('SIEVE beats LRU on the skewed trace of docs/data/cache.md, by the ratios that it gives', () => {
  const page = readFileSync(new URL('../../docs/data/cache.md', import.meta.url), 'utf8');
  const rows = [...page.matchAll(/^\| ([\d,]+) entries +\| (.*)% +\| (.*)% +\| (.*)% +\|$/gm)];
  expect(rows).toHaveLength(2);
  const trace = zipfTrace(100_000, 200_000);
  for (const [, size, ...claimed] of rows) {
    const ratios = ['fifo', 'lru', 'sieve'].map((evictionPolicy) => {
      const highWatermark = Number(size.replace(',', ''));
      const cache = new Cache({ evictionPolicy, highWatermark });
      for (const key of trace) if (cache.get(key) === undefined) cache.set(key, 1);
      return ((100 * cache.stats.hits) / trace.length).toFixed(1);
    });
    expect(ratios).toEqual(claimed);
  }
});

/** Key number n comes up in proportion to 1 / n. */
function zipfTrace(numKeys, length) {
  let sum = 0;
  const upTo = Array.from({ length: numKeys }, (_, key) => (sum += 1 / (key + 1)));
  let seed = 1;
  return Array.from({ length }, () => {
    const point = ((seed = (seed * 48_271) % (2 ** 31 - 1)) / 2 ** 31) * sum;
    let key = 0;
    for (let step = 2 ** 20; step >= 1; step /= 2) if (upTo[key + step - 1] < point) key += step;
    return key;
  });
}

test('readers in every place of the lock, guests included, are counted', () => {
  const cache = new Cache({ evictionPolicy: 'fifo' }).set('a', 1);
  const { control } = share(cache).parts;
  const lock = control.subarray(CONTROL_WORDS, CONTROL_WORDS + RW_WORDS);
  for (const taken of [0, 1, 20, RW_WORDS]) {
    // Another thread's id in the first word, and in so many seats.
    lock.fill(999 << 4, 0, taken).fill(0, 1, 3);
    expect([cache.get('a'), cache.get('b'), cache.peek('a')]).toEqual([1, undefined, 1]);
  }
  lock.fill(0);
  expect(cache.stats).toEqual({ hits: 4, misses: 4, evictions: 0, expirations: 0 });
});
