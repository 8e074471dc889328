/** The process's side of a shutdown: its signals, its output and its exit status. */
import { flushStream } from './flush.js';
import { builtin } from './runtime.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** How long an exit waits for a reader of standard output that has stalled. */
const OUTPUT_LIMIT = 1000;

/** Signals reach only the main thread of a process. */
export function receivesSignals(): boolean {
  return builtin('node:worker_threads')?.isMainThread ?? false;
}

/** Calls `listener` on SIGINT and SIGTERM, until the returned function is called. */
export function onExitSignal(listener: () => void): () => void {
  for (const signal of SIGNALS) process.on(signal, listener);
  return () => {
    for (const signal of SIGNALS) process.off(signal, listener);
  };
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
  setImmediate(() => {
    setTimeout(exit, OUTPUT_LIMIT);
    const streams = [process.stdout, process.stderr];
    void Promise.allSettled(streams.map(flushStream)).then(exit);
  });
}
