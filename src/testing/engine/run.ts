/** The data that describes one run of a scenario, as it passes between threads. */
import type { Plan, Switch } from '../strategies/plan.js';
import type { Range } from './access-log.js';
import type { Caveat } from './caveats.js';
import type { Rules } from './machine.js';
import type { Race } from './races.js';
import type { Place } from './wait-queues.js';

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
  /** The latchwork object in the state that it is part of. */
  readonly handle: { readonly path: string; readonly type: string } | undefined;
}

/** A place in the code that ran. Lines and columns count from 1. */
export interface Frame {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly name: string;
}

/** An element of shared memory. */
export interface Cell extends Place {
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
  /** If it is one of the two accesses of the race in focus: which. */
  readonly side?: number;
}

/** A plain access to memory on which there is a race. Other plain writes show only as changes. */
export interface RacyAction extends Range, Pick<AtomicAction, 'stack' | 'side'> {
  readonly kind: 'read' | 'write';
  /** The run ended before it was made. */
  readonly isPending?: boolean;
}

/** A frame of `transport/channel.ts`, without its value. */
export interface MessageNote {
  readonly kind: string;
  readonly header: unknown;
  readonly isLost: boolean;
}

export type Action =
  | AtomicAction
  | RacyAction
  | (Cell & { kind: 'wake'; waiter: number })
  | (Cell & { kind: 'expire'; cause: 'timeout' | 'stop' | 'death' | 'poll'; waiter: number })
  | { kind: 'expire'; cause: 'timer' }
  | { kind: 'spawn' | 'terminate' | 'exit'; other: number; stack: string }
  | { kind: 'send' | 'receive'; other: number; stack: string; message: MessageNote }
  | { kind: 'mark'; data: unknown }
  | { kind: 'end'; died: boolean }
  | { kind: 'plain' | 'abort' | 'kill' };

export type Step = Action & {
  readonly thread: number;
  /** The bytes of the state that changed, as triples of buffer, offset and value. */
  readonly changes: readonly number[];
  /** What the scenario's `observe` export returned just after the step. */
  readonly observed?: unknown;
  /** How many choices the scheduler had made by then, so that another run can branch off here. */
  readonly numChoices?: number;
};

/** How the threads are to run. */
export interface Settings {
  /** Whether to switch after an atomic operation as well as before it. */
  readonly plainAccess: boolean;
  readonly races: boolean;
  /** Where to switch before plain accesses too. */
  readonly racy: readonly Range[];
  /** Under a `v1` schedule, a thread that spins on a plain read does not give way. */
  readonly isV1: boolean;
  /** Whether to write down every step. */
  readonly record: boolean;
  /** In a recorded run: the race whose accesses are to be found. */
  readonly focus: Race | undefined;
  /** In a recorded run: whether to look for writes that were not tracked. */
  readonly audits: boolean;
  /** Whether to return the logs, with hashes of the values in them. */
  readonly logs: boolean;
}

export const DEFAULT_SETTINGS: Settings = {
  plainAccess: true,
  races: true,
  racy: [],
  isV1: false,
  record: false,
  focus: undefined,
  audits: false,
  logs: false,
};

/** Asks for a run under each plan. The host stops at a failure, or when it is time to report. */
export interface Request {
  readonly plans: readonly Plan[];
  readonly input: unknown;
  readonly settings: Settings;
}

/** All that the scheduler and the threads did in a run. */
export interface Logs {
  readonly rules: Rules;
  readonly events: Float64Array;
  readonly accesses: ArrayBufferLike;
}

/** What a search needs of each run, to plan the next ones. */
export interface Summary {
  readonly numChoices: number;
  readonly caveats: readonly Caveat[];
  readonly logs: Logs | undefined;
}

/** The answer to a request: a summary of each run that was made, and all of the last. */
export interface Batch {
  readonly summaries: readonly Summary[];
  readonly run: Run;
}

/** What happened. */
export interface Run {
  /** Those that the scenario's threads have started count too. */
  readonly numThreads: number;
  readonly failure: Fault | undefined;
  readonly race: Race | undefined;
  readonly caveats: readonly Caveat[];
  /** Whether a thread gave way in a spin on a plain read. */
  readonly hasPlainSpin: boolean;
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
  /** A hash of every operation and its values, in order. */
  readonly fingerprint: number;
  readonly preemptions: number;
  readonly contextSwitches: number;
  readonly numSteps: number;
  /** These two are empty unless the run was recorded. Memory that a thread made has a negative index. */
  readonly initial: readonly Int32Array[];
  readonly steps: readonly Step[];
}
