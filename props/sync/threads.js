// Runs the functions of fixtures/jobs.js on threads that end with their test.
import { Thread } from 'latchwork';
import { onTestFinished } from 'vitest';
import { poke, until } from '../support/waiters.js';

export const ints = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

export function spawn(fn, input) {
  const thread = Thread.spawn(new URL('./fixtures/jobs.js', import.meta.url), { fn, input });
  onTestFinished(() => thread.terminate());
  return thread;
}

export const run = (fn, input) => spawn(fn, input).join();

export const untilAsleep = (handle, count, index) => until(() => poke(handle, index) === count);

/** Until a shared mutex that has readers turns new ones away. */
export const untilWriterWaits = (mutex) =>
  until(() => {
    const guard = mutex.tryLockShared();
    guard?.unlock();
    return !guard;
  });
