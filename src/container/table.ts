import { OutOfMemoryError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import type { HeapCore } from '../memory/heap-core.js';
import { BUCKETS, copyEntry, entryBytes, HASH, MASK, NEXT, sameKey } from './layout.js';
import type { Records } from './records.js';

export const MAX_BUCKETS = 2 ** 28;

/** The heap hands out 8 bytes less than a multiple of 16, so asking for all of them is free. */
const usable = (bytes: number): number => Math.ceil((bytes + 8) / 16) * 16 - 8;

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

  write(entry: number, { i32 }: Records, record: number): void {
    copyEntry(i32, record, entryBytes(i32, record), this.heap.i32, entry);
  }

  /** The size of the block that a record needs. */
  blockSize({ i32 }: Records, record: number): number {
    return usable(this.#prefix * 4 + entryBytes(i32, record));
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
    if (address !== 0) return address / 4 + this.#prefix;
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

  /** Frees everything, and starts again with empty buckets. It reads nothing that a kill may tear. */
  reset(bucketCount: number): void {
    this.heap.clear();
    this.#install(this.heap.allocate(bucketCount * 4), bucketCount);
  }

  /** Moves all entries to a larger bucket array, and says whether there was room for one. */
  tryGrow(bucketCount: number): boolean {
    const address = this.heap.tryAllocate(bucketCount * 4);
    if (address === 0) return false;
    const { i32 } = this.heap;
    const old = this.#control[BUCKETS];
    const end = old + this.bucketCount;
    this.#install(address, bucketCount);
    const chain: number[] = [];
    for (let bucket = old; bucket < end; bucket++) {
      let length = 0;
      for (let entry = i32[bucket]; entry !== 0; entry = i32[entry + NEXT]) chain[length++] = entry;
      // Last first, so that equal keys keep their order.
      while (length > 0) this.link(chain[--length]);
    }
    this.heap.free(old * 4);
    return true;
  }

  #install(address: number, bucketCount: number): void {
    this.heap.i32.fill(0, address / 4, address / 4 + bucketCount);
    this.#control[BUCKETS] = address / 4;
    // Atomic, as `bucketCount` is read without a lock.
    Atomics.store(this.#control, MASK, bucketCount - 1);
  }
}
