import { Attached } from '../core/handles.js';
import { checkFunction, checkInteger, invalidType } from '../core/validate.js';
import { Container } from './container.js';
import { ceilToPowerOfTwo } from './growth.js';
import { HASH, NEXT, type StoreParts } from './layout.js';
import { MapCore } from './map-core.js';
import type { Records } from './records.js';
import { checkContainerOptions, Store } from './store.js';
import { MAX_BUCKETS } from './table.js';
import type { ContainerOptions, ReadOnlyVisitor, Visitor } from './types.js';
import { copyBatches, editAll, editKey, showAll, showKey } from './visits.js';

/** Options of a `StripedUnorderedMap` or a `StripedUnorderedMultiMap`. */
export interface StripedMapOptions<K, V> extends ContainerOptions<K, V> {
  /** How many locks share the buckets: 1 to 65,536, rounded up to a power of two. The default is 4. */
  readonly numStripes?: number | undefined;
  /** Rounded up to a power of two, and to 2 and `numStripes` at least. The default is 16. */
  readonly numInitialBuckets?: number | undefined;
}

const MAX_STRIPES = 2 ** 16;

/** @internal */
export function openCore<K, V>(
  name: string,
  options: StripedMapOptions<K, V> | Attached<StoreParts>,
): MapCore<K, V> {
  const kind = { name, prefix: 0 };
  if (options instanceof Attached) return new MapCore(Store.attach(kind, options.parts));
  checkContainerOptions(name, options, { numStripes: 1, numInitialBuckets: 1 });
  const { numStripes = 4, numInitialBuckets = 16 } = options;
  const stripes = ceilToPowerOfTwo(checkInteger('numStripes', numStripes, 1, MAX_STRIPES));
  checkInteger('numInitialBuckets', numInitialBuckets, 0, MAX_BUCKETS);
  const buckets = Math.max(ceilToPowerOfTwo(numInitialBuckets), stripes, 2);
  const core = new MapCore(Store.create(kind, options, stripes, buckets));
  core.growth.configure(1);
  return core;
}

/**
 * What the map and the multimap share: size, visitors, buckets and rehashing.
 *
 * @example
 * ```ts
 * import { StripedUnorderedMap } from 'latchwork';
 *
 * const prices = new StripedUnorderedMap<string, number>().set('tea', 2).set('cake', 3);
 * prices.visit((slot) => void (slot.value *= 2)); // no thread sees only one of them doubled
 * console.log(prices.get('tea'), prices.get('cake')); // → 4 6
 * ```
 */
export abstract class StripedUnorderedContainer<K, V> extends Container<K, V> {
  readonly #core: MapCore<K, V>;

  /** @internal */
  protected constructor(core: MapCore<K, V>) {
    super(core.store);
    this.#core = core;
  }

  /** @internal */
  protected batches(withValues: boolean): Iterable<Records> {
    return copyBatches(this.#core.store, withValues);
  }

  /** The number of entries. */
  get size(): number {
    return this.#core.size;
  }

  /** Whether it has no entries. */
  get isEmpty(): boolean {
    return this.size === 0;
  }

  /** Removes every entry in one step, and keeps the buckets. */
  clear(): void {
    this.#core.clear();
  }

  /**
   * Lets `visitor` change every entry, in one step for which the whole map is locked. Returns how
   * many it saw, negated if it returned `false`. If it throws, nothing is changed.
   */
  visit(visitor: Visitor<K, V>): number;
  /** The same for the entries of one key, under that key's lock only. */
  visit(key: K, visitor: Visitor<K, V>): number;
  visit(...args: [Visitor<K, V>] | [K, Visitor<K, V>]): number {
    checkFunction('visitor', args.at(-1));
    return args.length === 1 ? editAll(this.#core, args[0]) : editKey(this.#core, args[0], args[1]);
  }

  /**
   * Shows `visitor` every entry, under the read lock of one stripe after another. Returns how many
   * it saw, negated if it returned `false`. It may read the map, and must not change it.
   */
  visitReadOnly(visitor: ReadOnlyVisitor<K, V>): number;
  /** The same for the entries of one key. */
  visitReadOnly(key: K, visitor: ReadOnlyVisitor<K, V>): number;
  visitReadOnly(...args: [ReadOnlyVisitor<K, V>] | [K, ReadOnlyVisitor<K, V>]): number {
    checkFunction('visitor', args.at(-1));
    const { store } = this.#core;
    return args.length === 1 ? showAll(store, args[0]) : showKey(store, args[0], args[1]);
  }

  /** The number of locks. A bucket's stripe is its index modulo this. */
  get numStripes(): number {
    return this.#core.store.stripes.all.length;
  }

  /** The number of buckets: a power of two that never falls. */
  get bucketCount(): number {
    return this.#core.growth.bucketCount;
  }

  /** The bucket for `key`. Unless rehashing is disabled, it may be out of date at once. */
  bucketIndex(key: K): number {
    const records = this.#core.store.format.packKey(key);
    const hash = records.i32[HASH];
    records.release();
    return hash & (this.bucketCount - 1);
  }

  /** The number of entries in a bucket. */
  bucketSize(index: number): number {
    checkInteger('index', index, 0, this.bucketCount - 1);
    const { stripes, table, heap } = this.#core.store;
    return stripes.reading(stripes.of(index), () => {
      let count = 0;
      for (let at = heap.i32[table.bucket(index)]; at !== 0; at = heap.i32[at + NEXT]) count++;
      return count;
    });
  }

  /** Entries for each bucket. */
  get loadFactor(): number {
    return this.size / this.bucketCount;
  }

  /** The load above which an insertion starts a rehash, as setting it does. It is 1 at first. */
  get maxLoadFactor(): number {
    return this.#core.growth.maxLoadFactor;
  }

  /** Sets that limit. */
  set maxLoadFactor(factor: number) {
    if (typeof factor !== 'number') throw invalidType('maxLoadFactor', 'a number above 0', factor);
    if (!(factor > 0)) throw new RangeError(`maxLoadFactor must be above 0; got ${factor}`);
    this.#core.growth.setMaxLoadFactor(factor);
  }

  /** Grows to `numBuckets` or more. It does nothing if it has as many, or if rehashing is disabled. */
  rehash(numBuckets: number): void {
    this.#core.growth.rehash(checkInteger('numBuckets', numBuckets, 0, MAX_BUCKETS));
  }

  /** Fixes the number of buckets, for all threads. It waits for a rehash that is under way. */
  disableRehash(): void {
    this.#core.growth.setEnabled(false);
  }

  /** Allows rehashing again. The next insertion starts it if the load is too high. */
  enableRehash(): void {
    this.#core.growth.setEnabled(true);
  }

  /** Whether rehashing is allowed. */
  get isRehashEnabled(): boolean {
    return this.#core.growth.isEnabled;
  }

  /** Whether rehashing is allowed and not under way. */
  get canRehash(): boolean {
    return this.isRehashEnabled && !this.#core.growth.isRunning;
  }
}
