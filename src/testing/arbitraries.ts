/** fast-check arbitraries. All make plain data, so a program and its schedule shrink together. */
import { checkOptions } from '../core/known-options.js';
import { checkInteger, checkObject, checkOneOf, invalidType } from '../core/validate.js';
import { MAX_THREADS } from './engine/moves.js';
import type { Arbitrary, FastCheck } from './fast-check.js';
import type { Pick } from './strategies/plan.js';
import { LIMITS, type Call, type Limit, type Program } from './structure.js';

/** Departures from running each thread until it sleeps or ends. It fits any program. */
export type Schedule = readonly Pick[];

/** How to generate the calls of one operation. */
export interface OperationOptions {
  /** An arbitrary for each argument. */
  readonly args?: readonly Arbitrary<unknown>[];
  /** The limits that a call may have. Half of the calls have none. */
  readonly limits?: readonly Limit[];
  /** Whether a call may be left running while its thread goes on. */
  readonly background?: boolean;
  /** The only threads that may make the call. */
  readonly threads?: readonly number[];
  /** How often it is chosen, against the others. The default is 1. */
  readonly weight?: number;
}

/** How to generate programs. */
export interface ProgramOptions {
  readonly operations: Readonly<Record<string, OperationOptions>>;
  readonly config?: Arbitrary<unknown>;
  /** The default is 2. */
  readonly minThreads?: number;
  /** The default is 3, or `minThreads` if that is more. */
  readonly maxThreads?: number;
  /** For each thread. The default is 4. */
  readonly maxCalls?: number;
  /** The calls of one more thread, as from `shutdownOrder`. */
  readonly shutdown?: Arbitrary<readonly Call[]>;
  /** Whether a program may name a thread that the scheduler can kill. */
  readonly kills?: boolean;
}

/** What {@link arbitraries} returns. */
export interface Arbitraries {
  /** Shrinks to fewer and earlier switches. `maxSwitches` is 12 unless given. */
  readonly schedule: (options?: { readonly maxSwitches?: number }) => Arbitrary<Schedule>;
  /** Shrinks to fewer threads and calls, simpler arguments, and no limits, shutdown or kills. */
  readonly program: (options: ProgramOptions) => Arbitrary<Program>;
  /** Any of `calls`, each at most once, in any order. A string is a call without arguments. */
  readonly shutdownOrder: (calls: readonly (string | Call)[]) => Arbitrary<Call[]>;
}

/**
 * Makes the generators of programs, schedules and shutdown orders.
 *
 * @param fc The fast-check module. It is passed in so that nothing else here depends on it.
 */
export function arbitraries(fc: FastCheck): Arbitraries {
  if (typeof (fc as Partial<FastCheck> | undefined)?.record !== 'function') {
    throw invalidType('fc', 'the fast-check module', fc);
  }
  return {
    schedule: (options = {}) => {
      checkOptions('schedule', options, { maxSwitches: 1 });
      const { maxSwitches = 12 } = options;
      checkInteger('maxSwitches', maxSwitches, 0, 10_000);
      // A window is often a step or two wide, and a second switch has to fall inside it.
      const after = fc.oneof(fc.nat(3), fc.nat(12), fc.nat(40));
      // Few runs have more than 6 other moves, and 60 gives each the same chance.
      const pick = fc.record({ after, pick: fc.nat(59) }, PLAIN);
      return fc.array(pick, { maxLength: maxSwitches, size: 'max' });
    },
    program: (options) => programs(fc, options),
    shutdownOrder: (calls) => {
      if (!Array.isArray(calls)) throw invalidType('calls', 'an array', calls);
      const given = calls as readonly (string | Call)[];
      return fc.shuffledSubarray(given.map((name) => (typeof name === 'string' ? { name } : name)));
    },
  };
}

const PLAIN = { noNullPrototype: true };

function programs(fc: FastCheck, options: ProgramOptions): Arbitrary<Program> {
  checkOptions('program', options, {
    operations: 1,
    config: 1,
    minThreads: 1,
    maxThreads: 1,
    maxCalls: 1,
    shutdown: 1,
    kills: 1,
  });
  const { operations, config, shutdown, kills, minThreads = 2, maxCalls = 4 } = options;
  const { maxThreads = Math.max(minThreads, 3) } = options;
  checkObject('operations', operations);
  checkInteger('minThreads', minThreads, 1, MAX_THREADS - 1);
  checkInteger('maxThreads', maxThreads, minThreads, MAX_THREADS - 1);
  checkInteger('maxCalls', maxCalls, 1, 100_000);
  const entries = Object.entries(operations);
  if (entries.length === 0) throw new RangeError('operations must name at least one operation');

  const threads = Array.from({ length: maxThreads }, (_, thread) => {
    const allowed = entries.filter(([, { threads }]) => threads?.includes(thread) ?? true);
    if (allowed.length === 0) return fc.constant<Call[]>([]);
    const call = fc.oneof(
      ...allowed.map(([name, operation]) => ({
        arbitrary: calls(fc, name, operation),
        weight: operation.weight ?? 1,
      })),
    );
    const minLength = thread < minThreads ? 1 : 0;
    return fc.array(call, { minLength, maxLength: maxCalls, size: 'max' });
  });
  const parts = fc.tuple(
    fc.tuple(...threads),
    config ?? fc.constant(undefined),
    shutdown ?? fc.constant([]),
    fc.nat(kills ? maxThreads : 0),
  );
  return parts.map(([all, config, shutdown, victim]) => {
    // Only from the end, as a thread's number may decide what it is allowed to call.
    const count = Math.max(minThreads, all.findLastIndex((calls) => calls.length > 0) + 1);
    return {
      ...(config !== undefined && { config }),
      threads: all.slice(0, count),
      ...(shutdown.length > 0 && { shutdown }),
      ...(victim > 0 && victim <= count && { kills: [victim - 1] }),
    };
  });
}

function calls(fc: FastCheck, name: string, operation: OperationOptions): Arbitrary<Call> {
  checkOptions(`The operation ${name}`, operation, {
    args: 1,
    limits: 1,
    background: 1,
    threads: 1,
    weight: 1,
  });
  const { args = [], limits = [], background = false } = operation;
  if (!Array.isArray(args)) throw invalidType(`${name}.args`, 'an array of arbitraries', args);
  for (const limit of limits) checkOneOf(`${name}.limits`, limit, LIMITS);
  const parts = fc.tuple(
    fc.tuple(...(args as Arbitrary<unknown>[])),
    fc.constantFrom(undefined, ...limits.slice(1).map(() => undefined), ...limits),
    background ? fc.boolean() : fc.constant(false),
  );
  return parts.map(([args, limit, background]) => ({
    name,
    args,
    ...(limit && { limit }),
    ...(background && { background }),
  }));
}
