/** The data that describes one run of a scenario, as it passes between threads. */
import type { Plan, Switch } from '../strategies/plan.js';
import type { Sweep } from '../strategies/sweep.js';

/** Something that a thread noted with `context.mark`. */
export interface Mark {
  readonly thread: number;
  /** Rises with each mark of a run, on whichever thread. */
  readonly time: number;
  readonly data: unknown;
}

/** Why a run failed. */
export interface Fault {
  readonly kind: 'assertion' | 'deadlock' | 'livelock';
  readonly message: string;
  readonly stack?: string | undefined;
}

/** A typed array or buffer in the state, named after its path. */
export interface View {
  readonly name: string;
  readonly buffer: number;
  readonly byteOffset: number;
  readonly byteLength: number;
  readonly type: string;
}

/** A place in the code that ran. Lines and columns count from 1. */
export interface Frame {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly name: string;
}

/** An element of shared memory. A buffer that a thread made itself has a negative number. */
export interface Cell {
  readonly buffer: number;
  readonly byteOffset: number;
  readonly index: number;
}

export type Element = number | bigint;

export interface AtomicAction extends Cell {
  readonly kind: 'atomic';
  readonly op: string;
  readonly args: readonly unknown[];
  readonly before: Element;
  readonly after: Element;
  readonly result: unknown;
  /** Names a sleep among those of its thread. */
  readonly waiter?: number;
  readonly woken?: readonly number[];
  /** As `captureStack` gives it. The session adds it as `frames`, parsed. */
  readonly stack: string;
}

export type Action =
  | AtomicAction
  | (Cell & { kind: 'wake'; waiter: number })
  | (Cell & { kind: 'expire'; cause: 'timeout' | 'stop' | 'death'; waiter: number })
  | { kind: 'expire'; cause: 'timer' }
  | { kind: 'mark'; data: unknown }
  | { kind: 'end'; died: boolean }
  | { kind: 'plain' | 'abort' | 'kill' };

export type Step = Action & {
  readonly thread: number;
  /** The bytes of the state that changed, as triples of buffer, offset and value. */
  readonly changes: readonly number[];
  /** What the scenario's `observe` export returned just after the step. */
  readonly observed?: unknown;
};

/** What to run. */
export interface Request {
  readonly plan: Plan;
  readonly input?: unknown;
  /** Whether to switch after an atomic operation as well as before it. The default is true. */
  readonly plainAccess?: boolean | undefined;
  readonly record?: boolean | undefined;
}

/** Asks for the runs of a search until it has made `until`, or one has failed. */
export interface SweepRequest extends Omit<Request, 'plan'> {
  readonly sweep: Sweep;
  readonly until: number;
}

/** The last of those runs, and the search after it. */
export interface Progress {
  readonly run: Run;
  readonly sweep: Sweep;
}

/** What happened. */
export interface Run {
  readonly numThreads: number;
  readonly failure: Fault | undefined;
  readonly results: unknown[];
  readonly killed: readonly number[];
  /** The threads that were in a blocking wait at the end. */
  readonly blocking: readonly number[];
  readonly marks: readonly Mark[];
  /** The threads that were killed or ended with a lock held, on the clock of the marks. */
  readonly deaths: readonly { thread: number; time: number }[];
  readonly views: readonly View[];
  /** Where the schedule left the default one. They are enough to repeat the run. */
  readonly switches: readonly Switch[];
  /** For each choice: the number of moves, how many of them were free, and the fingerprint. */
  readonly decisions: Int32Array;
  /** A hash of every operation and its values, in order. */
  readonly fingerprint: number;
  readonly preemptions: number;
  readonly contextSwitches: number;
  readonly numSteps: number;
  /** These two are empty unless the run was recorded. */
  readonly initial: readonly Int32Array[];
  readonly steps: readonly Step[];
}
