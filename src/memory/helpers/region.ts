/** The bump allocation behind `BufferAllocator` and `BufferedSequentialPool`. */
import { invalidType } from '../../core/validate.js';
import { alignUp } from './alignment.js';

/** A caller's memory: all of a shared buffer, or a view such as `heap.bytes` returns. */
export type SharedBytes = SharedArrayBuffer | ArrayBufferView<SharedArrayBuffer>;

export function checkSharedBytes(buffer: unknown): Uint8Array<SharedArrayBuffer> {
  if (buffer instanceof SharedArrayBuffer) return new Uint8Array(buffer, 0, buffer.byteLength);
  if (ArrayBuffer.isView(buffer) && buffer.buffer instanceof SharedArrayBuffer) {
    return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength);
  }
  throw invalidType('buffer', 'a SharedArrayBuffer or a view of one', buffer);
}

/** A run of addresses, handed out from the front. */
export class Region {
  readonly start: number;
  readonly size: number;
  /** The first address that has not been handed out. */
  cursor: number;

  constructor(start: number, size: number) {
    this.start = this.cursor = start;
    this.size = size;
  }

  take(size: number, alignment: number): number | null {
    const address = alignUp(this.cursor, alignment);
    if (address + size > this.start + this.size) return null;
    this.cursor = address + size;
    return address;
  }

  hasHandedOut(address: number, size: number): boolean {
    return address >= this.start && address + size <= this.cursor;
  }
}

/** Regions that do not overlap, in order of address. */
export class Regions {
  all: Region[] = [];

  add(region: Region): void {
    this.all.splice(this.#countUpTo(region.start), 0, region);
  }

  haveHandedOut(address: number, size: number): boolean {
    const count = this.#countUpTo(address);
    return count > 0 && this.all[count - 1].hasHandedOut(address, size);
  }

  #countUpTo(address: number): number {
    let low = 0;
    for (let high = this.all.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.all[middle].start <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
