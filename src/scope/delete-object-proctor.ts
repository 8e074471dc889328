import { defineLocal } from '../core/handles.js';
import { checkDeleter, type Deleter } from './deleter.js';

/**
 * Deletes an object when its scope is left, unless the object has been handed on by then.
 *
 * @example
 * ```ts
 * import { DeleteObjectProctor } from 'latchwork';
 *
 * const pool = { deleteObject: (name: string) => console.log('deleted', name) };
 *
 * function build(name: string, isValid: boolean) {
 *   using proctor = new DeleteObjectProctor(pool, name);
 *   return isValid ? proctor.release() : null;
 * }
 * build('draft', false); // → deleted draft
 * ```
 */
export class DeleteObjectProctor<T> implements Disposable {
  readonly #allocator: Deleter<T>;
  #object: T | null;

  static {
    defineLocal(DeleteObjectProctor, 'DeleteObjectProctor');
  }

  /**
   * @param allocator The allocator or pool that `object` came from.
   * @throws `TypeError` if `allocator` has no `deleteObject` method.
   */
  constructor(allocator: Deleter<NoInfer<T>>, object: T | null = null) {
    this.#allocator = checkDeleter('allocator', allocator);
    this.#object = object;
  }

  /** The managed object, or `null`. */
  get ptr(): T | null {
    return this.#object;
  }

  /** Stops managing the object, and returns it. */
  release(): T | null {
    const object = this.#object;
    this.#object = null;
    return object;
  }

  /** Manages `object` from now on. The object managed before is not deleted. */
  reset(object: T | null = null): void {
    this.#object = object;
  }

  /** A new proctor that has taken over the object. */
  move(): DeleteObjectProctor<T> {
    return new DeleteObjectProctor(this.#allocator, this.release());
  }

  /** Deletes the object now, if there is one. */
  dispose(): void {
    const object = this.release();
    if (object !== null) this.#allocator.deleteObject(object);
  }

  /** Calls {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}
