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

/** Why a worker ended, as far as its runtime says. */
export interface Exit {
  readonly error?: unknown;
  readonly code?: number | undefined;
}

/** The two private channels to a worker: one for latchwork's own reports, one for its role. */
export interface Ports {
  readonly control: Port;
  readonly port: Port;
}

/** A worker as its parent sees it. */
export interface NativeChild extends Ports {
  readonly id: number;
  /** Whether it runs even if its parent blocks at once. */
  readonly startsAlone: boolean;
  /** Resolves once `port` can be used, if that is not at once. */
  readonly connected?: Promise<void>;
  /** Calls back, perhaps more than once, when the worker is ending or has ended. */
  onExit(listener: (exit: Exit) => void): void;
  /** Whether the worker has stopped for good, for a parent that is blocked. Drain `control` first. */
  isGone(systemId: number): boolean;
  /** @param willEndItself Whether the worker has been told to, and is known to listen. */
  terminate(willEndItself: boolean): void;
  keepAlive(keep: boolean): void;
}

/** A worker as it sees itself. */
export interface Host extends Ports {
  /** What the parent sent. */
  readonly start: unknown;
  /** The id by which the parent knows this thread. */
  readonly id: number;
  /** For `whenGone`. */
  readonly systemId: number;
  /** Calls back instead of the runtime's own way of ending on an uncaught error or an exit. */
  onCrash(listener: (exit: Exit) => void): void;
  /** Sends the output that is still held back. */
  flush(): void;
  /**
   * Ends the thread. `last` is the last code to run on it.
   *
   * @param idle Whether the caller will return straight to the event loop.
   */
  exit(code: number, idle: boolean, last: () => void): void;
}
