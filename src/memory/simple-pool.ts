import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { checkInteger, invalidType } from '../core/validate.js';
import type { Allocator } from './allocator.js';
import { BlockTable, MAX_BLOCK_SIZE } from './protocols/concurrent-pool.js';
import { checkCount } from './helpers/checks.js';
import { ChunkedPool, DEFAULT_MAX_BLOCKS_PER_CHUNK } from './helpers/chunked-pool.js';
import { allocatorOrDefault } from './heap.js';

/** Options of a {@link SimplePool}. */
export interface SimplePoolOptions {
  /** The size of a block in bytes, such as a record type's `size`. */
  readonly blockSize: number;
  /** Supplies the chunks. The default is `Heap.singleton()`. */
  readonly allocator?: Allocator | undefined;
}

/**
 * Equal blocks for one thread, in chunks that double from 1 block to 32. It takes no lock.
 *
 * @example
 * ```ts
 * import { SimplePool } from 'latchwork';
 *
 * using pool = new SimplePool({ blockSize: 32 });
 * pool.reserve(4);
 * pool.allocate();
 * using heir = pool.move();
 * console.log(pool.numBlocks, heir.numAvailableBlocks); // → 0 3
 * ```
 */
export class SimplePool extends ChunkedPool {
  static {
    defineLocal(SimplePool, 'SimplePool');
  }

  constructor(options: SimplePoolOptions) {
    checkOptions('SimplePool', options, { blockSize: 1, allocator: 1 });
    const blockSize = checkInteger('blockSize', options.blockSize, 1, MAX_BLOCK_SIZE);
    const table = new BlockTable(allocatorOrDefault(options.allocator), blockSize);
    super('SimplePool', table, 1, DEFAULT_MAX_BLOCKS_PER_CHUNK);
  }

  /** Whether a block can be allocated without growing. */
  get hasFreeBlocks(): boolean {
    return this.table.numAvailable > 0;
  }

  /** Adds a chunk of `numBlocks` blocks, however many are free already. */
  reserve(numBlocks: number): void {
    this.table.addChunk(checkCount('numBlocks', numBlocks, 1));
  }

  /** A new pool that has taken over all the blocks of this one, which is left empty. */
  move(): SimplePool {
    const pool = new SimplePool({ blockSize: this.blockSize, allocator: this.allocator });
    pool.swap(this);
    return pool;
  }

  /**
   * Takes over all the blocks of `other`.
   *
   * @throws {@link UsageError} unless this pool has no memory, and both have the same allocator and
   * block size.
   */
  adopt(other: SimplePool): void {
    if (this.table.numBlocks > 0) throw new UsageError('Only a pool with no memory can adopt');
    this.swap(other);
  }

  /**
   * Exchanges all blocks with `other`.
   *
   * @throws {@link UsageError} unless both have the same allocator and block size.
   */
  swap(other: SimplePool): void {
    if (other instanceof SimplePool && other.allocator !== this.allocator) {
      throw new UsageError('The pools must have the same allocator');
    }
    this.swapExchangeAllocators(other);
  }

  /** Exchanges all blocks, and the allocators, with `other`. */
  swapExchangeAllocators(other: SimplePool): void {
    if (!(other instanceof SimplePool)) throw invalidType('other', 'a SimplePool', other);
    if (other.blockSize !== this.blockSize) {
      throw new UsageError('The pools must have the same blockSize');
    }
    [this.table, other.table] = [other.table, this.table];
  }

  /** @internal */
  protected withTable<A, T>(operation: (this: this, argument: A) => T, argument: A): T {
    return operation.call(this, argument);
  }
}
