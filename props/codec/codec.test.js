import { BlockList } from 'node:net';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { codecs, Mutex, share, UsageError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { NeedsMessageError } from '../../dist/codec/errors.js';
import { CodecRef } from '../../dist/codec/registry.js';
import { observe } from './observe.js';

const through = (codec, value) => codec.decode(codec.encode(value));
const clone = (value) => through(codecs.structured, value);

function expectLikeStructuredClone(value) {
  expect(observe(clone(value))).toStrictEqual(observe(structuredClone(value)));
}

const anyUnit = fc.integer({ min: 0, max: 0xffff }).map((unit) => String.fromCharCode(unit));
const anyString = fc.oneof(
  fc.string({ maxLength: 70, size: 'max' }),
  fc.string({ unit: 'binary', maxLength: 70, size: 'max' }),
  fc.string({ unit: fc.oneof(anyUnit, fc.constantFrom('\ud800', '\udc00', '\ufeff', 'ÿ', '\0')) }),
);

class Point {
  x = 1;
  #hidden = 2;
  get y() {
    return this.#hidden;
  }
  toJSON() {
    return 'not this';
  }
}
class Tagged {
  x = 1;
  get [Symbol.toStringTag]() {
    return 'Map';
  }
}
class Failure extends RangeError {
  code = 'E_FAILURE';
}
const tied = (value, tie) => (tie(value), value);
const buffer = new Uint8Array([1, 2, 3, 4, 5, 6, 7, 8]).buffer;

const delivered = {
  primitives: [undefined, null, true, false, 0, -0, NaN, -Infinity, 2 ** 31, -(2 ** 31), 5e-324],
  bigints: [0n, -1n, 2n ** 64n, -(3n ** 999n)],
  strings: ['', '\ud800', 'a\udc00'.repeat(5000), '\ufeffmark', 'é'.repeat(5000), '😀'.repeat(999)],
  dates: [new Date(0), new Date(NaN), Object.assign(new Date(8.64e15), { dropped: 1 })],
  'keys that objects inherit': JSON.parse('{"__proto__": {"a": 1}, "toString": 2, "": 3, "é": 4}'),
  'a cycle': tied({}, (a) => (a.self = [a, new Map([[a, a]]), new Set([a])])),
  'repeated references': [buffer, buffer, ...Array(2).fill(new Date(1)), ...Array(2).fill({})],
  'sparse arrays': [Array(3), tied([1, 2], (a) => delete a[0]), Array(2 ** 32 - 1)],
  'arrays with properties': [/b/.exec('abc'), tied(Array(1), (a) => (a.extra = 1))],
  'long arrays with a hidden element': tied([...Array(2000).keys()], (a) => {
    Object.defineProperty(a, 5, { enumerable: false }).extra = 1;
  }),
  'boxed values': [Object(-0), Object('s'), Object(false), Object(5n)],
  'regular expressions': [/a\/\n/dgimsuy, tied(/x/g, (r) => (r.lastIndex = 3)), new RegExp('')],
  errors: [new Error(), new URIError('m', { cause: { a: 1 } }), new Failure('m')],
  'odd errors': [
    new AggregateError([1], 'm'),
    new Error('m', { cause: undefined }),
    Object.assign(new Error('m'), { name: 'TypeError', message: 5, stack: 5 }),
  ],
  'views that share a buffer': [new Uint16Array(buffer, 2, 2), new DataView(buffer, 1, 3), buffer],
  'a Buffer': Buffer.alloc(5, 'abc'),
  'a resizable buffer': new ArrayBuffer(2, { maxByteLength: 9 }),
  'class instances': [new Point(), new Tagged(), Object.create(null), Object.create({ a: 1 })],
  subclasses: [new (class extends Map {})([[1, 2]]), class extends Array {}.of(1)],
  'what only inherits from a built-in': [new Error('m'), Object.create(Error.prototype)],
  'hidden properties': Object.defineProperty({ [Symbol()]: 1 }, 'hidden', { value: 2 }),
  'another realm': runInNewContext(
    '[{ a: [1] }, new Map([[1, 2]]), new Set([1]), /a/, new Date(1), new Int8Array(2), Object(1n)]',
  ),
};

describe('the default codec', () => {
  test.each(Object.keys(delivered))('delivers %s as structuredClone does', (name) => {
    expectLikeStructuredClone(delivered[name]);
  });

  test('delivers generated values as structuredClone does', () => {
    const anything = fc.anything({
      key: fc.oneof(anyString, fc.constantFrom('__proto__', '0', 'length')),
      withBigInt: true,
      withBoxedValues: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withNullPrototype: true,
      withSparseArray: true,
      withTypedArray: true,
      withUnicodeString: true,
    });
    const twice = fc.tuple(anything, anyString).map(([value, text]) => [value, text, value]);
    fc.assert(fc.property(twice, expectLikeStructuredClone), { numRuns: 500 });
  });

  test('never takes a short string for one that it decoded earlier', () => {
    // Few and extreme characters, so that many strings meet in the table of recent ones.
    const unit = fc.constantFrom('\0', '\x01', 'a', '\x7f');
    const texts = fc.array(fc.string({ unit, maxLength: 14 }), { minLength: 200, maxLength: 400 });
    fc.assert(
      fc.property(texts, (list) => {
        const value = list.map((text) => ({ [text]: text }));
        const { encode, decode } = codecs.structured;
        expect(JSON.stringify(decode(encode(value)))).toBe(JSON.stringify(value));
      }),
    );
  });

  test('keeps an error that is its own cause', () => {
    const copy = clone(tied(new Error('m', { cause: 0 }), (error) => (error.cause = error)));
    expect(copy.cause).toBe(copy);
  });

  test('delivers any depth, through every kind of container', () => {
    const wrappers = [
      [(next) => ({ next }), (outer) => outer.next],
      [(next) => [next], (outer) => outer[0]],
      [(next) => Object.assign([], { 1: next }), (outer) => outer[1]],
      [(next) => new Map([[next, 1]]), (outer) => [...outer.keys()][0]],
      [(next) => new Set([next]), (outer) => [...outer][0]],
      [(next) => [Buffer.alloc(1), next], (outer) => outer[1]],
      [(cause) => new Error('', { cause }), (outer) => outer.cause],
    ];
    const depth = 20_000;
    const bottom = [];
    let value = bottom;
    for (let i = 0; i < depth; i++) value = wrappers[i % 7][0](value);
    bottom.push(value);
    const top = (value = clone(value));
    for (let i = depth - 1; i >= 0; i--) value = wrappers[i % 7][1](value);
    expect(value[0] === top).toBe(true);
  });

  test('survives getters that encode, or that change what is being encoded', () => {
    const make = () => {
      const map = new Map();
      map.set(1, {
        get a() {
          map.set(2, 2);
          delete this.b;
          return clone({ inner: 'x'.repeat(5000) });
        },
        b: 1,
      });
      return ['before', map, 'after'];
    };
    expect(observe(clone(make()))).toStrictEqual(observe(structuredClone(make())));
  });

  const detached = tied(new Uint8Array(1), ({ buffer }) =>
    structuredClone(buffer, { transfer: [buffer] }),
  );
  test.each([
    ['a function', () => 1, /function/],
    ['a symbol', Symbol(), /symbol/],
    ['a boxed symbol', Object(Symbol()), /Symbol/],
    ['a proxy', new Proxy({}, {}), /proxy/],
    ['a promise', Promise.resolve(), /Promise/],
    ['a WeakMap', new WeakMap(), /WeakMap/],
    ['a transferred buffer', detached, /transferred/],
  ])('refuses %s, as structuredClone does', (_, value, message) => {
    expect(() => structuredClone(value)).toThrow();
    expect(() => clone({ value })).toThrow(TypeError);
    expect(() => clone({ value })).toThrow(message);
  });

  test.each([
    ['a shared buffer', new SharedArrayBuffer(1), /SharedArrayBuffer/],
    ['a view on one', new Int32Array(new SharedArrayBuffer(4)), /SharedArrayBuffer/],
    ['a handle', new Mutex(), /latchwork Mutex/],
    ['a shared handle', share(new Mutex()), /SharedArrayBuffer/],
    ['a Blob', new Blob([]), /Blob/],
    ['a Node object with no tag', new BlockList(), /BlockList/],
    [
      'a view that may resize',
      new Int8Array(new ArrayBuffer(1, { maxByteLength: 2 })),
      /resizable/,
    ],
  ])('says that %s needs a message', (_, value, message) => {
    expect(() => clone([value])).toThrow(NeedsMessageError);
    expect(() => clone(Object.assign(new Point(), { value }))).toThrow(message);
  });

  test('refuses bytes that were cut short or run on', () => {
    const bytes = codecs.structured.encode({ a: [1, 'é', 2.5], b: new Map([[1n, buffer]]) });
    for (let length = 0; length < bytes.length; length++) {
      expect(() => codecs.structured.decode(bytes.subarray(0, length))).toThrow(RangeError);
    }
    expect(() => codecs.structured.decode(Uint8Array.of(...bytes, 0))).toThrow(RangeError);
  });
});

describe('the typed codecs', () => {
  test.each([
    ['int32', fc.integer()],
    ['float64', fc.double()],
    ['string', anyString],
    ['bytes', fc.uint8Array({ maxLength: 200, size: 'max' })],
    ['structured', fc.oneof(fc.double(), anyString, fc.uint8Array())],
  ])('%s reads a value back from any offset of shared memory, and keeps no view', (name, any) => {
    const shared = new Uint8Array(new SharedArrayBuffer(1024));
    const check = (value, offset) => {
      const bytes = codecs[name].encode(value);
      shared.set(bytes, offset);
      const copy = CodecRef.named(name).wire.read(shared, offset, bytes.length);
      shared.fill(0xff);
      expect(copy).toStrictEqual(value);
    };
    fc.assert(fc.property(any, fc.nat(9), check), { numRuns: 300 });
  });

  test('a string of many megabytes keeps its characters whole', () => {
    const text = `a${'語😀'.repeat(2_500_000)}`;
    expect(through(codecs.string, text) === text).toBe(true);
  });

  test.each([
    ['int32', RangeError, [1.5, 2 ** 31, -(2 ** 31) - 1, NaN, -0]],
    ['int32', TypeError, ['1', 1n, null, undefined, Object(1)]],
    ['float64', TypeError, ['1', 1n, null, undefined]],
    ['string', TypeError, [1, null, Object('s')]],
    ['bytes', TypeError, [[1], 's', new Uint16Array(1), new ArrayBuffer(1)]],
  ])('%s refuses what it would change', (name, error, values) => {
    for (const value of values) {
      expect(() => codecs[name].encode(value)).toThrow(error);
      expect(() => codecs[name].encode(value)).toThrow(`codecs.${name}`);
    }
  });

  test('every NaN has one encoding', () => {
    const odd = new Float64Array(new BigUint64Array([0xfff8000000000123n]).buffer)[0];
    expect(codecs.float64.encode(odd)).toEqual(codecs.float64.encode(NaN));
  });
});

describe("a user's codec", () => {
  const make = (name) => ({ name, encode: (n) => Uint8Array.of(n), decode: (bytes) => bytes[0] });

  test('is found by name once this thread has loaded it', () => {
    const reference = CodecRef.named('late');
    expect(() => reference.wire).toThrow(/not loaded the codec 'late'/);
    codecs.define(make('late'));
    expect(reference.wire.read(Uint8Array.of(1, 7), 1, 1)).toBe(7);
  });

  test('may be defined twice, but may not take the name of other code', () => {
    codecs.define(make('twice'));
    codecs.define(make('twice'));
    expect(() => codecs.define({ ...make('twice'), decode: () => 0 })).toThrow(UsageError);
    expect(() => codecs.define(make('int32'))).toThrow(UsageError);
  });

  test('is checked', () => {
    for (const codec of [undefined, null, 'int32', make(''), { name: 'half', encode() {} }]) {
      expect(() => codecs.define(codec)).toThrow(/^codec(\.decode)? must be/);
    }
  });
});

describe.for([
  ['the default codec', clone],
  ['share', (value) => structuredClone(share(value))],
])('through %s', ([, send]) => {
  test('a Buffer brings only its own bytes, and stays one object', () => {
    const small = Buffer.from('secret, hello, secret').subarray(8, 13);
    const [first, second, after, again] = send([small, small, ...Array(2).fill({})]);
    expect(Buffer.from(first.buffer).toString()).toBe('hello');
    expect([first.constructor, first === second, after === again]).toEqual([
      Uint8Array,
      true,
      true,
    ]);
  });

  test('any other view brings its whole buffer', () => {
    const view = send(new Uint8Array(16).subarray(4, 6));
    expect([view.byteOffset, view.buffer.byteLength]).toEqual([4, 16]);
  });
});

test('a Buffer on shared memory stays shared', () => {
  const view = Buffer.from(new SharedArrayBuffer(16), 4, 2);
  structuredClone(share(view))[0] = 7;
  expect(view[0]).toBe(7);
  expect(() => clone(view)).toThrow(NeedsMessageError);
});
