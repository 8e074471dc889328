import {
  ConcurrentFixedPool,
  ConcurrentPool,
  CountingAllocator,
  Heap,
  Latch,
  RecordPool,
  Thread,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { blocksOf, churn, Ticket } from './fixtures/jobs.js';

const jobs = new URL('./fixtures/jobs.js', import.meta.url);
const rounds = process.env.LATCHWORK_DEEP ? 500_000 : 4000;
const THREADS = 3;
const SLOTS = 8;

// Each has a source on `heap`, and the number of its blocks that are live.
const sources = {
  Heap: (heap) => [heap, () => heap.numBlocksInUse],
  CountingAllocator(heap) {
    const source = new CountingAllocator({ allocator: heap });
    return [source, () => Math.max(heap.numBlocksInUse, Math.sign(source.numBytesInUse))];
  },
  ConcurrentFixedPool(allocator) {
    // Just enough, so that a spurious null shows.
    const source = new ConcurrentFixedPool({
      objectSize: 32,
      poolSize: SLOTS + THREADS,
      allocator,
    });
    return [source, () => source.poolSize - source.numAvailableBlocks];
  },
  ConcurrentPool(allocator) {
    const source = new ConcurrentPool({ blockSize: 32, allocator });
    return [source, () => source.numBlocks - source.numAvailableBlocks];
  },
  RecordPool(allocator) {
    const source = new RecordPool({ type: Ticket, allocator });
    return [source, () => source.numObjects - source.numAvailableObjects];
  },
};

describe.for(Object.keys(sources))('%s', (name) => {
  function setup() {
    const heap = new Heap({ maxBytes: 2 ** 20 });
    const [source, countLive] = sources[name](heap);
    const slots = new Int32Array(new SharedArrayBuffer(4 * SLOTS));
    const spawn = (seed, more) =>
      Thread.spawn(jobs, { fn: 'churn', input: { source, slots, rounds, seed, ...more } });
    const drain = () => slots.forEach((address) => address && blocksOf(source).give(address));
    return { heap, source, slots, countLive, spawn, drain };
  }

  test('threads stamp and free each other’s blocks: none overlap, and all space comes back', async () => {
    const { heap, source, countLive, spawn, drain } = setup();
    await Promise.all(Array.from({ length: THREADS }, (_, index) => spawn(index + 1).join()));
    drain();
    expect(countLive()).toBe(0);
    source[Symbol.dispose]?.();
    expect(heap.tryAllocate(heap.views.largestBlock)).not.toBe(null);
  });

  test('threads that are killed at work cost at most a block each', async () => {
    const { source, slots, countLive, spawn, drain } = setup();
    const progress = new Latch(2);
    const victims = [1, 2].map((seed) => spawn(seed, { rounds: Infinity, progress }));
    await progress.wait();
    await Promise.all(victims.map((victim) => victim.terminate()));
    churn({ source, slots, rounds: 500, seed: 3 });
    drain();
    expect(countLive()).toBeLessThanOrEqual(2);
  });
});
