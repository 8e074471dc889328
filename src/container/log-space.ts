import { growTo, type Words } from '../core/memory.js';
import { claimMappings, packedSize, reserveBuffer } from '../core/reservations.js';
import { alignUp } from '../memory/helpers/alignment.js';
import type { HeapCore } from '../memory/protocols/heap.js';
import { LOG_WORDS, numStripesOf, type EntryMemory } from './layout.js';

const MAX_SLOT_WORDS = 2 ** 14;
const MAX_WORDS_OF_ALL_SLOTS = 2 ** 22;

// The areas of a log, from the smallest.
/** `LOG_WORDS` control words for each stripe. */
export const IN_CONTROL = 1;
/** A slot for each stripe, before the heap in its buffer. */
export const IN_SLOT = 2;
/** A buffer as large as the heap, which is empty until it is needed. */
export const IN_OVERFLOW = 3;

/** The size of one stripe's slot, which is a multiple of 16 bytes. */
export function slotWordsOf(numStripes: number, maxBytes: number): number {
  const allSlots = Math.min(maxBytes / 4, MAX_WORDS_OF_ALL_SLOTS);
  return Math.min(allSlots / numStripes, MAX_SLOT_WORDS) & ~3;
}

/**
 * Where a container logs the change in progress. It is outside the heap, so that a full container
 * can still be changed, and a writer needs no lock but its stripe's. The slots are there because
 * the overflow buffer, once used, doubles the memory mappings that a container takes.
 */
export class LogSpace {
  readonly slotWords: number;
  readonly #control: EntryMemory;
  readonly #heap: HeapCore;
  readonly #first: number;
  #slots: EntryMemory | undefined;
  #buffer: SharedArrayBuffer | undefined;
  #overflow: EntryMemory | undefined;

  constructor(control: Words, heap: HeapCore, buffer: SharedArrayBuffer | undefined) {
    const numStripes = numStripesOf(control);
    this.slotWords = slotWordsOf(numStripes, heap.maxBytes);
    this.#control = viewsOf(control.buffer, control.length);
    this.#heap = heap;
    this.#first = control.length - numStripes * LOG_WORDS;
    this.#buffer = buffer;
  }

  /** Made when it is first needed or the container is shared, as a process can hold only so many. */
  get buffer(): SharedArrayBuffer {
    return (this.#buffer ??= reserveBuffer(0, packedSize(this.#heap.maxBytes)));
  }

  /** The first control word of a stripe's log. */
  startOf(stripe: number): number {
    return this.#first + stripe * LOG_WORDS;
  }

  /** A view of an area that has `length` words or more. It may move the heap. */
  view(area: number, length: number): EntryMemory {
    if (area === IN_CONTROL) return this.#control;
    if (area === IN_SLOT) return (this.#slots ??= this.#viewSlots());
    const overflow = this.#overflow;
    return overflow && overflow.i32.length >= length ? overflow : this.#growOverflow(length);
  }

  #viewSlots(): EntryMemory {
    return viewsOf(this.#heap.pin(), numStripesOf(this.#control.i32) * this.slotWords);
  }

  #growOverflow(length: number): EntryMemory {
    const { buffer } = this;
    if (buffer.byteLength === 0) claimMappings();
    growTo(buffer, Math.min(alignUp(length * 4, 2 ** 16), buffer.maxByteLength));
    return (this.#overflow = viewsOf(buffer, buffer.byteLength / 4));
  }
}

function viewsOf(buffer: SharedArrayBuffer, words: number): EntryMemory {
  return { i32: new Int32Array(buffer, 0, words), u8: new Uint8Array(buffer, 0, words * 4) };
}
