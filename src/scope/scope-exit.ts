import { defineLocal } from '../core/handles.js';
import { checkFunction } from '../core/validate.js';

/**
 * Calls a function once, when its scope is left, unless it has been released.
 *
 * @example
 * ```ts
 * import { ScopeExit } from 'latchwork';
 *
 * function save(isValid: boolean) {
 *   using rollback = new ScopeExit(() => console.log('rolled back'));
 *   if (isValid) rollback.release();
 * }
 * save(false); // → rolled back
 * ```
 */
export class ScopeExit implements Disposable {
  #onExit: (() => unknown) | undefined;

  static {
    defineLocal(ScopeExit, 'ScopeExit');
  }

  /**
   * @throws `TypeError` if `onExit` is not a function.
   */
  constructor(onExit: () => unknown) {
    checkFunction('onExit', onExit);
    this.#onExit = onExit;
  }

  /** Whether the function is still to be called. */
  get active(): boolean {
    return this.#onExit !== undefined;
  }

  /** Cancels the call. */
  release(): void {
    this.#onExit = undefined;
  }

  /** A new guard that has taken over the call, if it was still to be made. */
  move(): ScopeExit {
    const guard = new ScopeExit(() => undefined);
    guard.#onExit = this.#onExit;
    this.release();
    return guard;
  }

  /**
   * Calls the function now, if it is still to be called.
   *
   * @throws What the function throws.
   */
  dispose(): void {
    const onExit = this.#onExit;
    this.release();
    onExit?.();
  }

  /** Calls {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}
