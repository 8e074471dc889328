/** A move is one thing that the scheduler can do next: a kind and a thread, packed in a number. */

/** Sets of threads are bit masks. */
export const MAX_THREADS = 30;

export const RUN = 0;
/** The thread's earliest timeout or timer fires. */
export const EXPIRE = 1;
export const ABORT = 2;
export const KILL = 3;
/** One of several things that a thread may do next. In place of a thread, it has their index. */
export const PICK = 4;

export const moveOf = (kind: number, thread: number): number => (kind << 5) | thread;
export const kindOf = (move: number): number => move >> 5;
export const threadOf = (move: number): number => move & 31;

/** A point at which more than one move is possible. */
export interface Choice {
  /** The first is the default: to go on with the current thread, or else with the next. */
  readonly moves: readonly number[];
  /** How many moves, from the first, cost no preemption. */
  readonly free: number;
  /** The thread that ran last, and how many switch points it has passed. */
  readonly thread: number;
  readonly at: number;
  /** If it is about to make a plain access or a pick: how many of those that is since. Otherwise 0. */
  readonly offset: number;
  /** Whether that thread has just given way because it spins. */
  readonly yielded: boolean;
}

/** Picks an index into `choice.moves`. Every thread has a copy, so it must be deterministic. */
export type Strategy = (choice: Choice) => number;
