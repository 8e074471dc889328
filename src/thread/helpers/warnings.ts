/** Makes sure that a thread's trouble is seen, even where no call can report it. */
import { atThreadExit } from '../../core/exit-hooks.js';
import type { Cancel } from '../../core/deadlines.js';
import { warnOnce } from '../../core/warn.js';
import { failProcess } from '../../platform/system-thread.js';
import { startBackgroundTimer, stopTimer } from '../../platform/timers.js';
import { virtual } from '../../platform/virtual.js';
import type { Child } from '../protocols/thread-child.js';
import { label } from '../protocols/thread-control-block.js';
import { NO_SERVE } from './entry.js';

/** How long a join may take to come. The parent may be waiting in vain for that thread's work. */
const GRACE = 3000;

/** Prints a failure that no caller can be given, with its stack. */
export function warnOfError(what: string, error: unknown): void {
  // The scheduler would print it in each of its runs.
  if (!virtual.platform) console.error(`${what}:`, error);
}

/** Prints `error` after a while, and fails the process at its end, unless this is cancelled. */
export function warnUnlessJoined(thread: string, error: unknown): Cancel {
  let unprinted = [error];
  const print = () => {
    for (const item of unprinted) warnOfError(`${thread} failed and has not been joined`, item);
    unprinted = [];
  };
  const timer = startBackgroundTimer(print, GRACE);
  const cancelHook = atThreadExit(() => {
    print();
    if (virtual.platform) virtual.platform.fail(error);
    else failProcess();
  });
  return () => {
    stopTimer(timer);
    cancelHook();
  };
}

/** A module may take any time to load, so this is no error. */
const SERVE_PATIENCE = 30_000;

/** For a factory's worker that neither ends nor calls `serve`, and whose join would wait for ever. */
export function warnUnlessServed(child: Child): void {
  const timer = startBackgroundTimer(() => {
    if (child.awaitsServe) warnOnce(`After 30 seconds, ${label(child.id, child.name)} ${NO_SERVE}`);
  }, SERVE_PATIENCE);
  child.onEnd(() => stopTimer(timer));
}
