/** What the workers of a stress run share with the thread that judges them. */
import type { Shared } from '../../core/handles.js';
import type { Words } from '../../core/memory.js';
import type { StopToken } from '../../stop/stop-token.js';
import type { Mark } from '../engine/run.js';
import type { Call } from '../structure.js';

// The control words. Each thread then has two: the buffer and the offset on which it last slept.
export const CLOCK = 0;
export const ARRIVED = 1;
/** Set when the calls that still sleep are right to, and are to be left behind. */
export const OVER = 2;
export const sleepWord = (thread: number): number => 3 + 2 * thread;

/** One thread's part in one run. */
export interface Round {
  readonly id: number;
  readonly numThreads: number;
  readonly calls: readonly Call[];
  readonly control: Words;
  readonly buffers: readonly SharedArrayBuffer[];
  /** A token for each call that has a token or a signal as its limit, in order. */
  readonly shared: Shared<{ state: unknown; tokens: StopToken[] }>;
}

/** A worker sends its marks when it is about to sleep, and when it has ended. */
export interface Bulletin {
  readonly id: number;
  readonly marks: readonly Mark[];
  readonly status: 'blocking' | 'idle' | 'ended';
}
