import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Words } from '../core/memory.js';
import { checkInteger } from '../core/validate.js';
import { InnerLock } from '../sync/helpers/inner-lock.js';
import type { Allocator } from './allocator.js';
import { BlockTable, MAX_BLOCK_SIZE } from './protocols/concurrent-pool.js';
import { checkCount, checkGrowth, type GrowthStrategy } from './helpers/checks.js';
import { ChunkedPool, DEFAULT_MAX_BLOCKS_PER_CHUNK } from './helpers/chunked-pool.js';
import { allocatorOrDefault } from './heap.js';

/** Options of a {@link ConcurrentPool}. */
export interface ConcurrentPoolOptions {
  /** The size of a block in bytes. */
  readonly blockSize: number;
  /** Chunks double from one block (the default), or always have `maxBlocksPerChunk`. */
  readonly growth?: GrowthStrategy | undefined;
  /** The default is 32. */
  readonly maxBlocksPerChunk?: number | undefined;
  /** Supplies the chunks. The default is `Heap.singleton()`. */
  readonly allocator?: Allocator | undefined;
}

interface Parts {
  readonly table: SharedArrayBuffer;
  readonly blockSize: number;
  readonly firstChunk: number;
  readonly largestChunk: number;
  readonly allocator: Allocator;
}

const NAME = 'ConcurrentPool';

/**
 * Equal blocks, as many as the allocator has room for. Any thread may free any block.
 *
 * @example
 * ```ts
 * import { ConcurrentPool } from 'latchwork';
 *
 * using pool = new ConcurrentPool({ blockSize: 64 });
 * pool.reserveCapacity(10);
 * const address = pool.allocate();
 * pool.bytes(address).fill(0);
 * console.log(pool.numAvailableBlocks); // → 9
 * pool.deallocate(address); // on any thread
 * ```
 */
export class ConcurrentPool extends ChunkedPool {
  readonly #parts: Parts;
  readonly #lock: InnerLock;

  static {
    defineHandle(
      ConcurrentPool,
      NAME,
      (pool): Parts => ({ ...pool.#parts, allocator: pool.allocator }),
      (from) => new ConcurrentPool(from),
    );
  }

  constructor(options: ConcurrentPoolOptions);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(options: ConcurrentPoolOptions | Attached<Parts>) {
    const parts = options instanceof Attached ? options.parts : create(options);
    const table = new BlockTable(parts.allocator, parts.blockSize, parts.table);
    super(NAME, table, parts.firstChunk, parts.largestChunk);
    this.#parts = parts;
    this.#lock = new InnerLock(NAME, table.words as Words, 0, () => table.repair());
  }

  /** Grows by one chunk, if need be, so that at least `numBlocks` blocks are free. */
  reserveCapacity(numBlocks: number): void {
    checkCount('numBlocks', numBlocks);
    this.withTable(() => {
      const missing = numBlocks - this.table.numAvailable;
      if (missing > 0) this.table.addChunk(missing);
    }, undefined);
  }

  /** @internal */
  protected withTable<A, T>(operation: (this: this, argument: A) => T, argument: A): T {
    return this.#lock.run((table) => {
      table.refresh();
      return operation.call(this, argument);
    }, this.table);
  }
}

function create(options: ConcurrentPoolOptions): Parts {
  checkOptions(NAME, options, { blockSize: 1, growth: 1, maxBlocksPerChunk: 1, allocator: 1 });
  const { blockSize, maxBlocksPerChunk = DEFAULT_MAX_BLOCKS_PER_CHUNK } = options;
  checkInteger('blockSize', blockSize, 1, MAX_BLOCK_SIZE);
  const largestChunk = checkCount('maxBlocksPerChunk', maxBlocksPerChunk, 1);
  const firstChunk = checkGrowth(options.growth) === 'constant' ? largestChunk : 1;
  const allocator = allocatorOrDefault(options.allocator);
  const table = BlockTable.sharedBuffer(blockSize);
  return { table, blockSize, firstChunk, largestChunk, allocator };
}
