import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { invalidType } from '../core/validate.js';
import { MAX_ALIGNMENT } from './helpers/alignment.js';
import { checkSize, notAllocated } from './helpers/checks.js';
import type { Fields, RecordValues, ViewType } from './helpers/fields.js';
import { checkRecordType, typeOfRecord, type RecordOf, type RecordType } from './record.js';

/**
 * What every allocator and pool offers: views of its blocks, and ways to give them back.
 *
 * @example
 * ```ts
 * import { type BlockSource, Heap } from 'latchwork';
 *
 * function takeNumber(source: BlockSource, address: number) {
 *   const [value] = source.view(Float64Array, address, 1);
 *   source.deallocate(address);
 *   return value;
 * }
 *
 * const heap = new Heap();
 * const address = heap.allocate(8);
 * heap.view(Float64Array, address, 1)[0] = 2.5;
 * console.log(takeNumber(heap, address)); // → 2.5
 * ```
 */
export abstract class BlockSource {
  static {
    defineLocal(BlockSource);
  }

  /** Gives a block back. `null` is ignored. */
  abstract deallocate(address: number | null): void;

  /** The `size` bytes at `address`, without a copy. The view's `byteOffset` is `address`. */
  abstract bytes(address: number, size: number): Uint8Array<SharedArrayBuffer>;

  /** Where records in these blocks get the further memory that they own. */
  protected abstract get recordAllocator(): Allocator;

  /** A typed array of `length` elements at `address`, without a copy. */
  view<View>(Type: ViewType<View>, address: number, length: number): View {
    const width = (Type as Partial<ViewType<View>> | undefined)?.BYTES_PER_ELEMENT;
    if (width === undefined) throw invalidType('Type', 'a typed array class', Type);
    const { buffer, byteOffset } = this.bytes(address, checkSize('length', length) * width);
    return new Type(buffer, byteOffset, length);
  }

  /**
   * Runs a record's destructor, and gives its block back even if that throws. `null` is ignored.
   *
   * @throws {@link UsageError} if the record has been deleted, or is another allocator's.
   */
  deleteObject(record: { readonly address: number } | null): void {
    if (record === null) return;
    const type = typeOfRecord(record);
    const { address } = record;
    // Before the destructor, which must run neither twice nor on another allocator's record.
    this.checkBlock(address);
    if (!type.isIn(record, this)) throw new UsageError('This record is from another allocator');
    try {
      type.destroy(record, this.recordAllocator);
    } finally {
      this.deallocate(address);
    }
  }

  /** Throws `UsageError` if `address` is known not to be a live block. */
  protected checkBlock(address: number): void {
    try {
      this.bytes(address, 1);
    } catch (error) {
      throw error instanceof RangeError ? notAllocated('allocator', address) : error;
    }
  }

  /** @internal Constructs a record in a new block, which goes back if that fails. */
  protected emplace<F extends Fields>(
    type: RecordType<F>,
    address: number,
    values: RecordValues<F> | undefined,
  ): RecordOf<F> {
    try {
      return type.construct(type.at(this, address), this.recordAllocator, values);
    } catch (error) {
      this.deallocate(address);
      throw error;
    }
  }
}

/**
 * A source of blocks of any size, all in one `SharedArrayBuffer`. Extend it with `allocate`,
 * `deallocate` and `bytes`. Align a block to the largest power of two, up to 16, that divides its size.
 *
 * @example
 * ```ts
 * import { type Allocator, Heap } from 'latchwork';
 *
 * function store(allocator: Allocator, bytes: Uint8Array) {
 *   const address = allocator.allocate(bytes.length);
 *   allocator.bytes(address, bytes.length).set(bytes);
 *   return address;
 * }
 *
 * const heap = new Heap();
 * console.log(heap.sizeOf(store(heap, Uint8Array.of(1, 2, 3)))); // → 3
 * ```
 */
export abstract class Allocator extends BlockSource {
  /**
   * The address of `size` bytes, not zeroed, or `null` for 0.
   *
   * @throws {@link OutOfMemoryError} if there is no room.
   */
  abstract allocate(size: 0): number | null;
  abstract allocate(size: number): number;

  protected get recordAllocator(): this {
    return this;
  }

  /** @internal A block aligned to 16 bytes, for a `size` that is a multiple of 16. */
  allocateMaxAligned(size: number): number {
    return this.checkMaxAligned(this.allocate(size));
  }

  /** @internal Gives a misaligned block back, and throws. */
  protected checkMaxAligned(address: number): number {
    if (address % MAX_ALIGNMENT === 0) return address;
    this.deallocate(address);
    throw new RangeError(`The allocator misaligned a block: ${address} is not a multiple of 16`);
  }

  /** Allocates a record, zeroes it, sets `values`, and runs its constructor. */
  newObject<F extends Fields>(type: RecordType<F>, values?: RecordValues<F>): RecordOf<F> {
    return this.emplace(type, this.allocate(checkRecordType(type).size), values);
  }
}

export function checkAllocator(allocator: unknown): Allocator {
  if (allocator instanceof Allocator) return allocator;
  throw invalidType('allocator', 'an Allocator, such as a Heap', allocator);
}
