// Shapes, generated code, arrays of numbers and native text give what the plain paths give.
import fc from 'fast-check';
import { codecs } from 'latchwork';
import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  MAX_DEPTH,
  MAX_SHAPE_BYTES,
  MAX_SHAPE_KEYS,
  SHAPE_NUMBERS,
  Tag,
} from '../../dist/codec/format.js';
import { MAX_RECENT_SHAPES, RecentShapes } from '../../dist/codec/recent-shapes.js';
import { CodecRef } from '../../dist/codec/registry.js';
import { USES_BEFORE_COMPILING } from '../../dist/codec/shape.js';
import { copyBytes } from '../../dist/codec/writer.js';
import { freshLibrary } from '../support/fresh-library.js';
import { observe } from './observe.js';

const { encode, decode } = codecs.structured;
const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const objectOf = (keys, make = (i) => i) =>
  Object.fromEntries(keys.map((key, i) => [key, make(i)]));
const around = (limit) => [limit - 1, limit, limit + 1];

/** `make` is called for each route, as getters may change the value. */
function expectCloned(make, codec = codecs.structured) {
  expect(observe(codec.decode(codec.encode(make())))).toStrictEqual(
    observe(structuredClone(make())),
  );
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe('records of one shape', () => {
  test('carry their keys once', () => {
    const bytes = Buffer.from(encode(list(100, (i) => ({ first: i, nested: { 鍵: i } }))));
    expect(bytes.indexOf('first')).toBe(bytes.lastIndexOf('first'));
    expect(bytes.length).toBeLessThan(100 * 15);
  });

  test('keep their own keys and order, however many shapes alternate', () => {
    const keys = fc.shuffledSubarray(['a', 'b', 'ab', '0', '7', '__proto__', 'é', '語', '']);
    const shapes = fc.array(keys, { minLength: 1, maxLength: 3 * SHAPE_NUMBERS, size: 'max' });
    const check = (lists, picks) => {
      const pick = (n) => lists[n % lists.length];
      expectCloned(() => picks.map((n) => objectOf(pick(n), (i) => objectOf(pick(n + i)))));
    };
    fc.assert(fc.property(shapes, fc.array(fc.nat(), { maxLength: 100, size: 'max' }), check), {
      numRuns: 40,
    });
  });

  test('arrive on both sides of each limit', () => {
    const many = around(MAX_SHAPE_KEYS).map((count) => list(count, (i) => `k${i}`));
    const long = list(16, (i) => ['k'.repeat(MAX_SHAPE_BYTES - i)]);
    for (const keys of [...many, ...long])
      expectCloned(() => [objectOf(keys), { a: 1 }, objectOf(keys), { a: 2 }]);
    for (const depth of around(MAX_DEPTH)) {
      const bottom = () => ({ numbers: list(40, (i) => i), next: [{ numbers: 1, next: 2 }] });
      expectCloned(() =>
        list(depth - 1, () => 0).reduce((next) => ({ numbers: 0, next }), bottom()),
      );
    }
  });

  test.each([
    ['deletes', (object, key) => delete object[key]],
    ['hides', (object, key) => Object.defineProperty(object, key, { enumerable: false })],
    ['deletes and adds', (object, key) => delete object[key] && (object[key] = 'again')],
    ['adds to', (object, key) => (object[`${key}2`] = 'more')],
  ])('arrive when a getter %s a later key, whatever they inherit', (_, change) => {
    for (const prototype of [Object.prototype, null, { b: 'inherited', toString: 1, z: 2 }]) {
      for (const key of ['b', 'toString']) {
        expectCloned(() => ({
          __proto__: prototype,
          get a() {
            return void change(this, key);
          },
          b: 2,
          toString: 3,
        }));
      }
    }
  });

  test('keep shared references among few objects and among many', () => {
    for (const count of [...list(8, (i) => 60 + i), 200]) {
      expectCloned(() => {
        const objects = list(count, (i) => ({ i }));
        const later = {};
        return [...objects, objects.at(-1), later, objects[0], later, ...objects];
      });
    }
  });

  test('encode alike, whatever was encoded before and however the engine stores them', async () => {
    const fresh = (await freshLibrary()).codecs.structured;
    const narrow = 'é'.repeat(60);
    const plain = [{ a: narrow, b: list(40, (i) => i) }, list(40, () => NaN)];
    const dictionary = { gone: 0, a: `語${narrow}`.slice(1), b: [0.5, ...plain[0].b].slice(1) };
    delete dictionary.gone;
    const oddNaNs = new Float64Array(new BigUint64Array(40).fill(0xfff8000000000123n).buffer);
    for (let i = 0; i < 2 * USES_BEFORE_COMPILING; i++) decode(encode([{ b: 1, a: 2 }, plain]));
    expect(encode([dictionary, [...oddNaNs]])).toEqual(fresh.encode(plain));
  });

  test('are kept in bounded number, and new ones get their turn', () => {
    const shapes = new RecentShapes(() => []);
    const find = (n) => shapes.find(new Uint8Array(Int32Array.of(n).buffer), 0, 4);
    const first = list(2 * MAX_RECENT_SHAPES, find);
    expect(first.filter((shape, n) => shape === find(n))).toHaveLength(MAX_RECENT_SHAPES);
    expect(new Set(list(20 * MAX_RECENT_SHAPES, () => find(-1))).size).toBeLessThan(
      17 * MAX_RECENT_SHAPES,
    );
  });

  test('are told apart when their hashes are equal', () => {
    // Both hash to 0: the second word cancels what the first has made of the hash.
    const shapes = new RecentShapes(() => []);
    const find = (...words) => shapes.find(new Uint8Array(Int32Array.from(words).buffer), 0, 8);
    const mixed = (word) => ((hash) => hash ^ (hash >>> 15))(Math.imul(word, 0x9e3779b1));
    expect(find(1, mixed(1))).not.toBe(find(2, mixed(2)));
  });
});

describe('generated code', () => {
  const KEYS = [
    ...['__proto__', 'constructor', 'toString', '', '0', '4294967295', '-1', 'o', 'fields'],
    ...['"', "'", '\\', '\n', '\u2028', '\ud800', '`${x}`', '*/', '"]; globalThis.ran = 1; o["'],
  ];

  /** Records with a cycle, and with a getter that deletes a later key from every other one. */
  const records = (keys, count) => () =>
    list(count, (n) => {
      const record = objectOf(
        ['first', ...keys, 'self'],
        (i) => [n, n / 2, `${n}`, undefined][(i + n) % 4],
      );
      record.self = record;
      const get = () => n % 2 === 0 || delete record[keys[0]];
      return Object.defineProperty(record, 'first', { get });
    });

  /** A codec that has compiled nothing yet, and a spy on `Function`. */
  async function fresh(construct = Reflect.construct) {
    const library = await freshLibrary();
    const spy = vi.fn(construct);
    vi.stubGlobal(
      'Function',
      new Proxy(Function, { construct: (target, args) => spy(target, args) }),
    );
    return { codec: library.codecs.structured, spy };
  }

  test('gives what the plain path gives, whatever the keys say', async () => {
    const { codec, spy } = await fresh();
    const key = fc.oneof(fc.constantFrom(...KEYS), fc.string({ unit: 'binary' }));
    const lists = fc.sample(fc.uniqueArray(key, { minLength: 1, maxLength: 6 }), 25);
    for (const [i, keys] of [KEYS, ...lists].entries()) {
      const make = records([...keys, `only in ${i}`], 4);
      expectCloned(make, codec);
      codec.decode(codec.encode(records([...keys, `only in ${i}`], USES_BEFORE_COMPILING)()));
      expect(spy).toHaveReturnedTimes(i + 1);
      expectCloned(make, codec);
    }
    expect(globalThis.ran).toBeUndefined();
  });

  test('runs no setter that a prototype gains later', async () => {
    const { codec, spy } = await fresh();
    const bytes = codec.encode({ gained: 1 });
    for (let i = 0; i < USES_BEFORE_COMPILING; i++) codec.decode(bytes);
    expect(spy).toHaveReturnedTimes(1);
    Object.defineProperty(Object.prototype, 'gained', { set() {}, configurable: true });
    const entries = Object.entries(codec.decode(bytes));
    delete Object.prototype.gained;
    expect(entries).toEqual([['gained', 1]]);
  });

  test('is tried only once where it is forbidden', async () => {
    const { codec, spy } = await fresh(() => {
      throw new EvalError('Code generation from strings disallowed');
    });
    for (const key of ['a', '__proto__'])
      expectCloned(records([key], USES_BEFORE_COMPILING + 2), codec);
    expect(spy).toHaveBeenCalledOnce();
  });
});

describe('arrays of numbers', () => {
  test('take 4 or 8 bytes for each', () => {
    expect(encode(list(1000, (i) => i))).toHaveLength(4005);
    expect(encode(list(1000, (i) => i / 2))).toHaveLength(8005);
  });

  test.each([...around(32), 1024, 1025])('of length %i arrive with any one oddity', (length) => {
    const values = [-0, NaN, 0.5, 2 ** 31, -(2 ** 31), '1', 1n, undefined, Object(1)];
    const changes = [
      ...values.map((value) => (array, at) => (array[at] = value)),
      (array, at) => (array[at] = array),
      (array, at) => delete array[at],
      (array, at) => delete array[at] && (array.extra = undefined),
      (array, at) => (Object.defineProperty(array, at, { enumerable: false }).extra = -1),
      (array) => (array.extra = 1),
    ];
    for (const change of changes) {
      for (const at of [0, length - 1]) {
        const array = list(length, (i) => i);
        change(array, at);
        expectCloned(() => [array, {}, array]);
      }
    }
  });
});

describe('text', async () => {
  const { getBuiltinModule } = process;
  const hidden = vi
    .spyOn(process, 'getBuiltinModule')
    .mockImplementation((name) => (name === 'node:buffer' ? undefined : getBuiltinModule(name)));
  const portable = await freshLibrary();
  hidden.mockRestore();

  const units = [
    'a',
    '\0',
    '\x7f',
    '\x80',
    '\x9f',
    'ÿ',
    'Ā',
    '\ufeff',
    '\ufffd',
    '\ud800',
    '\udc00',
    '😀',
  ];
  const texts = [...list(52, (i) => i), 4096, 4097].flatMap((length) =>
    units.flatMap((unit) => [
      unit.repeat(length),
      unit + 'a'.repeat(length),
      'a'.repeat(length) + unit,
    ]),
  );

  test('without Buffer, a text of several pieces keeps its characters whole', () => {
    for (const text of [`a${'😀'.repeat(300_000)}`, 'abé'.repeat(400_000)]) {
      expect(portable.codecs.structured.decode(encode(text)) === text).toBe(true);
    }
  });

  test('the second library has no Buffer', () => {
    expect(portable.native).toBeUndefined();
    expect(portable).toHaveProperty('native');
  });

  test.each(['structured', 'string'])('codecs.%s does the same with and without Buffer', (name) => {
    const shared = new Uint8Array(new SharedArrayBuffer(20_000), 3);
    const wires = [CodecRef, portable.CodecRef].map((Ref) => Ref.named(name).wire);
    const wrong = texts.filter((text, i) => {
      const bytes = codecs[name].encode(text);
      shared.set(bytes, i % 2);
      const isRead = wires.every((wire) => wire.read(shared, i % 2, bytes.length) === text);
      return !isRead || Buffer.compare(bytes, portable.codecs[name].encode(text)) !== 0;
    });
    expect(wrong).toEqual([]);
  });
});

test('a copy of any length and alignment touches only its own bytes', () => {
  const source = Uint8Array.from(list(400, (i) => 1 + (i % 255)));
  for (const length of [0, ...around(64), ...around(256), 390]) {
    for (let at = 0; at < 9; at++) {
      const target = new Uint8Array(new SharedArrayBuffer(403), 3);
      copyBytes(source, 5, length, target, at);
      const expected = new Uint8Array(400);
      expected.set(source.subarray(5, 5 + length), at);
      expect(Buffer.compare(target, expected)).toBe(0);
    }
  }
});

describe('damaged bytes', () => {
  const value = [{ a: 'é'.repeat(50) }, { a: '語' }, list(32, (i) => i), list(32, (i) => i / 2)];

  test('are refused when cut short', () => {
    const bytes = encode(value);
    for (let length = 0; length < bytes.length; length++) {
      expect(() => decode(bytes.subarray(0, length))).toThrow(/^bytes must be/);
    }
  });

  test.each([
    ['an unknown shape', [Tag.KnownShape, 0]],
    ['a key that is no string', [Tag.NewShape, 1, Tag.Int32, 0, 0, 0, 0, Tag.Null]],
    ['too long a shape', [Tag.NewShape, 1, ...encode('k'.repeat(MAX_SHAPE_BYTES)), Tag.Null]],
    ['half a code unit', [Tag.Utf16, 1, 0, 0, 0, 0]],
    ['half a number', [Tag.Float64s, 4, 0, 0, 0, 0, 0, 0, 0]],
    ['a huge array', [Tag.DenseArray, 255, 255, 255, 127]],
  ])('are refused with %s', (_, bytes) => {
    expect(() => decode(Uint8Array.from(bytes))).toThrow(/^bytes must be/);
  });

  test('do not change what later bytes decode to', () => {
    const bytes = encode(value);
    for (let at = 0; at < 80; at++) {
      for (const byte of [0, 1, 0xe1, 0xff]) {
        try {
          decode(bytes.with(at, byte));
        } catch {
          // Either outcome is allowed for the damaged bytes themselves.
        }
        expect(decode(bytes)).toEqual(value);
      }
    }
  });
});
