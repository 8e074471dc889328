// Each counter in docs/basics/waiting.md starts just before its end, and is used across it.
import * as latchwork from 'latchwork';
import { describe, expect, onTestFinished, test } from 'vitest';
import { LAST_TICKET } from '../../dist/container/layout.js';
import { abandon, deathLog, pollDeaths, SIGNAL } from '../../dist/core/deaths.js';
import { self } from '../../dist/core/self.js';
import { EVENTS, GATES, HEAD, TAIL } from '../../dist/queue/locked-layout.js';

const { attach, Barrier, BoundedQueue, codecs, ConditionVariable, Mutex, share } = latchwork;
const { RoundedCountingAllocator, SpscQueue } = latchwork;

const ROUNDS = [0, 1, 2, 3, 4, 5];
const wordsOf = (handle) => share(handle).parts.words ?? share(handle).parts;

// A word overflows into its sign bit, and later comes round to 0.
describe.each([2 ** 31, 2 ** 32])('across %d', (end) => {
  const QUEUES = {
    BoundedQueue(options) {
      const queue = new BoundedQueue(options);
      const words = wordsOf(queue);
      words[HEAD] = words[TAIL] = words[words.length - 1] = 2 ** 29 - 3;
      words.fill(end - 8, GATES, GATES + 2).fill(end - 4, EVENTS, EVENTS + 3);
      return queue;
    },
    SpscQueue(options) {
      const queue = new SpscQueue(options);
      const words = wordsOf(queue);
      // The signal and the epochs, then the tail and the head above their flags.
      words.fill(end - 2, 0, 3);
      words[32] = words[64] = end - 3 * 8;
      words[words.length - 1] = words[64] >>> 3;
      return queue;
    },
  };

  describe.each(Object.keys(QUEUES))('a %s', (kind) => {
    test.for([
      ['numbers', codecs.int32, (n) => n],
      ['values in its heap', codecs.string, (n) => `${n}`.repeat(900)],
    ])('carries %s, and wakes both sides', async ([, codec, value]) => {
      const queue = QUEUES[kind]({ capacity: 2, codec, maxBytes: 4096 });
      for (const round of ROUNDS) {
        const values = [0, 1, 2, 3].map((i) => value((round + i) % 10));
        const first = queue.popFront();
        const pushes = Promise.all(values.map((each) => queue.pushBack(each)));
        const drained = queue.waitUntilEmpty();
        const popped = [await first];
        while (popped.length < values.length) popped.push(await queue.popFront());
        await Promise.all([pushes, drained]);
        expect([popped, queue.numElements]).toEqual([values, 0]);
      }
    });

    test('fails a wait that met a disable, even if that was undone', async () => {
      const queue = QUEUES[kind]({ capacity: 1 });
      for (const round of ROUNDS) {
        const pop = queue.popFront();
        queue.disablePopFront();
        queue.enablePopFront();
        await expect(pop).rejects.toThrow(latchwork.DisabledError);
        queue.tryPushBack(round);
        expect(await queue.popFront()).toBe(round);
      }
    });
  });

  test('a ConditionVariable lets one waiter go for a notice, and all for a broadcast', async () => {
    const [mutex, condition] = [new Mutex(), new ConditionVariable()];
    wordsOf(condition).set([end - 6, end - 2]);
    for (const round of ROUNDS) {
      const woken = [];
      const waits = [0, 1, 2].map(async (waiter) => {
        const guard = mutex.tryLock();
        await condition.wait(guard);
        woken.push(waiter);
        guard.unlock();
      });
      condition.notifyOne();
      await waits[0];
      await new Promise(setImmediate);
      expect(woken, `round ${round}`).toEqual([0]);
      condition.notifyAll();
      await Promise.all(waits);
    }
  });

  test('a Barrier numbers its phases, and holds back the first to arrive', async () => {
    const barrier = new Barrier(2);
    wordsOf(barrier).fill(end - 2, 1, 3);
    for (const round of ROUNDS) {
      const phase = barrier.arrive();
      expect([phase, barrier.tryWait(phase)]).toEqual([(end - 2 + round) % 2 ** 32, false]);
      const wait = barrier.wait(phase);
      expect(await barrier.arriveAndWait()).toBe(phase);
      await wait;
    }
  });

  test('a RoundedCountingAllocator counts no block from before a reset', () => {
    const allocator = new RoundedCountingAllocator();
    wordsOf(allocator)[2] = end - 2;
    for (const round of ROUNDS) {
      const old = allocator.allocate(100);
      allocator.resetNumBytesTotal();
      allocator.allocate(16 * round);
      allocator.deallocate(old);
      expect(allocator.numBytesTotal).toBe(16 * round + 16);
    }
  });

  test("a cache's computations", async () => {
    const cache = new latchwork.Cache();
    const { control, events } = share(cache).parts;
    control[LAST_TICKET] = end - 3;
    for (const round of ROUNDS) {
      events.fill(end - 4 + 2 * round);
      const calls = [round, -1].map((value) => cache.getOrCompute(round, async () => value));
      expect(await Promise.all(calls)).toEqual([round, round]);
    }
  });

  test("each move of the death log's signal is news", () => {
    new Int32Array(deathLog().buffer)[SIGNAL] = end - 2;
    for (const round of ROUNDS) {
      const seen = pollDeaths();
      abandon(new Int32Array(new SharedArrayBuffer(4)), 0, 1, 1);
      // One is this thread's own note of it.
      expect(pollDeaths(), `round ${round}`).toBe(seen + 2);
    }
  });
});

test('the last thread id works, and a thread after it is refused', () => {
  const { id } = self;
  onTestFinished(() => void (self.id = id));
  const map = new latchwork.StripedUnorderedMap();
  self.id = 2 ** 28 - 2;
  const sent = share(map.set(1, 2));
  expect(attach(sent).get(1)).toBe(2);
  self.id++;
  expect(() => attach(sent)).toThrow(/used up its 268435454 thread ids/);
  expect(() => share(map)).toThrow(latchwork.OutOfMemoryError);
});
