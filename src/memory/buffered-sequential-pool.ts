import { defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { checkInteger } from '../core/validate.js';
import {
  alignmentFor,
  alignUp,
  checkAlignment,
  MAX_ALIGNMENT,
  type AlignmentStrategy,
} from './helpers/alignment.js';
import type { Allocator } from './allocator.js';
import { Arena } from './arena.js';
import { checkGrowth, checkSize, type GrowthStrategy } from './helpers/checks.js';
import { allocatorOrDefault } from './heap.js';
import { Region, type SharedBytes } from './helpers/region.js';

/** Options of a {@link BufferedSequentialPool}. */
export interface BufferedSequentialPoolOptions {
  /** Used first. It must be a view of the allocator's memory, so that addresses cannot clash. */
  readonly buffer: SharedBytes;
  /** Supplies further buffers. The default is `Heap.singleton()`. */
  readonly allocator?: Allocator | undefined;
  /** Further buffers double (the default), or have the size of the first. */
  readonly growth?: GrowthStrategy | undefined;
  /** The default is `'natural'`. */
  readonly alignment?: AlignmentStrategy | undefined;
  /** Where doubling stops. A larger request gets a block of its own. The default is no limit. */
  readonly maxBufferSize?: number | undefined;
}

/**
 * An arena for one thread: blocks of any size, from a caller's buffer and then from an allocator.
 *
 * @example
 * ```ts
 * import { BufferedSequentialPool, Heap } from 'latchwork';
 *
 * const heap = new Heap();
 * const buffer = heap.bytes(heap.allocate(64), 64);
 * using scratch = new BufferedSequentialPool({ buffer, allocator: heap });
 * scratch.allocate(48);
 * scratch.allocate(48); // in a further buffer, from the heap
 * scratch.release();
 * console.log(heap.numBytesInUse); // → 64
 * ```
 */
export class BufferedSequentialPool extends Arena implements Disposable {
  /** Where further buffers come from. */
  readonly allocator: Allocator;
  readonly #growth: GrowthStrategy;
  readonly #alignment: AlignmentStrategy;
  readonly #maxBufferSize: number;
  #current: Region | undefined;
  /** The buffers that `rewind` kept and that are not in use again yet, by size. */
  readonly #spare = new Map<number, Region[]>();

  static {
    defineLocal(BufferedSequentialPool, 'BufferedSequentialPool');
  }

  /**
   * @throws `RangeError` if `buffer` is empty, and `TypeError` if it is not in the allocator's
   * memory.
   */
  constructor(options: BufferedSequentialPoolOptions) {
    checkOptions('BufferedSequentialPool', options, {
      buffer: 1,
      maxBufferSize: 1,
      growth: 1,
      alignment: 1,
      allocator: 1,
    });
    const { buffer, alignment = 'natural', maxBufferSize = Number.MAX_SAFE_INTEGER } = options;
    super('BufferedSequentialPool', buffer);
    const { start, size } = this.external;
    if (size === 0) throw new RangeError('buffer must not be empty');
    this.#growth = checkGrowth(options.growth);
    this.#alignment = checkAlignment(alignment);
    this.#maxBufferSize = checkInteger('maxBufferSize', maxBufferSize, size, 2 ** 53 - 1);
    this.allocator = allocatorOrDefault(options.allocator);
    if (memoryAt(this.allocator, start, size) !== this.memory) {
      throw new TypeError(
        "buffer must be a view of the allocator's memory, such as heap.bytes(heap.allocate(n), n)",
      );
    }
  }

  allocate(size: 0): null;
  allocate(size: number): number;
  allocate(size: number): number | null {
    if (checkSize('size', size) === 0) return null;
    return this.takeAligned(size, alignmentFor(this.#alignment, size));
  }

  /** @internal */
  protected takeAligned(size: number, alignment: number): number {
    return (
      this.external.take(size, alignment) ??
      this.#current?.take(size, alignment) ??
      (this.#nextBuffer(size).take(size, alignment) as number)
    );
  }

  /** Frees every block. It keeps its buffers for reuse, except those above `maxBufferSize`. */
  rewind(): void {
    this.#startOver(this.#maxBufferSize);
  }

  /** Frees every block, and gives all further buffers back. The pool stays usable. */
  release(): void {
    this.#startOver(0);
  }

  /** Calls {@link release}. */
  [Symbol.dispose](): void {
    this.release();
  }

  #startOver(largestKept: number): void {
    const buffers = this.overflow.all;
    this.overflow.all = buffers.filter(({ size }) => size <= largestKept);
    this.external.cursor = this.external.start;
    this.#current = undefined;
    this.#spare.clear();
    for (const buffer of buffers) {
      buffer.cursor = buffer.start;
      if (buffer.size > largestKept) this.allocator.deallocate(buffer.start);
      else if (!this.#spare.get(buffer.size)?.push(buffer)) this.#spare.set(buffer.size, [buffer]);
    }
  }

  /** An empty buffer with room for `size` bytes. */
  #nextBuffer(size: number): Region {
    if (size > this.#maxBufferSize) return this.#obtain(size);
    const first = this.external.size;
    const usual = this.#growth === 'constant' ? first : 2 * (this.#current?.size ?? first);
    // Sizes come from one short series, so that what `rewind` keeps fits again and memory is level.
    let wanted = first;
    while (wanted < usual || wanted < size) wanted *= 2;
    wanted = Math.min(wanted, this.#maxBufferSize);
    const buffer = this.#spare.get(wanted)?.pop() ?? this.#obtain(wanted);
    if (this.#growth === 'geometric' || wanted === first) this.#current = buffer;
    return buffer;
  }

  #obtain(size: number): Region {
    const rounded = Math.min(alignUp(size, MAX_ALIGNMENT), Number.MAX_SAFE_INTEGER);
    const buffer = new Region(this.allocator.allocateMaxAligned(rounded), size);
    this.overflow.add(buffer);
    return buffer;
  }
}

function memoryAt(allocator: Allocator, address: number, size: number): unknown {
  try {
    return allocator.bytes(address, size).buffer;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
