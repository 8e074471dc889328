import { growTo, type Words } from '../core/memory.js';
import { claimMappings, reserveBuffer } from '../core/reservations.js';
import { alignUp } from '../memory/alignment.js';
import { LOG_WORDS, numStripesOf } from './layout.js';

const MAX_SLOT_WORDS = 2 ** 14;
const MAX_WORDS_OF_ALL_SLOTS = 2 ** 22;

/**
 * Where a container logs the change in progress. It is outside the heap, so that a full container
 * can still be changed, and a writer needs no lock but its stripe's.
 *
 * Each stripe has a few control words. Longer logs go on in the overflow buffer, which is empty
 * until then: `| a slot for each stripe | as much again as the heap |`.
 */
export class LogSpace {
  readonly slotWords: number;
  readonly #first: number;
  readonly #maxByteLength: number;
  #buffer: SharedArrayBuffer | undefined;
  #words: Words | undefined;

  constructor(control: Words, maxBytes: number, buffer: SharedArrayBuffer | undefined) {
    const numStripes = numStripesOf(control);
    const allSlots = Math.min(maxBytes / 4, MAX_WORDS_OF_ALL_SLOTS);
    this.slotWords = Math.min(Math.floor(allSlots / numStripes), MAX_SLOT_WORDS);
    this.#first = control.length - numStripes * LOG_WORDS;
    this.#maxByteLength = numStripes * this.slotWords * 4 + alignUp(maxBytes, 4);
    this.#buffer = buffer;
  }

  /** Made when it is first needed or the container is shared, as a process can hold only so many. */
  get buffer(): SharedArrayBuffer {
    return (this.#buffer ??= reserveBuffer(0, this.#maxByteLength));
  }

  /** The first control word of a stripe's log. */
  startOf(stripe: number): number {
    return this.#first + stripe * LOG_WORDS;
  }

  /** A view of the overflow buffer that has `length` words or more. */
  overflow(length: number): Words {
    if (this.#words && this.#words.length >= length) return this.#words;
    const { buffer } = this;
    if (buffer.byteLength === 0) claimMappings();
    growTo(buffer, Math.min(alignUp(length * 4, 2 ** 16), buffer.maxByteLength));
    return (this.#words = new Int32Array(buffer, 0, buffer.byteLength / 4));
  }
}
