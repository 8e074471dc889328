import { Attached, defineHandle } from '../core/handles.js';
import { callbacks } from '../core/named.js';
import { checkFunction, checkInteger, checkOneOf } from '../core/validate.js';
import { CACHE, CacheCore, FIRST_BUCKETS, type Change } from './cache-core.js';
import { Container } from './container.js';
import { SIZE, type StoreParts } from './layout.js';
import { Records } from './records.js';
import { checkContainerOptions, Store } from './store.js';
import type { ContainerOptions, ReadOnlyVisitor } from './types.js';

/** Which entry goes first: the least recently used, or the least recently set. */
export type EvictionPolicy = 'lru' | 'fifo';

/** Options of a {@link Cache}. One watermark alone stands for both. With neither, there is no limit. */
export interface CacheOptions<K, V> extends ContainerOptions<K, V> {
  /** The default is `'lru'`. */
  readonly evictionPolicy?: EvictionPolicy | undefined;
  /** Eviction goes on until there are fewer entries than this. At least 1. */
  readonly lowWatermark?: number | undefined;
  /** A `set` that finds this many entries evicts first. At least `lowWatermark`. */
  readonly highWatermark?: number | undefined;
  /**
   * As in {@link Cache.setPostEvictionCallback}, but for every thread. To share the cache, name it
   * with `defineCallback`.
   */
  postEvictionCallback?(value: V, key: K): void;
}

interface Settings {
  readonly evictionPolicy: EvictionPolicy;
  readonly lowWatermark: number;
  readonly highWatermark: number;
}

type Parts = StoreParts & Settings & { readonly callback: string | undefined };

function checkWatermark(name: string, value: number | undefined, min: number): void {
  if (value === undefined || value === Infinity) return;
  checkInteger(name, value, min, Number.MAX_SAFE_INTEGER);
}

function settingsOf<K, V>(options: CacheOptions<K, V>): Settings {
  checkContainerOptions('Cache', options, {
    evictionPolicy: 1,
    lowWatermark: 1,
    highWatermark: 1,
    postEvictionCallback: 1,
  });
  const { evictionPolicy = 'lru', lowWatermark: low, highWatermark: high } = options;
  checkOneOf('evictionPolicy', evictionPolicy, ['lru', 'fifo']);
  checkWatermark('lowWatermark', low, 1);
  checkWatermark('highWatermark', high, 1);
  const lowWatermark = low ?? high ?? Infinity;
  const highWatermark = high ?? lowWatermark;
  if (lowWatermark <= highWatermark) return { evictionPolicy, lowWatermark, highWatermark };
  throw new RangeError(
    `lowWatermark must be at most highWatermark (${highWatermark}); got ${lowWatermark}`,
  );
}

function callbackOf<K, V>(options: CacheOptions<K, V>): ((value: V, key: K) => void) | undefined {
  const callback = Reflect.get(options, 'postEvictionCallback');
  if (callback !== undefined) checkFunction('postEvictionCallback', callback);
  return callback;
}

/**
 * A cache in shared memory, which any thread may use. Keys and values are copied in and out.
 *
 * It evicts at its high watermark, and at `maxBytes`. If a thread is killed in a call, the next
 * caller repairs the cache, and no entry is lost.
 *
 * @example
 * ```ts
 * import { Cache } from 'latchwork';
 *
 * const pages = new Cache<string, string>({ highWatermark: 2 });
 * pages.set('/', 'Home').set('/about', 'About');
 * pages.get('/');
 * pages.set('/news', 'News'); // evicts the least recently used
 * console.log(pages.has('/'), pages.has('/about')); // → true false
 * ```
 */
export class Cache<K = unknown, V = unknown> extends Container<K, V> {
  readonly #settings: Settings;
  readonly #store: Store<K, V>;
  readonly #core: CacheCore<K, V>;
  readonly #touch: ((entry: number) => void) | undefined;
  /** The option, or its name if the cache came from another thread. */
  readonly #commonCallback: ((value: V, key: K) => void) | string | undefined;
  #callback: ((value: V, key: K) => void) | string | undefined;

  static {
    defineHandle(
      Cache<unknown, unknown>,
      'Cache',
      (cache: Cache): Parts => {
        const common = cache.#commonCallback;
        const callback =
          typeof common === 'function'
            ? callbacks.nameOf(common, "this Cache's postEvictionCallback")
            : common;
        return { ...cache.#settings, ...cache.#store.parts, callback };
      },
      (from) => new Cache(from),
    );
  }

  /** @throws `RangeError` if a watermark is below 1, or the low one is above the high one. */
  constructor(options?: CacheOptions<K, V>);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(options: CacheOptions<K, V> | Attached<Parts> = {}) {
    const attached = options instanceof Attached;
    const settings = attached ? options.parts : settingsOf(options);
    const store = attached
      ? Store.attach<K, V>(CACHE, options.parts)
      : Store.create(CACHE, options, 1, FIRST_BUCKETS);
    super(store);
    this.#settings = settings;
    this.#callback = this.#commonCallback = attached ? options.parts.callback : callbackOf(options);
    this.#store = store;
    this.#core = new CacheCore(store, settings.lowWatermark, settings.highWatermark);
    this.#touch = settings.evictionPolicy === 'lru' ? this.#core.touch : undefined;
  }

  /** Which entry goes first. */
  get evictionPolicy(): EvictionPolicy {
    return this.#settings.evictionPolicy;
  }

  /** The size below which eviction ends, or `Infinity`. */
  get lowWatermark(): number {
    return this.#settings.lowWatermark;
  }

  /** The size at which eviction begins, or `Infinity`. */
  get highWatermark(): number {
    return this.#settings.highWatermark;
  }

  /** The number of entries. */
  get size(): number {
    const { stripes, control } = this.#store;
    stripes.enterShared(0);
    try {
      const size = control[SIZE];
      stripes.leave();
      return size;
    } catch (error) {
      stripes.unwind();
      throw error;
    }
  }

  /** A copy of the value of `key`, or `undefined`. Under LRU the entry becomes the last to go. */
  get(key: K): V | undefined {
    return this.#store.get(key, this.#touch);
  }

  /** Like {@link get}, but it never changes the order, so it runs in parallel with other reads. */
  peek(key: K): V | undefined {
    return this.#store.get(key, undefined);
  }

  /**
   * Gives `key` a copy of `value`, and makes it the last to go.
   *
   * @throws {@link OutOfMemoryError} if it would not fit in an empty cache. Nothing is evicted
   * then.
   * @throws A codec's error for a key or a value that it cannot carry, such as an object as a key
   * by default.
   * @throws What the post-eviction callback throws, or an `AggregateError` for several. The call
   * has taken effect by then.
   */
  set(key: K, value: V): this {
    this.#insert(this.#store.format.packPair(key, value));
    return this;
  }

  /** Sets the pairs in order, in one step, and returns how many keys were new in their turn. */
  insertBulk(pairs: Iterable<readonly [K, V]>): number {
    return this.#insert(this.#store.format.packPairs(pairs));
  }

  /** Evicts `key`, and says whether it was there. */
  delete(key: K): boolean {
    return this.#erase(this.#store.format.packKey(key)) > 0;
  }

  /** Evicts all `keys` in one step, and returns how many were there. */
  eraseBulk(keys: Iterable<K>): number {
    return this.#erase(this.#store.format.packKeys(keys));
  }

  /** Evicts the entry that is next to go, and says whether there was one. */
  popFront(): boolean {
    return this.#change('popFront', Records.take()) > 0;
  }

  /** Removes every entry, without the callback. */
  clear(): void {
    const { stripes } = this.#store;
    stripes.writing(0, () => {
      stripes.isChanging = true;
      this.#core.clear();
    });
  }

  /**
   * Shows `visitor` the entries in eviction order, under the read lock, until it returns `false`.
   * Unlike iteration it copies nothing ahead, and it must not call the cache.
   */
  visit(visitor: ReadOnlyVisitor<K, V>): void {
    checkFunction('visitor', visitor);
    this.#walk((entry) => this.#store.show(entry, visitor));
  }

  /**
   * Has `callback` told, once, of each entry that a call on this thread evicts. It runs before that
   * call returns and after the lock is left, so it may call the cache. On this thread, it replaces
   * the option `postEvictionCallback`.
   */
  setPostEvictionCallback(callback: ((value: V, key: K) => void) | undefined): void {
    if (callback !== undefined) checkFunction('callback', callback);
    this.#callback = callback;
  }

  /** @internal */
  protected *batches(withValues: boolean): Iterable<Records> {
    const records = Records.take();
    this.#walk((entry) => records.copy(this.#store.heap.i32, entry, withValues) >= 0);
    yield records;
  }

  #walk(step: (entry: number) => boolean): void {
    const core = this.#core;
    this.#store.stripes.reading(0, () => {
      for (let entry = core.front; entry !== 0 && step(entry);) entry = core.after(entry);
    });
  }

  #insert(records: Records): number {
    this.#core.checkFit(records);
    return this.#change('insert', records);
  }

  #erase(records: Records): number {
    return this.#change('erase', records);
  }

  /** Makes a change, releases its records, and returns how many entries it added or removed. */
  #change(change: Change, records: Records): number {
    const { stripes, format } = this.#store;
    const callback = callbacks.resolve(this.#callback);
    if (callback) format.loadCodecs();
    const evicted = callback && Records.take();
    stripes.enter(0);
    try {
      const count = this.#core.apply(change, records, evicted);
      stripes.leave();
      records.release();
      return count;
    } catch (error) {
      stripes.unwind();
      throw error;
    } finally {
      if (evicted) this.#report(evicted, callback);
    }
  }

  /** A callback that throws keeps no other eviction from being reported. */
  #report(evicted: Records, callback: (value: V, key: K) => void): void {
    const { format } = this.#store;
    const errors = [];
    for (let at = 0; at < evicted.end; at = evicted.after(at)) {
      try {
        callback(format.readValue(evicted, at), format.readKey(evicted, at));
      } catch (error) {
        errors.push(error);
      }
    }
    evicted.release();
    if (errors.length === 1) throw errors[0];
    if (errors.length > 1) throw new AggregateError(errors, 'The post-eviction callback threw');
  }
}
