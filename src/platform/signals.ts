/** The process's side of a shutdown: its signals, its output and its exit status. */
import { flushStream } from './flush.js';
import { builtin } from './runtime.js';
import { isMainThread } from './system-thread.js';
import { nextTurn, startTimer } from './timers.js';

/** How long an exit waits for a reader of standard output that has stalled. */
const OUTPUT_LIMIT = 1000;

/** Signals reach only the main thread of a process. */
export function receivesSignals(): boolean {
  return builtin('node:os') !== undefined && isMainThread();
}

/** Windows sends SIGBREAK for Ctrl+Break, and SIGHUP when the console is closed. */
function exitSignals(): NodeJS.Signals[] {
  const common = ['SIGINT', 'SIGTERM'] as const;
  return process.platform === 'win32' ? [...common, 'SIGBREAK', 'SIGHUP'] : [...common];
}

/** Calls `listener` on each signal that asks for an exit, until the returned function is called. */
export function onExitSignal(listener: () => void): () => void {
  const signals = exitSignals();
  // A signal that came while the thread was busy is read in the event loop's next turn, but is no
  // reason for Node to take one.
  const takeLastTurn = () => nextTurn(() => undefined);
  process.once('beforeExit', takeLastTurn);
  for (const signal of signals) process.on(signal, listener);
  return () => {
    process.off('beforeExit', takeLastTurn);
    for (const signal of signals) process.off(signal, listener);
  };
}

/**
 * Gives `listener` the errors that would have ended the process, until the returned function is
 * called. They are still printed, and still make the exit status 1.
 */
export function catchUncaught(listener: (error: unknown) => void): () => void {
  if (!builtin('node:os')) return () => undefined;
  const onError = (error: unknown) => {
    if (process.listenerCount('uncaughtException') === 1) {
      console.error('Uncaught during a shutdown, which goes on:', error);
      markFailed();
    }
    listener(error);
  };
  process.on('uncaughtException', onError);
  return () => process.off('uncaughtException', onError);
}

export function markFailed(): void {
  process.exitCode = 1;
}

export function exitNow(status: number): void {
  process.exit(status);
}

/** Exits with `status`, or `process.exitCode`, once pending callbacks have run and output is out. */
export function exitSoon(status: number | undefined): void {
  const exit = () => process.exit(status ?? process.exitCode);
  nextTurn(() => {
    startTimer(exit, OUTPUT_LIMIT);
    const streams = [process.stdout, process.stderr];
    void Promise.allSettled(streams.map(flushStream)).then(exit);
  });
}
