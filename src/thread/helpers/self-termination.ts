/**
 * Killing a thread on a runtime that cannot: the thread is told to end itself, which it does from
 * its event loop or from any blocking wait. One that only computes goes on until it gets to either.
 */
import { addDeathProbe } from '../../core/deaths.js';
import type { Words } from '../../core/memory.js';
import { canKillBusyThread, forgetExitListeners } from '../../platform/system-thread.js';
import type { Host } from '../../platform/worker-types.js';
import { TERMINATION } from '../protocols/thread-control-block.js';

// The bits of the word.
const WATCHING = 1;
const REQUESTED = 2;

/** For the parent. True if the thread will end itself. */
export function requestTermination(words: Words): boolean {
  // no step: the model takes a termination as one kill
  const before = Atomics.or(words, TERMINATION, REQUESTED);
  // no step: the model takes a termination as one kill
  Atomics.notify(words, TERMINATION);
  return (before & WATCHING) !== 0;
}

/** For a new thread. False if it is too late: the runtime will end it in its event loop. */
export function watchForTermination(words: Words, host: Host): boolean {
  if (canKillBusyThread()) return true;
  // no step: the model takes a termination as one kill
  if (Atomics.compareExchange(words, TERMINATION, 0, WATCHING) !== 0) return false;
  const look = () => {
    // no step: the model takes a termination as one kill
    if (Atomics.load(words, TERMINATION) === WATCHING) return;
    // As in a kill, there is no report and no hook.
    forgetExitListeners();
    host.exit(1, false, () => undefined);
  };
  addDeathProbe(look);
  // no step: the model takes a termination as one kill
  void Promise.resolve(Atomics.waitAsync(words, TERMINATION, WATCHING).value).then(look);
  return true;
}
