import { checkInteger } from '../../core/validate.js';
import { BlockSource, type Allocator } from '../allocator.js';
import type { BlockTable } from '../protocols/concurrent-pool.js';
import { checkAddress, checkSize, notAllocated, outsideBlock } from './checks.js';
import type { Fields, RecordValues } from './fields.js';
import { checkRecordType, type RecordOf, type RecordType } from '../record.js';

/** The owner's word of the table that holds the size of the last chunk of geometric growth. */
const LAST_CHUNK = 1;

export const DEFAULT_MAX_BLOCKS_PER_CHUNK = 32;

/**
 * What `ConcurrentPool` and `SimplePool` share: equal blocks, got from an allocator in chunks.
 *
 * @example
 * ```ts
 * import { type ChunkedPool, SimplePool } from 'latchwork';
 *
 * using pool: ChunkedPool = new SimplePool({ blockSize: 32 });
 * pool.allocate(); // gets a chunk of one block
 * pool.allocate(); // gets a chunk of two
 * console.log(pool.numBlocks, pool.numAvailableBlocks); // → 3 1
 * ```
 */
export abstract class ChunkedPool extends BlockSource implements Disposable {
  /** @internal */
  protected table: BlockTable;
  readonly #name: string;
  readonly #firstChunk: number;
  readonly #largestChunk: number;

  /** @internal */
  constructor(name: string, table: BlockTable, firstChunk: number, largestChunk: number) {
    super();
    this.table = table;
    this.#name = name;
    this.#firstChunk = firstChunk;
    this.#largestChunk = largestChunk;
  }

  /** @internal Calls `operation`, with no other thread in the table. */
  protected abstract withTable<A, T>(operation: (this: this, argument: A) => T, argument: A): T;

  /** The size of a block in bytes. Blocks are aligned to 16. */
  get blockSize(): number {
    return this.table.blockSize;
  }

  /** Where the chunks come from. */
  get allocator(): Allocator {
    return this.table.allocator;
  }

  /** How many blocks the pool has, free or not. */
  get numBlocks(): number {
    return this.withTable(() => this.table.numBlocks, undefined);
  }

  /** How many blocks can be allocated before the pool has to grow. */
  get numAvailableBlocks(): number {
    return this.withTable(() => this.table.numAvailable, undefined);
  }

  protected get recordAllocator(): Allocator {
    return this.allocator;
  }

  /**
   * The address of a block, not zeroed.
   *
   * @throws {@link OutOfMemoryError} if the pool cannot grow.
   */
  allocate(): number {
    return this.withTable(this.#take, undefined);
  }

  /**
   * Frees a block.
   *
   * @throws {@link UsageError} unless `address` is `null` or the start of a live block.
   */
  deallocate(address: number | null): void {
    if (address !== null) this.withTable(this.#give, checkAddress(address));
  }

  /** Constructs a record in a new block. */
  newObject<F extends Fields>(type: RecordType<F>, values?: RecordValues<F>): RecordOf<F> {
    checkInteger('type.size', checkRecordType(type).size, 1, this.blockSize);
    return this.emplace(type, this.allocate(), values);
  }

  /**
   * A view from the start of a live block.
   *
   * @throws `RangeError` for any other range.
   */
  bytes(address: number, size = this.blockSize): Uint8Array<SharedArrayBuffer> {
    const entry = this.withTable((at) => this.table.find(at), checkAddress(address));
    if (entry < 0 || checkSize('size', size) > this.blockSize) {
      throw outsideBlock(this.#name, address, size);
    }
    return this.table.bytes(address, size);
  }

  /** Frees every block, runs no destructor, and gives all memory back. The pool stays usable. */
  release(): void {
    this.withTable(() => {
      this.table.words[LAST_CHUNK] = 0;
      this.table.release();
    }, undefined);
  }

  /** Calls {@link release}. */
  [Symbol.dispose](): void {
    this.release();
  }

  #take(): number {
    const { table } = this;
    if (table.numAvailable === 0) {
      const doubled = Math.max(2 * table.words[LAST_CHUNK], this.#firstChunk);
      const count = Math.min(doubled, this.#largestChunk);
      table.addChunk(count);
      table.words[LAST_CHUNK] = count;
    }
    return table.addressOf(table.take());
  }

  #give(address: number): void {
    const entry = this.table.find(address);
    if (entry < 0) throw notAllocated(this.#name, address);
    this.table.give(entry);
  }
}
