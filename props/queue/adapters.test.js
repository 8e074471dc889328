import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as turn } from 'node:timers/promises';
import { DisabledError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { ALL, BOUNDED, drain, make } from './fixtures/kinds.js';

const VALUES = Array.from({ length: 100 }, (_, i) => ({ i }));

async function collect(iterable) {
  const values = [];
  for await (const value of iterable) values.push(value);
  return values;
}

describe.each(ALL)('%s', (kind) => {
  const holding = (...values) => {
    const queue = make(kind);
    for (const value of values) queue.pushBackSync(value);
    return queue;
  };

  test('iterates until it is closed and empty', async () => {
    const queue = holding(undefined, null);
    const all = collect(queue);
    await queue.waitUntilEmpty();
    queue.pushBackSync(3);
    queue.close();
    expect(await all).toEqual([undefined, null, 3]);
  });

  test('loses no element to a loop that is left', async () => {
    const queue = holding(1, 2, 3);
    for await (const value of queue) if (value === 1) break;
    expect([drain(queue), queue.isClosed]).toEqual([[2, 3], false]);
  });

  test('ends a pending next() on return(), with nothing taken', async () => {
    const queue = holding();
    const iterator = queue[Symbol.asyncIterator]();
    const pending = iterator.next();
    queue.pushBackSync(1);
    await iterator.return();
    expect([(await pending).done, (await iterator.next()).done]).toEqual([true, true]);
    expect(drain(queue)).toEqual([1]);
  });

  test('does not pass off a disable as the end', async () => {
    const queue = holding(1);
    queue.close();
    queue.disablePopFront();
    await expect(collect(queue)).rejects.toThrow(DisabledError);
    await expect(collect(queue.toReadableStream())).rejects.toThrow(DisabledError);
  });

  test('lets timers run during a loop that never has to wait', async () => {
    const queue = holding(0);
    setTimeout(() => queue.close());
    for await (const value of queue) queue.tryPushBack(value + 1);
    expect(queue.isClosed).toBe(true);
  });

  test('joins two web streams', async () => {
    const queue = holding();
    const written = ReadableStream.from(VALUES).pipeTo(queue.toWritableStream());
    expect(await collect(queue.toReadableStream())).toEqual(VALUES);
    await written;
  });

  test('joins two Node streams', async () => {
    const queue = holding();
    const sink = Writable.fromWeb(queue.toWritableStream(), { objectMode: true });
    const written = pipeline(Readable.from(VALUES), sink);
    expect(await Readable.from(queue).toArray()).toEqual(VALUES);
    await written;
  });

  test('loses no element to a web stream that is cancelled at any moment', async () => {
    for (let ticks = 0; ticks < 12; ticks++) {
      const queue = holding(1, 2);
      const reader = queue.toReadableStream().getReader();
      const read = reader.read();
      for (let i = 0; i < ticks; i++) await undefined;
      await reader.cancel();
      const { done, value } = await read;
      expect([...(done ? [] : [value]), ...drain(queue)]).toEqual([1, 2]);
    }
  });

  test('is let go by a Node stream that is destroyed while it waits', async () => {
    const queue = holding();
    const stream = Readable.from(queue).resume();
    await turn();
    await new Promise((resolve) => stream.destroy().on('close', resolve));
    queue.pushBackSync(1);
    expect(await queue.popFront()).toBe(1);
  });

  test('is closed by the end or the abort of its stream, unless that is prevented', async () => {
    for (const end of ['close', 'abort']) {
      const queue = holding();
      await queue.toWritableStream({ preventClose: true })[end]();
      expect(queue.isClosed).toBe(false);
      await queue.toWritableStream()[end]();
      expect(queue.isClosed).toBe(true);
    }
  });
});

test.each(BOUNDED)('%s holds back a stream, whose abort ends the wait', async (kind) => {
  const queue = make(kind, { capacity: 1 });
  const writer = queue.toWritableStream().getWriter();
  await writer.write(1);
  const held = writer.write(2).catch((reason) => reason);
  await turn();
  await writer.abort('why').catch(() => undefined);
  expect([await held, drain(queue), queue.isClosed]).toEqual(['why', [1], true]);
});
