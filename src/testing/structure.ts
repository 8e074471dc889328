/** What a module that describes a structure exports, and how a program of calls on it is run. */
import type { WaitOptions } from '../core/options.js';
import { isThenable } from '../core/validate.js';
import {
  badExport,
  scenarioOf,
  type Allow,
  type Scenario,
  type ThreadContext,
} from './scenario.js';

/** What may end a call early: a timeout, a `StopToken` or an `AbortSignal`. */
export type Limit = 'timeout' | 'token' | 'signal';

/** @internal */
export const LIMITS: readonly Limit[] = ['timeout', 'token', 'signal'];

/** One call of a program. */
export interface Call {
  /** A key of the module's `operations`. */
  readonly name: string;
  readonly args?: readonly unknown[];
  /** Decides the `options` that the operation is given. */
  readonly limit?: Limit;
  /** Whether the thread goes on to its next call without awaiting this one. */
  readonly background?: boolean;
}

/** A concurrent program, as plain data. */
export interface Program {
  /** The argument of the module's `setup` and of its `Model`. */
  readonly config?: unknown;
  /** The calls of each thread. */
  readonly threads: readonly (readonly Call[])[];
  /** The calls of one more thread. */
  readonly shutdown?: readonly Call[];
  /** The threads of which the scheduler may kill one. */
  readonly kills?: readonly number[];
}

/** The second argument of an operation. */
export interface OperationContext {
  readonly thread: number;
  /** Belongs to this thread for one run: the place for a guard that it holds. */
  readonly local: Record<string, unknown>;
  /** Pass it to the wait under test. */
  readonly options: WaitOptions | undefined;
}

type Operation = (state: unknown, context: OperationContext, ...args: unknown[]) => unknown;

/** @internal */
export interface Structure {
  readonly setup: (config: unknown) => unknown;
  readonly operations: Readonly<Record<string, Operation>>;
  readonly Model: new (config: unknown) => object;
  readonly check?: (state: unknown) => unknown;
}

/** @internal The marks that a program leaves. `call` counts within a thread. */
export type CallMark = { readonly call: number } & (
  | (Required<Pick<Call, 'name' | 'args'>> & Pick<Call, 'limit'>)
  | { readonly status: 'returned'; readonly value: unknown }
  | { readonly status: 'threw'; readonly error: { name: string; message: string } }
);

/** @internal What a program needs from whoever runs it. */
export type Driver = Omit<ThreadContext, 'input'>;

/** Virtual, so its length matters only against the structure's own timers. */
const EXPLORED_TIMEOUT = 1000;

/** @internal */
export function structureOf(module: Record<string, unknown>): Structure {
  const { setup, operations, Model, check } = module;
  if (typeof setup !== 'function') throw badExport('setup', 'a function', setup);
  if (typeof operations !== 'object' || operations === null) {
    throw badExport('operations', 'an object of functions', operations);
  }
  for (const [name, operation] of Object.entries(operations)) {
    if (typeof operation !== 'function') {
      throw badExport(`operations.${name}`, 'a function', operation);
    }
  }
  if (typeof Model !== 'function') throw badExport('Model', 'a class', Model);
  if (check !== undefined && typeof check !== 'function') {
    throw badExport('check', 'a function', check);
  }
  return module as unknown as Structure;
}

/** @internal The calls of every thread, that of the shutdown included. */
export function threadsOf({ threads, shutdown }: Program): readonly (readonly Call[])[] {
  return shutdown?.length ? [...threads, shutdown] : threads;
}

/** @internal The scenario whose input is a program. */
export function scenarioOfStructure(module: Record<string, unknown>): Scenario {
  const structure = structureOf(module);
  return scenarioOf({
    setup: ({ config }: Program) => structure.setup(config),
    threads: (program: Program) =>
      threadsOf(program).map(
        (calls) => (state: unknown, context: ThreadContext) =>
          runCalls(structure, state, calls, context, EXPLORED_TIMEOUT),
      ),
    allow: ({ kills = [] }: Program) => ({
      timeouts: true,
      kills,
      races: (module.allow as Allow | undefined)?.races,
    }),
    check: (state: unknown) => structure.check?.(state),
    observe: module.observe,
  });
}

/** @internal Makes one thread's calls, and marks where each starts and ends. */
export async function runCalls(
  { operations }: Structure,
  state: unknown,
  calls: readonly Call[],
  driver: Driver,
  timeout: number,
): Promise<void> {
  const local = {};
  const background: PromiseLike<void>[] = [];
  for (const [call, { name, args = [], limit, background: detached }] of calls.entries()) {
    // Without this, no other thread's call could lie wholly between two of this thread's.
    if (call > 0) driver.pause();
    const options = optionsOf(limit, driver, timeout);
    const end = (mark: CallMark) => {
      driver.disarm(options?.signal);
      driver.mark(mark);
    };
    const returned = (value: unknown) => end({ call, status: 'returned', value });
    const threw = (error: unknown) => end({ call, status: 'threw', error: summarise(error) });
    driver.mark((limit ? { call, name, args, limit } : { call, name, args }) satisfies CallMark);
    let result;
    try {
      result = operations[name](state, { thread: driver.thread, local, options }, ...args);
    } catch (error) {
      threw(error);
      continue;
    }
    if (!isThenable(result)) returned(result);
    else if (detached) background.push(result.then(returned, threw));
    else await result.then(returned, threw);
  }
  await Promise.all(background);
}

function optionsOf(
  limit: Limit | undefined,
  driver: Driver,
  timeout: number,
): WaitOptions | undefined {
  if (limit === undefined) return undefined;
  if (limit === 'timeout') return { timeout };
  return { signal: limit === 'token' ? driver.stopToken() : driver.abortSignal() };
}

/** @internal Cloning would lose the name of any error that is not built in. */
export function summarise(error: unknown): { name: string; message: string } {
  if (error instanceof Error) return { name: error.name, message: error.message };
  return { name: String(error), message: '' };
}
