/** What each runtime provides to start a thread, and to be one. */
import type { Port } from './port.js';

/** Limits on a thread's memory, in megabytes, as Node's `Worker` takes them. */
export interface ResourceLimits {
  /** The call stack. The default is 4. */
  readonly stackSizeMb?: number | undefined;
  /** The main heap. A thread that outgrows it is killed. */
  readonly maxOldGenerationSizeMb?: number | undefined;
  /** The heap for new objects. */
  readonly maxYoungGenerationSizeMb?: number | undefined;
}

export interface WorkerOptions {
  readonly name: string;
  readonly resourceLimits: ResourceLimits | undefined;
  readonly transfer: readonly object[];
}

/** The URL of a module, or a function that makes a worker. */
export type WorkerSource = URL | (() => unknown);

/** Why a worker ended, as far as its runtime says. */
export interface Exit {
  readonly error?: unknown;
  readonly code?: number | undefined;
  /** Whether a factory's maker has called the `Worker`'s own `terminate`. */
  readonly wasTerminated?: boolean;
}

/** A worker as its parent sees it. */
export interface NativeChild {
  readonly id: number;
  readonly port: Port;
  /** Whether it runs even if its parent blocks at once. */
  readonly startsAlone: boolean;
  /** Resolves once `port` is connected, if that is not at once. */
  readonly connected?: Promise<void>;
  /** Calls back, perhaps more than once, when the worker is ending or has ended. */
  onExit(listener: (exit: Exit) => void): void;
  /** For a parent that is blocked: the exit, if the worker has stopped for good. Drain `port` first. */
  pollExit(systemId: number): Exit | undefined;
  /** @param willEndItself Whether the worker has been told to, and is known to listen. */
  terminate(willEndItself: boolean): void;
  keepAlive(keep: boolean): void;
  /** Prints what it has printed so far, without the event loop. */
  flushOutput?(): void;
  close(): void;
}

/** A worker as it sees itself. */
export interface Host {
  readonly port: Port;
  /** What the parent sent. */
  readonly start: unknown;
  /** The id by which the parent knows this thread. */
  readonly id: number;
  /** For `whenGone`. */
  readonly systemId: number;
  /** Calls back instead of the runtime's own way of ending on an uncaught error or an exit. */
  onCrash(listener: (exit: Exit) => void): void;
  /**
   * Ends the thread. `last` is the last code to run on it.
   *
   * @param idle Whether the caller will return straight to the event loop.
   */
  exit(code: number, idle: boolean, last: () => void): void;
}
