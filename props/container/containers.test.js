// What the map and the cache promise alike: keys, values, user code and bad input.
import {
  Cache,
  codecs,
  defineHashFunction,
  share,
  StripedUnorderedMap,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { halfSipHash } from '../../dist/container/half-siphash.js';

describe.for([
  ['StripedUnorderedMap', StripedUnorderedMap],
  ['Cache', Cache],
])('%s', ([, Container]) => {
  test('primitive keys compare as in Map', () => {
    const keys = [-0, 0, NaN, -NaN, 1, 1n, '1', 1.5, 2n ** 80n, true, 'true', null, undefined];
    keys.push('', '\0', '\0\0', 'a', 'a\0', '\u0161', 'a\x01', '\ud800', '\udc00', '\ufffd', '😀');
    const pairs = keys.map((key, i) => [key, i]);
    const container = new Container();
    for (const pair of pairs) container.set(...pair);
    const expected = new Map(pairs);
    expect(container.size).toBe(expected.size);
    for (const [key, value] of container) expect(value).toBe(expected.get(key));
    for (const key of keys) expect(container.get(key)).toBe(expected.get(key));
    expect([...container.keys()].some((key) => Object.is(key, -0))).toBe(false);
  });

  test.for(['int32', 'float64'])('-0 is the key 0 with codecs.%s', (name) => {
    expect(new Container({ keyCodec: codecs[name] }).set(-0, 'zero').get(0)).toBe('zero');
  });

  test('objects and symbols are refused as keys, unless a codec defines their equality', () => {
    const container = new Container();
    for (const key of [{}, [1], new Uint8Array(1), Symbol(), () => {}]) {
      expect(() => container.set(key, 1)).toThrow(/key must be a string.*keyCodec/);
      expect(() => container.get(key)).toThrow(TypeError);
    }
    const byBytes = new Container({ keyCodec: codecs.bytes }).set(Uint8Array.of(1, 0), 'a');
    expect([byBytes.get(Uint8Array.of(1, 0)), byBytes.get(Uint8Array.of(1))]).toEqual([
      'a',
      undefined,
    ]);
    expect([...byBytes.keys()]).toEqual([Uint8Array.of(1, 0)]);
  });

  test('undefined is a value, and values are copies', () => {
    const value = { when: new Date(0), list: [1n, -0] };
    const container = new Container().set('none', undefined).set('some', value);
    expect([container.has('none'), container.has('other'), container.size]).toEqual([
      true,
      false,
      2,
    ]);
    container.get('some').list.push('lost');
    expect(container.get('some')).toEqual(value);
  });

  test('keys and values of megabytes come back whole', () => {
    const keys = ['k'.repeat(2 ** 21 + 1), '鍵'.repeat(2 ** 20 + 1)];
    const container = new Container();
    for (const key of keys) container.set(key, key + key);
    expect(keys.every((key) => container.get(key) === key + key)).toBe(true);
    expect([...container.keys()].filter((key) => keys.includes(key))).toHaveLength(2);
  });

  test('a bad key or value, anywhere in a batch, changes nothing', () => {
    const container = new Container().set('a', 1);
    expect(() => container.set('a', () => {})).toThrow(TypeError);
    expect(() =>
      container.insertBulk([
        ['a', 2],
        ['b', Symbol()],
      ]),
    ).toThrow(TypeError);
    expect(() => container.insertBulk([['a', 2], 'bc'])).toThrow(/\[key, value\] array/);
    expect(() => container.eraseBulk(['a', {}])).toThrow(TypeError);
    expect(() => container.eraseBulk('a')).toThrow(/keys must be an array/);
    expect([...container]).toEqual([['a', 1]]);
  });

  test('getters, codecs, hash functions and iterables may call the container', () => {
    let nested = false;
    const meddle = (result) => {
      if (nested) return result;
      nested = true;
      container.set('meddled', 'yes');
      nested = false;
      return result;
    };
    const codec = {
      name: 'meddling',
      encode: (value) => meddle(codecs.structured.encode(value)),
      decode: (bytes) => meddle(codecs.structured.decode(bytes)),
    };
    const hashFunction = (key) => meddle(key.length);
    const container = new Container({ keyCodec: codec, valueCodec: codec, hashFunction });
    container.set('first', {
      get field() {
        return meddle(1);
      },
    });
    container.insertBulk(
      (function* () {
        yield ['second', container.get('first')];
      })(),
    );
    expect(Object.fromEntries(container)).toEqual({
      first: { field: 1 },
      second: { field: 1 },
      meddled: 'yes',
    });
  });

  test('a hash function or a decoder that throws leaves it usable', () => {
    const decode = () => {
      throw new Error('undecodable');
    };
    const container = new Container({
      valueCodec: { name: 'one-way', encode: () => new Uint8Array(1), decode },
      hashFunction: (key) => key,
    });
    expect(() => container.set(0.5, 0)).toThrow(/hashFunction returns must be an integer/);
    container.set(1, 0);
    expect(() => container.get(1)).toThrow('undecodable');
    expect(() => container.visit(() => {})).toThrow('undecodable');
    expect(container.delete(1)).toBe(true);
  });

  test('a call from its own visitor throws, and the visitor keeps its lock', () => {
    const container = new Container().set('a', 1);
    const calls = [
      () => container.get('a'),
      () => container.has('b'),
      () => container.set('b', 2),
      () => container.delete('a'),
      () => container.insertBulk([]),
      () => container.clear(),
      () => container.visit(() => {}),
      () => [...container],
    ];
    expect.assertions(calls.length + 2);
    container.visit(() => {
      for (const call of calls) expect(call).toThrow(UsageError);
      expect(new Container().set('other', 3).get('other')).toBe(3);
    });
    expect([...container]).toEqual([['a', 1]]);
  });

  test('an async visitor is refused', () => {
    expect(() => new Container().set('a', 1).visit(async () => {})).toThrow(/must not be async/);
  });

  test('iteration holds no lock between steps, and sees each lasting entry once', () => {
    const lasting = Array.from({ length: 3000 }, (_, i) => i);
    const container = new Container();
    container.insertBulk(lasting.map((i) => [i, i]));
    const seen = [];
    container.forEach((value, key) => {
      if (typeof key !== 'number') return;
      seen.push(value);
      for (let i = 0; i < 5; i++) container.set(`${key}.${i}`, 0);
    });
    expect(seen.sort((a, b) => a - b)).toEqual(lasting);
    container.values().next();
    container.clear();
    expect([...container]).toEqual([]);
  });

  test('churn does not grow memory', () => {
    const container = new Container({ valueCodec: codecs.string });
    const round = (n) => {
      for (let i = 0; i < 500; i++) container.set(`${n % 10}.${i}`, 'x'.repeat((i * 7 + n) % 200));
      for (let i = 0; i < 500; i++) container.delete(`${n % 10}.${i}`);
      return [container.numBytesInUse, share(container).parts.heap.byteLength];
    };
    const level = round(0);
    for (let n = 1; n < 30; n++) expect(round(n)).toEqual(level);
  });

  test('an entry takes at most 64 bytes beyond its key and value', () => {
    const count = 2 ** 15 + 1;
    for (const valueBytes of [0, 1, 9]) {
      const maxBytes = count * (64 + 9 + valueBytes);
      const container = new Container({ maxBytes, valueCodec: codecs.bytes });
      const value = new Uint8Array(valueBytes);
      for (let i = 0; i < count; i++) container.set(String(1e8 + i), value);
      expect(container.size).toBe(count);
    }
  });

  test('only a named hash function can be shared', () => {
    expect(() => share(new Container({ hashFunction: () => 1 }))).toThrow(/defineHashFunction/);
    const hashFunction = defineHashFunction('constant', () => 1);
    const container = new Container({ hashFunction });
    expect([share(container).parts.hashFunction, container.hashFunction]).toEqual([
      'constant',
      hashFunction,
    ]);
    expect(() => defineHashFunction('constant', () => 2)).toThrow(UsageError);
  });

  test('bad options are refused by name', () => {
    expect(() => new Container(null)).toThrow(/options must be/);
    expect(() => new Container([['a', 1]])).toThrow(/insertBulk/);
    for (const name of ['maxBytes', 'keyCodec', 'valueCodec', 'hashFunction']) {
      expect(() => new Container({ [name]: -1 })).toThrow(`${name} must be`);
    }
  });
});

// From Linux's lib/tests/siphash_kunit.c: the bytes 0 to n - 1 under the key 00 01 … 07.
test('the built-in hash is HalfSipHash-1-3', () => {
  const words = Int32Array.of(0x03020100, 0x07060504, 0x0b0a0908);
  const hashOf = (count) => halfSipHash(words[0], words[1], words, 0, count, count << 26) >>> 0;
  expect([0, 1, 2, 3].map(hashOf)).toEqual([0x5814c896, 0x7e059ea6, 0x577999b1, 0x6b28096c]);
});

test('each container has a seed of its own', () => {
  const keys = Array.from({ length: 16 }, (_, i) => `key ${i}`);
  const indexes = (map) => keys.map((key) => map.bucketIndex(key));
  const make = () => new StripedUnorderedMap({ numInitialBuckets: 1024 });
  expect(indexes(make())).not.toEqual(indexes(make()));
});
