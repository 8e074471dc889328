// Every exported class crosses threads working, or is refused by name.
import fc from 'fast-check';
import * as lw from 'latchwork';
import { expect, test } from 'vitest';
import { classOf } from '../../dist/core/handle-classes.js';

const send = (value) => lw.attach(structuredClone(lw.share(value)));
const classes = Object.values(lw).filter((value) => /^class\b/.test(String(value)));

test('every exported class but the errors says how it crosses', () => {
  expect(classes.length).toBeGreaterThan(60);
  const silent = classes.filter(
    (Class) =>
      !(Object.create(Class.prototype) instanceof Error || classOf(Object.create(Class.prototype))),
  );
  expect(silent.map(({ name }) => name)).toEqual([]);
});

test("latchwork's errors arrive as themselves, by message and as bytes", () => {
  const { encode, decode } = lw.codecs.structured;
  for (const Class of classes.filter(({ prototype }) => prototype instanceof lw.LatchworkError)) {
    const error = new Class('text', { cause: { a: 1 } });
    for (const [copy] of [send([error]), decode(encode([error]))]) {
      expect(copy.constructor).toBe(Class);
      for (const key of ['code', 'message', 'stack', 'cause'])
        expect(copy[key]).toEqual(error[key]);
    }
  }
});

test.each([
  ['SipHashAlgorithm', 16],
  ['SpookyHashAlgorithm', 16],
  ['WyHashIncrementalAlgorithm', 8],
  ['DefaultSeededHashAlgorithm', 8],
  ['DefaultHashAlgorithm', 0],
  ['SpookyHashAlgorithmImp', 0],
])('%s is copied in the middle of a message, each time that it is sent', (name, seedLength) => {
  const bytes = fc.uint8Array({ maxLength: 500, size: 'max' });
  const seed = fc.uint8Array({ minLength: seedLength, maxLength: seedLength });
  const result = (algorithm) => algorithm.finalize?.() ?? algorithm.computeHash();
  fc.assert(
    fc.property(seed, bytes, bytes, (key, first, second) => {
      const args = name.endsWith('Imp') ? [1, 2] : seedLength > 0 ? [key] : [];
      const original = new lw[name](...args).update(first);
      const copy = send(original);
      expect([copy === original, copy.constructor]).toEqual([false, lw[name]]);
      expect(result(copy.update(second))).toEqual(result(original.update(second)));
      expect(result(send(original))).toEqual(result(original));
    }),
  );
});

test('a hasher gives the same hashes after it has crossed', () => {
  const hashers = [
    new lw.Hash(),
    new lw.Hash(lw.SpookyHashAlgorithm),
    new lw.SeededHash(),
    new lw.SeededHash(send(new lw.SeedGenerator()), lw.SipHashAlgorithm),
    new lw.FibonacciBadHashWrapper(),
    new lw.FibonacciBadHashWrapper(lw.defineHashFunction('twice', (key) => 2 * key)),
  ];
  const hashes = hashers.map((hasher) => hasher.hash(5));
  expect(new Set(hashes).size).toBe(hashers.length);
  expect(send(hashers).map((hasher) => hasher.hash(5))).toEqual(hashes);
});

test('a deleter deletes after it has crossed, and a spent one stays spent', () => {
  const [heap, type] = [
    new lw.Heap({ maxBytes: 4096 }),
    lw.defineRecord({ fields: { id: 'int32' } }),
  ];
  send(new lw.DefaultDeleter(heap)).deleteObject(heap.newObject(type));
  const free = lw.defineCallback('free', (address, allocator) => allocator.deallocate(address));
  const deleter = send(new lw.ManagedPtrDeleter(heap.allocate(8), heap, free));
  deleter.deleteManagedObject();
  expect(heap.numBlocksInUse).toBe(0);
  expect(() => send(deleter).deleteManagedObject()).toThrow(/deleted already/);
});

test("a component cannot be shared without its allocator, if that is one's own", () => {
  const heap = new lw.Heap();
  class Mine extends lw.Allocator {
    allocate = (size) => heap.allocate(size);
    deallocate = (address) => heap.deallocate(address);
    bytes = (address, size) => heap.bytes(address, size);
  }
  const allocator = new Mine();
  const type = lw.defineRecord({ name: 'one', fields: { id: 'int32' } });
  for (const component of [
    new lw.ConcurrentPool({ blockSize: 8, allocator }),
    new lw.ConcurrentFixedPool({ objectSize: 8, poolSize: 1, allocator }),
    new lw.RecordPool({ type, allocator }),
    new lw.CountingAllocator({ allocator }),
    new lw.DefaultDeleter(allocator),
  ]) {
    expect(() => lw.share(component)).toThrow('A Mine cannot leave its thread');
  }
});

test('what holds code that has no name is refused, and the error names it', () => {
  class Mine extends lw.SpookyHashAlgorithm {}
  class MyAllocator extends lw.Allocator {}
  const type = lw.defineRecord({ fields: { id: 'int32' } });
  const refused = [
    new lw.Hash(Mine),
    new lw.SeededHash(undefined, Mine),
    new lw.SeedGenerator(() => 4),
    new lw.FibonacciBadHashWrapper((key) => key),
    new lw.ManagedPtrDeleter(1, 2, () => {}),
    new lw.StopSource().token.onStop(() => {}),
    new lw.BidirectionalNodePool({ type }).emplaceIntoNewNode(),
    new MyAllocator(),
    type,
  ];
  for (const value of refused) {
    expect(() => lw.share({ value })).toThrow(lw.UsageError);
    expect(() => lw.share({ value })).toThrow(value.constructor.name);
  }
});
