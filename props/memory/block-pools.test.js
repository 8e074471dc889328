import fc from 'fast-check';
import {
  attach,
  BufferAllocator,
  ConcurrentFixedPool,
  ConcurrentPool,
  Heap,
  OutOfMemoryError,
  share,
  SimplePool,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { BlockTable } from '../../dist/memory/protocols/concurrent-pool.js';
import { checkCommands } from '../support/command-table.js';
import { counted, dyingAfter, freeing, Killed, LiveBlocks } from './fixtures/helpers.js';

const small = (max) => fc.integer({ min: 1, max });

describe('ConcurrentFixedPool', () => {
  test('agrees with a plain set of blocks', () => {
    const allocate = [
      [],
      ({ live }, pool) => {
        const address = pool.allocate();
        expect(address === null).toBe(live.sizes.size === pool.poolSize);
        if (address === null) return;
        live.add(pool, address, pool.objectSize);
        expect(pool.addressFromIndex(pool.indexFromAddress(address))).toBe(address);
      },
    ];
    checkCommands(
      fc.record({ objectSize: small(40), poolSize: small(12), shared: fc.boolean() }),
      ({ shared, ...options }) => ({
        model: { live: new LiveBlocks() },
        real: new ConcurrentFixedPool({ ...options, allocator: shared ? counted() : undefined }),
      }),
      {
        allocate,
        allocateMore: allocate,
        ...freeing,
        reserveCapacity: [
          [fc.nat(15)],
          ({ live }, pool, wanted) => {
            const free = pool.poolSize - live.sizes.size;
            expect(pool.numAvailableBlocks).toBe(free);
            expect(pool.reserveCapacity(wanted)).toBe(Math.max(0, wanted - free));
          },
        ],
        release: [[], ({ live }, pool) => (pool.release(), live.sizes.clear())],
      },
      (_, pool) => {
        pool.dispose();
        pool[Symbol.dispose]();
        expect(pool.allocator?.numBytesInUse ?? 0).toBe(0);
        expect(() => pool.allocate()).toThrow(/disposed/);
        expect(() => pool.release()).toThrow(/disposed/);
      },
    );
  });

  test('the tag carries into its upper half, and wraps only at 2^39', () => {
    const pool = new ConcurrentFixedPool({ objectSize: 1, poolSize: 2 });
    const head = new BigUint64Array(share(pool).parts.list.buffer, 0, 1);
    for (const tag of [2n ** 6n - 1n, 2n ** 7n - 1n, 2n ** 38n - 1n, 2n ** 39n - 1n]) {
      head[0] = tag << 25n;
      pool.deallocate(pool.allocate());
      expect(head[0]).toBe(((tag + 1n) % 2n ** 39n) << 25n);
    }
  });

  test('the largest pool starts at once, and its last block can be used', () => {
    const poolSize = 33_554_431;
    const pool = new ConcurrentFixedPool({ objectSize: 8, poolSize });
    expect(pool.numAvailableBlocks).toBe(poolSize);
    // As if all but two had been taken.
    new BigUint64Array(share(pool).parts.list.buffer)[0] = BigInt(poolSize - 2);
    const [, last, none] = [pool.allocate(), pool.allocate(), pool.allocate()];
    expect([pool.indexFromAddress(last), none]).toEqual([poolSize - 1, null]);
    pool.bytes(last).fill(1);
    pool.deallocate(last);
    expect([pool.numAvailableBlocks, pool.allocate()]).toEqual([1, last]);
  });

  test('bad arguments are named, and leak nothing', () => {
    const allocator = counted();
    const create = (options) => () =>
      new ConcurrentFixedPool({ objectSize: 8, poolSize: 2, allocator, ...options });
    expect(create({ poolSize: 33_554_432 })).toThrow(/^poolSize must be .* to 33554431/);
    expect(create({ objectSize: 0 })).toThrow(/^objectSize must be/);
    expect(create({ backoffLevel: -1 })).toThrow(/^backoffLevel must be/);
    expect(create({ allocator: {} })).toThrow(/^allocator must be/);
    expect(create({ objectSize: 2 ** 30 })).toThrow(OutOfMemoryError);
    expect(allocator.numBytesInUse).toBe(0);
    const pool = create({ backoffLevel: 0 })();
    expect(() => pool.addressFromIndex(2)).toThrow(/^index must be/);
    expect(() => pool.bytes(pool.allocate(), 9)).toThrow(RangeError);
    expect(() => pool.bytes(pool.addressFromIndex(1))).toThrow(RangeError);
    expect(() => (pool.backoffLevel = 0.5)).toThrow(RangeError);
    expect(pool.backoffLevel).toBe(0);
  });
});

/** The commands of a pool whose model has `capacity` blocks, and grows by `chunk` next. */
const growing = {
  allocate: [
    [small(6)],
    (model, pool, count) => {
      for (let block = 0; block < count; block++) {
        if (model.live.sizes.size === model.capacity) {
          model.capacity += model.chunk;
          model.chunk = Math.min(2 * model.chunk, model.largest);
        }
        model.live.add(pool, pool.allocate(), pool.blockSize);
      }
      expect(pool.numBlocks).toBe(model.capacity);
      expect(pool.numAvailableBlocks).toBe(model.capacity - model.live.sizes.size);
    },
  ],
  ...freeing,
  release: [
    [fc.nat(2)],
    (model, pool, skip) => {
      if (skip) return;
      pool.release();
      Object.assign(model, { live: new LiveBlocks(), capacity: 0, chunk: model.first });
      expect(pool.allocator.numBytesInUse).toBe(0);
    },
  ],
};
const modelOf = (first, largest) => ({
  live: new LiveBlocks(),
  capacity: 0,
  chunk: first,
  first,
  largest,
});

describe('ConcurrentPool', () => {
  test('agrees with a plain set of blocks that grows by chunks', () => {
    const growth = fc.constantFrom('geometric', 'constant');
    checkCommands(
      fc.record({ blockSize: small(40), maxBlocksPerChunk: small(7), growth }),
      (options) => ({
        model: modelOf(
          options.growth === 'constant' ? options.maxBlocksPerChunk : 1,
          options.maxBlocksPerChunk,
        ),
        real: new ConcurrentPool({ ...options, allocator: counted() }),
      }),
      {
        ...growing,
        reserveCapacity: [
          [fc.nat(20)],
          (model, pool, wanted) => {
            pool.reserveCapacity(wanted);
            model.capacity = Math.max(model.capacity, model.live.sizes.size + wanted);
          },
        ],
      },
    );
  });

  test('a kill at any store to its table loses no other block', () => {
    const operations = [
      (table) => table.take(),
      (table) => table.give(0),
      (table) => table.addChunk(2),
      (table) => table.release(),
    ];
    for (const operation of operations) {
      for (let stores = 0, finished = false; !finished; stores++) {
        const allocator = new Heap({ maxBytes: 4096 });
        const table = new BlockTable(allocator, 8, new SharedArrayBuffer(256));
        table.words = new Int32Array(table.words.buffer);
        table.addChunk(4);
        const [, kept] = [table.take(), table.addressOf(table.take())];
        const { words } = table;
        table.words = dyingAfter(words, { stores });
        try {
          operation(table);
          finished = true;
        } catch (error) {
          expect(error).toBeInstanceOf(Killed);
        }
        table.words = words;
        table.repair();
        if (table.numBlocks > 0) expect(table.find(kept)).toBe(1);
        expect(table.numBlocks - table.numAvailable).toBeLessThanOrEqual(3);
        const rest = Array.from({ length: table.numAvailable }, () =>
          table.addressOf(table.take()),
        );
        expect(new Set([kept, ...rest]).size).toBe(rest.length + 1);
        table.release();
      }
    }
  });

  test('it cannot be shared with an allocator that belongs to one thread', () => {
    const allocator = new BufferAllocator({ buffer: new SharedArrayBuffer(256) });
    const pool = new ConcurrentPool({ blockSize: 8, allocator });
    pool.deallocate(pool.allocate());
    expect(() => share(pool)).toThrow(/BufferAllocator cannot leave its thread/);
    const shared = new ConcurrentPool({ blockSize: 8 });
    expect(attach(share(shared)).allocator).toBe(Heap.singleton());
  });

  test('bad options are named', () => {
    const create = (options) => () => new ConcurrentPool({ blockSize: 8, ...options });
    expect(create({ blockSize: 0 })).toThrow(/^blockSize must be/);
    expect(create({ growth: 'linear' })).toThrow(/^growth must be/);
    expect(create({ maxBlocksPerChunk: 0 })).toThrow(/^maxBlocksPerChunk must be/);
    expect(() => create({})().reserveCapacity(-1)).toThrow(/^numBlocks must be/);
    expect(() => create({})().reserveCapacity(2 ** 31 - 1)).toThrow(OutOfMemoryError);
  });
});

describe.for([ConcurrentPool, SimplePool].map((Pool) => [Pool.name, Pool]))('%s', ([, Pool]) => {
  test('exhaustion leaves it whole', () => {
    const pool = new Pool({ blockSize: 100, allocator: counted(4096) });
    const blocks = [];
    expect(() => {
      for (;;) blocks.push(pool.allocate());
    }).toThrow(OutOfMemoryError);
    expect(pool.numBlocks).toBe(blocks.length);
    pool.deallocate(blocks[3]);
    expect(pool.allocate()).toBe(blocks[3]);
    pool[Symbol.dispose]();
    expect(pool.allocator.numBytesInUse).toBe(0);
  });

  test('neither a forged header nor a block of another pool passes for one of its own', () => {
    const allocator = counted();
    const [pool, other] = [0, 1].map(() => new Pool({ blockSize: 64, allocator }));
    const [address, foreign] = [pool.allocate(), other.allocate()];
    // Every word now names entry 0, which is live.
    pool.bytes(address).fill(0);
    expect(() => pool.deallocate(address + 16)).toThrow(UsageError);
    expect(() => pool.deallocate(foreign)).toThrow(UsageError);
    expect(() => pool.bytes(address, 65)).toThrow(RangeError);
  });

  test('100,000 blocks come and go', () => {
    const pool = new Pool({ blockSize: 12, allocator: counted() });
    const blocks = Array.from({ length: 100_000 }, () => pool.allocate());
    expect(new Set(blocks).size).toBe(100_000);
    for (const address of blocks) pool.deallocate(address);
    expect(pool.numAvailableBlocks).toBe(pool.numBlocks);
  });
});

describe('SimplePool', () => {
  test('agrees with a plain set of blocks that grows by chunks', () => {
    checkCommands(
      small(40),
      (blockSize) => ({
        model: modelOf(1, 32),
        real: new SimplePool({ blockSize, allocator: counted() }),
      }),
      {
        ...growing,
        reserve: [
          [small(9)],
          (model, pool, count) => (pool.reserve(count), (model.capacity += count)),
        ],
        moveAndAdopt: [
          [],
          (model, pool) => {
            const moved = pool.move();
            expect([pool.numBlocks, pool.hasFreeBlocks]).toEqual([0, false]);
            expect(moved.hasFreeBlocks).toBe(model.capacity > model.live.sizes.size);
            pool.adopt(moved);
            expect(moved.numBlocks).toBe(0);
          },
        ],
      },
    );
  });

  test('a swap takes the blocks along, and the allocators only if asked to', () => {
    const [a, b] = [0, 1].map(() => new SimplePool({ blockSize: 8, allocator: counted() }));
    const { allocator } = a;
    const address = a.allocate();
    expect(() => a.swap(b)).toThrow(/same allocator/);
    expect(() => a.adopt(new SimplePool({ blockSize: 8, allocator }))).toThrow(/no memory/);
    expect(() => a.swap(new SimplePool({ blockSize: 9, allocator }))).toThrow(/same blockSize/);
    expect(() => a.swap({})).toThrow(TypeError);
    expect(() => a.reserve(0)).toThrow(RangeError);
    a.swapExchangeAllocators(b);
    expect(b.allocator).toBe(allocator);
    expect(() => a.deallocate(address)).toThrow(UsageError);
    b.deallocate(address);
  });
});
