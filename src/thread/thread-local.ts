import { UsageError } from '../core/errors.js';
import { atThreadExit } from '../core/exit-hooks.js';
import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import { callbacks } from '../core/named.js';
import type { Cancel } from '../core/deadlines.js';
import { checkFunction } from '../core/validate.js';

const DELETED = 1;

/** As in POSIX: how often a key's cleanup may set a new value and be called again. */
const CLEANUP_ROUNDS = 4;

interface Parts {
  readonly words: Words;
  readonly cleanup: string | undefined;
}

/**
 * A key under which each thread keeps a value of its own. The key crosses threads. Values do not,
 * and its cleanup does only if `defineCallback` has named it.
 *
 * @example
 * ```ts
 * // jobs.ts
 * import type { ThreadLocal } from 'latchwork';
 *
 * export const hasValue = (key: ThreadLocal<string>) => key.has();
 * ```
 *
 * ```ts
 * import { Thread, ThreadLocal } from 'latchwork';
 *
 * const user = new ThreadLocal<string>();
 * user.set('ada');
 *
 * const entry = new URL('./jobs.js', import.meta.url);
 * const other = Thread.spawn(entry, { fn: 'hasValue', input: user });
 * console.log(user.get(), await other.join()); // → ada false
 * ```
 */
export class ThreadLocal<T = unknown> implements Disposable {
  readonly #words: Words;
  /** A name is looked up late, as the key may arrive before the module that defines it loads. */
  readonly #cleanup: ((value: T) => void) | string | undefined;
  /** Its exit hook also keeps this handle, and so the value, alive until the key arrives again. */
  #slot: { value: T; cleanup: ((value: T) => void) | undefined; cancel: Cancel } | undefined;
  #rounds = 0;

  static {
    defineHandle<ThreadLocal, Parts>(
      ThreadLocal,
      'ThreadLocal',
      (key) => ({ words: key.#words, cleanup: callbacks.tryNameOf(key.#cleanup) }),
      (from) => new ThreadLocal(from),
    );
  }

  /** @param cleanup The default for {@link set} on this thread, and on all if it has a name. */
  constructor(cleanup?: (value: T) => void);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(from?: ((value: T) => void) | Attached<Parts>) {
    if (from instanceof Attached) {
      ({ words: this.#words, cleanup: this.#cleanup } = from.parts);
      return;
    }
    if (from !== undefined) checkFunction('cleanup', from);
    this.#cleanup = from;
    this.#words = sharedWords(1);
  }

  /**
   * This thread's value, or `undefined`.
   *
   * @throws {@link UsageError} if the key has been disposed of, on any thread.
   */
  get(): T | undefined {
    this.#checkAlive();
    return this.#slot?.value;
  }

  /** Whether this thread has a value. */
  has(): boolean {
    this.#checkAlive();
    return this.#slot !== undefined;
  }

  /**
   * Sets this thread's value. The one that it replaces is not cleaned up.
   *
   * @param cleanup Is called with the value if the thread still has it at its end, unless killed.
   * @throws {@link UsageError} if the key has been disposed of, on any thread.
   */
  set(
    value: T,
    cleanup: ((value: T) => void) | undefined = callbacks.resolve(this.#cleanup),
  ): void {
    if (cleanup !== undefined) checkFunction('cleanup', cleanup);
    this.#checkAlive();
    const cancel = this.#slot?.cancel ?? atThreadExit(() => this.#cleanUp());
    this.#slot = { value, cleanup, cancel };
  }

  /** Forgets this thread's value without cleaning it up, and says whether there was one. */
  delete(): boolean {
    this.#checkAlive();
    return this.#clear() !== undefined;
  }

  /** Deletes the key on all threads. No cleanup starts from then on, and all other calls throw. */
  dispose(): void {
    // no step: one flag, set once, on which nobody sleeps
    Atomics.store(this.#words, 0, DELETED);
    this.#clear();
  }

  /** The same as {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  get #isDeleted(): boolean {
    // no step: it reads that flag
    return Atomics.load(this.#words, 0) === DELETED;
  }

  #checkAlive(): void {
    if (!this.#isDeleted) return;
    this.#clear();
    throw new UsageError('This ThreadLocal has been disposed of');
  }

  #clear() {
    const slot = this.#slot;
    this.#slot = undefined;
    slot?.cancel();
    return slot;
  }

  #cleanUp(): void {
    const slot = this.#clear();
    if (slot && !this.#isDeleted && this.#rounds++ < CLEANUP_ROUNDS) slot.cleanup?.(slot.value);
  }
}
