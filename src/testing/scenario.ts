/** What a scenario module exports, and the checks on that. */
import { UsageError } from '../core/errors.js';
import { describe } from '../core/validate.js';
import type { StopToken } from '../stop/stop-token.js';
import type { Rules } from './engine/machine.js';
import { MAX_THREADS } from './engine/moves.js';
import type { Mark } from './engine/run.js';

/** The second argument of a thread's body. */
export interface ThreadContext<Input = unknown> {
  /** The index of this body in `threads`. */
  readonly thread: number;
  /** The `input` option of `explore`. */
  readonly input: Input;
  /** Adds `data` to the trace, and to the `marks` that `check` gets. */
  readonly mark: (data: unknown) => void;
  /** Lets the scheduler switch threads here, as it may at an atomic operation. */
  readonly pause: () => void;
  /** A new signal that the scheduler may abort, whenever this thread's event loop is idle. */
  readonly abortSignal: () => AbortSignal;
  /** A new token that the scheduler may stop at any point, even during a blocking wait. */
  readonly stopToken: () => StopToken;
  /** @internal Takes back one of the two above, so that the search spends nothing more on it. */
  readonly disarm: (signal: unknown) => void;
}

/** The third argument of `check`. */
export interface CheckContext<Input = unknown> {
  /** The `input` option of `explore`. */
  readonly input: Input;
  /** The threads that the scheduler killed. Their results are `undefined`. */
  readonly killed: readonly number[];
  /** Every `context.mark` of the run, in order. */
  readonly marks: readonly Mark[];
}

/** A scenario's `allow` export: what the scheduler may do besides switching threads. */
export interface Allow {
  /** Whether a timeout may fire at any point. Otherwise it fires when no thread can move. */
  readonly timeouts?: boolean;
  /**
   * The threads that may be killed after any write to shared memory: `true` for all, or `'spawned'`
   * for those that the scenario's threads start, such as a pool's workers.
   */
  readonly kills?: boolean | 'spawned' | readonly number[];
  /** How many may be killed in one run. The default is 1. */
  readonly maxKills?: number;
  /** Whether a value that goes to or from a thread or a job as a message may fail to arrive. */
  readonly deliveryErrors?: boolean;
  /**
   * The memory on which a data race is deliberate, named as in a trace: `'hits'`, or one element,
   * `'hits[2]'`. `true` is all of it. Threads switch at each plain access to it.
   */
  readonly races?: boolean | readonly string[];
}

type Body = (state: unknown, context: ThreadContext) => unknown;

/** @internal A module that has been checked. */
export interface Scenario {
  readonly setup: (input: unknown) => unknown;
  readonly threads: (input: unknown) => readonly Body[];
  readonly rules: (input: unknown, maxSteps: number) => Rules;
  readonly allowedRaces: (input: unknown) => true | readonly string[];
  readonly check: (state: unknown, results: unknown[], context: CheckContext) => unknown;
  /** In a recorded run it is called after every step, with the real `Atomics`. */
  readonly observe: ((state: unknown) => unknown) | undefined;
}

/** @internal */
export function badExport(name: string, expected: string, value: unknown): UsageError {
  if (value === undefined) return new UsageError(`It must export ${name}, ${expected}`);
  return new UsageError(`Its export ${name} must be ${expected}; got ${describe(value)}`);
}

/** @internal */
export function scenarioOf(module: Record<string, unknown>): Scenario {
  const { setup, check, observe } = module;
  if (typeof setup !== 'function') throw badExport('setup', 'a function', setup);
  if (typeof module.threads !== 'function') checkThreads(module.threads);
  if (typeof check !== 'function') throw badExport('check', 'a function', check);
  const given = (value: unknown, input: unknown) =>
    typeof value === 'function' ? (value as (input: unknown) => unknown)(input) : value;
  const threads = (input: unknown) => checkThreads(given(module.threads, input));
  return {
    ...({ setup, check, observe } as Pick<Scenario, 'setup' | 'check' | 'observe'>),
    threads,
    rules: (input, maxSteps) =>
      rulesOf(given(module.allow, input) ?? {}, threads(input).length, maxSteps),
    allowedRaces: (input) => (given(module.allow, input) as Allow | undefined)?.races || [],
  };
}

function checkThreads(threads: unknown): readonly Body[] {
  const expected = `an array of 1 to ${MAX_THREADS} functions`;
  if (!Array.isArray(threads)) throw badExport('threads', expected, threads);
  if (threads.length === 0 || threads.length > MAX_THREADS) {
    throw new UsageError(`Its export threads must be ${expected}; got ${threads.length}`);
  }
  const bad = threads.findIndex((body) => typeof body !== 'function');
  if (bad >= 0) throw badExport(`threads[${bad}]`, 'a function', threads[bad]);
  return threads as Body[];
}

function rulesOf(allow: unknown, numThreads: number, maxSteps: number): Rules {
  if (typeof allow !== 'object') throw badExport('allow', 'an object', allow);
  const given = allow as Record<string, unknown>;
  const { timeouts = false, kills = false, maxKills = 1, races = false, ...rest } = given;
  const { deliveryErrors = false, ...others } = rest;
  for (const key of Object.keys(others)) {
    throw new UsageError(
      `Its export allow takes timeouts, kills, maxKills, races and deliveryErrors; got ${key}`,
    );
  }
  if (typeof timeouts !== 'boolean') throw badExport('allow.timeouts', 'a boolean', timeouts);
  if (typeof deliveryErrors !== 'boolean')
    throw badExport('allow.deliveryErrors', 'a boolean', deliveryErrors);
  if (!isBelow(maxKills, 2 ** 31)) throw badExport('allow.maxKills', 'a count', maxKills);
  const isNames = Array.isArray(races) && races.every((name) => typeof name === 'string');
  if (typeof races !== 'boolean' && !isNames) {
    throw badExport('allow.races', 'a boolean or names of memory in the state', races);
  }
  let mortal = kills === true ? -1 : kills === 'spawned' ? -1 << numThreads : 0;
  if (typeof kills !== 'boolean' && kills !== 'spawned') {
    if (!Array.isArray(kills) || !kills.every((thread) => isBelow(thread, numThreads))) {
      throw badExport(
        'allow.kills',
        `a boolean, 'spawned' or threads from 0 to ${numThreads - 1}`,
        kills,
      );
    }
    for (const thread of kills) mortal |= 1 << thread;
  }
  return { numThreads, timeouts, mortal, maxKills, deliveryErrors, maxSteps };
}

function isBelow(value: unknown, limit: number): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < limit;
}
