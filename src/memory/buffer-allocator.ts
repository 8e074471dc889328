import { OutOfMemoryError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { checkFunction, checkInteger, describe } from '../core/validate.js';
import { alignmentFor, checkAlignment, type AlignmentStrategy } from './helpers/alignment.js';
import { Arena } from './arena.js';
import { checkSize } from './helpers/checks.js';
import { printTo, type TextSink } from './helpers/print.js';
import { checkSharedBytes, Region, type SharedBytes } from './helpers/region.js';

/** Options of a {@link BufferAllocator}. */
export interface BufferAllocatorOptions {
  readonly buffer: SharedBytes;
  /** The default is `'maximum'`. */
  readonly alignment?: AlignmentStrategy | undefined;
  /**
   * Serves a request that does not fit, with an address elsewhere in the same `SharedArrayBuffer`.
   * It may also throw, or return `null` for `OutOfMemoryError`. Its blocks stay the caller's to free.
   */
  readonly onOverflow?: ((size: number) => number | null) | undefined;
}

/**
 * Hands out the bytes of a caller's buffer in order, for one thread.
 *
 * @example
 * ```ts
 * import { BufferAllocator } from 'latchwork';
 *
 * const arena = new BufferAllocator({ buffer: new SharedArrayBuffer(64), alignment: 'natural' });
 * console.log(arena.allocate(1), arena.allocate(4), arena.cursor); // → 0 4 8
 * ```
 */
export class BufferAllocator extends Arena {
  readonly #alignment: AlignmentStrategy;
  readonly #onOverflow: BufferAllocatorOptions['onOverflow'];

  static {
    defineLocal(BufferAllocator, 'BufferAllocator');
  }

  /**
   * Allocates from `buffer` with no allocator object.
   *
   * @param cursor How many bytes of `buffer` are used already.
   * @param alignment A strategy, or 1, 2, 4, 8 or 16.
   * @returns The address, `null` if `size` is 0 or does not fit, and the cursor for the next call.
   */
  static allocateFromBuffer(
    cursor: number,
    buffer: SharedBytes,
    size: number,
    alignment: AlignmentStrategy | number,
  ): { address: number | null; cursor: number } {
    const { byteOffset, length } = checkSharedBytes(buffer);
    const region = new Region(byteOffset, length);
    region.cursor += checkInteger('cursor', cursor, 0, length);
    checkSize('size', size);
    if (typeof alignment !== 'number') alignment = alignmentFor(checkAlignment(alignment), size);
    if (![1, 2, 4, 8, 16].includes(alignment)) {
      throw new RangeError(`alignment must be 1, 2, 4, 8 or 16; got ${alignment}`);
    }
    const address = size === 0 ? null : region.take(size, alignment);
    return { address, cursor: region.cursor - byteOffset };
  }

  constructor(options: BufferAllocatorOptions) {
    checkOptions('BufferAllocator', options, { buffer: 1, alignment: 1, onOverflow: 1 });
    const { buffer, alignment = 'maximum', onOverflow } = options;
    super('BufferAllocator', buffer);
    this.#alignment = checkAlignment(alignment);
    if (onOverflow !== undefined) checkFunction('onOverflow', onOverflow);
    this.#onOverflow = onOverflow;
  }

  /** How many bytes of the buffer are used, padding included. */
  get cursor(): number {
    return this.external.cursor - this.external.start;
  }

  allocate(size: 0): null;
  allocate(size: number): number;
  allocate(size: number): number | null {
    if (checkSize('size', size) === 0) return null;
    return this.takeAligned(size, alignmentFor(this.#alignment, size));
  }

  /** @internal */
  protected takeAligned(size: number, alignment: number): number {
    return this.external.take(size, alignment) ?? this.#spill(size);
  }

  /** A report of its state. */
  override toString(): string {
    const { start, size } = this.external;
    return `BufferAllocator: ${this.cursor} of ${size} bytes used at address ${start}, ${this.#alignment} alignment`;
  }

  /** Writes {@link toString} to `stream`, or to the console. */
  print(stream?: TextSink): void {
    printTo(stream, this.toString());
  }

  #spill(size: number): number {
    const address = this.#onOverflow ? this.#onOverflow(size) : null;
    const { start, size: length } = this.external;
    if (address === null) {
      const used = `${this.cursor} of the buffer's ${length} are used`;
      throw new OutOfMemoryError(`Cannot allocate ${size} bytes: ${used}`);
    }
    const exists =
      Number.isInteger(address) && address >= 0 && address + size <= this.memory.byteLength;
    if (!exists || (address < start + length && address + size > start)) {
      throw new RangeError(
        'onOverflow must return null, or an address outside the buffer and inside the same ' +
          `SharedArrayBuffer; got ${describe(address)}`,
      );
    }
    const region = new Region(address, size);
    region.cursor += size;
    this.overflow.add(region);
    return address;
  }
}
