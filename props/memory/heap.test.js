import fc from 'fast-check';
import { Heap, OutOfMemoryError, Thread, UsageError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { HeapCore } from '../../dist/memory/protocols/heap.js';
import { checkCommands } from '../support/command-table.js';
import { dyingAfter, freeing, Killed, LiveBlocks } from './fixtures/helpers.js';

const jobs = new URL('./fixtures/jobs.js', import.meta.url);
const size = fc.oneof(fc.integer({ min: 1, max: 80 }), fc.integer({ min: 1, max: 9000 }));
const spanOf = (bytes) => Math.ceil((bytes + 8) / 16) * 16;

/** The span of the widest gap between live blocks, were the heap grown to its limit. */
function widestGap({ live, first, largestBlock }) {
  let widest = 0;
  let from = first;
  for (const [address, bytes] of [...live.sizes].sort(([a], [b]) => a - b)) {
    widest = Math.max(widest, address - from);
    from = address + spanOf(bytes);
  }
  return Math.max(widest, first + spanOf(largestBlock) - from);
}

test('agrees with a plain set of blocks, and fails only when no gap is wide enough', () => {
  const allocate = [
    [size],
    (model, heap, bytes) => {
      const address = heap.tryAllocate(bytes);
      expect(address !== null).toBe(spanOf(bytes) <= widestGap(model));
      if (address === null) expect(() => heap.allocate(bytes)).toThrow(OutOfMemoryError);
      else model.live.add(heap, address, bytes);
      expect(heap.numBytesInUse).toBe(model.live.bytes);
      expect(heap.numBlocksInUse).toBe(model.live.sizes.size);
    },
  ];
  checkCommands(
    fc.integer({ min: 256, max: 60_000 }),
    (maxBytes) => {
      const heap = new Heap({ maxBytes });
      const first = heap.allocate(1);
      heap.deallocate(first);
      const { largestBlock } = heap.views;
      return { model: { live: new LiveBlocks(), first, largestBlock }, real: heap };
    },
    { allocate, allocateMore: allocate, ...freeing },
    ({ live, first, largestBlock }, heap) => {
      for (const address of live.sizes.keys()) {
        live.remove(heap, address);
        heap.deallocate(address);
      }
      expect(heap.allocate(largestBlock)).toBe(first);
      expect(heap.byteLength).toBeLessThanOrEqual(heap.maxBytes);
    },
  );
});

test('a kill at any store, and another at any store of the repair, loses no other block', () => {
  const dying = (buffer, budget) => {
    const core = new HeapCore(buffer);
    let words = dyingAfter(core.i32, budget);
    const set = (view) => (words = dyingAfter(view, budget));
    return Object.defineProperty(core, 'i32', { get: () => words, set });
  };
  const survives = (action) => {
    try {
      action();
      return true;
    } catch (error) {
      if (error instanceof Killed) return false;
      throw error;
    }
  };
  const history = fc.array(fc.tuple(size, fc.boolean()), { maxLength: 8 });
  const property = fc.property(history, size, fc.boolean(), fc.nat(60), (past, n, frees, later) => {
    for (let stores = 0, finished = false; !finished; stores++) {
      const core = HeapCore.create(2 ** 17, 0);
      const blocks = past.map(([bytes]) => core.allocate(bytes));
      const kept = blocks.filter((address, index) => past[index][1] || void core.free(address));
      const [target] = frees ? kept.splice(n % kept.length, 1) : [];
      for (const address of kept) core.u8.fill(7, address, address + core.sizeOf(address));

      const victim = dying(core.buffer, { stores });
      finished = survives(() => (target ? victim.free(target) : victim.allocate(n)));
      if (!finished) survives(() => dying(core.buffer, { stores: later }).repair());
      if (finished) core.refresh();
      else core.repair();

      const found = core.liveBlocks();
      const bytesOf = (address) => core.u8.subarray(address, address + core.sizeOf(address));
      expect(kept.every((at) => core.isLive(at) && !bytesOf(at).some((b) => b !== 7))).toBe(true);
      expect(found.length - kept.length).toBeLessThanOrEqual(1);
      for (const address of found) core.free(address);
      expect([core.bytesInUse, core.tryAllocate(core.largestBlock) > 0]).toEqual([0, true]);
    }
  });
  fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns / 2 });
});

test('allocating and freeing read under 60 words, among 100,000 live blocks and as many holes', () => {
  const core = HeapCore.create(2 ** 26, 2 ** 25);
  const blocks = Array.from({ length: 200_000 }, (_, index) => core.allocate(1 + (index % 200)));
  for (let index = 0; index < blocks.length; index += 2) core.free(blocks[index]);
  let accesses = 0;
  core.i32 = new Proxy(core.i32, { get: (words, index) => (accesses++, words[index]) });
  for (const bytes of [1, 100, 201, 5000, 2 ** 20]) {
    accesses = 0;
    core.free(core.allocate(bytes));
    expect(accesses).toBeLessThan(60);
  }
});

describe('across threads', () => {
  test('growth by one thread is seen by another, and old views stay valid', async () => {
    const heap = new Heap({ maxBytes: 2 ** 26 });
    const early = heap.bytes(heap.allocate(4), 4).fill(1);
    const address = await Thread.spawn(jobs, { fn: 'fill', input: [heap, 2 ** 23] }).join();
    expect(heap.bytes(address, 2 ** 23).at(-1)).toBe(42);
    expect([...early]).toEqual([1, 1, 1, 1]);
    heap.deallocate(address);
    expect(heap.numBytesInUse).toBe(4);
  });

  test('a thread has the singleton of the thread that started it', async () => {
    const address = await Thread.spawn(jobs, { fn: 'fill', input: [undefined, 8] }).join();
    expect(Heap.singleton().bytes(address, 8)[7]).toBe(42);
    Heap.singleton().deallocate(address);
  });
});

describe('misuse', () => {
  test('a block whose bytes copy real blocks still has no block inside it', () => {
    const heap = new Heap({ maxBytes: 8192 });
    const [first] = [16, 16, 16].map((bytes) => heap.allocate(bytes));
    const forged = heap.allocate(256);
    heap.bytes(forged, 256).set(heap.views.u8.slice(first - 32, first + 96));
    expect(() => heap.deallocate(forged + 32)).toThrow(UsageError);
    expect(heap.numBlocksInUse).toBe(4);
  });

  test('views stay inside one live block', () => {
    const heap = new Heap();
    const address = heap.allocate(2000);
    heap.allocate(8);
    heap.view(Float64Array, address + 1992, 1)[0] = 1.5;
    expect(heap.view(Float64Array, address, 250)[249]).toBe(1.5);
    expect(heap.sizeOf(address)).toBe(2000);
    for (const [at, bytes] of [
      [address, 2001],
      [address - 1, 1],
      [address + 2000, 1],
      [2 ** 32 + address, 1],
    ]) {
      expect(() => heap.bytes(at, bytes)).toThrow(/within one live block/);
    }
    expect(() => heap.view(Int32Array, address + 1, 1)).toThrow(RangeError);
    expect(() => heap.view(Array, address, 1)).toThrow(/Type must be/);
    heap.deallocate(address);
    expect(() => heap.bytes(address, 1)).toThrow(RangeError);
  });

  test('bad sizes, addresses and options are named, and 0 bytes is null', () => {
    const heap = new Heap({ maxBytes: 4096 });
    for (const bad of [-1, 1.5, NaN, Infinity, '8', undefined, 8n]) {
      expect(() => heap.allocate(bad)).toThrow(/^size must be/);
      expect(() => heap.deallocate(bad)).toThrow(/^address must be/);
    }
    for (const bytes of [4096, 2 ** 31, 2 ** 32 + 8, 2 ** 53 - 1]) {
      expect(() => heap.allocate(bytes)).toThrow(OutOfMemoryError);
    }
    expect(heap.allocate(0)).toBe(null);
    expect(heap.numBlocksInUse).toBe(0);
    expect(() => new Heap({ maxBytes: 255 })).toThrow(/^maxBytes must be/);
    expect(() => new Heap({ maxBytes: 2 ** 31 + 1 })).toThrow(/^maxBytes must be/);
    expect(() => new Heap({ initialBytes: -1 })).toThrow(/^initialBytes must be/);
    expect(() => new Heap(4096)).toThrow(/^options must be/);
  });

  test('the last bytes of the largest heap can be used', () => {
    const heap = new Heap({ maxBytes: 2 ** 31 });
    const huge = heap.allocate(heap.views.largestBlock - 32);
    const last = heap.allocate(24);
    heap.bytes(last, 24).fill(9);
    expect(heap.tryAllocate(1)).toBe(null);
    heap.deallocate(huge);
    expect([heap.bytes(last, 24)[23], heap.numBytesInUse]).toEqual([9, 24]);
  });
});
