/**
 * Lets threads that mostly read skip a stripe's lock, whose one word they would all have to write.
 * It is modelled in `models/leases/`. Dice and Kogan's BRAVO showed the way; here a reader needs no
 * look at a shared flag, as its own word says whether it may enter.
 */
import { hasDied } from '../core/deaths.js';
import { sharedWords, type Words } from '../core/memory.js';
import { spinWhile, type Protocol } from '../core/protocol.js';
import { racyRead } from '../core/racy.js';
import { self } from '../core/self.js';
import { waitBriefly } from '../core/wait-sync.js';
import { alignUp } from '../memory/helpers/alignment.js';
import { lowestBit } from '../memory/helpers/size-classes.js';

// A lease is a word with a thread id above two flags.
export const LEASE_ID_SHIFT = 2;
/** Its thread is reading. */
export const INSIDE = 1;
/** A writer has come. Once that has left, any thread may have the word. */
const REVOKED = 2;

/** How many threads can have a lease on one stripe: one for each bit of a word. */
export const NUM_SLOTS = 32;
/** Two cache lines, as processors fetch them in pairs. */
const GAP_WORDS = 32;

export const leasing = {
  /**
   * A thread takes a lease after so many reads under the lock. That bounds what leases cost when
   * writers revoke them before they have served.
   */
  after: 16,
};

/**
 * The memory is rows with a word for each stripe. In the first, that has a bit for each slot that
 * may hold a lease. The others are the slots, so a thread's leases share lines with no other's.
 */
export class Leases {
  readonly words: Words;
  /** For each stripe, the word of this thread's lease, or 0. It may have been lost since. */
  readonly mine: Int32Array;
  /** The slot of each of those. */
  readonly slots: Uint8Array;
  readonly #rowWords: number;
  #reads = 0;

  constructor(numStripes: number, words?: Words) {
    this.#rowWords = alignUp(numStripes + GAP_WORDS - 4, 4);
    this.words = words ?? sharedWords((1 + NUM_SLOTS) * this.#rowWords);
    this.mine = new Int32Array(numStripes);
    this.slots = new Uint8Array(numStripes);
  }

  /** For a stripe on which this thread has had a lease. */
  tryEnter(stripe: number): boolean {
    const idle = self.id << LEASE_ID_SHIFT;
    const seen = Atomics.compareExchange(this.words, this.mine[stripe], idle, idle | INSIDE); // step: Use
    if (seen !== idle) this.mine[stripe] = 0;
    return seen === idle;
  }

  leave(index: number): void {
    const held = Atomics.and(this.words, index, ~INSIDE); // step: EndUse
    if (held & REVOKED) Atomics.notify(this.words, index); // step: Wake
  }

  /** Under the read lock of a stripe that needs no repair: takes a lease if one is due. */
  noteRead(stripe: number): void {
    if (++this.#reads >= leasing.after) this.#take(stripe);
  }

  #take(stripe: number): void {
    const { words } = this;
    this.#reads = 0;
    // Failing a free slot, it takes over its first choice, whose thread may have ended long ago.
    for (let probe = 0; probe <= NUM_SLOTS; probe++) {
      const slot = (self.id + probe) % NUM_SLOTS;
      const index = this.#indexOf(stripe, slot);
      // A stale look only makes the exchange fail.
      const seen = racyRead(words, index);
      const isFree = seen === 0 || (seen & REVOKED) !== 0;
      if (!isFree && (probe < NUM_SLOTS || seen & INSIDE)) continue;
      // The bit first: a lease that writers do not know of would never be revoked.
      Atomics.or(words, stripe, 1 << slot); // step: Register
      const mine = self.id << LEASE_ID_SHIFT;
      if (Atomics.compareExchange(words, index, seen, mine) !== seen) return; // step: Take
      this.slots[stripe] = slot;
      this.mine[stripe] = index;
      return;
    }
  }

  /** Under the write lock: ends every lease on the stripe, and waits for those who are inside. */
  revoke(stripe: number): void {
    if (this.words[stripe] !== 0) waitBriefly(this.#revoking(stripe));
  }

  *#revoking(stripe: number): Protocol<void> {
    const { words } = this;
    for (let slots = words[stripe]; slots !== 0; slots &= slots - 1) {
      const index = this.#indexOf(stripe, lowestBit(slots));
      for (;;) {
        const seen = Atomics.or(words, index, REVOKED) | REVOKED; // step: Revoke
        if (!(seen & INSIDE) || hasDied(seen >>> LEASE_ID_SHIFT)) break;
        spinWhile(words, index, seen);
        yield { words, index, expected: seen };
      }
    }
    // Last, so that whoever takes over from a killed writer revokes them all again.
    words[stripe] = 0;
  }

  #indexOf(stripe: number, slot: number): number {
    return (1 + slot) * this.#rowWords + stripe;
  }
}
