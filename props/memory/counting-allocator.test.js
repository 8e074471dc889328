import fc from 'fast-check';
import {
  Allocator,
  BufferAllocator,
  CountingAllocator,
  Heap,
  OutOfMemoryError,
  RoundedCountingAllocator,
  UsageError,
} from 'latchwork';
import { expect, test } from 'vitest';
import { checkCommands } from '../support/command-table.js';
import { counted, freeing, LiveBlocks } from './fixtures/helpers.js';

const upstream = fc.constantFrom(
  () => new Heap({ maxBytes: 2 ** 16 }),
  () => counted(),
  () =>
    new BufferAllocator({
      buffer: new Uint8Array(new SharedArrayBuffer(2 ** 16), 3),
      alignment: 'natural',
    }),
);
const size = fc.integer({ min: 1, max: 100 });

test('CountingAllocator agrees with a plain sum, over any allocator', () => {
  checkCommands(
    upstream,
    (create) => ({
      model: { live: new LiveBlocks(), total: 0 },
      real: new CountingAllocator({ allocator: create() }),
    }),
    {
      allocate: [
        [size],
        (model, real, bytes) => {
          model.live.add(real, real.allocate(bytes), bytes);
          model.total += bytes;
          expect([real.numBytesInUse, real.numBytesTotal]).toEqual([model.live.bytes, model.total]);
        },
      ],
      ...freeing,
    },
  );
});

test('RoundedCountingAllocator counts the live blocks since its last reset', () => {
  checkCommands(
    upstream,
    (create) => ({
      model: { live: new LiveBlocks(), recent: new Set() },
      real: new RoundedCountingAllocator({ allocator: create() }),
    }),
    {
      allocate: [
        [size],
        ({ live, recent }, real, bytes) => {
          const address = real.allocate(bytes);
          live.add(real, address, bytes);
          recent.add(address);
          const sizes = [...recent]
            .filter((at) => live.sizes.has(at))
            .map((at) => live.sizes.get(at));
          expect(real.numBytesTotal).toBe(
            sizes.reduce((sum, n) => sum + 16 * Math.ceil(n / 16 + 1), 0),
          );
        },
      ],
      reset: [[], ({ recent }, real) => (real.resetNumBytesTotal(), recent.clear())],
      ...freeing,
    },
  );
});

test('both counts go beyond 2^32, over an allocator of the caller’s own', () => {
  // It hands out room for headers only.
  class Boastful extends Allocator {
    heap = new Heap();
    allocate = () => this.heap.allocate(16);
    deallocate = (address) => this.heap.deallocate(address);
    bytes = (address, length) => this.heap.bytes(address, length);
  }
  const allocator = new CountingAllocator({ name: 'frames', allocator: new Boastful() });
  allocator.allocate(2 ** 32 + 1);
  allocator.deallocate(allocator.allocate(2 ** 40));
  let report = '';
  allocator.print({ write: (text) => (report += text) });
  expect(allocator.name).toBe('frames');
  expect(report).toBe(
    'CountingAllocator frames\n  bytes in use: 4294967297\n  bytes in total: 1103806595073\n',
  );
});

test('a failed call counts nothing', () => {
  const allocator = counted(4096);
  const sibling = new CountingAllocator({ allocator: allocator.allocator });
  allocator.allocate(10);
  expect(() => allocator.allocate(4096)).toThrow(OutOfMemoryError);
  expect(() => allocator.allocate(2 ** 53 - 1)).toThrow(OutOfMemoryError);
  expect(() => allocator.allocate(-1)).toThrow(RangeError);
  expect(() => allocator.deallocate(sibling.allocate(8))).toThrow(UsageError);
  expect(() => allocator.deallocate(allocator.allocator.allocate(8))).toThrow(UsageError);
  expect(String(allocator)).toBe('CountingAllocator\n  bytes in use: 10\n  bytes in total: 10');
  expect(() => new CountingAllocator({ name: 7 })).toThrow(/^name must be/);
});
