/** C++'s `async`. */
import { checkOptions } from '../core/known-options.js';
import { checkFunction, checkOneOf } from '../core/validate.js';
import {
  ATTRIBUTE_NAMES,
  checkAttributes,
  checkName,
  type ThreadAttributes,
} from './helpers/attributes.js';
import { Child } from './protocols/thread-child.js';
import { checkEntry, findExport, type Entry } from './helpers/entry.js';
import { FUTURE_OPTIONS, FutureState, type FutureOptions } from './protocols/future.js';
import { futureOf, type Future } from './future.js';
import type { JobCall, JobName, JobResult, TypedEntry } from './helpers/job-types.js';
import { settleWith } from './packaged-task.js';
import type { Role } from './protocols/thread-main.js';
import { warnUnlessServed } from './helpers/warnings.js';

/** What {@link launch} runs, and when. */
export interface LaunchOptions<T> extends ThreadAttributes, FutureOptions<T> {
  /** The name of the entry's export to call. The default is `'default'`. */
  readonly fn?: string | undefined;
  /** Its first argument. It is cloned when the thread starts. */
  readonly input?: unknown;
  /**
   * `'async'`, the default, starts the thread at once. `'deferred'` starts it when the future is
   * first waited for or sent to another thread, and so perhaps never.
   */
  readonly policy?: 'async' | 'deferred' | undefined;
}

interface Task {
  readonly state: FutureState<unknown>;
  readonly fn: string;
  readonly input: unknown;
}

/** Calls an export of `entry` on a new thread, and gives its result to a future. */
export function launch<Jobs, Name extends JobName<Jobs>>(
  entry: TypedEntry<Jobs>,
  options: LaunchOptions<JobResult<Jobs[Name]>> & JobCall<Jobs, Name>,
): Future<JobResult<Jobs[Name]>>;
/** The same for an entry whose type is not known. */
export function launch<T = unknown>(
  entry: TypedEntry<never>,
  options?: LaunchOptions<T>,
): Future<T>;
export function launch<T>(entry: Entry, options: LaunchOptions<T> = {}): Future<T> {
  checkOptions('launch', options, {
    ...ATTRIBUTE_NAMES,
    ...FUTURE_OPTIONS,
    fn: 1,
    input: 1,
    policy: 1,
  });
  const { fn = 'default', input, policy = 'async', name, priority, resourceLimits } = options;
  const source = checkEntry(entry);
  checkName('fn', fn);
  checkOneOf('policy', policy, ['async', 'deferred']);
  checkAttributes(options);
  const state = new FutureState<T>(options);
  const start = () => {
    const task = { state, fn, input };
    const child = new Child(source, { role: 'task', input: task, name, priority, resourceLimits });
    if (!(source instanceof URL)) warnUnlessServed(child);
    // This thread stays the holder, so that the future gets the reason and is not merely broken.
    child.onEnd((outcome) => state.finish(outcome));
  };
  if (policy === 'async') start();
  else {
    state.deferred = () => {
      try {
        start();
      } catch (error) {
        state.finish({ ok: false, error });
      }
    };
  }
  return futureOf(state);
}

/** The thread settles the future itself, so readers do not depend on its parent. */
export const runTask: Role = (exports, task, { stopToken }) => {
  const { state, fn, input } = task as Task;
  return settleWith(state, () => findExport(exports, fn)(input, { stopToken }));
};

/**
 * The deferred policy for a function of this thread: `task` runs here, when the future is first
 * waited for or sent to another thread.
 */
export function defer<T>(
  task: () => T | PromiseLike<T>,
  options: FutureOptions<T> = {},
): Future<T> {
  checkFunction('task', task);
  checkOptions('defer', options, FUTURE_OPTIONS);
  const state = new FutureState(options);
  state.deferred = () => void settleWith(state, task);
  return futureOf(state);
}
