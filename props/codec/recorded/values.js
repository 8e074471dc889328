// The values whose encodings are recorded, by codec and name. Never change one that has a record.
const tied = (value, tie) => (tie(value), value);
const withStack = (error) => Object.assign(error, { stack: 'a stack' });
const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const buffer = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8).buffer;

const texts = {
  empty: '',
  'ASCII of 48': 'a'.repeat(48),
  'ASCII of 49': 'b'.repeat(49),
  'short Latin-1': 'garçon\x80ÿ',
  'long Latin-1': 'garçon\x80ÿ'.repeat(10),
  'short wide': '\ufeff語😀',
  'long wide': '\ufeffжук語😀'.repeat(10),
  'short lone surrogate': '\ud800',
  'long lone surrogates': 'a\udc00'.repeat(30),
};

export const VALUES = {
  int32: { least: -(2 ** 31), zero: 0, greatest: 2 ** 31 - 1 },
  float64: { 'minus zero': -0, NaN, fraction: 0.1, least: 5e-324 },
  string: texts,
  bytes: { empty: new Uint8Array(0), long: Uint8Array.from(list(300, (i) => i)) },
  structured: {
    ...texts,
    integer: 7,
    primitives: [undefined, null, true, false, -0, NaN, -Infinity, 2 ** 31, -1n, 2n ** 70n],
    records: list(3, (id) => ({ id, tags: ['a', 'b'], address: { city: 'Zürich' } })),
    keys: Object.fromEntries(['__proto__', '1', ...Object.values(texts)].map((key, i) => [key, i])),
    integers: list(40, (i) => i - 20),
    fractions: list(40, (i) => i / 3),
    cycle: tied({}, (a) => (a.self = [a, new Map([[a, a]]), new Set([a])])),
    'repeated references': [buffer, buffer, ...Array(2).fill({})],
    'sparse arrays': [Array(3), Object.assign([1], { 5: 2, extra: 3 })],
    'dates and patterns': [new Date(1e12), new Date(NaN), /a\/\n/dgimsuy],
    boxed: [Object(-0), Object('s'), Object(false), Object(5n)],
    errors: [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError]
      .map((Class) => withStack(new Class('text', { cause: { a: 1 } })))
      .concat(withStack(new Error())),
    views: [
      ...[Uint8Array, Int8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array],
      ...[Uint32Array, Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView],
    ]
      .map((View) => new View(buffer))
      .concat([new Uint16Array(buffer, 2, 2)]),
    'resizable buffer': new ArrayBuffer(2, { maxByteLength: 9 }),
    deep: list(230, (i) => i).reduce((next, i) => (i % 3 ? { next } : [next]), null),
  },
};
