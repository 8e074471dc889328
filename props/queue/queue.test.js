// What all three queues promise, on one thread.
import { getEventListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import {
  codecs,
  DisabledError,
  Mutex,
  OutOfMemoryError,
  share,
  TimeoutError,
  UsageError,
} from 'latchwork';
import { describe, expect, test } from 'vitest';
import { HeapCore } from '../../dist/memory/protocols/heap.js';
import { ALL, BOUNDED, drain, kinds, make, statusOf } from './fixtures/kinds.js';
import { PlainQueue } from './fixtures/plain-queue.js';

const TRACES = {
  BoundedQueue: 'bounded-queue',
  SpscQueue: 'spsc-bounded-queue',
  SingleConsumerQueue: 'single-consumer-queue',
};
const range = (length) => Array.from({ length }, (_, i) => i);
const NOW = { timeout: 0 };

function commandsFor(kind, capacity, anyValue) {
  const command = (name, run) => ({
    check: () => true,
    toString: () => name,
    async run(model, real) {
      await run(model, real);
      expect([real.numElements, real.isEmpty, real.isFull]).toEqual([
        model.items.length,
        model.items.length === 0,
        model.items.length === model.capacity,
      ]);
      for (const flag of ['isClosed', 'isPushBackDisabled', 'isPopFrontDisabled']) {
        expect(real[flag]).toBe(model[flag]);
      }
    },
  });
  const same = (method, ...args) =>
    command(`${method}(${fc.stringify(args)})`, (model, real) => {
      expect(real[method](...args)).toStrictEqual(model[method](...args));
    });
  const waiting = (method, twin, ...args) =>
    command(`${method}(${fc.stringify(args)})`, async (model, real) => {
      const result = model[twin](...args);
      const { status = result, value } = result;
      const expected = ['success', 'disabled'].includes(status) ? status : 'timeout';
      expect(await statusOf(() => real[method](...args, NOW))).toEqual({ status: expected, value });
    });
  const forms = (method, twin, args = fc.constant([])) => [
    args.map((given) => same(twin, ...given)),
    args.map((given) => waiting(method, twin, ...given)),
    args.map((given) => waiting(`${method}Sync`, twin, ...given)),
  ];
  const controls = ['disablePushBack', 'disablePopFront', 'removeAll', 'close'];
  const batch = fc.array(anyValue, { maxLength: capacity });
  return fc.commands(
    [
      ...forms('pushBack', 'tryPushBack', fc.tuple(anyValue)),
      ...forms('pushBack', 'tryPushBack', fc.tuple(anyValue)),
      ...forms('popFront', 'tryPopFront'),
      fc.oneof(...forms('waitUntilEmpty', 'tryWaitUntilEmpty').slice(1)),
      fc.constantFrom(...controls).map((method) => same(method)),
      fc.constant(same('enablePushBack')),
      fc.constant(same('enablePopFront')),
      ...(kind === 'SpscQueue'
        ? [
            fc.oneof(...forms('pushBackBatch', 'tryPushBackBatch', fc.tuple(batch))),
            fc.oneof(
              ...forms(
                'popFrontBatch',
                'tryPopFrontBatch',
                fc.tuple(fc.integer({ min: 1, max: 4 })),
              ),
            ),
          ]
        : []),
    ],
    { maxCommands: 50, size: 'max' },
  );
}

describe.each(ALL)('%s', (kind) => {
  test.each([
    ['int32', 1, fc.integer()],
    ['float64', 5, fc.double()],
    ['bytes', 2, fc.uint8Array({ maxLength: 300, size: 'max' })],
    ['structured', 3, fc.oneof(fc.constantFrom(null, undefined), fc.string({ size: 'large' }))],
  ])('agrees with a plain queue, with codecs.%s', async (codec, capacity, anyValue) => {
    const setup = () => ({
      model: new PlainQueue(BOUNDED.includes(kind) ? capacity : Infinity),
      real: make(kind, { capacity, codec: codecs[codec] }),
    });
    await fc.assert(
      fc.asyncProperty(commandsFor(kind, capacity, anyValue), (steps) =>
        fc.asyncModelRun(setup, steps),
      ),
      process.env.LATCHWORK_DEEP ? {} : { numRuns: 15 },
    );
  });

  test("replays BDE's traces", async () => {
    const file = new URL(`./recorded/${TRACES[kind]}.jsonl`, import.meta.url);
    for (const line of readFileSync(file, 'utf8').trim().split('\n')) {
      const { initial, steps } = JSON.parse(line);
      const queue = make(kind, { capacity: initial?.capacity, codec: codecs.int32 });
      const replayed = [];
      for (const { op, args } of steps) {
        const waits = ['pushBack', 'popFront', 'waitUntilEmpty'].includes(op);
        const outcome = waits ? await statusOf(() => queue[op](...args, NOW)) : queue[op](...args);
        const { numElements: size, isEmpty, isFull } = queue;
        const result = outcome?.status ?? outcome ?? null;
        const value = op.endsWith('opFront') && result ? (outcome.value ?? null) : undefined;
        replayed.push({ op, args, result, value, size, isEmpty, isFull });
      }
      expect(replayed).toEqual(steps);
    }
  });

  test('gives out what was pushed before close, and fails only the next pop', async () => {
    const queue = make(kind);
    void queue.pushBack(null);
    queue.pushBackSync(undefined);
    queue.close();
    queue.enablePushBack();
    expect(queue.tryPushBack(1)).toBe('disabled');
    await expect(queue.pushBack(1)).rejects.toThrow(/closed/);
    expect(await queue.popFront()).toBe(null);
    expect(queue.tryPopFront()).toStrictEqual({ status: 'success', value: undefined });
    await expect(queue.popFront()).rejects.toThrow(DisabledError);
  });

  test('serves pending pops in their order, and then fails the rest on close', async () => {
    const queue = make(kind);
    const pops = range(4).map(() => statusOf(() => queue.popFront()));
    queue.pushBackSync('a');
    queue.pushBackSync('b');
    queue.close();
    const outcomes = (await Promise.all(pops)).map(({ status, value }) => value ?? status);
    expect(outcomes).toEqual(['a', 'b', 'disabled', 'disabled']);
  });

  test.each(['popFront', 'waitUntilEmpty'])(
    'fails a waiting %s on a disable that is undone at once',
    async (method) => {
      const queue = make(kind);
      if (method === 'waitUntilEmpty') queue.pushBackSync(1);
      const before = range(3).map(() => statusOf(() => queue[method]()));
      for (let i = 0; i < 64; i++) {
        queue.disablePopFront();
        queue.enablePopFront();
      }
      const after = statusOf(() => queue[method]());
      if (method === 'popFront') queue.pushBackSync(1);
      else queue.removeAll();
      expect(await Promise.all(before)).toEqual(Array(3).fill({ status: 'disabled' }));
      expect((await after).status).toBe('success');
    },
  );

  test('takes nothing for a pop that gave up, and leaves no listener', async () => {
    const queue = make(kind);
    const controller = new AbortController();
    const aborted = queue.popFront({ signal: controller.signal });
    await expect(queue.popFront({ timeout: 1 })).rejects.toThrow(TimeoutError);
    queue.pushBackSync(1);
    controller.abort('why');
    await expect(aborted).rejects.toBe('why');
    await expect(queue.popFront({ signal: controller.signal })).rejects.toBe('why');
    expect(drain(queue)).toEqual([1]);
    expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  });

  test('is unchanged by a value that it refuses', async () => {
    const queue = make(kind);
    expect(() => queue.tryPushBack({ f() {} })).toThrow(TypeError);
    await expect(queue.pushBack(new Mutex())).rejects.toThrow(/latchwork Mutex/);
    expect(() => make(kind, { codec: codecs.int32 }).pushBackSync(0.5)).toThrow(RangeError);
    expect(() => make(kind, { codec: codecs.float64 }).pushBackSync('1')).toThrow(TypeError);
    expect(queue.isEmpty).toBe(true);
  });

  test('lets a getter of the value use the queue', () => {
    const queue = make(kind);
    queue.pushBackSync({
      before: 'b',
      get inner() {
        return queue.tryPushBack('first');
      },
    });
    expect(drain(queue)).toEqual(['first', { before: 'b', inner: 'success' }]);
  });

  test("passes a codec's error to the pop, and goes on with the next element", async () => {
    const queue = make(kind, {
      codec: {
        name: 'not zero',
        encode: (n) => Uint8Array.of(n),
        decode([n]) {
          if (n === 0) throw new SyntaxError('zero');
          return n;
        },
      },
    });
    const pops = [queue.popFront(), queue.popFront()];
    for (const n of [0, 1, 0, 2]) queue.pushBackSync(n);
    await expect(pops[0]).rejects.toThrow(SyntaxError);
    expect(await pops[1]).toBe(1);
    expect(() => queue.tryPopFront()).toThrow(SyntaxError);
    expect(drain(queue)).toEqual([2]);
  });

  test('carries text of every length around the size of a slot, at every place', () => {
    const queue = make(kind, { capacity: 3, codec: codecs.string });
    const texts = range(300).map((n) => '😀語'.repeat(n >> 3) + 'x'.repeat(n & 7));
    queue.pushBackSync(texts[0]);
    const popped = texts.slice(1).map((text) => (queue.pushBackSync(text), queue.popFrontSync()));
    expect([...popped, ...drain(queue)]).toEqual(texts);
  });

  test('carries a huge value', () => {
    const value = Buffer.alloc((process.env.LATCHWORK_DEEP ? 600 : 20) * 2 ** 20, 'abcdefg');
    const queue = make(kind, { capacity: 1 });
    queue.pushBackSync({ value });
    expect(value.equals(queue.popFrontSync().value)).toBe(true);
  });

  test('reuses the memory of what was popped or removed', () => {
    const queue = make(kind, { capacity: 1000 });
    for (let i = 0; i < 3000; i++) {
      queue.pushBackSync('x'.repeat(1000 + i));
      if (i % 7 === 0) queue.removeAll();
      else if (i % 2 === 0) drain(queue);
    }
    const heap = new HeapCore(share(queue).parts.heap);
    expect(heap.buffer.byteLength).toBeLessThan(50_000);
    expect(heap.blocksInUse).toBeLessThanOrEqual(2);
  });

  test('refuses at once a value that exceeds maxBytes', async () => {
    const queue = make(kind, { maxBytes: 4096 });
    queue.pushBackSync(1);
    await expect(queue.pushBack('x'.repeat(5000))).rejects.toThrow(OutOfMemoryError);
    expect(() => queue.tryPushBack('x'.repeat(5000))).toThrow(/maxBytes is 4096/);
    expect(drain(queue)).toEqual([1]);
  });

  test('names a bad option', async () => {
    expect(() => new kinds[kind](4)).toThrow(/options must be an object/);
    expect(() => make(kind, { maxBytes: 1 })).toThrow(/maxBytes must be an integer from 256/);
    expect(() => make(kind, { codec: 'int32' })).toThrow(/codec must be one of codecs/);
    await expect(make(kind).pushBack(1, { timeout: NaN })).rejects.toThrow(/timeout/);
    await expect(make(kind).popFront(5)).rejects.toThrow(/options/);
    await expect(make(kind).waitUntilEmpty({ signal: 1 })).rejects.toThrow(/signal/);
  });
});

describe.each(BOUNDED)('%s at its capacity', (kind) => {
  test('refuses a capacity that is no integer from 1 to 2^24', () => {
    for (const capacity of [0, -1, 1.5, NaN, Infinity, 2 ** 24 + 1]) {
      expect(() => make(kind, { capacity })).toThrow(RangeError);
    }
    expect(() => new kinds[kind]({})).toThrow(/capacity must be/);
  });

  test('keeps pushes that are not awaited in order, each with its value at the call', async () => {
    const count = 20_000;
    const queue = make(kind, { capacity: 100 });
    const box = {};
    const pushes = range(count).map((i) => queue.pushBack(Object.assign(box, { i })));
    const popped = [];
    while (popped.length < count) popped.push((await queue.popFront()).i);
    await Promise.all(pushes);
    expect(popped).toEqual(range(count));
  });

  test.each([
    ['close', (queue) => queue.close()],
    ['a disable that is undone', (queue) => (queue.disablePushBack(), queue.enablePushBack())],
  ])('fails the pushes that wait on %s, even if room appears', async (_, shut) => {
    const queue = make(kind, { capacity: 1 });
    const pushes = range(3).map((i) => statusOf(() => queue.pushBack(i)));
    shut(queue);
    expect(queue.popFrontSync()).toBe(0);
    const statuses = (await Promise.all(pushes)).map(({ status }) => status);
    expect(statuses).toEqual(['success', 'disabled', 'disabled']);
    expect(queue.isEmpty).toBe(true);
  });

  test('adds nothing for a push that gave up', async () => {
    const queue = make(kind, { capacity: 1 });
    const pushes = [queue.pushBack(0), queue.pushBack(1, { timeout: 1 }), queue.pushBack(2)];
    await expect(pushes[1]).rejects.toThrow(TimeoutError);
    expect([await queue.popFront(), await queue.popFront()]).toEqual([0, 2]);
  });

  test('makes a large value wait for room in the heap', async () => {
    const queue = make(kind, { maxBytes: 8192 });
    const [a, b] = ['a'.repeat(5000), 'b'.repeat(5000)];
    queue.pushBackSync(a);
    expect(queue.tryPushBack(b)).toBe('full');
    const pushed = queue.pushBack(b);
    expect(queue.popFrontSync()).toBe(a);
    await pushed;
    expect(drain(queue)).toEqual([b]);
  });

  // Positions count modulo 2^29. SpscQueue keeps them shifted left by 3, so its words pass 2^31
  // and 2^32 at these two places.
  test.each([2 ** 28, 2 ** 29])('keeps order and counts while positions pass %i', async (edge) => {
    const queue = make(kind, { capacity: 3 });
    const { words } = share(queue).parts;
    const start = edge - 5;
    if (kind === 'SpscQueue') words[32] = words[64] = start << 3;
    else words[8] = words[9] = start;
    words[words.length - 1] = start;
    const value = (i) => String(i).repeat(i % 2 ? 200 : 1);
    for (let i = 0; i < 12; i += 3) {
      for (const k of range(3)) expect(queue.tryPushBack(value(i + k))).toBe('success');
      expect([queue.numElements, queue.tryPushBack(0)]).toEqual([3, 'full']);
      const emptied = queue.waitUntilEmpty();
      expect(drain(queue)).toEqual(range(3).map((k) => value(i + k)));
      await emptied;
    }
    expect(kind === 'SpscQueue' ? words[32] >>> 3 : words[9]).toBe((start + 12) % 2 ** 29);
  });
});

describe('SingleConsumerQueue', () => {
  test('grows up to maxBytes, throws there, and takes as much again once drained', () => {
    const queue = make('SingleConsumerQueue', { maxBytes: 2 ** 21, codec: codecs.int32 });
    expect([queue.capacity, queue.maxBytes]).toEqual([Infinity, 2 ** 21]);
    const fill = () => {
      expect(() => range(2 ** 18).forEach((i) => queue.pushBackSync(i))).toThrow(OutOfMemoryError);
      return queue.numElements;
    };
    const count = fill();
    expect(count).toBeGreaterThan(125_000);
    expect(drain(queue).every((value, i) => value === i)).toBe(true);
    expect(fill()).toBe(count);
  });
});

describe("SpscQueue's batches", () => {
  test.each(['int32', 'string'])('of every size, at every offset, with codecs.%s', (codec) => {
    const capacity = 7;
    const queue = make('SpscQueue', { capacity, codec: codecs[codec] });
    let serial = 0;
    const next = () => (codec === 'int32' ? serial++ : '😀語'.repeat(serial++ % 30));
    for (let size = 1; size <= capacity; size++) {
      const offsets = new Set();
      while (offsets.size < 8) {
        offsets.add(serial % 8);
        const values = range(size).map(next);
        queue.pushBackBatchSync(codec === 'int32' ? Int32Array.from(values) : values);
        expect(queue.popFrontBatchSync(capacity)).toEqual(values);
        if (size % 2 === 0) queue.pushBackSync(next());
        queue.removeAll();
      }
    }
  });

  test('wait until the whole batch has room', async () => {
    const queue = make('SpscQueue', { capacity: 3 });
    queue.pushBackBatchSync([1, 2]);
    const pushed = queue.pushBackBatch([3, 4, 5]);
    expect([await queue.popFront(), queue.numElements]).toEqual([1, 1]);
    expect(await queue.popFrontBatch(9)).toEqual([2]);
    await pushed;
    expect(drain(queue)).toEqual([3, 4, 5]);
  });

  test('add nothing and keep no memory when they fail', async () => {
    const queue = make('SpscQueue', { capacity: 3, maxBytes: 8192 });
    const large = 'x'.repeat(3000);
    expect(() => queue.tryPushBackBatch([1, Symbol()])).toThrow(TypeError);
    expect(() => queue.tryPushBackBatch([large, large, large])).toThrow(OutOfMemoryError);
    expect(() => queue.tryPushBackBatch('abc')).toThrow(/values must be an array/);
    await expect(queue.pushBackBatch(range(4))).rejects.toThrow(/values.length must be .* to 3/);
    await expect(queue.popFrontBatch(0)).rejects.toThrow(/max must be/);
    queue.disablePushBack();
    expect(queue.tryPushBackBatch([large, large])).toBe('disabled');
    expect(new HeapCore(share(queue).parts.heap).blocksInUse).toBe(0);
    expect(queue.isEmpty).toBe(true);
  });

  test('lose only the element that a codec fails on', () => {
    const decode = ([n]) => (n === 0 ? queue.tryPopFront() : n);
    const codec = { name: 'meddling', encode: (n) => Uint8Array.of(n), decode };
    const queue = make('SpscQueue', { codec });
    queue.pushBackBatchSync([1, 2, 0, 3]);
    expect(queue.popFrontBatchSync(4)).toEqual([1, 2]);
    expect(() => queue.popFrontBatchSync(4)).toThrow(UsageError);
    expect(queue.popFrontBatchSync(4)).toEqual([3]);
  });
});
