import { defineHandle, type Attached } from '../core/handles.js';
import { checkFunction } from '../core/validate.js';
import {
  erase,
  eraseBulk,
  eraseIf,
  getAll,
  setComputedAll,
  setComputedFirst,
  setValue,
} from './by-key.js';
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
 * A `StripedUnorderedMap` in which a key may have many entries. The first of them is the one that
 * was inserted last. Each call is one step, and one that throws has changed nothing.
 *
 * @example
 * ```ts
 * import { StripedUnorderedMultiMap } from 'latchwork';
 *
 * const orders = new StripedUnorderedMultiMap<string, number>();
 * orders.insert('tea', 1);
 * orders.insert('tea', 2);
 * console.log(orders.getValueFirst('tea'), orders.eraseAll('tea')); // → 2 2
 * ```
 */
export class StripedUnorderedMultiMap<K = unknown, V = unknown> extends StripedUnorderedContainer<
  K,
  V
> {
  readonly #core: MapCore<K, V>;

  static {
    defineHandle(
      StripedUnorderedMultiMap<unknown, unknown>,
      'StripedUnorderedMultiMap',
      (map: StripedUnorderedMultiMap) => map.#core.store.parts,
      (from) => new StripedUnorderedMultiMap(from),
    );
  }

  constructor(options?: StripedMapOptions<K, V>);
  /** @internal */
  constructor(from: Attached<StoreParts>);
  constructor(options: StripedMapOptions<K, V> | Attached<StoreParts> = {}) {
    const core = openCore('StripedUnorderedMultiMap', options);
    super(core);
    this.#core = core;
  }

  /** A copy of the first value of `key`, or `undefined`. */
  getValueFirst(key: K): V | undefined {
    return this.#core.store.lookUp(key, PEEK, undefined);
  }

  /** Copies of all values of `key`. */
  getValueAll(key: K): V[] {
    return getAll(this.#core.store, key);
  }

  /**
   * Adds an entry, whatever others `key` has.
   *
   * @throws {@link OutOfMemoryError} if `maxBytes` leaves no room for the entry.
   * @throws A codec's error for a key or a value that it cannot carry, such as an object as a key
   * by default.
   */
  insert(key: K, value: V): void {
    const core = this.#core;
    core.put(core.store.format.packPair(key, value), false);
  }

  /** Adds an entry for each pair. */
  insertBulk(pairs: Iterable<readonly [K, V]>): void {
    this.#core.insertBulk(this.#core.store.format.packPairs(pairs), false);
  }

  /** Sets the first value of `key`, or adds an entry. Returns how many it found: 1 or 0. */
  setValueFirst(key: K, value: V): number {
    return setValue(this.#core, key, false, value);
  }

  /** Sets every value of `key`, or adds an entry. Returns how many it found. */
  setValueAll(key: K, value: V): number {
    return setValue(this.#core, key, true, value);
  }

  /** {@link setValueFirst} with a value that `compute` makes of the old one, under a write lock. */
  setComputedValueFirst(key: K, compute: Compute<K, V>): number {
    checkFunction('compute', compute);
    let count = 0;
    setComputedFirst(this.#core, key, (old, same, found) => {
      if (found) count++;
      return compute(old, same, found);
    });
    return count;
  }

  /** {@link setValueAll} with values that `compute` makes of the old ones, under a write lock. */
  setComputedValueAll(key: K, compute: Compute<K, V>): number {
    checkFunction('compute', compute);
    return setComputedAll(this.#core, key, compute);
  }

  /** Removes the first entry of `key`. Returns how many it removed, as every erase does. */
  eraseFirst(key: K): number {
    return erase(this.#core, key, false);
  }

  /** Removes every entry of `key`. */
  eraseAll(key: K): number {
    return erase(this.#core, key, true);
  }

  /** Removes the first entry of `key` whose value passes `predicate`. */
  eraseFirstIf(key: K, predicate: (value: V) => unknown): number {
    return eraseIf(this.#core, key, false, predicate);
  }

  /** Removes every entry of `key` whose value passes `predicate`. */
  eraseAllIf(key: K, predicate: (value: V) => unknown): number {
    return eraseIf(this.#core, key, true, predicate);
  }

  /** Removes the first entry of each of `keys`. */
  eraseBulkFirst(keys: Iterable<K>): number {
    return eraseBulk(this.#core, keys, false);
  }

  /** Removes every entry of each of `keys`. */
  eraseBulkAll(keys: Iterable<K>): number {
    return eraseBulk(this.#core, keys, true);
  }
}
