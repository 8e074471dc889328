// Wake-ups in thread/run.ts and platform/node-parent.ts whose loss a poll or good luck would hide.
import { Thread } from 'latchwork';
import { expect, test } from 'vitest';
import { sleepBeforeStores } from './fixtures/late-sleeper.js';
import { factory, fixture, words } from './support.js';

test("a thread's end wakes a joiner that fell asleep at the last moment", async () => {
  const woken = words();
  await Thread.spawn(fixture('late-sleeper.js'), { input: woken }).join();
  expect(woken[0]).toBeGreaterThan(0);
});

test("a factory's worker is woken if it began to wait for its ticket at the last moment", async () => {
  const { slept, stop } = sleepBeforeStores();
  let thread;
  try {
    thread = Thread.spawn(factory, { fn: 'end', input: { how: 'return' } });
  } finally {
    stop();
  }
  const stranded = slept.map(({ words, index }) => Atomics.notify(words, index));
  expect(stranded).toEqual([0]);
  expect(await thread.join()).toBe('returned');
});
