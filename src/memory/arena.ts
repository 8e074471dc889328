import { MAX_ALIGNMENT } from './helpers/alignment.js';
import { Allocator } from './allocator.js';
import { checkAddress, checkSize, notAllocated, outsideBlock } from './helpers/checks.js';
import { checkSharedBytes, Region, Regions, type SharedBytes } from './helpers/region.js';

/**
 * An allocator for one thread that moves a cursor through a caller's buffer, and frees no block.
 *
 * @example
 * ```ts
 * import { type Arena, BufferAllocator } from 'latchwork';
 *
 * const arena: Arena = new BufferAllocator({ buffer: new SharedArrayBuffer(64) });
 * arena.deallocate(arena.allocate(16)); // frees nothing
 * console.log(arena.allocate(16)); // → 16
 * ```
 */
export abstract class Arena extends Allocator {
  /** @internal */
  protected readonly memory: SharedArrayBuffer;
  /** @internal The caller's buffer. */
  protected readonly external: Region;
  /** @internal What it has got from elsewhere, once that was full. */
  protected readonly overflow = new Regions();
  readonly #name: string;

  /** @internal */
  constructor(name: string, buffer: SharedBytes) {
    super();
    const bytes = checkSharedBytes(buffer);
    this.#name = name;
    this.memory = bytes.buffer;
    this.external = new Region(bytes.byteOffset, bytes.length);
  }

  /** @internal A block of 1 byte or more. */
  protected abstract takeAligned(size: number, alignment: number): number;

  /** @internal Whatever its own strategy is. */
  override allocateMaxAligned(size: number): number {
    return this.checkMaxAligned(this.takeAligned(size, MAX_ALIGNMENT));
  }

  /**
   * Frees nothing.
   *
   * @throws {@link UsageError} for an address that it has not handed out.
   */
  deallocate(address: number | null): void {
    if (address !== null && !this.#hasHandedOut(checkAddress(address), 1)) {
      throw notAllocated(this.#name, address);
    }
  }

  /**
   * A view of memory that it has handed out.
   *
   * @throws `RangeError` for any other range.
   */
  bytes(address: number, size: number): Uint8Array<SharedArrayBuffer> {
    if (checkSize('size', size) === 0) return new Uint8Array(this.memory, 0, 0);
    if (!this.#hasHandedOut(checkAddress(address), size)) {
      throw outsideBlock(this.#name, address, size);
    }
    return new Uint8Array(this.memory, address, size);
  }

  #hasHandedOut(address: number, size: number): boolean {
    return this.external.hasHandedOut(address, size) || this.overflow.haveHandedOut(address, size);
  }
}
