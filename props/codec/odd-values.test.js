// Objects with odd property attributes, prototypes and tags, on both routes between threads.
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { attach, codecs, Mutex, share } from 'latchwork';
import { expect, test } from 'vitest';
import { observe } from './observe.js';

const foreign = runInNewContext('({ Map, Set, Error, Object })');

/** Each makes a new object that holds `child` where cloning looks, if there is such a place. */
const makers = {
  object: (child) => ({ child }),
  empty: () => ({}),
  array: (child) => [child, 1],
  map: (child) => new Map([[1, child]]),
  set: (child) => new Set([child]),
  foreignMap: (child) => new foreign.Map([[child, 1]]),
  foreignSet: (child) => new foreign.Set([child]),
  error: (child) => new RangeError('text', { cause: child }),
  foreignError: (child) => new foreign.Error('text', { cause: child }),
  date: () => new Date(5),
  regExp: () => /a/g,
  boxed: () => Object(5),
  buffer: () => new ArrayBuffer(2),
  weakMap: () => new WeakMap(),
  promise: () => Promise.resolve(),
};

const tags = {
  none: () => undefined,
  assigned: (tag) => ({ value: tag, writable: true }),
  readOnly: (tag) => ({ value: tag }),
  getter: (tag) => ({ get: () => tag }),
};

const prototypes = {
  kept: (old) => old,
  derived: (old) => Object.create(old, { [Symbol.iterator]: { value: function* () {} } }),
  none: () => null,
  plain: () => Object.prototype,
  map: () => Map.prototype,
  date: () => Date.prototype,
  promise: () => Promise.prototype,
};

const oneOf = (table) => fc.constantFrom(...Object.keys(table));
const { recipe } = fc.letrec((tie) => ({
  child: fc.oneof({ maxDepth: 3 }, fc.constantFrom('leaf', 'leaf', 7), tie('recipe')),
  recipe: fc.record({
    maker: oneOf(makers),
    child: tie('child'),
    prototype: fc.oneof(fc.constant('kept'), oneOf(prototypes)),
    tag: fc.tuple(oneOf(tags), fc.constantFrom('Map', 'Error', 'Object', 'Mine'), fc.boolean()),
    properties: fc.array(
      fc.record({
        key: fc.constantFrom('a', '0', '1', '__proto__', 'cause'),
        enumerable: fc.boolean(),
        isGetter: fc.boolean(),
        child: tie('child'),
      }),
      { maxLength: 2 },
    ),
    isFrozen: fc.boolean(),
  }),
}));

function build(from, leaf) {
  if (typeof from !== 'object') return from === 'leaf' ? leaf : from;
  const { maker, child, tag, properties, isFrozen } = from;
  const value = makers[maker](build(child, leaf));
  // The documented exceptions: a built-in with a plain prototype, or with keys and one that has no tag.
  const isBuiltIn = !/object|empty|array/.test(maker);
  const prototype = isBuiltIn && from.prototype === 'plain' ? 'none' : from.prototype;
  const isDisguised = isBuiltIn && /none|date/.test(prototype);
  for (const { key, enumerable, isGetter, child } of properties) {
    const access = isGetter ? { get: () => build(child, leaf) } : { value: build(child, leaf) };
    const attributes = { enumerable: enumerable && !isDisguised, configurable: true };
    Object.defineProperty(value, key, { ...access, ...attributes });
  }
  Object.setPrototypeOf(value, prototypes[prototype](Object.getPrototypeOf(value)));
  const [style, text, isOwn] = tag;
  const descriptor = tags[style](text);
  if (descriptor && isOwn) Object.defineProperty(value, Symbol.toStringTag, descriptor);
  else if (descriptor) {
    const tagged = Object.create(Object.getPrototypeOf(value), {
      [Symbol.toStringTag]: descriptor,
    });
    Object.setPrototypeOf(value, tagged);
  }
  return isFrozen ? Object.freeze(value) : value;
}

/** What `route` delivers, but for stacks, as each build has its own. */
function outcome(route, value, rename = (fact) => fact) {
  let delivered;
  try {
    delivered = route(value);
  } catch {
    return 'refused';
  }
  return observe(delivered, rename).filter(
    (fact) => !/\n +at /.test(typeof fact === 'string' ? fact : ''),
  );
}

test('the default codec delivers and refuses what structuredClone does', () => {
  const { encode, decode } = codecs.structured;
  fc.assert(
    fc.property(recipe, (from) => {
      const value = build(from, 'leaf');
      expect(outcome((it) => decode(encode(it)), value)).toStrictEqual(
        outcome(structuredClone, value),
      );
    }),
    { numRuns: 2000 },
  );
});

test('a handle arrives at each place where structuredClone would deliver a string', () => {
  const mutex = new Mutex();
  const send = (value) => attach(structuredClone(share(value)));
  fc.assert(
    fc.property(recipe, (from) => {
      const arrived = outcome(send, build(from, mutex), (it) => (it === mutex ? 'leaf' : it));
      expect(arrived).toStrictEqual(outcome(structuredClone, build(from, 'leaf')));
    }),
    { numRuns: 2000 },
  );
});

test("share runs an object's getter once, as structuredClone does", () => {
  let calls = 0;
  const value = {
    get count() {
      return ++calls;
    },
  };
  expect(structuredClone(share([value]))).toEqual([{ count: 1 }]);
});
