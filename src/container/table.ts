import { OutOfMemoryError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import type { HeapCore } from '../memory/protocols/heap.js';
import {
  BUCKETS,
  CLEARING,
  entryBytes,
  HASH,
  MASK,
  MOVING,
  NEW_BUCKETS,
  NEW_COUNT,
  NEXT,
  OLD_BUCKETS,
  OLD_COUNT,
  sameKey,
} from './layout.js';
import type { Records } from './records.js';

export const MAX_BUCKETS = 2 ** 28;

/** The heap hands out 8 bytes less than a multiple of 16, so asking for all of them is free. */
const usable = (bytes: number): number => bytes + ((8 - bytes) & 15);

/**
 * A chained hash table in a heap, with no locks of its own. A link is the index of a word that
 * names an entry: a bucket, or the entry before. The newest entry of a bucket is its first.
 */
export class Table {
  readonly heap: HeapCore;
  readonly #control: Words;
  readonly #prefix: number;

  /** @param prefix How many words before each entry are its owner's. */
  constructor(control: Words, heap: HeapCore, prefix: number) {
    this.heap = heap;
    this.#control = control;
    this.#prefix = prefix;
  }

  get bucketCount(): number {
    return this.#control[MASK] + 1;
  }

  /** Without a lock: the present count, or an earlier one. */
  get racyBucketCount(): number {
    return this.bucketCount;
  }

  /** The link that starts the bucket of a hash, or the bucket with that index. */
  bucket(hash: number): number {
    return this.#control[BUCKETS] + (hash & this.#control[MASK]);
  }

  /** The link to the first entry with the record's key, or a link to 0. */
  find(records: Records, record: number): number {
    return this.findFrom(this.bucket(records.i32[record + HASH]), records, record);
  }

  findFrom(first: number, { i32: wanted }: Records, record: number): number {
    const { i32 } = this.heap;
    const hash = wanted[record + HASH];
    let link = first;
    for (let entry; (entry = i32[link]) !== 0; link = entry) {
      if (i32[entry + HASH] === hash && sameKey(i32, entry, wanted, record)) break;
    }
    return link;
  }

  linkTo(entry: number): number {
    const { i32 } = this.heap;
    let link = this.bucket(i32[entry + HASH]);
    while (i32[link] !== entry) link = i32[link];
    return link;
  }

  link(entry: number): void {
    const { i32 } = this.heap;
    const bucket = this.bucket(i32[entry + HASH]);
    i32[entry + NEXT] = i32[bucket];
    i32[bucket] = entry;
  }

  /** Takes out the entry that `link` names, and returns it. */
  unlink(link: number): number {
    const { i32 } = this.heap;
    const entry = i32[link];
    i32[link] = i32[entry + NEXT];
    return entry;
  }

  /** Puts `entry` in the place of the one that `link` names. */
  replace(link: number, entry: number): void {
    const { i32 } = this.heap;
    i32[entry + NEXT] = i32[i32[link] + NEXT];
    i32[link] = entry;
  }

  *entries(): Generator<number> {
    const { i32 } = this.heap;
    for (let index = 0; index < this.bucketCount; index++) {
      for (let entry = i32[this.bucket(index)]; entry !== 0; entry = i32[entry + NEXT]) yield entry;
    }
  }

  /** The entry in the block at `address`. */
  entryAt(address: number): number {
    return address / 4 + this.#prefix;
  }

  /** Corrects the link to a block that has moved. Returns its entry, or 0 if it holds the buckets. */
  relink(from: number, to: number): number {
    const control = this.#control;
    if (control[BUCKETS] === from / 4) control[BUCKETS] = to / 4;
    if (control[BUCKETS] === to / 4) return 0;
    const { i32 } = this.heap;
    const old = this.entryAt(from);
    const entry = this.entryAt(to);
    let link = this.bucket(i32[entry + HASH]);
    // A repair may find the link corrected already.
    while (i32[link] !== old && i32[link] !== entry) link = i32[link];
    return (i32[link] = entry);
  }

  write(entry: number, records: Records, record: number): void {
    records.copyTo(record, this.heap, entry);
  }

  /** The size of the block that a record needs, with a trailer of so many bytes. */
  blockSize({ i32 }: Records, record: number, trailer = 0): number {
    return usable(this.#prefix * 4 + entryBytes(i32, record) + trailer);
  }

  /** The word at which an entry's trailer of `bytes` starts, or 0 if its block has no room for one. */
  trailerOf(entry: number, bytes: number): number {
    const start = this.sizeOf(entry) - this.#prefix * 4 - bytes;
    return start < entryBytes(this.heap.i32, entry) ? 0 : entry + (start >> 2);
  }

  sizeOf(entry: number): number {
    return this.heap.sizeOf((entry - this.#prefix) * 4);
  }

  // The rest changes the heap, so the caller must be alone in it.

  /** Room for an entry, or 0. Failing a new block, that of `old` serves if it is large enough. */
  tryAllocate(size: number, old: number): number {
    const available = old === 0 ? 0 : this.sizeOf(old);
    if (available === size) return old;
    const address = this.heap.tryAllocate(size);
    if (address !== 0) return this.entryAt(address);
    return available > size ? old : 0;
  }

  free(entry: number): void {
    this.heap.free((entry - this.#prefix) * 4);
  }

  noRoom(name: string, what: string, bytes: number): OutOfMemoryError {
    const { maxBytes, racyBytesInUse } = this.heap;
    return new OutOfMemoryError(
      `${name} has no room for ${what} of ${bytes} bytes: ` +
        `maxBytes is ${maxBytes}, and ${racyBytesInUse} are in use`,
    );
  }

  /** Frees everything, and starts again with empty buckets. */
  reset(bucketCount: number): void {
    this.#control[CLEARING] = bucketCount;
    this.heap.clear();
    this.#install(
      this.#emptyBuckets(this.heap.allocate(bucketCount * 4), bucketCount),
      bucketCount,
    );
    this.#control[CLEARING] = 0;
  }

  /** Moves all entries to a larger bucket array, and says whether there was room for one. */
  tryGrow(bucketCount: number, allocator: Pick<HeapCore, 'tryAllocate'> = this.heap): boolean {
    const address = allocator.tryAllocate(bucketCount * 4);
    if (address === 0) return false;
    const control = this.#control;
    control[NEW_BUCKETS] = this.#emptyBuckets(address, bucketCount);
    control[NEW_COUNT] = bucketCount;
    control[OLD_COUNT] = this.bucketCount;
    control[MOVING] = 0;
    // From here on, a repair finishes the rehash.
    control[OLD_BUCKETS] = control[BUCKETS];
    this.#rehash();
    return true;
  }

  /** At each moment every entry is in an old chain or a new one, or is MOVING. */
  #rehash(): void {
    const control = this.#control;
    const { i32 } = this.heap;
    const old = control[OLD_BUCKETS];
    const end = old + control[OLD_COUNT];
    this.#install(control[NEW_BUCKETS], control[NEW_COUNT]);
    if (control[MOVING] !== 0) this.#finishMove(control[MOVING]);
    const links: number[] = [];
    for (let bucket = old; bucket < end; bucket++) {
      let length = 0;
      for (let link = bucket; i32[link] !== 0; link = i32[link]) links[length++] = link;
      // Last first, so that equal keys keep their order.
      while (length > 0) {
        const link = links[--length];
        const entry = (control[MOVING] = i32[link]);
        i32[link] = 0;
        this.link(entry);
      }
    }
    control[OLD_BUCKETS] = 0;
    this.heap.free(old * 4);
  }

  #finishMove(entry: number): void {
    const control = this.#control;
    const { i32 } = this.heap;
    const hash = i32[entry + HASH];
    let link = control[OLD_BUCKETS] + (hash & (control[OLD_COUNT] - 1));
    while (i32[link] !== 0 && i32[link] !== entry) link = i32[link];
    if (i32[link] === 0 && i32[this.bucket(hash)] !== entry) this.link(entry);
  }

  /** Mends the heap, and finishes a `reset` or a rehash. It may be cut short and run again. */
  repair(): void {
    const control = this.#control;
    if (control[CLEARING] !== 0) this.reset(control[CLEARING]);
    else this.heap.repair();
    if (control[OLD_BUCKETS] !== 0) this.#rehash();
  }

  /** Frees the blocks that no link leads to, and returns the number of entries. */
  sweep(): number {
    this.heap.sweep(this.#blocks());
    return this.heap.blocksInUse - 1;
  }

  *#blocks(): Generator<number> {
    yield this.#control[BUCKETS] * 4;
    for (const entry of this.entries()) yield (entry - this.#prefix) * 4;
  }

  #emptyBuckets(address: number, bucketCount: number): number {
    this.heap.i32.fill(0, address / 4, address / 4 + bucketCount);
    return address / 4;
  }

  #install(buckets: number, bucketCount: number): void {
    this.#control[BUCKETS] = buckets;
    // Atomic, as `bucketCount` is read without a lock.
    // no step: inside a section that its caller names
    Atomics.store(this.#control, MASK, bucketCount - 1);
  }
}
