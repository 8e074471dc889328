import fc from 'fast-check';
import {
  BufferAllocator,
  BufferedSequentialPool,
  ConcurrentFixedPool,
  ConcurrentPool,
  CountingAllocator,
  Heap,
  OutOfMemoryError,
  RoundedCountingAllocator,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { checkCommands } from '../support/command-table.js';
import { bufferIn, counted, LiveBlocks } from './fixtures/helpers.js';

const layout = {
  size: fc.integer({ min: 1, max: 200 }),
  skew: fc.nat(15),
  alignment: fc.constantFrom('maximum', 'natural', 'byte'),
};

/** `spec/Bump.tla` as a class. */
class Bump {
  live = new LiveBlocks();

  constructor(buffer, strategy) {
    Object.assign(this, { buffer, strategy, cursor: buffer.byteOffset });
  }

  alignmentOf(size) {
    if (this.strategy === 'natural') return [16, 8, 4, 2, 1].find((power) => size % power === 0);
    return this.strategy === 'maximum' ? 16 : 1;
  }

  allocate(size) {
    let address = this.cursor;
    while (address % this.alignmentOf(size) !== 0) address++;
    if (address + size > this.buffer.byteOffset + this.buffer.length) return undefined;
    this.cursor = address + size;
    return address;
  }

  startOver(arena) {
    for (const address of this.live.sizes.keys()) this.live.remove(arena, address);
    this.cursor = this.buffer.byteOffset;
  }
}

describe('BufferAllocator', () => {
  test('agrees with a plain cursor', () => {
    checkCommands(
      fc.record(layout),
      ({ size, skew, alignment }) => {
        const buffer = new Uint8Array(new SharedArrayBuffer(size + skew), skew);
        return {
          model: new Bump(buffer, alignment),
          real: new BufferAllocator({ buffer, alignment }),
        };
      },
      {
        allocate: [
          [fc.integer({ min: 1, max: 48 })],
          (model, arena, size) => {
            const { cursor, buffer, strategy } = model;
            const alone = BufferAllocator.allocateFromBuffer(
              cursor - buffer.byteOffset,
              buffer,
              size,
              strategy,
            );
            const address = model.allocate(size);
            if (address === undefined) expect(() => arena.allocate(size)).toThrow(OutOfMemoryError);
            else model.live.add(arena, arena.allocate(size), size, model.alignmentOf(size));
            expect(alone).toEqual({ address: address ?? null, cursor: arena.cursor });
            expect(arena.cursor).toBe(model.cursor - buffer.byteOffset);
          },
        ],
        deallocate: [
          [fc.nat()],
          ({ live }, arena, choice) => arena.deallocate(live.pick(choice) ?? null),
        ],
      },
      (model, arena) => model.startOver(arena),
    );
  });

  test('the callback’s blocks can be viewed, and a wrong answer from it is refused', () => {
    const heap = new Heap();
    const buffer = bufferIn(heap, 16);
    let answer = (size) => heap.allocate(size);
    const arena = new BufferAllocator({ buffer, onOverflow: (size) => answer(size) });
    const address = arena.allocate(2 ** 16);
    arena.bytes(address, 2 ** 16).fill(5);
    expect(heap.bytes(address, 1)[0]).toBe(5);
    answer = () => null;
    expect(() => arena.allocate(17)).toThrow(OutOfMemoryError);
    for (const wrong of [undefined, buffer.byteOffset, 2 ** 30]) {
      answer = () => wrong;
      expect(() => arena.allocate(17)).toThrow(/^onOverflow must return/);
    }
    expect(arena.allocate(16)).toBe(buffer.byteOffset);
  });

  test('it prints its state, and names what is wrong', () => {
    const buffer = new SharedArrayBuffer(64);
    const arena = new BufferAllocator({ buffer });
    arena.allocate(5);
    const lines = [];
    arena.print({ write: (text) => lines.push(text) });
    expect(lines).toEqual([
      'BufferAllocator: 5 of 64 bytes used at address 0, maximum alignment\n',
    ]);
    expect(() => arena.deallocate(5)).toThrow(UsageError);
    expect(() => arena.bytes(0, 6)).toThrow(RangeError);
    expect(() => arena.allocate(-1)).toThrow(/^size must be/);
    expect(() => new BufferAllocator({ buffer: new Uint8Array(8) })).toThrow(/^buffer must be/);
    expect(() => new BufferAllocator({ buffer, alignment: 8 })).toThrow(/^alignment must be/);
    expect(() => BufferAllocator.allocateFromBuffer(0, buffer, 1, 3)).toThrow(/^alignment must/);
    expect(() => BufferAllocator.allocateFromBuffer(65, buffer, 1, 1)).toThrow(/^cursor must/);
  });
});

describe('BufferedSequentialPool', () => {
  function create({ size, skew = 0, maxBytes, ...options }) {
    const allocator = counted(maxBytes);
    const buffer = bufferIn(allocator.allocator, size, skew);
    return {
      allocator,
      buffer,
      pool: new BufferedSequentialPool({ buffer, allocator, ...options }),
    };
  }

  test('agrees with a plain cursor, and keeps other blocks apart and aligned', () => {
    const growth = fc.constantFrom('geometric', 'constant');
    const maxBufferSize = fc.constantFrom(undefined, 200, 333);
    checkCommands(
      fc.record({ ...layout, growth, maxBufferSize }),
      (options) => {
        const { buffer, pool } = create(options);
        return { model: new Bump(buffer, options.alignment), real: pool };
      },
      {
        allocate: [
          [fc.array(fc.integer({ min: 1, max: 400 }), { maxLength: 4 })],
          (model, pool, sizes) => {
            for (const size of sizes) {
              const address = pool.allocate(size);
              expect(address).toBe(model.allocate(size) ?? address);
              model.live.add(pool, address, size, model.alignmentOf(size));
            }
          },
        ],
        rewind: [[], (model, pool) => (model.startOver(pool), pool.rewind())],
        release: [
          [],
          (model, pool) => {
            model.startOver(pool);
            pool[Symbol.dispose]();
            expect(pool.allocator.numBytesInUse).toBe(0);
          },
        ],
      },
    );
  });

  test.for([
    ['geometric', undefined, [128, 256, 512, 1024]],
    ['geometric', 320, [128, 256, 320, 320]],
    ['constant', undefined, Array(15).fill(64)],
  ])(
    '%s growth up to %s asks for the right buffers, and none after a rewind',
    ([growth, maxBufferSize, sizes]) => {
      const { pool, allocator } = create({ size: 64, growth, maxBufferSize });
      const asked = [];
      for (let pass = 0; pass < 2; pass++, pool.rewind()) {
        for (let block = 0; block < 32; block++) {
          const before = allocator.numBytesTotal;
          pool.allocate(32);
          if (allocator.numBytesTotal > before) asked.push(allocator.numBytesTotal - before);
        }
      }
      expect(asked).toEqual(sizes);
    },
  );

  test('memory is level over rewinds with ever larger requests', () => {
    const { pool, allocator } = create({ size: 64, growth: 'constant', maxBufferSize: 1024 });
    for (let size = 1; size < 3000; size++, pool.rewind()) pool.allocate(size);
    expect(allocator.numBytesInUse).toBe(128 + 256 + 512 + 1024);
  });

  test('exhaustion leaves it whole, and misuse is named', () => {
    const { pool, buffer, allocator } = create({ size: 64, maxBytes: 4096 });
    const address = pool.allocate(100);
    expect(() => pool.allocate(5000)).toThrow(OutOfMemoryError);
    expect(() => pool.allocate(2 ** 53 - 1)).toThrow(OutOfMemoryError);
    expect(pool.allocate(4)).toBe(buffer.byteOffset);
    pool.rewind();
    expect(() => pool.bytes(address, 1)).toThrow(RangeError);
    const make = (options) => () => new BufferedSequentialPool({ buffer, allocator, ...options });
    expect(make({ maxBufferSize: 63 })).toThrow(/^maxBufferSize must be/);
    expect(make({ buffer: new SharedArrayBuffer(64) })).toThrow(/view of the allocator's memory/);
    expect(make({ buffer: buffer.subarray(0, 0) })).toThrow(/must not be empty/);
  });
});

describe.for([
  ['BufferAllocator', (buffer) => new BufferAllocator({ buffer, alignment: 'byte' })],
  [
    'BufferedSequentialPool',
    (buffer, allocator) => new BufferedSequentialPool({ buffer, allocator, alignment: 'byte' }),
  ],
])('over a byte-aligned %s', ([, makeArena]) => {
  test.for([
    ['ConcurrentFixedPool', ConcurrentFixedPool, { objectSize: 8, poolSize: 4 }],
    ['ConcurrentPool', ConcurrentPool, { blockSize: 8 }],
    ['CountingAllocator', CountingAllocator, {}],
    ['RoundedCountingAllocator', RoundedCountingAllocator, {}],
  ])('a %s keeps its alignment', ([, Class, options]) => {
    const heap = new Heap();
    const allocator = makeArena(heap.bytes(heap.allocate(2048), 2048), heap);
    allocator.allocate(1);
    const source = new Class({ ...options, allocator });
    for (let round = 0; round < 4; round++) {
      expect(source.allocate(8) % 16).toBe(0);
      allocator.allocate(3);
    }
  });
});

test('a block that onOverflow misaligns is refused by name', () => {
  const buffer = new Uint8Array(new SharedArrayBuffer(256), 0, 8);
  const allocator = new BufferAllocator({ buffer, onOverflow: () => 33 });
  expect(() => new CountingAllocator({ allocator }).allocate(8)).toThrow(/misaligned a block: 33/);
});
