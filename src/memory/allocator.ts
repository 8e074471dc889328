import { checkSize } from './checks.js';

/** The constructor of a typed array, such as `Float64Array`. */
export interface ViewType<View> {
  new (buffer: SharedArrayBuffer, byteOffset: number, length: number): View;
  readonly BYTES_PER_ELEMENT: number;
}

/** What every allocator and pool offers: views of its blocks, and a way to give them back. */
export abstract class BlockSource {
  /** Gives a block back. `null` is ignored. */
  abstract deallocate(address: number | null): void;

  /** The `size` bytes at `address`, without a copy. The view's `byteOffset` is `address`. */
  abstract bytes(address: number, size: number): Uint8Array<SharedArrayBuffer>;

  /** A typed array of `length` elements at `address`, without a copy. */
  view<View>(Type: ViewType<View>, address: number, length: number): View {
    const { buffer } = this.bytes(address, checkSize('length', length) * Type.BYTES_PER_ELEMENT);
    return new Type(buffer, address, length);
  }
}

/** A source of blocks of any size. Extend it with `allocate`, `deallocate` and `bytes`. */
export abstract class Allocator extends BlockSource {
  /** The address of `size` bytes, not zeroed, or `null` for 0. Throws `OutOfMemoryError`. */
  abstract allocate(size: 0): null;
  abstract allocate(size: number): number;
}
