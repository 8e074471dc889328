import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Words } from '../core/memory.js';
import { invalidType } from '../core/validate.js';
import { alignUp, MAX_ALIGNMENT } from './helpers/alignment.js';
import { Allocator } from './allocator.js';
import { checkSize } from './helpers/checks.js';
import { allocatorOrDefault } from './heap.js';
import { HEADER_BYTES, Ledger } from './protocols/counting-allocator.js';
import { printTo, type TextSink } from './helpers/print.js';

/** Options of a {@link CountingAllocator} or a {@link RoundedCountingAllocator}. */
export interface CountingAllocatorOptions {
  /** Tells its reports from those of others. */
  readonly name?: string | undefined;
  /** Supplies the memory. The default is `Heap.singleton()`. */
  readonly allocator?: Allocator | undefined;
}

interface Parts extends CountingAllocatorOptions {
  readonly words?: Words;
}

/**
 * What the two counting allocators share. They are as thread-safe as the allocator that they wrap.
 *
 * @example
 * ```ts
 * import { CountingAllocator, Heap, type MeteredAllocator } from 'latchwork';
 *
 * const heap = new Heap();
 * const metered: MeteredAllocator = new CountingAllocator({ name: 'frames', allocator: heap });
 * metered.allocate(100);
 * console.log(metered.name, heap.numBlocksInUse); // → frames 1
 * ```
 */
export abstract class MeteredAllocator extends Allocator {
  /** The name that it was given, if any. */
  readonly name: string | undefined;
  /** @internal */
  protected readonly ledger: Ledger;

  /** @internal */
  constructor(kind: string, options: CountingAllocatorOptions | Attached<Parts>) {
    super();
    if (!(options instanceof Attached)) checkOptions(kind, options, { name: 1, allocator: 1 });
    const { name, allocator } = options instanceof Attached ? options.parts : options;
    if (name !== undefined && typeof name !== 'string') throw invalidType('name', 'a string', name);
    this.name = name;
    const words = options instanceof Attached ? options.parts.words : undefined;
    this.ledger = new Ledger(kind, allocatorOrDefault(allocator), words);
  }

  /** The allocator that it wraps. */
  get allocator(): Allocator {
    return this.ledger.allocator;
  }

  /**
   * Frees a block.
   *
   * @throws {@link UsageError} unless `address` is `null` or the start of a live block.
   */
  deallocate(address: number | null): void {
    if (address !== null) this.ledger.deallocate(address);
  }

  bytes(address: number, size: number): Uint8Array<SharedArrayBuffer> {
    return this.allocator.bytes(address, size);
  }

  protected override checkBlock(address: number): void {
    this.ledger.checkBlock(address);
  }

  /** @internal */
  protected parts(): Parts {
    const { allocator } = this;
    return { name: this.name, allocator, words: this.ledger.words };
  }
}

/**
 * Counts the bytes that are asked of another allocator: BDE's `bdlma::CountingAllocator`.
 *
 * @example
 * ```ts
 * import { CountingAllocator } from 'latchwork';
 *
 * const allocator = new CountingAllocator();
 * allocator.deallocate(allocator.allocate(100));
 * allocator.allocate(20);
 * console.log(allocator.numBytesInUse, allocator.numBytesTotal); // → 20 120
 * ```
 */
export class CountingAllocator extends MeteredAllocator {
  static {
    defineHandle(
      CountingAllocator,
      'CountingAllocator',
      (allocator) => allocator.parts(),
      (from) => new CountingAllocator(from),
    );
  }

  constructor(options?: CountingAllocatorOptions);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(options: CountingAllocatorOptions | Attached<Parts> = {}) {
    super('CountingAllocator', options);
  }

  /** The sum of the sizes of the live blocks. */
  get numBytesInUse(): number {
    return this.ledger.read().inUse;
  }

  /** The sum of the sizes of all blocks ever allocated. It is exact up to 2^53. */
  get numBytesTotal(): number {
    return this.ledger.read().total;
  }

  allocate(size: 0): null;
  allocate(size: number): number;
  allocate(size: number): number | null {
    return checkSize('size', size) === 0 ? null : this.ledger.allocate(size, size);
  }

  /** A report of its name and both counts, on three lines. */
  override toString(): string {
    const { inUse, total } = this.ledger.read();
    const title = this.name === undefined ? 'CountingAllocator' : `CountingAllocator ${this.name}`;
    return `${title}\n  bytes in use: ${inUse}\n  bytes in total: ${total}`;
  }

  /** Writes {@link toString} to `stream`, or to the console. */
  print(stream?: TextSink): void {
    printTo(stream, this.toString());
  }
}

/**
 * Counts the room that live blocks take, and can start again: BDE's `ball::CountingAllocator`.
 *
 * @example
 * ```ts
 * import { RoundedCountingAllocator } from 'latchwork';
 *
 * const allocator = new RoundedCountingAllocator();
 * allocator.allocate(100);
 * allocator.resetNumBytesTotal();
 * allocator.allocate(20); // counts as 32 + 16
 * console.log(allocator.numBytesTotal); // → 48
 * ```
 */
export class RoundedCountingAllocator extends MeteredAllocator {
  static {
    defineHandle(
      RoundedCountingAllocator,
      'RoundedCountingAllocator',
      (allocator) => allocator.parts(),
      (from) => new RoundedCountingAllocator(from),
    );
  }

  constructor(options?: CountingAllocatorOptions);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(options: CountingAllocatorOptions | Attached<Parts> = {}) {
    super('RoundedCountingAllocator', options);
  }

  /** For each live block allocated since the last reset: its size rounded up to 16, plus 16. */
  get numBytesTotal(): number {
    return this.ledger.read().inUse;
  }

  /** Sets {@link numBytesTotal} to 0. Freeing an older block does not change it afterwards. */
  resetNumBytesTotal(): void {
    this.ledger.reset();
  }

  /** The address of `size` bytes. Even a size of 0 gets one, and counts as 16. */
  allocate(size: number): number {
    checkSize('size', size);
    return this.ledger.allocate(size, HEADER_BYTES + alignUp(size, MAX_ALIGNMENT));
  }
}
