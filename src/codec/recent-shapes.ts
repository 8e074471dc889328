/** The shapes that this thread has decoded lately, found by the bytes of their keys. */
import { MAX_SHAPE_BYTES } from './format.js';
import { readInt32 } from './numbers.js';
import { Shape } from './shape.js';

/** With `MAX_SHAPE_BYTES`, this bounds the keys and the generated code that a thread keeps. */
export const MAX_RECENT_SHAPES = 256;
/** Keys that are data, such as ids, seldom come again, and must not keep pushing out the rest. */
const MISSES_BEFORE_EMPTYING = 16 * MAX_RECENT_SHAPES;

type ReadKeys = (bytes: Uint8Array, length: number) => string[];

export class RecentShapes {
  readonly #entries = new Map<number, { length: number; words: number[]; shape: Shape }>();
  readonly #bytes = new Uint8Array(MAX_SHAPE_BYTES + 4);
  readonly #copy = new DataView(this.#bytes.buffer);
  readonly #readKeys: ReadKeys;
  #missesWhileFull = 0;

  constructor(readKeys: ReadKeys) {
    this.#readKeys = readKeys;
  }

  /**
   * The shape whose keys are these bytes. It reads each of them once, whatever it has seen before:
   * so a racing writer cannot get one shape filed under another, and explored runs repeat exactly.
   */
  find(bytes: Uint8Array, start: number, length: number): Shape {
    const copy = this.#copy;
    let hash = 0;
    for (let at = 0; at < length; at += 4) {
      const word = readUpTo4(bytes, start + at, length - at);
      copy.setInt32(at, word, true);
      hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);
    }
    // A number of 30 bits needs no allocation.
    hash >>= 2;
    const entry = this.#entries.get(hash);
    return entry?.length === length && this.#holds(entry.words)
      ? entry.shape
      : this.#add(hash, length);
  }

  #holds(words: number[]): boolean {
    const copy = this.#copy;
    for (let i = 0; i < words.length; i++)
      if (copy.getInt32(4 * i, true) !== words[i]) return false;
    return true;
  }

  #add(hash: number, length: number): Shape {
    const shape = new Shape(this.#readKeys(this.#bytes, length));
    if (this.#entries.size === MAX_RECENT_SHAPES) {
      if (++this.#missesWhileFull < MISSES_BEFORE_EMPTYING) return shape;
      this.#missesWhileFull = 0;
      this.#entries.clear();
    }
    const words = [];
    for (let at = 0; at < length; at += 4) words.push(this.#copy.getInt32(at, true));
    this.#entries.set(hash, { length, words, shape });
    return shape;
  }
}

function readUpTo4(bytes: Uint8Array, at: number, count: number): number {
  if (count >= 4) return readInt32(bytes, at);
  return bytes[at] | (count > 1 ? bytes[at + 1] << 8 : 0) | (count > 2 ? bytes[at + 2] << 16 : 0);
}
