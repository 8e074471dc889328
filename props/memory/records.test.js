import fc from 'fast-check';
import {
  BidirectionalNodePool,
  BufferAllocator,
  ConcurrentFixedPool,
  ConcurrentPool,
  DefaultDeleter,
  defineRecord,
  DeleteObjectProctor,
  Heap,
  SimplePool,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { checkCommands } from '../support/command-table.js';
import { counted } from './fixtures/helpers.js';

/** A record that owns a block, which holds a copy of its `id`. */
const Owner = defineRecord({
  fields: { id: 'uint8', extra: 'address' },
  create(record, allocator) {
    if (record.id === 13) throw new Error('unlucky');
    record.extra = allocator.allocate(1);
    allocator.bytes(record.extra, 1)[0] = record.id;
  },
  copy(record, allocator) {
    const [byte] = allocator.bytes(record.extra, 1);
    record.extra = allocator.allocate(1);
    allocator.bytes(record.extra, 1)[0] = byte;
  },
  destroy: (record, allocator) => allocator.deallocate(record.extra),
});

describe('defineRecord', () => {
  test('every kind of field keeps its value beside the others, and is laid out as in C', () => {
    const range = (bits, signed) =>
      fc.integer({ min: signed ? -(2 ** (bits - 1)) : 0, max: 2 ** (bits - signed) - 1 });
    const kinds = {
      int8: range(8, 1),
      float64: fc.double(),
      uint8: range(8, 0),
      int16: range(16, 1),
      uint32: range(32, 0),
      uint16: range(16, 0),
      int32: range(32, 1),
      float32: fc.float(),
      bigint64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      biguint64: fc.bigInt(0n, 2n ** 64n - 1n),
    };
    const fields = Object.fromEntries(Object.keys(kinds).map((kind) => [kind, kind]));
    const type = defineRecord({ fields: { ...fields, link: 'address', list: ['int16', 3] } });
    expect(type.size).toBe(72);
    const heap = new Heap();
    fc.assert(
      fc.property(fc.record({ ...kinds, link: fc.option(fc.nat()) }), (values) => {
        const record = heap.newObject(type, { ...values, list: [1, -2] });
        const again = type.at(heap, record.address);
        for (const name of Object.keys(values)) expect(again[name]).toBe(values[name]);
        expect([...again.list]).toEqual([1, -2, 0]);
        again.list[2] = 9;
        heap.deleteObject(record);
      }),
    );
  });

  test('a value that does not fit, or a bad definition, is named', () => {
    const type = defineRecord({
      fields: { small: 'uint8', big: 'bigint64', real: 'float32', list: ['uint8', 2] },
    });
    const allocator = counted();
    for (const [name, value] of [
      ['small', 256],
      ['big', 1],
      ['big', 2n ** 63n],
      ['real', '1'],
      ['list', [1, 2, 3]],
      ['typo', 1],
    ]) {
      expect(() => allocator.newObject(type, { [name]: value })).toThrow(name);
    }
    expect(allocator.numBytesInUse).toBe(0);
    expect(() => type.at(allocator, allocator.allocate(64) + 4)).toThrow(/multiple of 8/);
    expect(() => allocator.newObject({})).toThrow(/^type must be/);
    for (const fields of [
      {},
      { a: 'int' },
      { a: ['address', 1] },
      { a: ['int8', 0] },
      { address: 'int8' },
    ]) {
      expect(() => defineRecord({ fields })).toThrow(RangeError);
    }
    expect(() => defineRecord({ fields: { a: 'int8' }, destroy: 1 })).toThrow(/^destroy must be/);
    defineRecord({ name: 'Twice', fields: { a: 'int8' } });
    defineRecord({ name: 'Twice', fields: { a: 'int8' } });
    expect(() => defineRecord({ name: 'Twice', fields: { b: 'int8' } })).toThrow(UsageError);
  });
});

describe('deleteObject', () => {
  test.for([
    ['CountingAllocator', (allocator) => allocator],
    [
      'ConcurrentFixedPool',
      (allocator) => new ConcurrentFixedPool({ objectSize: 16, poolSize: 1, allocator }),
    ],
    ['ConcurrentPool', (allocator) => new ConcurrentPool({ blockSize: 16, allocator })],
    ['SimplePool', (allocator) => new SimplePool({ blockSize: 16, allocator })],
  ])('on a %s it runs the destructor once, and nothing leaks', ([, create]) => {
    const allocator = counted();
    const source = create(allocator);
    expect(() => source.newObject(Owner, { id: 13 })).toThrow('unlucky');
    const record = source.newObject(Owner, { id: 1 });
    const twin = Owner.at(source, record.address);
    new DeleteObjectProctor(new DefaultDeleter(source), record)[Symbol.dispose]();
    expect(() => record.id).toThrow(/has been deleted/);
    expect(() => source.deleteObject(record)).toThrow(/has been deleted/);
    expect(() => source.deleteObject(twin)).toThrow(new RegExp(`${twin.address} is not a live`));
    source.deleteObject(null);
    source[Symbol.dispose]?.();
    expect(allocator.numBytesInUse).toBe(0);
  });

  test('it refuses a record from elsewhere before its destructor runs, even at the same address', () => {
    const [heap, other] = [new Heap(), new Heap()];
    const [mine, theirs] = [heap.newObject(Owner), other.newObject(Owner)];
    expect(mine.address).toBe(theirs.address);
    expect(() => heap.deleteObject(theirs)).toThrow(/another allocator/);
    const pooled = new SimplePool({ blockSize: 16, allocator: heap }).newObject(Owner);
    expect(() => heap.deleteObject(pooled)).toThrow(UsageError);
    expect(() => heap.deleteObject(mine.address)).toThrow(TypeError);
    expect(heap.numBlocksInUse).toBe(4);
  });

  test('a destructor that throws still frees the block', () => {
    const destroy = () => {
      throw new Error('no');
    };
    const allocator = counted();
    const record = allocator.newObject(defineRecord({ fields: { a: 'int8' }, destroy }));
    expect(() => allocator.deleteObject(record)).toThrow('no');
    expect(allocator.numBytesInUse).toBe(0);
  });

  test('address 0 of a caller’s buffer is not null', () => {
    const arena = new BufferAllocator({ buffer: new SharedArrayBuffer(64) });
    const record = arena.newObject(defineRecord({ fields: { link: 'address' } }));
    expect(record.link).toBe(null);
    record.link = record.address;
    expect(record.link).toBe(0);
  });

  test('the default deleter uses the default heap, and a record must fit its pool', () => {
    expect(new DefaultDeleter().allocator).toBe(Heap.singleton());
    expect(() => new DefaultDeleter({})).toThrow(/^allocator must be/);
    expect(() => new SimplePool({ blockSize: 15 }).newObject(Owner)).toThrow(/^type.size must be/);
  });
});

describe('BidirectionalNodePool', () => {
  test('a linked list of its nodes agrees with an array, and leaks nothing', () => {
    const push = (ids, real, node, id) => {
      expect([node.next, node.previous]).toEqual([null, null]);
      node.next = real.head;
      if (real.head !== null) real.pool.nodeAt(real.head).previous = node.address;
      real.head = node.address;
      ids.unshift(id);
    };
    const pop = (ids, real) => {
      const node = real.pool.nodeAt(real.head);
      real.head = node.next;
      ids.shift();
      return node;
    };
    const emplace = [
      [fc.nat(12)],
      (ids, real, id) => push(ids, real, real.pool.emplaceIntoNewNode({ id }), id),
    ];
    const ifAny = (run) => [[], (ids, real) => void (ids.length > 0 && run(ids, real, ids[0]))];
    checkCommands(
      fc.constant(),
      () => ({
        model: [],
        real: {
          pool: new BidirectionalNodePool({ type: Owner, allocator: counted() }),
          head: null,
        },
      }),
      {
        emplace,
        emplaceMore: emplace,
        failToEmplace: [
          [],
          (_, { pool }) => void expect(() => pool.emplaceIntoNewNode({ id: 13 })).toThrow(),
        ],
        clone: ifAny((ids, real, id) =>
          push(ids, real, real.pool.cloneNode(real.pool.nodeAt(real.head)), id),
        ),
        moveNode: ifAny((ids, real, id) => {
          const old = pop(ids, real);
          push(ids, real, real.pool.moveIntoNewNode(old), id);
          expect(old.value.extra).toBe(null);
          real.pool.deleteNode(old);
        }),
        delete: ifAny((ids, real) => real.pool.deleteNode(pop(ids, real))),
        reserve: [
          [fc.integer({ min: 1, max: 5 })],
          (_, { pool }, count) => pool.reserveNodes(count),
        ],
        movePool: [[], (_, real) => void (real.pool = real.pool.move())],
      },
      (ids, real) => {
        const { pool } = real;
        for (const id of [...ids]) {
          const node = pop(ids, real);
          expect([node.value.id, ...pool.allocator.bytes(node.value.extra, 1)]).toEqual([id, id]);
          if (node.next !== null) expect(pool.nodeAt(node.next).previous).toBe(node.address);
          pool.deleteNode(node);
        }
        expect(real.head).toBe(null);
        pool[Symbol.dispose]();
        expect(pool.allocator.numBytesInUse).toBe(0);
      },
    );
  });

  test('nodes follow a swap, and misuse is refused', () => {
    const create = (allocator = counted(), type = Owner) =>
      new BidirectionalNodePool({ type, allocator });
    const [a, b] = [create(), create()];
    const c = create(a.allocator);
    const node = a.emplaceIntoNewNode();
    expect(() => a.swapRetainAllocators(b)).toThrow(/same allocator/);
    a.swapRetainAllocators(c);
    expect(() => a.deleteNode(node)).toThrow(UsageError);
    c.swapExchangeAllocators(b);
    b.deleteNode(node);
    expect(() => b.deleteNode(node)).toThrow(UsageError);
    expect(() => node.next).toThrow(UsageError);

    const shallow = create(
      a.allocator,
      defineRecord({ fields: { extra: 'address' }, destroy() {} }),
    );
    expect(() => shallow.cloneNode(shallow.emplaceIntoNewNode())).toThrow(/needs a copy hook/);
    expect(() => a.cloneNode(shallow.emplaceIntoNewNode())).toThrow(/^original must be/);
    expect(() => a.adopt(shallow)).toThrow(/same type/);
    expect(() => a.reserveNodes(0)).toThrow(/^numNodes must be/);
  });
});
