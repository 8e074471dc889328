import type { Range } from './access-log.js';

/** The bytes of a block are the bits of a mask. */
const BLOCK = 32;

/** Keeps a list of entries for each block of memory that has been touched. */
export class ShadowMemory<Entry> {
  readonly #buffers = new Map<number, Map<number, Entry[]>>();

  /** Calls `visit` for each block of `range`, until that returns true. Returns whether it did. */
  some(
    { buffer, from, to }: Range,
    visit: (entries: Entry[], mask: number, start: number) => boolean,
  ): boolean {
    let blocks = this.#buffers.get(buffer);
    if (!blocks) this.#buffers.set(buffer, (blocks = new Map<number, Entry[]>()));
    for (let block = Math.floor(from / BLOCK); block * BLOCK < to; block++) {
      const start = block * BLOCK;
      const mask = (-1 << Math.max(from - start, 0)) & (-1 >>> Math.max(start + BLOCK - to, 0));
      let entries = blocks.get(block);
      if (!entries) blocks.set(block, (entries = []));
      if (visit(entries, mask, start)) return true;
    }
    return false;
  }
}
