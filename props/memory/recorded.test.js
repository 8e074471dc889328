import {
  BufferAllocator,
  BufferedSequentialPool,
  ConcurrentFixedPool,
  defineRecord,
  Heap,
  ObjectPool,
  OutOfMemoryError,
  RecordPool,
  RoundedCountingAllocator,
  SharedObjectPool,
} from 'latchwork';
import { expect, test } from 'vitest';
import { readRecorded } from '../support/recorded.js';
import { bufferIn, counted } from './fixtures/helpers.js';

/** `start(config)` returns a function that makes one call, and returns what BDE would record. */
function replay(name, start) {
  for (const { config, steps } of readRecorded(
    new URL(`recorded/${name}.jsonl`, import.meta.url),
  )) {
    const call = start(config);
    // Which free block a fixed pool picks is not guaranteed, so `index` is left out.
    const expected = steps.map((step) => ({ ...step, index: undefined }));
    const seen = steps.map(({ op, args }) => ({ op, args, result: null, ...call(op, ...args) }));
    expect(seen).toEqual(expected);
  }
}

/** Makes calls on `subject`, with blocks and objects going by their numbers. */
function numbering(subject, takes, gives) {
  const handles = [];
  return (op, argument) => {
    const result = subject[op](op === gives ? (handles[argument] ?? null) : argument) ?? null;
    return { result: op === takes && result !== null ? handles.push(result) - 1 : result };
  };
}

test('BufferAllocator places blocks where BDE does', () => {
  replay('buffer-allocator', ({ bufferSize, bufferAddressMod16, alignment, callback }) => {
    const heap = new Heap({ maxBytes: 2 ** 20 });
    const buffer = bufferIn(heap, bufferSize, bufferAddressMod16);
    const offsetOf = (address) => (address === null ? null : address - buffer.byteOffset);
    if (alignment === 'explicit') {
      let cursor = 0;
      return (op, size, boundary) => {
        const outcome = BufferAllocator[op](cursor, buffer, size, boundary);
        cursor = outcome.cursor;
        return { result: offsetOf(outcome.address), cursor };
      };
    }
    let spilled;
    const onOverflow = callback ? (size) => (spilled = heap.allocate(size)) : undefined;
    const allocator = new BufferAllocator({ buffer, alignment, onOverflow });
    return (op, size) => {
      try {
        const address = allocator[op](size);
        return { result: address === spilled ? 'callback' : offsetOf(address) };
      } catch (error) {
        expect(error).toBeInstanceOf(OutOfMemoryError);
        return { result: 'badAlloc' };
      }
    };
  });
});

test('BufferedSequentialPool places blocks, and holds upstream memory, as BDE does', () => {
  replay('buffered-sequential-pool', ({ bufferSize, bufferAddressMod16, alignment, growth }) => {
    const allocator = counted();
    const buffer = bufferIn(allocator.allocator, bufferSize, bufferAddressMod16);
    const pool = new BufferedSequentialPool({ buffer, allocator, alignment, growth });
    return (op, size) => {
      const address = pool[op](size) ?? null;
      const offset = address - buffer.byteOffset;
      const place = offset >= 0 && offset < bufferSize ? offset : 'upstream';
      return { result: address && place, holdsUpstream: allocator.numBytesInUse > 0 };
    };
  });
});

test('ConcurrentFixedPool runs out, and falls short, when BDE does', () => {
  replay('concurrent-fixed-pool', (config) =>
    numbering(new ConcurrentFixedPool(config), 'allocate', 'deallocate'),
  );
});

test.for([
  ['counting-allocator', () => counted()],
  ['ball-counting-allocator', () => new RoundedCountingAllocator()],
])('the counts of %s are those of BDE', ([name, create]) => {
  replay(name, () => {
    const allocator = create();
    const call = numbering(allocator, 'allocate', 'deallocate');
    return (...args) => ({
      ...call(...args),
      numBytesInUse: allocator.numBytesInUse,
      numBytesTotal: allocator.numBytesTotal,
    });
  });
});

const type = defineRecord({ fields: { value: 'int32' } });

test.for([
  ['ObjectPool', (growBy) => new ObjectPool({ create: () => ({}), growBy })],
  ['RecordPool', (growBy) => new RecordPool({ type, growBy })],
  [
    'SharedObjectPool',
    (growBy) =>
      Object.assign(new SharedObjectPool({ create: () => ({}), growBy }), {
        giveBack: (lease) => lease.release(),
      }),
  ],
])('%s grows as BDE’s ObjectPool does', ([, create]) => {
  replay('object-pool', ({ growBy }) => {
    const pool = create(growBy);
    const gives = pool.giveBack ? 'giveBack' : 'releaseObject';
    const call = numbering(pool, 'getObject', gives);
    return (op, argument) => ({
      ...call(op === 'releaseObject' ? gives : op, argument),
      numObjects: pool.numObjects,
      numAvailableObjects: pool.numAvailableObjects,
    });
  });
});
