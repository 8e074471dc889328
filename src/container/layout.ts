/** Where things are in a container's shared memory. */
import type { Words } from '../core/memory.js';
import { RW_WORDS } from '../sync/protocols/shared-mutex.js';

// The control words. The first cache line is read by every call, and changes seldom.
/** The word of the heap at which the bucket array starts. */
export const BUCKETS = 0;
/** The number of buckets, less one. */
export const MASK = 1;
/** Set from when a writer is found to have stopped halfway, until the container is repaired. */
export const BROKEN = 2;
export const REHASH_DISABLED = 3;
export const REHASHING = 4;
/** The largest size that the maximum load factor allows. */
export const GROW_ABOVE = 5;
/** A double, in two words. */
export const MAX_LOAD_FACTOR = 6;
/** During a `clear`: the number of buckets that it will leave. Otherwise 0. */
export const CLEARING = 8;
/** During a rehash: where the old bucket array starts. Otherwise 0, and the next four are stale. */
export const OLD_BUCKETS = 9;
export const OLD_COUNT = 10;
export const NEW_BUCKETS = 11;
export const NEW_COUNT = 12;
/** The entry that the rehash has begun to move last, or 0. */
export const MOVING = 13;

export const SIZE = 16;
export const HEAP_LOCK = 17;
/** The ends of a cache's eviction queue. */
export const FRONT = 18;
export const BACK = 19;
/** While a cache moves a block: its old address. Otherwise 0, and the next three are stale. */
export const SLIDE_FROM = 20;
export const SLIDE_TO = 21;
export const SLIDE_SIZE = 22;
/** How many of its words have been copied. */
export const SLIDE_DONE = 23;
/** The address at which the last compaction stopped. */
export const COMPACTED_TO = 24;
/**
 * A byte for each of a map's stripes, modulo four. It is set from before a change to the number of
 * entries until SIZE has followed. While all are 0, `size` need not look for dead writers.
 */
export const UNCOUNTED = 25;
/** Under SIEVE: the entry that eviction looks at next, or 0 for the front. */
export const HAND = 26;
/** The root of the tree of a cache's entries that expire, or 0. */
export const SOONEST = 27;
/** How many keys a cache is computing, and how many of those it kept when it last looked for dead owners. */
export const FLIGHTS = 28;
export const FLIGHTS_KEPT = 29;
export const LAST_TICKET = 30;
/** Four doubles: see `Counts`. */
export const COUNTS = 40;
/** The stripes' locks follow, and then their logs. */
export const CONTROL_WORDS = 48;
/** The size of a stripe's log. What does not fit goes elsewhere: see `LogSpace`. */
export const LOG_WORDS = 64;

export function controlWords(numStripes: number): number {
  return CONTROL_WORDS + numStripes * (RW_WORDS + LOG_WORDS);
}

export function numStripesOf(control: Int32Array): number {
  return (control.length - CONTROL_WORDS) / (RW_WORDS + LOG_WORDS);
}

// An entry is named by the index of its first word. It has the same form in the heap and in a
// thread's private `Records`: these four words, the key padded with zeros to a word, and the value.
/** The next entry of the bucket, or 0. Being first, an entry is also the link to its successor. */
export const NEXT = 0;
export const HASH = 1;
/** The key's length in bytes, times four, plus its form. */
export const KEY_INFO = 2;
export const VALUE_LENGTH = 3;
export const KEY = 4;

/** Memory that holds entries. */
export interface EntryMemory {
  readonly i32: Int32Array;
  readonly u8: Uint8Array;
}

export function keyWords(info: number): number {
  return ((info >>> 2) + 3) >>> 2;
}

/** The offset of an entry's value in bytes. */
export function valueStart(i32: Int32Array, entry: number): number {
  return (entry + KEY + keyWords(i32[entry + KEY_INFO])) * 4;
}

export function entryBytes(i32: Int32Array, entry: number): number {
  return valueStart(i32, entry) - entry * 4 + i32[entry + VALUE_LENGTH];
}

export function sameKey(a: Int32Array, first: number, b: Int32Array, second: number): boolean {
  const info = a[first + KEY_INFO];
  if (info !== b[second + KEY_INFO]) return false;
  for (let i = KEY, end = KEY + keyWords(info); i < end; i++) {
    if (a[first + i] !== b[second + i]) return false;
  }
  return true;
}

/** Up to here a loop is faster than making a subarray. */
const SHORT_COPY = 48;
/** From this many words on, Node's native copy is worth its call. */
export const LONG_COPY = 512;

export function copyWords(
  from: Int32Array,
  start: number,
  count: number,
  to: Int32Array,
  at: number,
): void {
  if (count > SHORT_COPY) to.set(from.subarray(start, start + count), at);
  else for (let i = 0; i < count; i++) to[at + i] = from[start + i];
}

/** What another thread needs of any container. */
export interface StoreParts {
  readonly control: Words;
  readonly heap: SharedArrayBuffer;
  readonly maxBytes: number;
  readonly overflow: SharedArrayBuffer;
  readonly leases: Words;
  readonly seed: readonly number[];
  readonly keyCodec: string;
  readonly valueCodec: string;
  readonly hashFunction: string | undefined;
}
