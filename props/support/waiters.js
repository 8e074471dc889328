// Looks into the runtime's own wait queues, so that a test can wait until a thread sleeps.
import { setImmediate as turn } from 'node:timers/promises';
import { share } from 'latchwork';

/** The first shared words of a handle. */
export function wordsOf(handle) {
  const pending = [share(handle).parts];
  for (const part of pending) {
    if (part instanceof Int32Array) return part;
    if (typeof part === 'object' && part !== null)
      pending.push(...Object.values(part.parts ? [part.parts] : part));
  }
  throw new Error('The handle has no words');
}

/** Wakes whoever sleeps on a word, although nothing changed, and says how many did. */
export const poke = (handle, index = 0) => Atomics.notify(wordsOf(handle), index);

export async function until(condition) {
  while (!condition()) await turn();
}
