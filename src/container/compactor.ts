import type { Words } from '../core/memory.js';
import type { HeapCore } from '../memory/protocols/heap.js';
import { COMPACTED_TO, SLIDE_DONE, SLIDE_FROM, SLIDE_SIZE, SLIDE_TO } from './layout.js';

/** From this many words on, `copyWithin` is faster than a loop. */
const LONG_COPY = 16;

/**
 * Joins the free blocks of a cache's heap, by sliding the live ones between them down. The block in
 * motion is noted in the control words, so that a repair can bring it to its place.
 */
export class Compactor {
  readonly #control: Words;
  readonly #heap: HeapCore;
  readonly #moved: (from: number, to: number) => void;

  /** @param moved Corrects all that points to a block. It may be cut short and called again. */
  constructor(control: Words, heap: HeapCore, moved: (from: number, to: number) => void) {
    this.#control = control;
    this.#heap = heap;
    this.#moved = moved;
  }

  /** A block of `size` bytes, or 0. Any live block may have moved afterwards. */
  tryAllocate(size: number): number {
    // It goes on where it stopped, as the blocks before that place have just been packed.
    return this.#tryFrom(this.#control[COMPACTED_TO], size) || this.#tryFrom(0, size);
  }

  #tryFrom(start: number, size: number): number {
    this.#control[COMPACTED_TO] = this.#heap.compact(start, size, this.#slide);
    return this.#heap.tryAllocate(size);
  }

  readonly #slide = (from: number, to: number, size: number): void => {
    const control = this.#control;
    control[SLIDE_TO] = to;
    control[SLIDE_SIZE] = size;
    control[SLIDE_DONE] = 0;
    control[SLIDE_FROM] = from;
    this.finishSlide();
  };

  /** In a repair it comes first, as the block in motion overwrites a tag of the heap. */
  finishSlide(): void {
    const control = this.#control;
    const from = control[SLIDE_FROM];
    if (from === 0) return;
    const to = control[SLIDE_TO];
    const size = control[SLIDE_SIZE];
    const { i32 } = this.#heap;
    const source = from >> 2;
    const target = to >> 2;
    const words = size >> 2;
    // No step is longer than the gap, so none overwrites its own source, and each can be repeated.
    for (let done = control[SLIDE_DONE]; done < words; control[SLIDE_DONE] = done) {
      const end = Math.min(done + source - target, words);
      if (end - done >= LONG_COPY) i32.copyWithin(target + done, source + done, source + end);
      else for (let i = done; i < end; i++) i32[target + i] = i32[source + i];
      done = end;
    }
    this.#heap.retag(from, to, size);
    this.#moved(from, to);
    control[SLIDE_FROM] = 0;
  }
}
