import { Cache, defineCallback, share, Thread, ThreadLocal, UsageError } from 'latchwork';
import { expect, test } from 'vitest';
import { count, evictedHere, note } from './fixtures/named.js';
import { fixture, words } from './support.js';

const run = (fn, input) => Thread.spawn(fixture('named.js'), { fn, input }).join();

test("a key's named cleanup runs on every thread that has a value", async () => {
  const input = { key: new ThreadLocal(count), words: words() };
  await Promise.all([run('setKey', input), run('setKey', input)]);
  expect(input.words[0]).toBe(2);
});

test("a cache's named callback runs on whichever thread evicts", async () => {
  const cache = new Cache({ highWatermark: 1, postEvictionCallback: note });
  expect(await run('overfill', cache)).toEqual([['a', 1]]);
  cache.set('c', 3);
  expect(evictedHere).toEqual([['b', 2]]);
});

test('a thread that has not loaded the callback is told so, and changes nothing', async () => {
  const onlyHere = defineCallback('onlyHere', () => {});
  const cache = new Cache({ postEvictionCallback: onlyHere });
  const message = /has not loaded the callback 'onlyHere'/;
  await expect(run('overfill', cache)).rejects.toThrow(message);
  expect(cache.size).toBe(0);
  await expect(run('setKey', { key: new ThreadLocal(onlyHere) })).rejects.toThrow(message);
});

test('a callback with no name keeps its cache from being shared, and a name has one meaning', () => {
  expect(() => share(new Cache({ postEvictionCallback() {} }))).toThrow(/defineCallback/);
  expect(() => new Cache({ postEvictionCallback: 1 })).toThrow(/postEvictionCallback must be/);
  expect(() => defineCallback('note', () => 'other code')).toThrow(UsageError);
});
