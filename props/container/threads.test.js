import {
  Cache,
  codecs,
  defineHashFunction,
  OutOfMemoryError,
  share,
  StripedUnorderedMap,
  Thread,
} from 'latchwork';
import { assertPasses } from 'latchwork/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { heapOf } from '../../dist/container/store.js';
import { until } from '../support/waiters.js';
import { byLength } from './fixtures/jobs.js';
import { CASES } from './fixtures/kills.scenario.js';

const newGate = () => new Int32Array(new SharedArrayBuffer(8));

function spawn(fn, input) {
  const thread = Thread.spawn(new URL('./fixtures/jobs.js', import.meta.url), { fn, input });
  onTestFinished(() => thread.terminate());
  return thread;
}

/** Waits until the thread has passed the gate `count` times. It rejects if the thread fails first. */
async function arrivals(thread, gate, count) {
  const failures = [];
  thread.join().catch((error) => failures.push(error));
  await until(() => failures.length > 0 || Atomics.load(gate, 0) >= count);
  expect(failures).toEqual([]);
}

/** Starts a thread that stays under a lock, and returns it once it is there. */
async function inside(container, method, ...args) {
  const gate = newGate();
  const thread = spawn('stay', { container, method, args, gate });
  await arrivals(thread, gate, 1);
  return thread;
}

test('two threads churn across growth: they agree, and memory returns to its level', async () => {
  const map = new StripedUnorderedMap({ numInitialBuckets: 2 }).set('total', 0);
  const entryBytes = map.numBytesInUse - 4 * map.bucketCount;
  const count = 3000;
  const counts = await Promise.all(
    ['a', 'b'].map((name) => spawn('churn', { map, name, count }).join()),
  );
  expect([...map]).toEqual([['total', 6 * count]]);
  expect(Math.max(...counts)).toBe(map.bucketCount);
  expect(map.numBytesInUse).toBe(entryBytes + 4 * map.bucketCount);
});

test('a key is updated at the memory limit while another thread reads it', async () => {
  const map = new StripedUnorderedMap({ maxBytes: 8192, valueCodec: codecs.string });
  map.set('key', 'a'.repeat(1000));
  expect(() => {
    for (let i = 0; ; i++) map.set(i, '');
  }).toThrow(OutOfMemoryError);
  const gate = newGate();
  const reader = spawn('findTornValue', { map, gate });
  await arrivals(reader, gate, 1);
  let ended = false;
  const result = reader.join().finally(() => (ended = true));
  let round = 0;
  await until(() => {
    for (const letter of 'abcdefgh') map.set('key', letter.repeat(1000 - (round++ % 3) * 200));
    expect(() => map.set('key', 'z'.repeat(2000))).toThrow(OutOfMemoryError);
    return ended || (round > 2000 && Atomics.load(gate, 0) > 2000);
  });
  map.set('key', 'done');
  expect(await result).toBeUndefined();
});

test('each eviction is reported once, on the thread that caused it', async () => {
  const cache = new Cache({ lowWatermark: 20, highWatermark: 30 });
  const here = [];
  cache.setPostEvictionCallback((value) => here.push(value));
  const count = 3000;
  const lists = await Promise.all(
    [0, count].map((first) => spawn('fill', { cache, first, count }).join()),
  );
  const all = [...lists.flat(), ...cache.values()].sort((a, b) => a - b);
  expect(all).toEqual(Array.from({ length: 2 * count }, (_, i) => i));
  expect(here).toEqual([]);
});

test('reads that do not reorder run in parallel, and a killed reader harms nobody', async () => {
  const cache = new Cache({ evictionPolicy: 'fifo' }).set('a', 1);
  const reader = await inside(cache, 'visit');
  expect([cache.get('a'), cache.peek('a'), cache.has('a'), cache.size]).toEqual([1, 1, true, 1]);
  const writer = spawn('set', { container: cache, key: 'b', value: 2 });
  await writer.ready;
  await reader.terminate();
  await writer.join();
  expect([...cache.values()]).toEqual([1, 2]);
});

test('three threads compute each key once between them, and every lookup is counted', async () => {
  const [cache, gate, count] = [new Cache({ evictionPolicy: 'sieve' }), newGate(), 3000];
  const threads = [true, true, false].map((isSync) =>
    spawn('memoize', { cache, count, isSync, gate }),
  );
  await arrivals(threads[0], gate, 3);
  Atomics.store(gate, 1, 1);
  Atomics.notify(gate, 1);
  const computed = await Promise.all(threads.map((thread) => thread.join()));
  const { hits, misses } = cache.stats;
  expect([computed.reduce((a, b) => a + b), hits + misses]).toEqual([count, 3 * count]);
});

test('a waiter takes over from a thread that is killed, or exits, as it computes', async () => {
  const cache = new Cache();
  const thread = await inside(cache, 'getOrComputeSync', 'key');
  const waiter = cache.getOrCompute('key', () => 'after a kill');
  await thread.terminate();
  expect(await waiter).toBe('after a kill');
  cache.clear();
  await Promise.allSettled([spawn('exitInComputation', { cache }).join()]);
  expect(cache.getOrComputeSync('key', () => 'after an exit')).toBe('after an exit');
});

test('readers with leases see whole values, and their deaths hold up no writer', async () => {
  const container = new Cache({ evictionPolicy: 'sieve' }).set('key', [0]);
  let version = 0;
  for (let round = 0; round < 4; round++) {
    const gate = newGate();
    const readers = [0, 1].map(() => spawn('watch', { container, gate }));
    const failures = [];
    for (const reader of readers) reader.join().catch((error) => failures.push(error));
    await until(() => {
      container.set('key', Array(200).fill(++version));
      return failures.length > 0 || Atomics.load(gate, 0) > 5000;
    });
    expect(failures).toEqual([]);
    await Promise.all(readers.map((reader) => reader.terminate()));
  }
  expect(container.set('key', 'last').get('key')).toBe('last');
});

test('a writer holds up its own stripe only, and its death loses nothing', async () => {
  const map = new StripedUnorderedMap({ hashFunction: byLength }).set('a', 1);
  const writer = await inside(map, 'setComputedValue', 'a');
  expect(map.set('bb', 2).get('bb')).toBe(2);
  const waiter = spawn('get', { container: map, key: 'a' });
  await waiter.ready;
  await writer.terminate();
  expect(await waiter.join()).toBe(1);
  expect([map.size, Object.fromEntries(map)]).toEqual([2, { a: 1, bb: 2 }]);
});

test.for([
  ['StripedUnorderedMap', () => new StripedUnorderedMap(), 64],
  ['Cache', () => new Cache(), 64],
  [
    'SIEVE Cache with a ttl',
    () => new Cache({ evictionPolicy: 'sieve', ttl: 1e9, maxBytes: 8192 }),
    0,
  ],
  ['full Cache', () => new Cache({ maxBytes: 8192 }), 0],
])('a %s stays whole in a storm of kills', async ([, make, minSize]) => {
  const container = make();
  const empty = container.numBytesInUse;
  for (let round = 0; round < (process.env.LATCHWORK_DEEP ? 100 : 6); round++) {
    const gates = [newGate(), newGate()];
    const threads = gates.map((gate) => spawn('scribble', { container, gate }));
    await Promise.all(threads.map((thread, i) => arrivals(thread, gates[i], 500)));
    await threads[0].terminate();
    // The other goes on by itself, and is then killed too.
    await arrivals(threads[1], gates[1], Atomics.load(gates[1], 0) + 100);
    await threads[1].terminate();
    const { size } = container;
    const entries = [...container];
    expect(size).toBeGreaterThanOrEqual(Math.max(minSize, 10));
    expect(entries).toHaveLength(size);
    for (const [key, value] of entries) expect(value.replaceAll(key, '')).toBe('');
  }
  container.eraseBulk([...container.keys()]);
  expect(heapOf(share(container).parts).blocksInUse).toBe(1);
  container.clear();
  expect(container.numBytesInUse).toBe(container.bucketCount * 4 || empty);
});

test('a thread that lacks the hash function is told what to import', async () => {
  const container = new Cache({ hashFunction: defineHashFunction('onlyHere', () => 0) });
  await expect(spawn('get', { container, key: 1 }).join()).rejects.toThrow(
    /has not loaded the hash function 'onlyHere'/,
  );
});

test('a read-only visitor that reads holds up no writer of all stripes', () => {
  const map = new StripedUnorderedMap();
  map.insertBulk(Array.from({ length: 50 }, (_, key) => [key, key]));
  const seen = [];
  map.visitReadOnly((value, key) => {
    if (seen.length === 0) {
      const writer = spawn('clearAll', map);
      while (map.has(key + 1) || map.has(key));
      writer.joinSync();
    }
    seen.push(value === key);
  });
  expect(new Set(seen)).toEqual(new Set([true]));
  expect(map.size).toBe(0);
});

const scenario = new URL('./fixtures/kills.scenario.js', import.meta.url);

describe.for(Object.keys(CASES))('%s', (name) => {
  test('has all of a call or none, after a kill at any write', async () => {
    const options = { input: { name }, strategy: 'exhaustive', preemptions: 1, plainAccess: false };
    const { schedules } = await assertPasses(scenario, options);
    expect(schedules).toBeGreaterThan(20);
  });

  test('is whole although its repair is killed too', async () => {
    const runs = process.env.LATCHWORK_DEEP ? 3000 : 100;
    const input = { name, rescuer: true };
    await assertPasses(scenario, { input, strategy: 'random', seed: 1, runs });
  });
});
