import { Cache, StripedUnorderedMap, StripedUnorderedMultiMap } from 'latchwork';
import { expect, test } from 'vitest';
import { readRecorded } from '../support/recorded.js';

const scenarios = (name) => readRecorded(new URL(`recorded/${name}.jsonl`, import.meta.url));
const ascending = (a, b) => a - b;

/** Runs each step through `calls`, which give its `result` or more of its fields. */
function replay(subject, steps, calls, stateOf) {
  for (const [index, { op, args, ...expected }] of steps.entries()) {
    const given = calls[op](subject, ...args) ?? null;
    const fields = given?.result === undefined ? { result: given } : given;
    expect({ ...fields, ...stateOf() }, `step ${index}: ${op}`).toEqual(expected);
  }
}

function stopper(stopAt, each = () => {}) {
  let calls = 0;
  return (...args) => (each(...args), ++calls !== stopAt);
}

const adding = (delta, stopAt) => stopper(stopAt, (slot) => (slot.value += delta));
const hasParity = (parity) => (value) => value % 2 === parity;
const lookup = (value) => ({ result: Number(value !== undefined), value: value ?? null });

/** A computed value cannot stop a call, so the sign of BDE's result is worked out here. */
function computing(run, delta, stopAt) {
  let calls = 0;
  const found = run((old = 0) => (++calls > stopAt && stopAt > 0 ? old : old + delta));
  return stopAt > 0 && stopAt <= found ? -stopAt : found;
}

const STRIPED = {
  clear: (map) => map.clear(),
  rehash: (map, count) => map.rehash(count),
  enableRehash: (map) => map.enableRehash(),
  disableRehash: (map) => map.disableRehash(),
  maxLoadFactor: (map, factor) => void (map.maxLoadFactor = factor),
  insertBulk: (map, pairs) => map.insertBulk(pairs),
  visit: (map, delta, stopAt) => map.visit(adding(delta, stopAt)),
  visitKey: (map, key, delta, stopAt) => map.visit(key, adding(delta, stopAt)),
  visitReadOnly: (map, stopAt) => map.visitReadOnly(stopper(stopAt)),
  visitReadOnlyKey: (map, key, stopAt) => map.visitReadOnly(key, stopper(stopAt)),
};

const MAP = {
  ...STRIPED,
  getValue: (map, key) => lookup(map.get(key)),
  insert: (map, key, value) => Number(map.insert(key, value)),
  setValue: (map, key, value) => Number(!map.insert(key, value)),
  erase: (map, key) => Number(map.delete(key)),
  eraseIf: (map, key, parity) => Number(map.eraseIf(key, hasParity(parity))),
  eraseBulk: (map, keys) => map.eraseBulk(keys),
  setComputedValue(map, key, delta, stopAt) {
    const run = (compute) => {
      let existed;
      map.setComputedValue(key, (old, _, found) => ((existed = found), compute(old)));
      return Number(existed);
    };
    return computing(run, delta, stopAt);
  },
};

const MULTIMAP = {
  ...STRIPED,
  getValueFirst: (map, key) => lookup(map.getValueFirst(key)),
  getValueAll(map, key) {
    const values = map.getValueAll(key).sort(ascending);
    return { result: values.length, values };
  },
  insert: (map, key, value) => map.insert(key, value),
  setValueFirst: (map, key, value) => map.setValueFirst(key, value),
  setValueAll: (map, key, value) => map.setValueAll(key, value),
  eraseFirst: (map, key) => map.eraseFirst(key),
  eraseAll: (map, key) => map.eraseAll(key),
  eraseFirstIf: (map, key, parity) => map.eraseFirstIf(key, hasParity(parity)),
  eraseAllIf: (map, key, parity) => map.eraseAllIf(key, hasParity(parity)),
  eraseBulkAll: (map, keys) => map.eraseBulkAll(keys),
  setComputedValueFirst: (map, key, ...visitor) =>
    computing((compute) => map.setComputedValueFirst(key, compute), ...visitor),
  setComputedValueAll: (map, key, ...visitor) =>
    computing((compute) => map.setComputedValueAll(key, compute), ...visitor),
};

test.for([
  ['striped-map', StripedUnorderedMap, MAP],
  ['striped-multimap', StripedUnorderedMultiMap, MULTIMAP],
])('%s gives the results, sizes and bucket counts of BDE', ([name, Class, calls]) => {
  for (const { config, initial, steps, final } of scenarios(name)) {
    const map = new Class(config);
    expect({ bucketCount: map.bucketCount, numStripes: map.numStripes }).toEqual(initial);
    replay(map, steps, calls, () => ({ size: map.size, bucketCount: map.bucketCount }));
    expect([...map].sort((a, b) => a[0] - b[0] || a[1] - b[1])).toEqual(final);
  }
});

const CACHE = {
  clear: (cache) => cache.clear(),
  insert: (cache, key, value) => void cache.set(key, value),
  insertBulk: (cache, pairs) => cache.insertBulk(pairs),
  erase: (cache, key) => Number(!cache.delete(key)),
  eraseBulk: (cache, keys) => cache.eraseBulk(keys),
  popFront: (cache) => Number(!cache.popFront()),
  tryGetValue(cache, key, reorder) {
    const value = reorder ? cache.get(key) : cache.peek(key);
    return { result: Number(value === undefined), value: value ?? null };
  },
  visit(cache, stopAt) {
    const seen = [];
    cache.visit(stopper(stopAt, (value, key) => seen.push([key, value])));
    return seen;
  },
};

test('Cache gives the results and evictions of BDE', () => {
  for (const { config, steps } of scenarios('cache')) {
    const cache = new Cache({
      evictionPolicy: config.policy.toLowerCase(),
      lowWatermark: config.lowWatermark ?? undefined,
      highWatermark: config.highWatermark ?? undefined,
    });
    const evicted = [];
    cache.setPostEvictionCallback((value) => evicted.push(value));
    replay(cache, steps, CACHE, () => ({ size: cache.size, evicted: evicted.splice(0) }));
  }
});
