import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { sharedBuffer, sharedWords, type Words } from '../core/memory.js';
import { checkInteger } from '../core/validate.js';
import { alignUp, MAX_ALIGNMENT } from './helpers/alignment.js';
import { BlockSource, checkAllocator, type Allocator } from './allocator.js';
import { checkAddress, checkSize, disposed, notAllocated, outsideBlock } from './helpers/checks.js';
import type { Fields, RecordValues } from './helpers/fields.js';
import { FreeList, MAX_FREE_LIST_SIZE, OWNER_WORD } from './protocols/concurrent-fixed-pool.js';
import { Heap } from './heap.js';
import { checkRecordType, type RecordOf, type RecordType } from './record.js';

/** Options of a {@link ConcurrentFixedPool}. */
export interface ConcurrentFixedPoolOptions {
  /** The size of a block in bytes. */
  readonly objectSize: number;
  /** How many blocks there are: 1 to 33,554,431. */
  readonly poolSize: number;
  /** Supplies all the blocks, in one piece. By default the pool has a buffer of its own. */
  readonly allocator?: Allocator | undefined;
  /** The first value of {@link ConcurrentFixedPool.backoffLevel}. The default is 4. */
  readonly backoffLevel?: number | undefined;
}

interface Parts {
  readonly list: Words;
  readonly objectSize: number;
  readonly poolSize: number;
  readonly allocator: Allocator | undefined;
  readonly buffer: SharedArrayBuffer | undefined;
  /** The address of block 0. */
  readonly base: number;
}

const NAME = 'ConcurrentFixedPool';
const DISPOSED = OWNER_WORD;
const MAX_INT32 = 2 ** 31 - 1;

/**
 * A fixed number of equal blocks, aligned to 16 bytes. It is thread-safe and lock-free.
 *
 * @example
 * ```ts
 * import { ConcurrentFixedPool } from 'latchwork';
 *
 * using pool = new ConcurrentFixedPool({ objectSize: 64, poolSize: 1 });
 * const address = pool.allocate();
 * console.log(pool.allocate()); // → null
 * pool.deallocate(address); // on any thread
 * ```
 */
export class ConcurrentFixedPool extends BlockSource implements Disposable {
  readonly #parts: Parts;
  readonly #list: FreeList;
  readonly #stride: number;

  static {
    defineHandle(
      ConcurrentFixedPool,
      NAME,
      (pool) => pool.#parts,
      (from) => new ConcurrentFixedPool(from),
    );
  }

  /**
   * @throws {@link OutOfMemoryError} if the allocator or the system has no room for all the blocks.
   */
  constructor(options: ConcurrentFixedPoolOptions);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(options: ConcurrentFixedPoolOptions | Attached<Parts>) {
    super();
    const parts = options instanceof Attached ? options.parts : create(options);
    this.#parts = parts;
    this.#list = new FreeList(parts.list, parts.poolSize);
    this.#stride = alignUp(parts.objectSize, MAX_ALIGNMENT);
    if (!(options instanceof Attached)) this.backoffLevel = options.backoffLevel ?? 4;
  }

  /** The size of a block in bytes. */
  get objectSize(): number {
    return this.#parts.objectSize;
  }

  /** How many blocks there are, free or not. */
  get poolSize(): number {
    return this.#parts.poolSize;
  }

  /** The allocator that was given, if any. */
  get allocator(): Allocator | undefined {
    return this.#parts.allocator;
  }

  /** How many blocks are free. */
  get numAvailableBlocks(): number {
    return this.#list.count();
  }

  /** How long every thread spins after it has lost a race for the pool. 0 is not at all. */
  get backoffLevel(): number {
    return this.#list.backoffLevel;
  }

  /** Sets that level. */
  set backoffLevel(level: number) {
    this.#list.backoffLevel = checkInteger('backoffLevel', level, 0, MAX_INT32);
  }

  protected get recordAllocator(): Allocator {
    return this.allocator ?? Heap.singleton();
  }

  /** The address of a block, not zeroed, or `null` if none is free. */
  allocate(): number | null {
    const index = this.#list.pop();
    if (index >= 0) return this.#parts.base + index * this.#stride;
    this.#checkUsable();
    return null;
  }

  /**
   * Frees a block.
   *
   * @throws {@link UsageError} unless `address` is `null` or the start of a live block.
   */
  deallocate(address: number | null): void {
    if (address !== null && !this.#list.push(this.indexFromAddress(address))) {
      this.#checkUsable();
      throw notAllocated(NAME, address);
    }
  }

  /** Constructs a record in a new block, or returns `null` if none is free. */
  newObject<F extends Fields>(type: RecordType<F>, values?: RecordValues<F>): RecordOf<F> | null {
    checkInteger('type.size', checkRecordType(type).size, 1, this.objectSize);
    const address = this.allocate();
    return address === null ? null : this.emplace(type, address, values);
  }

  /**
   * A view of a live block, or of a part of one.
   *
   * @throws `RangeError` for any other range.
   */
  bytes(address: number, size = this.objectSize): Uint8Array<SharedArrayBuffer> {
    const { base, objectSize, poolSize, allocator, buffer } = this.#parts;
    const index = Math.floor((checkAddress(address) - base) / this.#stride);
    const end = base + index * this.#stride + objectSize;
    const isLive = index >= 0 && index < poolSize && this.#list.isTaken(index);
    if (!isLive || address + checkSize('size', size) > end) throw outsideBlock(NAME, address, size);
    return new Uint8Array(buffer ?? (allocator as Allocator).bytes(base, 1).buffer, address, size);
  }

  /** The number of the block at `address`, from 0 to `poolSize - 1`. It need not be live. */
  indexFromAddress(address: number): number {
    const { base, poolSize } = this.#parts;
    const stride = this.#stride;
    const index = typeof address === 'number' ? ((address - base) / stride) | 0 : -1;
    if (index >= 0 && index < poolSize && base + index * stride === address) return index;
    throw notAllocated(NAME, checkAddress(address));
  }

  /** The inverse of {@link indexFromAddress}. */
  addressFromIndex(index: number): number {
    return this.#parts.base + checkInteger('index', index, 0, this.poolSize - 1) * this.#stride;
  }

  /** By how many the free blocks fall short of `numObjects`. All blocks are reserved from the start. */
  reserveCapacity(numObjects: number): number {
    checkSize('numObjects', numObjects);
    this.#checkUsable();
    return Math.max(0, numObjects - this.#list.count());
  }

  /** Frees every block, and runs no destructor. No other thread may be using the pool. */
  release(): void {
    this.#checkUsable();
    this.#list.reset(false);
  }

  /** Ends the pool for all threads, none of which may be using it, and gives its memory back. */
  dispose(): void {
    const { list, allocator, base } = this.#parts;
    // no step: the model has no disposal
    if (Atomics.exchange(list, DISPOSED, 1) !== 0) return;
    this.#list.reset(true);
    allocator?.deallocate(base);
  }

  /** Calls {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  protected override checkBlock(address: number): void {
    if (!this.#list.isTaken(this.indexFromAddress(address))) throw notAllocated(NAME, address);
  }

  #checkUsable(): void {
    if (this.#parts.list[DISPOSED] !== 0) throw disposed(NAME);
  }
}

function create(options: ConcurrentFixedPoolOptions): Parts {
  checkOptions(NAME, options, { objectSize: 1, poolSize: 1, allocator: 1, backoffLevel: 1 });
  const { objectSize, poolSize, allocator, backoffLevel = 0 } = options;
  checkInteger('objectSize', objectSize, 1, MAX_INT32);
  checkInteger('poolSize', poolSize, 1, MAX_FREE_LIST_SIZE);
  // Now, or a bad level would leak the blocks.
  checkInteger('backoffLevel', backoffLevel, 0, MAX_INT32);
  const list = sharedWords(FreeList.wordsFor(poolSize));
  const size = alignUp(objectSize, MAX_ALIGNMENT) * poolSize;
  // In a buffer of its own the first block is not at 0, which would read as false.
  const buffer = allocator === undefined ? sharedBuffer(MAX_ALIGNMENT + size) : undefined;
  const base = buffer ? MAX_ALIGNMENT : checkAllocator(allocator).allocateMaxAligned(size);
  return { list, objectSize, poolSize, allocator, buffer, base };
}
