/** `setup` and `check` run while no other thread does, so a sleep without a timeout is a mistake. */
import { parentPort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.js';
import { isThenable } from '../../core/validate.js';
import type { Poll } from '../../core/wait-sync.js';
import { MAX_TIMER_DELAY, retakeTimers } from '../../platform/timers.js';
import type { Board } from './board.js';
import { atomics, native, realTimers } from './native.js';

const endless = () => new UsageError('It waits for something that no thread is left to do');

/** Makes such a sleep throw, or let the event loop run dry. */
export function forbidEndlessSleeps(board: Board): void {
  atomics.wait = (view, index, expected, ms, poll) => {
    const timeout = poll ? (poll as Poll).remaining : Number(ms);
    if (timeout < Infinity) return native.wait(view, index, expected, ms);
    if (native.wait(view, index, expected, 0) === 'not-equal') return 'not-equal';
    throw endless();
  };
  atomics.waitAsync = (view, index, expected, ms) => {
    // Nothing really notifies the death log, so each run would leave one more waiter on it.
    const onLog = view.buffer === board.parts.deaths.buffer;
    const wait = native.waitAsync(view, index, expected, onLog ? 0 : ms);
    if (onLog && wait.value === 'timed-out') return { async: true, value: new Promise(() => 0) };
    if (wait.async && Number(ms) < Infinity) {
      const keepAlive = realTimers.setTimeout(() => 0, MAX_TIMER_DELAY);
      void wait.value.then(() => clearTimeout(keepAlive));
    }
    return wait;
  };
  Object.assign(globalThis, {
    setInterval(callback: () => void, ms?: number, ...args: []) {
      const timer = realTimers.setInterval(callback, ms, ...args);
      return ms === MAX_TIMER_DELAY ? timer.unref() : timer;
    },
  });
  Date.now = () => board.parts.epoch;
  retakeTimers();
}

/** Calls `callback`, and rejects if the event loop runs dry before its promise settles. */
export async function runAlone(callback: () => unknown): Promise<unknown> {
  const result = callback();
  if (!isThenable(result)) return result;
  let giveUp = (): void => undefined;
  const dry = new Promise((_, reject) => (giveUp = () => reject(endless())));
  process.once('beforeExit', giveUp);
  parentPort?.unref();
  try {
    return await Promise.race([result, dry]);
  } finally {
    process.off('beforeExit', giveUp);
    parentPort?.ref();
  }
}
