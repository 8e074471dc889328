import {
  codecs,
  OutOfMemoryError,
  StripedUnorderedMap,
  StripedUnorderedMultiMap,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';

const range = (length) => Array.from({ length }, (_, i) => i);
const snapshot = (map) => ({ entries: [...map].sort(), size: map.size, bytes: map.numBytesInUse });

function throwsOnCall(number, result) {
  let calls = 0;
  return (slot) => {
    if (++calls === number) throw new Error('from the visitor');
    return result(slot);
  };
}

test('a visitor that throws changes nothing, not even what it visited before', () => {
  const map = new StripedUnorderedMultiMap();
  map.insertBulk(range(12).map((i) => [i % 3, i]));
  const before = snapshot(map);
  const assign = (slot) => void (slot.value = 'changed'.repeat(9));
  for (const call of [
    () => map.visit(throwsOnCall(12, assign)),
    () => map.visit(1, throwsOnCall(3, assign)),
    () => map.visitReadOnly(throwsOnCall(7, () => true)),
    () =>
      map.setComputedValueAll(
        1,
        throwsOnCall(4, () => 'changed'),
      ),
    () => map.setComputedValueFirst('new', throwsOnCall(1)),
    () =>
      map.eraseAllIf(
        1,
        throwsOnCall(4, () => true),
      ),
  ]) {
    expect(call).toThrow('from the visitor');
    expect(snapshot(map)).toEqual(before);
  }
});

test('computed values and predicates may be neither async nor call the map', () => {
  const map = new StripedUnorderedMap().set('a', 1);
  expect(() => map.setComputedValue('a', async () => 2)).toThrow(/must not be async/);
  expect(() => map.eraseIf('a', async () => false)).toThrow(/must not be async/);
  expect(() => map.setComputedValue('a', () => map.get('b'))).toThrow(UsageError);
  expect(() => map.eraseIf('a', () => map.rehash(64))).toThrow(UsageError);
  expect(() => map.visitReadOnly(() => map.delete('a'))).toThrow(UsageError);
  expect([...map]).toEqual([['a', 1]]);
});

test.each([StripedUnorderedMap, StripedUnorderedMultiMap])(
  'a read-only visitor may read (%#)',
  (Class) => {
    const map = new Class();
    map.insertBulk(range(100).map((key) => [key, -key]));
    const walk = (onEach) => {
      const seen = [];
      const count = map.visitReadOnly((value, key) => (onEach(key), seen.push([key, value]) < 90));
      return { seen, count };
    };
    const reading = walk((key) => {
      if (key % 7 !== 3) return;
      expect([map.has(99 - key), map.size, [...map].length]).toEqual([true, 100, 100]);
      expect(map.visitReadOnly(key, () => map.has(0))).toBe(1);
      expect(() => map.insert(key, 0)).toThrow(UsageError);
      expect(() => map.clear()).toThrow(UsageError);
    });
    expect(reading).toEqual(walk(() => {}));
    expect(reading.count).toBe(-90);
    expect(() => map.visitReadOnly(() => map.has(1) && JSON.parse(''))).toThrow(SyntaxError);
    map.clear();
    expect(map.size).toBe(0);
  },
);

test('a visitor may change a value in place', () => {
  const map = new StripedUnorderedMap().set('a', { list: [] });
  map.visit('a', (slot) => void slot.value.list.push(1));
  expect(map.get('a')).toEqual({ list: [1] });
});

describe('at maxBytes', () => {
  function fullMap() {
    const map = new StripedUnorderedMap({ maxBytes: 16_384, valueCodec: codecs.string });
    map.set('big', 'b'.repeat(500));
    expect(() => range(1000).forEach((i) => map.set(i, ''))).toThrow(OutOfMemoryError);
    return map;
  }

  test('a call throws and keeps everything, the old value included', () => {
    const map = fullMap();
    // Room for the first change of each batch, which must then be given back.
    map.eraseBulk(range(6));
    const before = snapshot(map);
    const huge = 'h'.repeat(2000);
    for (const call of [
      () => map.set('big', huge),
      () => map.set('new', huge),
      () => map.setComputedValue('big', () => huge),
      () =>
        map.insertBulk([
          ['new', ''],
          [9, 'x'],
          ['big', huge],
        ]),
      () => map.visit((slot) => void (slot.value += 'x'.repeat(20))),
      () => map.rehash(2 ** 12),
    ]) {
      expect(call).toThrow(OutOfMemoryError);
      expect(snapshot(map)).toEqual(before);
    }
  });

  test('a value that is no larger than the old one still fits', () => {
    const map = fullMap();
    for (const value of ['c'.repeat(500), 'd'.repeat(100), 'e'.repeat(500)]) {
      expect(map.set('big', value).get('big')).toBe(value);
    }
  });

  test('an insertion succeeds although the buckets cannot grow', () => {
    const map = new StripedUnorderedMap({ maxBytes: 4096 });
    map.maxLoadFactor = 1e-9;
    for (const i of range(10)) map.set(i, i);
    expect([map.size, map.loadFactor > map.maxLoadFactor]).toEqual([10, true]);
  });
});

test("bucket queries follow a user's hash", () => {
  const map = new StripedUnorderedMap({ numInitialBuckets: 8, hashFunction: (key) => key });
  map.insertBulk([3, 11, 19n, 4].map((key) => [key, 0]));
  expect([map.bucketIndex(11), map.loadFactor, map.isEmpty]).toEqual([3, 0.5, false]);
  expect(range(8).map((i) => map.bucketSize(i))).toEqual([0, 0, 0, 3, 1, 0, 0, 0]);
  map.disableRehash();
  map.rehash(16);
  expect([map.bucketCount, map.canRehash, map.isRehashEnabled]).toEqual([8, false, false]);
  map.enableRehash();
  map.rehash(16);
  map.rehash(2);
  expect([map.bucketSize(3), map.bucketSize(11), map.canRehash]).toEqual([2, 1, true]);
});

test('bad arguments are refused by name', () => {
  const map = new StripedUnorderedMap();
  expect(() => new StripedUnorderedMap({ numStripes: 0 })).toThrow(/numStripes must be/);
  expect(() => new StripedUnorderedMap({ numInitialBuckets: 1.5 })).toThrow(/numInitialBuckets/);
  expect(() => new StripedUnorderedMap({ numInitialBuckets: 4096, maxBytes: 4096 })).toThrow(
    /maxBytes must leave room for 4096 buckets/,
  );
  for (const bad of [0, -1, NaN, '1'])
    expect(() => (map.maxLoadFactor = bad)).toThrow(/maxLoadFactor/);
  expect(() => map.bucketSize(16)).toThrow(/index must be an integer from 0 to 15/);
  expect(() => map.rehash(-1)).toThrow(/numBuckets must be/);
  expect(() => map.visit('key')).toThrow(/visitor must be a function/);
  expect(() => map.setComputedValue('key', 1)).toThrow(/compute must be a function/);
  expect(() => map.eraseIf('key')).toThrow(/predicate must be a function/);
});

// A quadratic path in any of these would take minutes.
test('100,000 entries pass through the bulk calls, even under one key', () => {
  const count = 100_000;
  const map = new StripedUnorderedMap();
  expect(map.insertBulk(range(count).map((i) => [i, i]))).toBe(count);
  expect(map.eraseBulk(range(count))).toBe(count);
  const multi = new StripedUnorderedMultiMap();
  multi.insertBulk(range(count).map((i) => ['key', i]));
  expect(multi.setValueAll('key', 'a value that needs a larger block')).toBe(count);
  expect(multi.visit((slot) => void (slot.value = 1))).toBe(count);
  expect(multi.eraseAllIf('key', (value) => value === 1)).toBe(count);
});
