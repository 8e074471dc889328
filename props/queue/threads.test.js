// The queues on free-running threads.
import { codecs, share, StopSource, Thread, UsageError } from 'latchwork';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HeapCore } from '../../dist/memory/protocols/heap.js';
import { startNode } from '../support/processes.js';
import { poke, until } from '../support/waiters.js';
import { message, pointCodec } from './fixtures/jobs.js';
import { ALL, BOUNDED, drain, make } from './fixtures/kinds.js';

const DEEP = process.env.LATCHWORK_DEEP;
const SINGLE = ['SpscQueue', 'SingleConsumerQueue'];
const range = (length) => Array.from({ length }, (_, i) => i);

function spawn(fn, input) {
  const thread = Thread.spawn(new URL('./fixtures/jobs.js', import.meta.url), { fn, input });
  onTestFinished(() => thread.terminate());
  return thread;
}

const elsewhere = (queue, method, ...args) => spawn('call', { queue, method, args }).join();

test.each([
  ['BoundedQueue', 3, 2, 1],
  ['BoundedQueue', 2, 2, 37],
  ['SingleConsumerQueue', 3, 1, undefined],
  ['SpscQueue', 1, 1, 1],
  ['SpscQueue', 1, 1, 37],
])(
  '%s delivers each value once and in order: %i to %i, capacity %s',
  async (kind, producers, consumers, capacity) => {
    const count = DEEP ? 100_000 : capacity === 1 ? 600 : 3000;
    const queue = make(kind, { capacity });
    const readers = range(consumers).map((i) =>
      spawn('consume', { queue, blocking: i === 1 || capacity === 1 }),
    );
    await Promise.all(
      range(producers).map((producer) => spawn('produce', { queue, producer, count }).join()),
    );
    await queue.waitUntilEmpty();
    queue.close();
    const shares = await Promise.all(readers.map((reader) => reader.join()));
    const bySerial = (a, b) => a.serial - b.serial;
    for (const producer of range(producers)) {
      const parts = shares.map((values) => values.filter((value) => value.producer === producer));
      for (const part of parts) expect(part).toEqual(part.toSorted(bySerial));
      expect(parts.flat().sort(bySerial)).toEqual(range(count).map((i) => message(producer, i)));
    }
  },
);

describe.each(ALL)('%s', (kind) => {
  test('gives out exactly the pushes that it accepted before a close from elsewhere', async () => {
    const queue = make(kind, { capacity: 64, codec: codecs.int32 });
    const producer = spawn('countUp', { queue });
    let count = 0;
    for await (const value of queue) {
      if (value !== count++) expect.fail(`got ${value} after ${count - 2}`);
      if (count === 2000) queue.close();
    }
    expect(count).toBe(await producer.join());
  });

  test('fails a blocked pop on a disable that is undone at once', async () => {
    const queue = make(kind);
    const popped = elsewhere(queue, 'popFrontSync');
    await until(() => poke(queue, kind === 'SpscQueue' ? 0 : 4) === 1);
    queue.disablePopFront();
    queue.enablePopFront();
    await expect(popped).rejects.toMatchObject({ name: 'DisabledError' });
  });

  test('ends a blocked pop on a stop request', async () => {
    const source = new StopSource();
    const queue = make(kind);
    const popped = elsewhere(queue, 'popFrontSync', { signal: source.token });
    await until(() => poke(queue, kind === 'SpscQueue' ? 0 : 4) === 1);
    source.requestStop();
    await expect(popped).rejects.toMatchObject({ name: 'AbortError' });
  });

  test('keeps the element while a thread has not loaded the codec', async () => {
    const queue = make(kind, { codec: pointCodec() });
    queue.pushBackSync({ x: 1, y: 2 });
    const [refusal, point] = await spawn('popThenDefine', { queue }).join();
    expect(refusal).toMatch(/not loaded the codec 'point'/);
    expect(point).toEqual({ x: 1, y: 2 });
  });

  test('tears, repeats and leaks nothing when producers are killed', async () => {
    const queue = make(kind, { capacity: 5000 });
    for (const producer of range(DEEP ? 100 : 3)) {
      const thread = spawn('produceForever', { queue, producer });
      const values = [];
      while (values.length < 200) values.push(await queue.popFront());
      await thread.terminate();
      const all = values.concat(drain(queue));
      expect(all.findIndex((value, i) => value.text !== message(0, i).text)).toBe(-1);
      expect(all.findIndex((value, i) => value.serial !== i)).toBe(-1);
    }
    queue.pushBackSync('last');
    expect(drain(queue)).toEqual(['last']);
    expect(new HeapCore(share(queue).parts.heap).blocksInUse).toBe(0);
  });
});

test.each(BOUNDED)('%s wakes a blocked push on removeAll', async (kind) => {
  const queue = make(kind, { capacity: 1 });
  await elsewhere(queue, 'pushBackSync', 1);
  const pushed = elsewhere(queue, 'pushBackSync', 2);
  await until(() => poke(queue, kind === 'SpscQueue' ? 0 : 3) === 1);
  queue.removeAll();
  await pushed;
  // That did not make this thread the consumer.
  expect(await elsewhere(queue, 'popFrontSync')).toBe(2);
});

test.each(SINGLE)('%s refuses a second consumer until the first lets go', async (kind) => {
  const queue = make(kind);
  const pending = queue.popFront();
  expect(() => queue.releaseConsumer()).toThrow(UsageError);
  for (const value of [1, 2, 3]) queue.pushBackSync(value);
  expect(await pending).toBe(1);
  await expect(elsewhere(queue, 'tryPopFront')).rejects.toThrow(/one consumer.*releaseConsumer/);
  await expect(elsewhere(queue, 'removeAll')).rejects.toMatchObject({ name: 'UsageError' });
  queue.releaseConsumer();
  expect(await elsewhere(queue, 'popFront')).toBe(2);
  // That thread has ended, which frees the role.
  expect(drain(queue)).toEqual([3]);
});

test('SpscQueue refuses a second producer until the first lets go', async () => {
  const queue = make('SpscQueue');
  queue.pushBackSync(1);
  await expect(elsewhere(queue, 'pushBack', 0)).rejects.toThrow(/one producer.*releaseProducer/);
  queue.releaseProducer();
  await elsewhere(queue, 'pushBack', 2);
  queue.pushBackSync(3);
  expect(drain(queue)).toEqual([1, 2, 3]);
});

test('tens of thousands of queues do not use up the address space', async () => {
  const { ended } = startNode(new URL('./fixtures/short-lived.js', import.meta.url));
  expect(await ended).toMatchObject({ status: 0, stdout: 'survived\n', stderr: '' });
});
