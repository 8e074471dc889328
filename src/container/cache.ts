import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { callbacks } from '../core/named.js';
import { checkWaitOptions, WAIT_OPTIONS, type WaitOptions } from '../core/options.js';
import { checkFunction, checkInteger, checkOneOf, checkSyncFunction } from '../core/validate.js';
import { checkBlockingCall } from '../core/wait-sync.js';
import {
  CacheCore,
  FIRST_BUCKETS,
  type CacheMemory,
  type Change,
  type Settings,
} from './cache-core.js';
import type { CacheStats } from './cache-stats.js';
import { Container } from './container.js';
import { prefixOf } from './eviction-queue.js';
import { checkTtl, NODE_BYTES } from './expiry.js';
import { FLIGHT_BYTES, type Claim } from './flights.js';
import type { StoreParts } from './layout.js';
import { Records } from './records.js';
import { CALL, SingleFlight, USE_ASYNC } from './single-flight.js';
import { checkContainerOptions, PEEK, Store, USE } from './store.js';
import type { ContainerOptions, EvictionPolicy, ReadOnlyVisitor } from './types.js';

/** Options of a {@link Cache}. One watermark alone stands for both. With neither, there is no limit. */
export interface CacheOptions<K, V> extends ContainerOptions<K, V> {
  /** The default is `'lru'`. */
  readonly evictionPolicy?: EvictionPolicy | undefined;
  /** Eviction goes on until there are fewer entries than this. At least 1. */
  readonly lowWatermark?: number | undefined;
  /** A `set` that finds this many entries evicts first. At least `lowWatermark`. */
  readonly highWatermark?: number | undefined;
  /** Milliseconds from each `set` until its entry expires: above 0. The default is `Infinity`. */
  readonly ttl?: number | undefined;
  /**
   * As in {@link Cache.setPostEvictionCallback}, but for every thread. To share the cache, name it
   * with `defineCallback`.
   */
  postEvictionCallback?(value: V, key: K): void;
}

/** Options of a call that stores entries in a {@link Cache}. */
export interface EntryOptions {
  /** Milliseconds until the entry expires, or `Infinity`. The default is the cache's `ttl`. */
  readonly ttl?: number | undefined;
}

/** Options of {@link Cache.getOrCompute}. The `ttl` counts from when the result is stored. */
export interface ComputeOptions extends EntryOptions, WaitOptions {}

type Parts = StoreParts & Settings & CacheMemory & { readonly callback: string | undefined };

const COMPUTE_OPTIONS = { owner: CALL, names: { ...WAIT_OPTIONS, ttl: 1 } } as const;
const ABSENT = Symbol();

function checkWatermark(name: string, value: number | undefined, min: number): void {
  if (value === undefined || value === Infinity) return;
  checkInteger(name, value, min, Number.MAX_SAFE_INTEGER);
}

function settingsOf<K, V>(options: CacheOptions<K, V>): Settings {
  checkContainerOptions('Cache', options, {
    evictionPolicy: 1,
    lowWatermark: 1,
    highWatermark: 1,
    ttl: 1,
    postEvictionCallback: 1,
  });
  const { evictionPolicy = 'lru', lowWatermark: low, highWatermark: high } = options;
  checkOneOf('evictionPolicy', evictionPolicy, ['lru', 'fifo', 'sieve']);
  const ttl = options.ttl === undefined ? Infinity : checkTtl(options.ttl);
  checkWatermark('lowWatermark', low, 1);
  checkWatermark('highWatermark', high, 1);
  const lowWatermark = low ?? high ?? Infinity;
  const highWatermark = high ?? lowWatermark;
  if (lowWatermark <= highWatermark) return { evictionPolicy, lowWatermark, highWatermark, ttl };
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
  #singleFlight: SingleFlight<K, V> | undefined;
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
        return { ...cache.#settings, ...cache.#store.parts, ...cache.#core.memory, callback };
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
    const kind = { name: 'Cache', prefix: prefixOf(settings.evictionPolicy === 'sieve') };
    const store = attached
      ? Store.attach<K, V>(kind, options.parts)
      : Store.create(kind, options, 1, FIRST_BUCKETS);
    super(store);
    this.#settings = settings;
    this.#callback = this.#commonCallback = attached ? options.parts.callback : callbackOf(options);
    this.#store = store;
    this.#core = new CacheCore(store, settings, attached ? options.parts : undefined);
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

  /** The milliseconds for which an entry lives unless its `set` says otherwise, or `Infinity`. */
  get ttl(): number {
    return this.#settings.ttl;
  }

  /** The counts of hits, misses and evictions. */
  get stats(): CacheStats {
    return this.#store.stripes.writing(0, () => this.#core.counts.sum());
  }

  /** The number of entries that have not expired. */
  get size(): number {
    const { stripes } = this.#store;
    stripes.enterShared(0);
    try {
      const { size } = this.#core;
      stripes.leave();
      return size;
    } catch (error) {
      stripes.unwind();
      throw error;
    }
  }

  /** A copy of the value of `key`, or `undefined`. Under LRU the entry becomes the last to go. */
  get(key: K): V | undefined {
    return this.#store.lookUp(key, USE, undefined);
  }

  /** Like {@link get}, but it is no use of the entry: neither eviction nor {@link stats} hears of it. */
  peek(key: K): V | undefined {
    return this.#store.lookUp(key, PEEK, undefined);
  }

  /**
   * The value of `key`. If that is missing, one call among all threads runs its `compute`, with no
   * lock held, and stores the result. The others wait for it. If that call fails or its thread dies,
   * nothing is stored, and one of them takes over.
   *
   * After a `set`, `delete` or `clear` during the computation, its result is returned but not
   * stored. `timeout` and `signal` limit the whole call, its own computation included.
   *
   * @throws What `compute` throws, and the errors of {@link set}.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} if `compute` asks for its own key before its first `await`.
   */
  async getOrCompute(
    key: K,
    compute: (key: K) => V | PromiseLike<V>,
    options?: ComputeOptions,
  ): Promise<V> {
    checkFunction('compute', compute);
    checkWaitOptions(options, COMPUTE_OPTIONS);
    const ttl = this.#ttlOf(options);
    const value = this.#store.lookUp(key, USE, ABSENT);
    return value === ABSENT ? this.#missed().run(key, compute, ttl, options) : value;
  }

  /**
   * The blocking form of {@link getOrCompute}. `timeout` and `signal` limit only the wait for
   * another call.
   *
   * @throws The errors of {@link getOrCompute}, and {@link UsageError} on a browser's main thread,
   * or if it would wait for this very thread with no timeout or stop token.
   * @throws `TypeError` if `compute` is async.
   */
  getOrComputeSync(key: K, compute: (key: K) => V, options?: ComputeOptions): V {
    checkSyncFunction('compute', compute, USE_ASYNC);
    checkBlockingCall(CALL, options, COMPUTE_OPTIONS);
    const ttl = this.#ttlOf(options);
    const value = this.#store.lookUp(key, USE, ABSENT);
    return value === ABSENT ? this.#missed().runSync(key, compute, ttl, options) : value;
  }

  /**
   * Gives `key` a copy of `value`, as a new entry at the back of the queue.
   *
   * @throws {@link OutOfMemoryError} if it would not fit in an empty cache. Nothing is evicted
   * then.
   * @throws A codec's error for a key or a value that it cannot carry, such as an object as a key
   * by default.
   * @throws What the post-eviction callback throws, or an `AggregateError` for several. The call
   * has taken effect by then.
   */
  set(key: K, value: V, options?: EntryOptions): this {
    if (options !== undefined) checkOptions('Cache.set', options, { ttl: 1 });
    const ttl = this.#ttlOf(options);
    this.#change('insert', this.#store.format.packPair(key, value), ttl);
    return this;
  }

  /** Sets the pairs in order, in one step, and returns how many keys were new in their turn. */
  insertBulk(pairs: Iterable<readonly [K, V]>, options?: EntryOptions): number {
    if (options !== undefined) checkOptions('Cache.insertBulk', options, { ttl: 1 });
    const ttl = this.#ttlOf(options);
    return this.#change('insert', this.#store.format.packPairs(pairs), ttl);
  }

  /** Evicts `key`, and says whether it was there. */
  delete(key: K): boolean {
    return this.#change('erase', this.#store.format.packKey(key), Infinity) > 0;
  }

  /** Evicts all `keys` in one step, and returns how many were there. */
  eraseBulk(keys: Iterable<K>): number {
    return this.#change('erase', this.#store.format.packKeys(keys), Infinity);
  }

  /** Evicts the entry that is next to go, and says whether there was one. */
  popFront(): boolean {
    return this.#change('popFront', Records.take(), Infinity) > 0;
  }

  /** Removes every entry, without the callback. */
  clear(): void {
    this.#change('clear', Records.take(), Infinity);
  }

  /**
   * Shows `visitor` the entries from the front of the queue on, under the read lock, until it returns `false`.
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
    const { queue, expiry } = this.#core;
    this.#store.stripes.reading(0, () => {
      const now = expiry.isEmpty ? undefined : Date.now();
      for (let entry = queue.front; entry !== 0; entry = queue.after(entry)) {
        if ((now === undefined || !expiry.hasExpired(entry, now)) && !step(entry)) break;
      }
    });
  }

  #ttlOf(options: EntryOptions | undefined): number {
    const ttl = options?.ttl;
    return ttl === undefined ? this.#settings.ttl : checkTtl(ttl);
  }

  #missed(): SingleFlight<K, V> {
    return (this.#singleFlight ??= new SingleFlight(this.#store.format, (...args) =>
      this.#change(...args),
    ));
  }

  /** Makes a change, releases its records, and returns how many entries it added or removed. */
  #change(change: Change, records: Records, ttl: number, claim?: Claim): number {
    const { stripes, format } = this.#store;
    const core = this.#core;
    if (change === 'insert') core.checkFit(records, ttl === Infinity ? 0 : NODE_BYTES);
    else if (change === 'claim') core.checkFit(records, FLIGHT_BYTES);
    const mayEvict = change !== 'clear' && change !== 'release';
    const callback = this.#callback && mayEvict ? callbacks.resolve(this.#callback) : undefined;
    if (callback) format.loadCodecs();
    const evicted = callback && Records.take();
    stripes.enter(0);
    try {
      const count = core.apply(change, records, ttl, evicted, claim); // step: Claim?
      if (core.flights.haveLanded) this.#leaveAndWake();
      else stripes.leave(); // step: Claim | Finish | Change?
      records.release();
      return count;
    } catch (error) {
      stripes.unwind();
      throw error;
    } finally {
      if (evicted) this.#report(evicted, callback);
    }
  }

  #leaveAndWake(): void {
    const events = this.#core.flights.advance(); // step: Finish | Change
    this.#store.stripes.leave(); // step: Claim | Finish | Change?
    for (const event of events) event.notify(); // step: Wake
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
