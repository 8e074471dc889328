/** Tells the repeats of a spin loop from new behaviour. */
import { mix } from './hash.js';

/** An operation is new this many times, since straight code also looks at a word more than once. */
export const ORDINARY_TIMES = 4;
/** A loop that ends within this many repeats, as a spin before a sleep does, runs to its end. */
const REPEATS_PER_TURN = 128;
const RECORDED_IN_A_ROW = 32;
const RECORDED_IN_ALL = 512;
const CHECKED_WORDS = 1024;

export class SpinDetector {
  readonly #buffers: ReadonlyMap<number, SharedArrayBuffer>;
  readonly #seen = new Map<number, { times: number; checksum: number }>();
  #words: Int32Array[] = [];
  #untilYield = REPEATS_PER_TURN;
  #yields = 0;
  /** Repeats since the last operation that was new. */
  #repeats = 0;
  #recorded = 0;

  constructor(buffers: ReadonlyMap<number, SharedArrayBuffer>) {
    this.#buffers = buffers;
  }

  /**
   * Whether this thread has made the same operation on the same values often before, and neither
   * memory has changed nor another thread run since the last time.
   */
  isRepeat(hash: number, contextSwitches: number): boolean {
    const seen = this.#seen.get(hash);
    if (!seen) {
      this.#seen.set(hash, { times: 1, checksum: 0 });
    } else if (++seen.times >= ORDINARY_TIMES) {
      const previous = seen.checksum;
      seen.checksum = this.#checksum(contextSwitches);
      if (seen.checksum === previous) {
        this.#repeats++;
        return true;
      }
    }
    this.#repeats = 0;
    return false;
  }

  /** After a repeat: whether to give way now. */
  shouldYield(): boolean {
    if (--this.#untilYield > 0) return false;
    // Varied, or a loop that takes a lock might give way while it holds that lock every time.
    this.#untilYield = REPEATS_PER_TURN + (++this.#yields % 7);
    return true;
  }

  /** After a repeat: whether a trace should have it. */
  isWorthRecording(): boolean {
    return this.#repeats <= RECORDED_IN_A_ROW && this.#recorded++ < RECORDED_IN_ALL;
  }

  /** What follows is not the same loop. */
  forget(): void {
    this.#seen.clear();
  }

  #checksum(seed: number): number {
    if (this.#words.length < this.#buffers.size) {
      this.#words = [...this.#buffers.values()].map(
        (buffer) => new Int32Array(buffer, 0, Math.min(buffer.byteLength >> 2, CHECKED_WORDS)),
      );
    }
    let hash = mix(1, seed);
    for (const words of this.#words) {
      for (let i = 0; i < words.length; i++) hash = mix(hash, words[i]);
    }
    return hash;
  }
}
