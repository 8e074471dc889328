import { defineHandle, type Attached } from '../core/handles.js';
import { checkFunction } from '../core/validate.js';
import { erase, eraseBulk, eraseIf, setComputedFirst, setValue } from './by-key.js';
import type { StoreParts } from './layout.js';
import type { MapCore } from './map-core.js';
import { PEEK } from './store.js';
import {
  openCore,
  StripedUnorderedContainer,
  type StripedMapOptions,
} from './striped-container.js';
import type { Compute } from './types.js';

/**
 * A hash map in shared memory, which any thread may use. Keys and values are copied in and out.
 *
 * A call that throws, `OutOfMemoryError` included, has changed nothing. A call whose thread is
 * killed, or whose stack overflows, has happened wholly or not at all.
 *
 * @example
 * ```ts
 * import { StripedUnorderedMap } from 'latchwork';
 *
 * const counts = new StripedUnorderedMap<string, number>();
 * for (const word of ['to', 'be', 'to']) counts.setComputedValue(word, (n = 0) => n + 1);
 * console.log(counts.get('to'), counts.size); // → 2 2
 * ```
 */
export class StripedUnorderedMap<K = unknown, V = unknown> extends StripedUnorderedContainer<K, V> {
  readonly #core: MapCore<K, V>;

  static {
    defineHandle(
      StripedUnorderedMap<unknown, unknown>,
      'StripedUnorderedMap',
      (map: StripedUnorderedMap) => map.#core.store.parts,
      (from) => new StripedUnorderedMap(from),
    );
  }

  constructor(options?: StripedMapOptions<K, V>);
  /** @internal */
  constructor(from: Attached<StoreParts>);
  constructor(options: StripedMapOptions<K, V> | Attached<StoreParts> = {}) {
    const core = openCore('StripedUnorderedMap', options);
    super(core);
    this.#core = core;
  }

  /** A copy of the value of `key`, or `undefined`. */
  get(key: K): V | undefined {
    return this.#core.store.lookUp(key, PEEK, undefined);
  }

  /**
   * Gives `key` a copy of `value`.
   *
   * @throws {@link OutOfMemoryError} if `maxBytes` leaves no room for the entry.
   * @throws A codec's error for a key or a value that it cannot carry, such as an object as a key
   * by default.
   */
  set(key: K, value: V): this {
    setValue(this.#core, key, false, value);
    return this;
  }

  /** Like {@link set}, and says whether the key is new. */
  insert(key: K, value: V): boolean {
    return setValue(this.#core, key, false, value) === 0;
  }

  /** Sets all pairs in one step, and returns how many keys are new. */
  insertBulk(pairs: Iterable<readonly [K, V]>): number {
    return this.#core.insertBulk(this.#core.store.format.packPairs(pairs), true);
  }

  /**
   * Replaces the value of `key` by what `compute` makes of it, in one step, and returns that.
   * `compute` runs once, under a write lock, and must not call the map.
   *
   * @throws What `compute` throws, {@link UsageError} if it calls the map, and the errors of
   * {@link set}.
   */
  setComputedValue(key: K, compute: Compute<K, V>): V {
    checkFunction('compute', compute);
    return setComputedFirst(this.#core, key, compute);
  }

  /** Removes `key`, and says whether it was there. */
  delete(key: K): boolean {
    return erase(this.#core, key, false) > 0;
  }

  /** Removes `key` if its value passes `predicate`, in one step, and says whether it did. */
  eraseIf(key: K, predicate: (value: V) => unknown): boolean {
    return eraseIf(this.#core, key, false, predicate) > 0;
  }

  /** Removes all `keys` in one step, and returns how many were there. */
  eraseBulk(keys: Iterable<K>): number {
    return eraseBulk(this.#core, keys, false);
  }
}
