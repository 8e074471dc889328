/**
 * The bookkeeping of a pool that grows by chunks, without a lock. It is modelled in
 * `models/concurrent-pool/`.
 *
 * Each block has an entry in a table outside the blocks, and the word before a block names its
 * entry. An address is a block only if that entry names it in turn, which no contents can fake.
 * COUNT and the entries' states are the truth. `repair` rebuilds the free list from them.
 */
import { growTo } from '../../core/memory.js';
import { racyRead } from '../../core/racy.js';
import { reserveBuffer } from '../../core/reservations.js';
import { checkInteger } from '../../core/validate.js';
import { countGrowableBuffer } from '../../platform/collector.js';
import { alignUp, MAX_ALIGNMENT } from '../helpers/alignment.js';
import type { Allocator } from '../allocator.js';

/** The first words of the table belong to its owner, for a lock and settings. */
const OWNER_WORDS = 4;
const COUNT = OWNER_WORDS;
/** The first free entry plus 1, or 0. */
const FREE = COUNT + 1;
const AVAILABLE = COUNT + 2;

// An entry is two words. The address has two flags in its low bits.
// The state is positive while the block is live. Otherwise it is minus the next free entry plus 1.
const ADDRESS = 8;
const STATE = ADDRESS + 1;
const FIRST_OF_CHUNK = 1;
const MARKED = 2;

const MAX_ADDRESS = 2 ** 31;
export const MAX_BLOCK_SIZE = 2 ** 30;
const INITIAL_BYTES = 64;

/** A block is followed by the word that names the next block's entry. */
const strideOf = (blockSize: number): number => alignUp(blockSize + 4, MAX_ALIGNMENT);

export class BlockTable {
  readonly allocator: Allocator;
  readonly blockSize: number;
  words: Int32Array;
  /** The allocator's memory, as far as this thread has needed it. */
  #memory: Int32Array<SharedArrayBuffer> | undefined;

  /** The memory of a table that threads share. */
  static sharedBuffer(blockSize: number): SharedArrayBuffer {
    const mostBlocks = Math.ceil(MAX_ADDRESS / strideOf(blockSize));
    return reserveBuffer(INITIAL_BYTES, INITIAL_BYTES + 8 * mostBlocks);
  }

  constructor(allocator: Allocator, blockSize: number, shared?: SharedArrayBuffer) {
    if (shared) countGrowableBuffer();
    this.allocator = allocator;
    this.blockSize = blockSize;
    this.words = new Int32Array(shared ?? new ArrayBuffer(INITIAL_BYTES), 0, INITIAL_BYTES / 4);
  }

  get numBlocks(): number {
    return this.words[COUNT];
  }

  get numAvailable(): number {
    return this.words[AVAILABLE];
  }

  /** After taking the lock: covers the entries that other threads have added. */
  refresh(): void {
    this.#reserve(this.numBlocks);
  }

  #reserve(entries: number): void {
    const needed = ADDRESS + 2 * entries;
    if (needed <= this.words.length) return;
    const { buffer } = this.words;
    const length = Math.max(needed, 2 * this.words.length);
    if (buffer instanceof ArrayBuffer) {
      const old = this.words;
      (this.words = new Int32Array(length)).set(old);
      return;
    }
    // Another thread may have grown it enough, and then it must not double again.
    if (buffer.byteLength < 4 * needed) growTo(buffer, Math.min(4 * length, buffer.maxByteLength));
    this.words = new Int32Array(buffer, 0, buffer.byteLength / 4);
  }

  /** Gets a chunk of `count` blocks from the allocator, and puts them on the free list. */
  addChunk(count: number): void {
    const stride = strideOf(this.blockSize);
    const size = Math.min(MAX_ALIGNMENT + count * stride, Number.MAX_SAFE_INTEGER);
    const chunk = this.allocator.allocateMaxAligned(size);
    const first = this.numBlocks;
    let memory;
    try {
      checkInteger('The end of a chunk', chunk + size, 0, MAX_ADDRESS);
      memory = this.allocator.view(Int32Array, chunk, size / 4);
      this.#reserve(first + count);
    } catch (error) {
      this.allocator.deallocate(chunk);
      throw error;
    }
    const { words } = this;
    for (let block = 0; block < count; block++) {
      const offset = MAX_ALIGNMENT + block * stride;
      memory[offset / 4 - 1] = first + block;
      words[ADDRESS + 2 * (first + block)] = (chunk + offset) | (block === 0 ? FIRST_OF_CHUNK : 0);
      words[STATE + 2 * (first + block)] = 0;
    }
    // Only now do the entries exist: a kill before this leaks the chunk and harms nothing.
    words[COUNT] = first + count;
    for (let entry = first + count - 1; entry >= first; entry--) this.give(entry);
  }

  /** Makes a free block live, with state 1, and returns its entry. There must be one. */
  take(): number {
    const { words } = this;
    const entry = words[FREE] - 1;
    words[FREE] = -words[STATE + 2 * entry];
    words[STATE + 2 * entry] = 1;
    words[AVAILABLE]--;
    return entry;
  }

  give(entry: number): void {
    const { words } = this;
    words[STATE + 2 * entry] = -words[FREE];
    words[FREE] = entry + 1;
    words[AVAILABLE]++;
  }

  addressOf(entry: number): number {
    // It needs no lock, as only the flags of this word ever change.
    return racyRead(this.words, ADDRESS + 2 * entry) & -MAX_ALIGNMENT;
  }

  stateOf(entry: number): number {
    return this.words[STATE + 2 * entry];
  }

  /** Gives a live block another positive state, which means what the owner likes. */
  setState(entry: number, state: number): void {
    this.words[STATE + 2 * entry] = state;
  }

  /** A flag for the owner, which is clear in a new block. */
  isMarked(entry: number): boolean {
    return (this.words[ADDRESS + 2 * entry] & MARKED) !== 0;
  }

  setMarked(entry: number, marked: boolean): void {
    if (marked !== this.isMarked(entry)) this.words[ADDRESS + 2 * entry] ^= MARKED;
  }

  /** The entry of the live block that starts at `address`, or -1. */
  find(address: number): number {
    if (this.numBlocks === 0 || address % MAX_ALIGNMENT !== 0) return -1;
    // Out of bounds this is undefined, which fails the comparisons.
    const entry = this.#memoryUpTo(address)[address / 4 - 1];
    const exists = entry >= 0 && entry < this.numBlocks;
    return exists && this.addressOf(entry) === address && this.stateOf(entry) > 0 ? entry : -1;
  }

  /** An unchecked view. The table must have a block. */
  bytes(address: number, size: number): Uint8Array<SharedArrayBuffer> {
    return new Uint8Array(this.#memoryUpTo(0).buffer, size === 0 ? 0 : address, size);
  }

  #memoryUpTo(address: number): Int32Array<SharedArrayBuffer> {
    if (this.#memory && address <= this.#memory.byteLength) return this.#memory;
    const { buffer } = this.#memory ?? this.allocator.bytes(this.addressOf(0) - MAX_ALIGNMENT, 1);
    return (this.#memory = new Int32Array(
      buffer,
      0,
      Math.min(buffer.byteLength, MAX_ADDRESS) >>> 2,
    ));
  }

  /** Gives every chunk back to the allocator. */
  release(): void {
    const { words } = this;
    const count = this.numBlocks;
    // The entries go first: a kill may leak chunks, but leaves no entry for a chunk that is gone.
    words[COUNT] = 0;
    this.repair();
    for (let entry = count - 1; entry >= 0; entry--) {
      if ((words[ADDRESS + 2 * entry] & FIRST_OF_CHUNK) === 0) continue;
      this.allocator.deallocate(this.addressOf(entry) - MAX_ALIGNMENT);
    }
  }

  /** Rebuilds the free list after a kill. It may itself be cut short and run again. */
  repair(): void {
    this.refresh();
    this.words[FREE] = this.words[AVAILABLE] = 0;
    for (let entry = this.numBlocks - 1; entry >= 0; entry--) {
      if (this.stateOf(entry) <= 0) this.give(entry);
    }
  }
}
