/** What a search takes, and what it gives. */
import type { OptionNames } from '../core/known-options.js';
import { checkWaitOptions, type StopSignal } from '../core/options.js';
import { checkFunction, checkInteger, checkOneOf, invalidType } from '../core/validate.js';

/** How to run and show one schedule. */
export interface RunOptions {
  /** Whether a data race is a failure. The default is true. */
  readonly races?: boolean | undefined;
  /** Whether a trace shows each step inside latchwork too. By default a call takes one row. */
  readonly verbose?: boolean | undefined;
  /** Makes the call reject with the signal's reason. */
  readonly signal?: AbortSignal | StopSignal | undefined;
}

/** How to search. */
export interface SearchOptions extends RunOptions {
  /** The default is `'random'`. */
  readonly strategy?: 'random' | 'pct' | 'exhaustive' | undefined;
  /** The most schedules to run. The default is 1,000, or 100,000 for `'exhaustive'`. */
  readonly runs?: number | undefined;
  /** The same seed gives the same schedules. The default is 0. */
  readonly seed?: number | undefined;
  /**
   * For `'exhaustive'`, how often a schedule may switch away from a thread that could go on, fire a
   * timeout early, abort or kill. For `'pct'`, how often a priority drops. The default is 2.
   */
  readonly preemptions?: number | undefined;
  /**
   * Whether to switch after each atomic operation as well as before it. The default is true.
   * Without it, runs are shorter. Data races are found either way.
   */
  readonly plainAccess?: boolean | undefined;
  /** The milliseconds after which the search stops, and reports how far it got. */
  readonly timeout?: number | undefined;
  /** Called as the search goes on, every few schedules. */
  readonly onProgress?: ((progress: Progress) => void) | undefined;
}

/** How far a search has got. */
export interface Progress {
  readonly schedules: number;
  /** Milliseconds since the call. */
  readonly elapsed: number;
}

/** A schedule that failed. */
export interface Failure {
  readonly kind: 'assertion' | 'deadlock' | 'livelock' | 'race';
  /** What was thrown, who waits on what, or which two accesses race. */
  readonly message: string;
  /** Give it to `replay`. */
  readonly schedule: string;
  /** The message, then each step in its thread's column, with its values and source line. */
  readonly trace: string;
}

/** The outcome of `explore` or `replay`. */
export interface Report {
  /** Whether no schedule that was run failed. */
  readonly ok: boolean;
  /**
   * Whether every schedule within the bound was run, or one that behaves the same, and all shared
   * memory was in sight. Only `'exhaustive'` can achieve that.
   */
  readonly complete: boolean;
  /** How many schedules the search ran, not counting repeats and shrinking. */
  readonly schedules: number;
  /** What the search could not see, a sentence for each. */
  readonly caveats: string[];
  readonly failure?: Failure;
}

/** @internal */
export const RUN_OPTIONS: OptionNames<RunOptions> = { races: 1, verbose: 1, signal: 1 };

/** @internal */
export const SEARCH_OPTIONS: OptionNames<SearchOptions> = {
  ...RUN_OPTIONS,
  ...{ strategy: 1, runs: 1, seed: 1, preemptions: 1, plainAccess: 1, timeout: 1, onProgress: 1 },
};

function checkFlag(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean')
    throw invalidType(name, 'a boolean', value);
}

/** @internal */
export function checkRunOptions({ races, verbose, signal }: RunOptions): void {
  checkFlag('races', races);
  checkFlag('verbose', verbose);
  checkWaitOptions({ signal });
}

/** @internal Fills in the defaults. A bad option is refused before any worker starts. */
export function checkSearch(options: SearchOptions) {
  const { strategy = 'random', seed = 0, preemptions = 2, timeout, onProgress } = options;
  checkOneOf('strategy', strategy, ['random', 'pct', 'exhaustive']);
  const { runs = strategy === 'exhaustive' ? 100_000 : 1000 } = options;
  const sampled = strategy !== 'exhaustive';
  const { MAX_SAFE_INTEGER } = Number;
  // Without a time limit, a sampled search would never end.
  if (runs !== Infinity || (sampled && (timeout ?? Infinity) === Infinity)) {
    checkInteger('runs', runs, 1, MAX_SAFE_INTEGER);
  }
  if (sampled || preemptions !== Infinity) checkInteger('preemptions', preemptions, 0, 10_000);
  checkInteger('seed', seed, -MAX_SAFE_INTEGER, MAX_SAFE_INTEGER);
  checkFlag('plainAccess', options.plainAccess);
  checkWaitOptions({ timeout });
  if (onProgress !== undefined) checkFunction('onProgress', onProgress);
  checkRunOptions(options);
  return { strategy, seed, preemptions, runs };
}
