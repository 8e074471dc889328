import { checkFunction } from '../core/validate.js';
import type { HashFunction } from '../hash/named.js';
import type { Records } from './records.js';
import { HAS, type Store } from './store.js';

function* decodeAll<T>(
  batches: Iterable<Records>,
  decode: (records: Records, record: number) => T,
): MapIterator<T> {
  for (const records of batches) {
    for (let at = 0; at < records.end; at = records.after(at)) yield decode(records, at);
    records.release();
  }
}

/**
 * What the maps and the cache share with `Map`. No lock is held between the steps of an iteration.
 *
 * @example
 * ```ts
 * import { Cache, type Container } from 'latchwork';
 *
 * const keysOf = (container: Container<string, number>) => [...container.keys()].join();
 * console.log(keysOf(new Cache<string, number>().set('a', 1).set('b', 2))); // → a,b
 * ```
 */
export abstract class Container<K, V> implements Iterable<[K, V]> {
  readonly #store: Store<K, V>;

  /** @internal */
  protected constructor(store: Store<K, V>) {
    this.#store = store;
  }

  /** @internal Copies of the entries, some at a time. Values are empty unless `withValues`. */
  protected abstract batches(withValues: boolean): Iterable<Records>;

  /** The limit on its memory. */
  get maxBytes(): number {
    return this.#store.heap.maxBytes;
  }

  /** The bytes that entries and buckets take now, without the heap's own 8 for each. */
  get numBytesInUse(): number {
    const { stripes, heap } = this.#store;
    return stripes.writing(stripes.all, () => heap.bytesInUse);
  }

  /** The hash function that it was given, if any. */
  get hashFunction(): HashFunction<K> | undefined {
    return this.#store.format.hashFunction;
  }

  /** Whether some entry has this key. */
  has(key: K): boolean {
    return this.#store.lookUp(key, HAS, false) !== false;
  }

  /** The keys, in the order of {@link entries}. */
  keys(): MapIterator<K> {
    const { format } = this.#store;
    return decodeAll(this.batches(false), (records, at) => format.readKey(records, at));
  }

  /** The values, in the order of {@link entries}. */
  values(): MapIterator<V> {
    const { format } = this.#store;
    return decodeAll(this.batches(true), (records, at) => format.readValue(records, at));
  }

  /**
   * The entries. A map yields each that is there throughout exactly once, in no particular order.
   * A cache yields a copy of itself at the first step, from the front of its queue on.
   */
  entries(): MapIterator<[K, V]> {
    const { format } = this.#store;
    return decodeAll(this.batches(true), (records, at): [K, V] => [
      format.readKey(records, at),
      format.readValue(records, at),
    ]);
  }

  /** The same as {@link entries}. */
  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  /** Calls `callback` for each of {@link entries}. Unlike a visitor, it may call the container. */
  forEach(callback: (value: V, key: K, container: this) => void): void {
    checkFunction('callback', callback);
    for (const [key, value] of this.entries()) callback(value, key, this);
  }
}
