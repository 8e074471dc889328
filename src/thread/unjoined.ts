/** Makes sure that the failure of a thread is seen even if nobody joins it. */
import { atThreadExit } from '../core/exit-hooks.js';
import type { Cancel } from '../core/deadlines.js';
import { failProcess } from '../platform/system-thread.js';
import { startBackgroundTimer, stopTimer } from '../platform/timers.js';

/** How long a join may take to come. The parent may be waiting in vain for that thread's work. */
const GRACE = 3000;

/** Prints `error` after a while, and fails the process at its end, unless this is cancelled. */
export function warnUnlessJoined(thread: string, error: unknown): Cancel {
  let unprinted = [error];
  const print = () => {
    for (const item of unprinted) console.error(`${thread} failed and has not been joined:`, item);
    unprinted = [];
  };
  const timer = startBackgroundTimer(print, GRACE);
  const cancelHook = atThreadExit(() => {
    print();
    failProcess();
  });
  return () => {
    stopTimer(timer);
    cancelHook();
  };
}
