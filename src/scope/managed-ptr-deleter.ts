import { UsageError } from '../core/errors.js';
import { defineValue } from '../core/handles.js';
import { callbacks } from '../core/named.js';
import { checkFunction } from '../core/validate.js';

interface Parts {
  readonly object: unknown;
  readonly factory: unknown;
  readonly deleter: string | null;
  readonly isSpent: boolean;
}

/**
 * An object, the factory that it came from, and the function that deletes it: a plain value. It
 * crosses threads as a copy, if `defineCallback` has named that function.
 *
 * @example
 * ```ts
 * import { ManagedPtrDeleter } from 'latchwork';
 *
 * const open = new Set(['log.txt']);
 * const deleter = new ManagedPtrDeleter('log.txt', open, (name, files) => files.delete(name));
 * deleter.deleteManagedObject();
 * console.log(open.size); // → 0
 * ```
 */
export class ManagedPtrDeleter<T = unknown, Factory = unknown> {
  #object: T | null = null;
  #factory: Factory | null = null;
  #deleter: ((object: T, factory: Factory) => unknown) | null = null;
  #isSpent = false;

  static {
    defineValue<ManagedPtrDeleter, Parts>(
      ManagedPtrDeleter,
      'ManagedPtrDeleter',
      (it) => ({
        object: it.#object,
        factory: it.#factory,
        deleter: it.#deleter && callbacks.nameOf(it.#deleter, "this ManagedPtrDeleter's deleter"),
        isSpent: it.#isSpent,
      }),
      ({ object, factory, deleter, isSpent }) => {
        const copy = new ManagedPtrDeleter(object, factory);
        if (deleter !== null) copy.#deleter = callbacks.named(deleter);
        copy.#isSpent = isSpent;
        return copy;
      },
    );
  }

  constructor(
    object: T | null = null,
    factory: Factory | null = null,
    deleter: ((object: T, factory: Factory) => unknown) | null = null,
  ) {
    this.set(object, factory, deleter);
  }

  /** The object to delete, or `null`. */
  get object(): T | null {
    return this.#object;
  }

  /** The deleter's second argument, or `null`. */
  get factory(): Factory | null {
    return this.#factory;
  }

  /** The function that deletes the object, or `null`. */
  get deleter(): ((object: T, factory: Factory) => unknown) | null {
    return this.#deleter;
  }

  /**
   * Replaces all three. It deletes nothing.
   *
   * @throws `TypeError` if `deleter` is neither a function nor `null`.
   */
  set(
    object: T | null,
    factory: Factory | null,
    deleter: ((object: T, factory: Factory) => unknown) | null,
  ): void {
    if (deleter !== null) checkFunction('deleter', deleter);
    this.#object = object;
    this.#factory = factory;
    this.#deleter = deleter;
    this.#isSpent = false;
  }

  /** Sets all three to `null`. It deletes nothing. */
  clear(): void {
    this.set(null, null, null);
  }

  /**
   * Calls the deleter.
   *
   * @throws {@link UsageError} if there is none, or if it has been called already.
   */
  deleteManagedObject(): void {
    const { deleter } = this;
    if (!deleter) throw new UsageError('This ManagedPtrDeleter has no deleter');
    if (this.#isSpent) throw new UsageError('The managed object has been deleted already');
    this.#isSpent = true;
    deleter(this.#object as T, this.#factory as Factory);
  }

  /** A copy. Call `deleteManagedObject` on only one of the two. */
  clone(): ManagedPtrDeleter<T, Factory> {
    const copy = new ManagedPtrDeleter(this.#object, this.#factory, this.deleter);
    copy.#isSpent = this.#isSpent;
    return copy;
  }

  /** Whether `other` has the same object, factory and deleter. */
  equals(other: ManagedPtrDeleter<T, Factory>): boolean {
    return (
      Object.is(this.#object, other.#object) &&
      Object.is(this.#factory, other.#factory) &&
      this.deleter === other.deleter
    );
  }
}
