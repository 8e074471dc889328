/** Where the scheduler in `testing/` takes the place of the runtime, to explore whole programs. */
import type { Port } from './port.js';
import type { NativeChild, WorkerSource } from './worker-types.js';

export interface VirtualPlatform {
  startWorker(source: WorkerSource, start: unknown, transfer: readonly object[]): NativeChild;
  /** As in `broadcast.ts`. */
  openBroadcast(name: string, thread: number): Port;
  /** Returns false if it leaves this to the runtime. */
  nextTurn(callback: () => void): boolean;
  /** In place of printing `error` and making the process fail. */
  fail(error: unknown): void;
}

export const virtual: { platform?: VirtualPlatform | undefined } = {};
