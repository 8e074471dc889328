import { atThreadExit } from '../core/exit-hooks.js';
import { defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { self } from '../core/self.js';
import { checkFunction, isThenable } from '../core/validate.js';
import {
  alreadySatisfied,
  FUTURE_OPTIONS,
  FutureState,
  type FutureOptions,
  type Publisher,
} from './protocols/future.js';
import { futureOf, type Future } from './future.js';

/** Gives `state` what `task` returns or throws: at once, unless that is a promise. */
export function settleWith<T>(
  state: FutureState<T>,
  task: () => unknown,
  when?: Publisher,
): Promise<void> {
  const succeed = (value: unknown) => state.finish({ ok: true, value }, when);
  const fail = (error: unknown) => state.finish({ ok: false, error }, when);
  try {
    const result = task();
    if (isThenable(result)) return Promise.resolve(result).then(succeed, fail);
    succeed(result);
  } catch (error) {
    fail(error);
  }
  return Promise.resolve();
}

/**
 * A function whose result or exception goes to a future. The task stays on its thread, as any
 * function does. Its future can leave.
 *
 * @example
 * ```ts
 * import { PackagedTask } from 'latchwork';
 *
 * const task = new PackagedTask((a: number, b: number) => a + b);
 * const { future } = task; // it can be sent to another thread
 * task.run(2, 3);
 * console.log(await future); // → 5
 * ```
 */
export class PackagedTask<Args extends unknown[] = [], T = unknown> implements Disposable {
  readonly #task: (...args: Args) => T | PromiseLike<T>;
  readonly #options: FutureOptions<T>;
  #state: FutureState<T>;
  #started = false;

  static {
    defineLocal(PackagedTask, 'PackagedTask');
  }

  constructor(task: (...args: Args) => T | PromiseLike<T>, options: FutureOptions<T> = {}) {
    checkFunction('task', task);
    checkOptions('PackagedTask', options, FUTURE_OPTIONS);
    this.#task = task;
    this.#state = new FutureState(options);
    this.#options = { ...options };
  }

  /** The future of the next run, or of the last one until {@link reset}. */
  get future(): Future<T> {
    return futureOf(this.#state);
  }

  /**
   * Calls the function, which may be async. What that returns or throws goes to the future.
   *
   * @throws {@link PromiseAlreadySatisfiedError} if the task has run since it was made or
   * {@link reset}, or {@link BrokenPromiseError} if it was disposed of before it ran.
   */
  run(...args: Args): void {
    this.#start(args);
  }

  /** Like {@link run}, but the future gets the result when this thread ends, unless it is killed. */
  makeReadyAtThreadExit(...args: Args): void {
    this.#start(args, atThreadExit);
  }

  #start(args: Args, when?: Publisher): void {
    if (this.#started) throw alreadySatisfied();
    // It throws if the task was disposed of.
    this.#state.checkPending();
    this.#started = true;
    void settleWith(this.#state, () => this.#task(...args), when);
  }

  /** Makes the task ready to run again, with a new future. If it never ran, the old one breaks. */
  reset(): void {
    const state = new FutureState(this.#options);
    this.dispose();
    this.#state = state;
    this.#started = false;
  }

  /** Breaks the future, unless the task has been run. */
  dispose(): void {
    if (!this.#started) this.#state.abandon(self.id);
  }

  /** The same as {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}
