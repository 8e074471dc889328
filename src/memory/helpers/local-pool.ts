import { OutOfMemoryError, UsageError } from '../../core/errors.js';
import { defineLocal } from '../../core/handles.js';
import { checkOptions } from '../../core/known-options.js';
import { checkFunction, invalidType } from '../../core/validate.js';
import { disposed } from './checks.js';
import { checkGrowBy, checkNumObjects, MAX_OBJECTS, nextGrowBy } from './grow-by.js';
import type { Lender } from '../lease.js';

/** Options of an {@link ObjectPool} or a {@link SharedObjectPool}. */
export interface ObjectPoolOptions<T extends object> {
  /** Makes a new object. */
  readonly create: () => T;
  /** Makes an object that comes back fit for its next user. */
  readonly reset?: ((object: T) => unknown) | undefined;
  /** Called for each object that the pool lets go of: when it is disposed of, or `reset` throws. */
  readonly destroy?: ((object: T) => unknown) | undefined;
  /**
   * How many objects an empty pool creates. A negative number starts at that many, and doubles
   * until it is 32 or more. The default is -1.
   */
  readonly growBy?: number | undefined;
}

/** Who holds an object: its references in all, and those among them that are leases. */
interface Holders {
  references: number;
  leases: number;
}

/**
 * What `ObjectPool` and `SharedObjectPool` share: ordinary objects, kept for one thread.
 *
 * @example
 * ```ts
 * import { type LocalPool, ObjectPool } from 'latchwork';
 *
 * using pool: LocalPool<Uint8Array> = new ObjectPool({ create: () => new Uint8Array(1024) });
 * pool.reserveCapacity(8);
 * pool.increaseCapacity(2);
 * console.log(pool.numObjects); // → 10
 * ```
 */
export abstract class LocalPool<T extends object> implements Disposable {
  readonly #name: string;
  readonly #options: ObjectPoolOptions<T>;
  readonly #holders = new Map<T, Holders>();
  readonly #available: T[] = [];
  /** Places whose object was thrown away. They count as available, and are filled when needed. */
  #vacant = 0;
  #growBy: number;
  #isDisposed = false;

  /** @internal */
  protected readonly lender: Lender<T> = {
    release: (object) => {
      // A lease may outlive its pool.
      if (this.#isDisposed) return;
      this.lender.detach(object);
      this.releaseObject(object);
    },
    detach: (object) => {
      this.#holdersOf(object).leases--;
    },
    retain: (object) => {
      const holders = this.#holdersOf(object);
      holders.references++;
      holders.leases++;
      return object;
    },
    useCount: (object) => this.#holdersOf(object).references,
  };

  static {
    defineLocal(LocalPool, 'pool of ordinary objects');
  }

  /** @internal */
  constructor(name: string, options: ObjectPoolOptions<T>) {
    checkOptions(name, options, { create: 1, reset: 1, destroy: 1, growBy: 1 });
    const { create, reset, destroy, growBy } = options;
    checkFunction('create', create);
    if (reset !== undefined) checkFunction('reset', reset);
    if (destroy !== undefined) checkFunction('destroy', destroy);
    this.#name = name;
    this.#options = { create, reset, destroy };
    this.#growBy = checkGrowBy(growBy);
  }

  /** How many objects the pool has, available or not. */
  get numObjects(): number {
    return this.#holders.size + this.#vacant;
  }

  /** How many objects can be got before the pool has to grow. */
  get numAvailableObjects(): number {
    return this.#available.length + this.#vacant;
  }

  /** Creates `numObjects` more objects. If `create` throws, those made so far are kept. */
  increaseCapacity(numObjects: number): void {
    this.#checkUsable();
    if (this.numObjects + checkNumObjects(numObjects) > MAX_OBJECTS) {
      throw new OutOfMemoryError(`A pool holds at most ${MAX_OBJECTS} objects`);
    }
    for (let made = 0; made < numObjects; made++) this.#create();
  }

  /** Creates objects until the pool has `numObjects` in all, available or not. */
  reserveCapacity(numObjects: number): void {
    this.increaseCapacity(Math.max(0, checkNumObjects(numObjects) - this.numObjects));
  }

  /**
   * Gives back an object that no lease holds, and resets it if that was its last reference. If
   * `reset` throws, the object is thrown away and a new one takes its place.
   *
   * @throws {@link UsageError} if the object is not lent, is held by leases only, or is another
   * pool's.
   * @throws What `reset` throws.
   */
  releaseObject(object: T): void {
    const holders = this.#holdersOf(object);
    if (holders.references === holders.leases) {
      const state = holders.leases > 0 ? 'is held by a lease' : 'has been released already';
      throw new UsageError(`This object ${state}`);
    }
    if (--holders.references > 0) return;
    const { reset, destroy } = this.#options;
    try {
      reset?.(object);
    } catch (error) {
      if (this.#holders.delete(object)) {
        this.#vacant++;
        destroy?.(object);
      }
      throw error;
    }
    if (!this.#isDisposed) this.#available.push(object);
  }

  /** Ends the pool, and calls `destroy` for every object, in use or not. */
  dispose(): void {
    const objects = [...this.#holders.keys()];
    this.#isDisposed = true;
    this.#holders.clear();
    this.#available.length = this.#vacant = 0;
    const { destroy } = this.#options;
    if (destroy) destroyAll(objects, destroy);
  }

  /** Calls {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** @internal An object with one reference, which is a lease if `leases` is 1. */
  protected take(leases: 0 | 1): T {
    let object;
    while ((object = this.#available.pop()) === undefined) {
      if (this.#vacant > 0) {
        this.#create();
        this.#vacant--;
      } else {
        const room = Math.max(1, MAX_OBJECTS - this.numObjects);
        this.increaseCapacity(Math.min(Math.abs(this.#growBy), room));
        this.#growBy = nextGrowBy(this.#growBy);
      }
    }
    const holders = this.#holdersOf(object);
    holders.references = 1;
    holders.leases = leases;
    return object;
  }

  #create(): void {
    const { create } = this.#options;
    const object = create();
    if (Object(object) !== object) throw invalidType("create's result", 'an object', object);
    if (this.#holders.has(object))
      throw new UsageError('create must return a new object each time');
    this.#holders.set(object, { references: 0, leases: 0 });
    this.#available.push(object);
  }

  #holdersOf(object: T): Holders {
    const holders = this.#holders.get(object);
    if (holders) return holders;
    this.#checkUsable();
    throw new UsageError(`This object is not from this ${this.#name}`);
  }

  #checkUsable(): void {
    if (this.#isDisposed) throw disposed(this.#name);
  }
}

/** Destroys all of `objects`, even if some calls throw, and then throws what those threw. */
export function destroyAll<T>(objects: Iterable<T>, destroy: (object: T) => unknown): void {
  const errors: unknown[] = [];
  for (const object of objects) {
    try {
      destroy(object);
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) throw new AggregateError(errors, 'Several destructors threw');
}
