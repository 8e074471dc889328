import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';

/** How a lease reaches the pool that it came from. */
export interface Lender<T> {
  release(value: T): void;
  detach(value: T): void;
  /** Adds a reference, and returns the value for it. */
  retain(value: T): T;
  useCount(value: T): number;
}

/**
 * An object from a pool, which goes back when the lease is disposed of.
 *
 * @example
 * ```ts
 * import { ObjectPool } from 'latchwork';
 *
 * const pool = new ObjectPool({ create: () => new Uint8Array(1024) });
 * {
 *   using lease = pool.lease();
 *   console.log(lease.value.length, pool.numAvailableObjects); // → 1024 0
 * }
 * console.log(pool.numAvailableObjects); // → 1
 * ```
 */
export class Lease<T extends object> implements Disposable {
  /** @internal */
  protected readonly lender: Lender<T>;
  #value: T | undefined;

  static {
    defineLocal(Lease, 'Lease');
  }

  /** @internal */
  constructor(lender: Lender<T>, value: T) {
    this.lender = lender;
    this.#value = value;
  }

  /**
   * The object.
   *
   * @throws {@link UsageError} once the lease has ended.
   */
  get value(): T {
    if (this.#value === undefined) throw new UsageError('This lease has ended');
    return this.#value;
  }

  /**
   * Gives the object back.
   *
   * @throws {@link UsageError} if the lease has ended.
   */
  release(): void {
    this.lender.release(this.#end());
  }

  /** Ends the lease and keeps the object, which is then for the pool's `releaseObject` to give back. */
  detach(): T {
    const value = this.#end();
    this.lender.detach(value);
    return value;
  }

  /** Gives the object back, unless the lease has ended. */
  [Symbol.dispose](): void {
    if (this.#value !== undefined) this.release();
  }

  #end(): T {
    const { value } = this;
    this.#value = undefined;
    return value;
  }
}

/**
 * One of the counted references to a pooled object. The last to be released gives it back.
 *
 * @example
 * ```ts
 * import { SharedObjectPool } from 'latchwork';
 *
 * const pool = new SharedObjectPool({ create: () => new Uint8Array(1024) });
 * using first = pool.getObject();
 * using second = first.clone();
 * console.log(second.value === first.value, second.useCount); // → true 2
 * ```
 */
export class SharedLease<T extends object> extends Lease<T> {
  /** How many references the object has. */
  get useCount(): number {
    return this.lender.useCount(this.value);
  }

  /** Another reference, to be released by itself. */
  clone(): SharedLease<T> {
    return new SharedLease(this.lender, this.lender.retain(this.value));
  }
}
