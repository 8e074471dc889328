import { growTo, sharedBuffer, type Words } from '../core/memory.js';
import { alignUp } from '../memory/alignment.js';
import { LOG_WORDS, numStripesOf } from './layout.js';

const MAX_SLOT_WORDS = 2 ** 14;
const MAX_WORDS_OF_ALL_SLOTS = 2 ** 22;

function slotWordsFor(maxBytes: number, numStripes: number): number {
  const total = Math.min(maxBytes / 4, MAX_WORDS_OF_ALL_SLOTS);
  return Math.min(Math.floor(total / numStripes), MAX_SLOT_WORDS);
}

/**
 * Where a container logs the change in progress. It is outside the heap, so that a full container
 * can still be changed, and a writer needs no lock but its stripe's.
 *
 * Each stripe has a few control words. Longer logs go on in the overflow buffer, which is empty
 * until then: `| a slot for each stripe | as much again as the heap |`.
 */
export class LogSpace {
  readonly buffer: SharedArrayBuffer;
  readonly slotWords: number;
  readonly #first: number;
  #words: Words | undefined;

  static createBuffer(maxBytes: number, numStripes: number): SharedArrayBuffer {
    const slots = numStripes * slotWordsFor(maxBytes, numStripes) * 4;
    return sharedBuffer(0, slots + alignUp(maxBytes, 4));
  }

  constructor(control: Words, buffer: SharedArrayBuffer, maxBytes: number) {
    const numStripes = numStripesOf(control);
    this.buffer = buffer;
    this.slotWords = slotWordsFor(maxBytes, numStripes);
    this.#first = control.length - numStripes * LOG_WORDS;
  }

  /** The first control word of a stripe's log. */
  startOf(stripe: number): number {
    return this.#first + stripe * LOG_WORDS;
  }

  /** A view of the overflow buffer that has `length` words or more. */
  overflow(length: number): Words {
    if (this.#words && this.#words.length >= length) return this.#words;
    const { buffer } = this;
    growTo(buffer, Math.min(alignUp(length * 4, 2 ** 16), buffer.maxByteLength));
    return (this.#words = new Int32Array(buffer, 0, buffer.byteLength / 4));
  }
}
