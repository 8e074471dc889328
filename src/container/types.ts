/** The public types that the containers share. */
import type { Codec } from '../codec/codec.js';
import type { HashFunction } from '../hash/named.js';

/** The options that the maps and the cache have in common. */
export interface ContainerOptions<K, V> {
  /**
   * With the default codec, keys are primitives and compare as in `Map`. With another, they are
   * equal when their encodings are.
   */
  readonly keyCodec?: Codec<K> | undefined;
  /** With the default codec, a value comes back as `structuredClone` would copy it. */
  readonly valueCodec?: Codec<V> | undefined;
  /** The limit on entries and buckets together: 256 to 2^31. The default is 2^30. */
  readonly maxBytes?: number | undefined;
  /** Replaces the built-in hash, which has a random seed. See `defineHashFunction`. */
  readonly hashFunction?: HashFunction<K> | undefined;
}

/**
 * Which entry of a `Cache` goes first: the least recently used, the least recently set, or an old
 * one that has not been read lately.
 */
export type EvictionPolicy = 'lru' | 'fifo' | 'sieve';

/** Sees one entry under a lock, and returns `false` to see no more. It must not call its container. */
export type ReadOnlyVisitor<K, V> = (value: V, key: K) => unknown;

/**
 * Sees one entry under a write lock, and returns `false` to see no more. Whatever it leaves in
 * `slot.value` is stored. It must not call its map.
 */
export type Visitor<K, V> = (slot: { value: V }, key: K) => unknown;

/** Gives a key's next value. `found` tells a missing key from one whose value is `undefined`. */
export type Compute<K, V> = (old: V | undefined, key: K, found: boolean) => V;
