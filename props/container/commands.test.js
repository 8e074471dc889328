// Generated calls on one thread, against the plain classes.
import { inspect } from 'node:util';
import fc from 'fast-check';
import { Cache, StripedUnorderedMap, StripedUnorderedMultiMap } from 'latchwork';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PlainCache, PlainMap, PlainMultiMap } from './fixtures/plain.js';

const key = fc.oneof(
  fc.constantFrom(0, -0, NaN, 1, 1n, '1', true, null, undefined, '', '\0', '\ud800', '\ufffd', 'é'),
  fc.nat(12),
  fc.constantFrom('k'.repeat(300)),
);
const value = fc.oneof(
  fc.constantFrom(undefined, null, -0, 5n),
  fc.nat(9),
  fc.nat(300).map((length) => 'v'.repeat(length)),
);
const keys = fc.array(key, { maxLength: 6 });
const pairs = fc.array(fc.tuple(key, value), { maxLength: 12 });
const compute = fc.constantFrom(
  (old, _, found) => `${found}${old}`.slice(0, 400),
  () => undefined,
);
const predicate = fc.constantFrom(
  (old) => typeof old === 'string',
  () => true,
);
const visitor = fc.constantFrom(
  (slot, name) => void (slot.value = `${name}${slot.value}`.slice(0, 400)),
  (slot) => void (slot.value = 1),
  () => {},
);

/** `calls` lists a method's name and the arbitraries of its arguments. */
function checkAgainst(options, setup, calls, compare) {
  const commands = calls.map(([name, ...parameters]) =>
    fc.tuple(...parameters).map((args) => ({
      check: () => true,
      run(model, real) {
        const expected = model[name](...args);
        const result = real[name](...args);
        if (expected === model) expect(result).toBe(real);
        else expect(result).toEqual(expected);
        expect(real.size).toBe(model.size);
        compare(model, real);
      },
      toString: () => `${name}(${fc.stringify(args)})`,
    })),
  );
  fc.assert(
    fc.property(
      options,
      fc.commands(commands, { size: 'max', maxCommands: 50 }),
      (given, steps) => {
        const state = setup({ ...given, maxBytes: 2 ** 20 });
        fc.modelRun(() => state, steps);
        // Nothing has leaked if removing each entry frees all that clear() would.
        const { real } = state;
        (real.eraseBulk ?? real.eraseBulkAll).call(real, [...real.keys()]);
        const buckets = real.bucketCount ?? 2 ** Math.round(Math.log2(real.numBytesInUse / 4));
        expect(real.numBytesInUse).toBe(4 * buckets);
      },
    ),
  );
}

const hashFunction = fc.constantFrom(undefined, undefined, () => 7);
const mapOptions = fc.record({
  numStripes: fc.integer({ min: 1, max: 5 }),
  numInitialBuckets: fc.nat(4),
  hashFunction,
});

function sameEntries(model, real) {
  const sorted = (entries) => Array.from(entries, (entry) => inspect(entry)).sort();
  expect(sorted(real)).toEqual(sorted(model));
}

const STRIPED = [
  ['has', key],
  ['insert', key, value],
  ['insert', key, value],
  ['insertBulk', pairs],
  ['visit', visitor],
  ['visit', key, visitor],
  ['rehash', fc.nat(64)],
  ['enableRehash'],
  ['disableRehash'],
  ['clear'],
];

test('StripedUnorderedMap behaves as a plain map, and leaks nothing', () => {
  const setup = (options) => ({ model: new PlainMap(), real: new StripedUnorderedMap(options) });
  const calls = [
    ['get', key],
    ['delete', key],
    ['eraseIf', key, predicate],
    ['eraseBulk', keys],
    ['setComputedValue', key, compute],
  ];
  checkAgainst(mapOptions, setup, [...STRIPED, ...calls], sameEntries);
});

test('StripedUnorderedMultiMap behaves as a plain list of pairs, and leaks nothing', () => {
  const setup = (options) => ({
    model: new PlainMultiMap(),
    real: new StripedUnorderedMultiMap(options),
  });
  const calls = ['First', 'All'].flatMap((form) => [
    [`getValue${form}`, key],
    [`setValue${form}`, key, value],
    [`setComputedValue${form}`, key, compute],
    [`erase${form}`, key],
    [`erase${form}If`, key, predicate],
    [`eraseBulk${form}`, keys],
  ]);
  checkAgainst(mapOptions, setup, [...STRIPED, ...calls], sameEntries);
});

/** Compares a cache with the plain one. `arranged` puts a call's reports into a comparable order. */
function checkCache(ttl, calls, arranged) {
  const options = fc
    .tuple(fc.constantFrom('lru', 'fifo', 'sieve'), fc.nat(14), fc.nat(6), hashFunction, ttl)
    .map(([evictionPolicy, low, gap, hashFunction, ttl]) => ({
      evictionPolicy,
      lowWatermark: low + 1,
      highWatermark: low + 1 + gap,
      hashFunction,
      ttl,
    }));
  const evicted = { model: [], real: [] };
  let time = 0;
  vi.spyOn(Date, 'now').mockImplementation(() => time);
  onTestFinished(() => vi.restoreAllMocks());
  const setup = (given) => {
    const state = { model: new PlainCache(given), real: new Cache(given) };
    for (const side of ['model', 'real']) {
      evicted[side] = [];
      state[side].setPostEvictionCallback((...entry) => evicted[side].push(entry));
    }
    state.model.wait = (ms) => void (time += ms);
    state.real.wait = () => undefined;
    return state;
  };
  const common = [
    ...['get', 'get', 'peek', 'has', 'delete'].map((name) => [name, key]),
    ['eraseBulk', keys],
    ['popFront'],
    ['clear'],
  ];
  checkAgainst(options, setup, [...common, ...calls], (model, real) => {
    expect([[...real], real.stats]).toEqual([[...model], model.stats]);
    expect(arranged(evicted.real.splice(0))).toEqual(arranged(evicted.model.splice(0)));
  });
}

const computation = value.map((result) => () => result);

test('Cache keeps the order and makes the evictions of a plain cache, and leaks nothing', () => {
  const calls = [
    ['set', key, value],
    ['set', key, value],
    ['insertBulk', pairs],
    ['getOrComputeSync', key, computation],
  ];
  checkCache(fc.constant(undefined), calls, (reports) => reports);
});

test('so it does with entries that expire', () => {
  const ttl = fc.oneof(fc.constantFrom(undefined, Infinity), fc.integer({ min: 1, max: 12 }));
  const options = fc.record({ ttl });
  const calls = [
    ['set', key, value, options],
    ['set', key, value, options],
    ['insertBulk', pairs, options],
    ['getOrComputeSync', key, computation, options],
    ['wait', fc.nat(3)],
    ['wait', fc.nat(8)],
  ];
  // Entries that have the same deadline go in any order.
  checkCache(ttl, calls, (reports) => reports.map((report) => inspect(report)).sort());
});
