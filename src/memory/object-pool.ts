import type { Deleter } from '../scope/deleter.js';
import { Lease, SharedLease } from './lease.js';
import { LocalPool, type ObjectPoolOptions } from './helpers/local-pool.js';

/**
 * Reusable ordinary objects, for one thread. `RecordPool` is its twin for several threads.
 *
 * @example
 * ```ts
 * import { ObjectPool } from 'latchwork';
 *
 * const pool = new ObjectPool({ create: () => new Set<string>(), reset: (set) => set.clear() });
 * const seen = pool.getObject().add('a');
 * pool.releaseObject(seen);
 * console.log(pool.getObject() === seen, seen.size); // → true 0
 * ```
 */
export class ObjectPool<T extends object> extends LocalPool<T> implements Deleter<T> {
  constructor(options: ObjectPoolOptions<T>) {
    super('ObjectPool', options);
  }

  /** An object, for {@link releaseObject} to give back. An empty pool grows first. */
  getObject(): T {
    return this.take(0);
  }

  /** An object that goes back by itself, for `using`. */
  lease(): Lease<T> {
    return new Lease(this.lender, this.take(1));
  }

  /** {@link getObject}, under the name that a factory has. */
  createObject(): T {
    return this.getObject();
  }

  /** {@link releaseObject}, under the name that proctors and `ManagedPtr` call. */
  deleteObject(object: T): void {
    this.releaseObject(object);
  }
}

/**
 * Reusable ordinary objects with counted references, for one thread.
 *
 * @example
 * ```ts
 * import { SharedObjectPool } from 'latchwork';
 *
 * const pool = new SharedObjectPool({ create: () => new Uint8Array(1024) });
 * const first = pool.getObject();
 * const second = first.clone();
 * first.release();
 * const whileHeld = pool.numAvailableObjects;
 * second.release();
 * console.log(whileHeld, pool.numAvailableObjects); // → 0 1
 * ```
 */
export class SharedObjectPool<T extends object> extends LocalPool<T> {
  constructor(options: ObjectPoolOptions<T>) {
    super('SharedObjectPool', options);
  }

  /** The first reference to an object. Releasing the last resets it and gives it back. */
  getObject(): SharedLease<T> {
    return new SharedLease(this.lender, this.take(1));
  }
}
