/**
 * A lock-free stack of the indices 0 to `size - 1`, modelled in `models/concurrent-fixed-pool/`:
 * Treiber's stack with IBM's version tag against ABA.
 *
 * Zeroed memory is a full stack, so a list costs nothing until its entries are used.
 */
import type { Words } from '../../core/memory.js';
import { racyRead, racyWrite } from '../../core/racy.js';

// The head is 64 bits: the top index in the low 25, and above it a tag that counts pops. The index
// `size` ends the list.
const INDEX_BITS = 25;
const INDEX_MASK = 2 ** INDEX_BITS - 1;
const TAG_UNIT = 2 ** INDEX_BITS;
export const MAX_FREE_LIST_SIZE = INDEX_MASK;

// The head has a cache line to itself. The next has the settings, and then come the entries.
const BACKOFF = 16;
const ENTRIES = 32;
/** A word for the list's owner. */
export const OWNER_WORD = 17;

// An entry's owner writes its link with no lock. That races only with the Claim of a wrong `push`,
// which succeeds if the link is TAKEN, as it would have just before or after the write.
//
// An entry is two words. Its link is FRESH, TAKEN, or the next index plus 1. Its depth counts the
// entries from it to the end of the list.
const LINK = ENTRIES;
const DEPTH = ENTRIES + 1;
/** Never used yet: followed by the next index. */
const FRESH = 0;
const TAKEN = -1;

const LOW = /* @__PURE__ */ lowHalf();
const HIGH = 1 - LOW;
const MAX_SPINS = 2 ** 16;

function lowHalf(): number {
  return new Int32Array(BigInt64Array.of(1n).buffer).indexOf(1);
}

export class FreeList {
  readonly #words: Words;
  readonly #head: BigInt64Array<SharedArrayBuffer>;
  readonly #size: number;
  /** The head as this thread's last atomic operation left or found it. */
  readonly #seen = new BigInt64Array(1);
  /** The same memory. Working on halves is several times faster than bigint arithmetic. */
  readonly #halves = new Int32Array(this.#seen.buffer);
  /** A copy of the half that holds the index, as a field is quicker still. */
  #low = 0;

  static wordsFor(size: number): number {
    return ENTRIES + 2 * size;
  }

  constructor(words: Words, size: number) {
    this.#words = words;
    this.#head = new BigInt64Array(words.buffer, 0, 1);
    this.#size = size;
  }

  /** Any thread may set it at any time. A stale level only changes how long a pause is. */
  get backoffLevel(): number {
    return racyRead(this.#words, BACKOFF);
  }

  set backoffLevel(level: number) {
    racyWrite(this.#words, BACKOFF, level);
  }

  /** Takes the top index, or returns -1 if there is none. */
  pop(): number {
    const words = this.#words;
    // Only an atomic read can show that the list is empty.
    if (this.#top() === this.#size || this.#isStale()) this.#load();
    for (let failures = 0; ; failures++) {
      if (failures > 0) this.#backOff(failures);
      const top = this.#top();
      if (top === this.#size) return -1;
      // If another thread has popped `top` this link is junk, but then the tag has moved on too.
      const link = racyRead(words, LINK + 2 * top);
      if (!this.#swing(link === FRESH ? top + 1 : link - 1, TAG_UNIT)) continue;
      racyWrite(words, LINK + 2 * top, TAKEN);
      return top;
    }
  }

  /** Gives `index` back, or returns false if it is not taken. Of two racing calls, one succeeds. */
  push(index: number): boolean {
    const words = this.#words;
    const link = LINK + 2 * index;
    const was = Atomics.compareExchange(words, link, TAKEN, this.#size + 1); // step: Claim
    if (was !== TAKEN) return false;
    if (this.#isStale()) this.#load();
    for (let failures = 0; ; failures++) {
      if (failures > 0) this.#backOff(failures);
      const top = this.#top();
      racyWrite(words, link, top + 1);
      words[DEPTH + 2 * index] = this.#depthOf(top) + 1;
      if (this.#swing(index, 0)) return true;
    }
  }

  isTaken(index: number): boolean {
    // Stale only for an index that the caller does not hold.
    return racyRead(this.#words, LINK + 2 * index) === TAKEN;
  }

  /** How many indices the list held at some moment during the call. */
  count(): number {
    for (let before = this.#load(); ;) {
      const depth = this.#depthOf(this.#top());
      const after = this.#load();
      if (after === before) return depth;
      before = after;
    }
  }

  /** Puts every index back, or with `empty` drops them all. No other call may be under way. */
  reset(empty: boolean): void {
    const words = this.#words;
    this.#load();
    // Entries are first used in order, so the first fresh one in the list ends the used ones.
    let fresh = this.#top();
    for (let left = this.#size; left > 0 && fresh < this.#size; left--) {
      const link = words[LINK + 2 * fresh];
      if (link === FRESH) break;
      fresh = link === TAKEN ? this.#size : link - 1;
    }
    // The list is empty while its links are rewritten, in case this thread is killed meanwhile.
    while (!this.#swing(this.#size, TAG_UNIT));
    words.fill(0, ENTRIES, ENTRIES + 2 * fresh);
    if (!empty) while (!this.#swing(0, TAG_UNIT));
  }

  #top(): number {
    return this.#low & INDEX_MASK;
  }

  #depthOf(index: number): number {
    if (index === this.#size) return 0;
    // Junk if the head has moved on, which both callers find out before they use it.
    return racyRead(this.#words, DEPTH + 2 * index) || this.#size - index;
  }

  /** A hint that saves a 64-bit load while no other thread is at work. The swing has the last word. */
  #isStale(): boolean {
    return racyRead(this.#words, LOW) !== this.#low;
  }

  #load(): bigint {
    return this.#see(Atomics.load(this.#head, 0)); // step: Load
  }

  #see(head: bigint): bigint {
    this.#seen[0] = head;
    this.#low = this.#halves[LOW];
    return head;
  }

  /** Moves the head from where it was seen to `index`, and adds `bump` to its tag. */
  #swing(index: number, bump: number): boolean {
    const seen = this.#seen;
    const halves = this.#halves;
    const expected = seen[0];
    const tagBits = ((this.#low & ~INDEX_MASK) + bump) | 0;
    if (tagBits === 0 && bump !== 0) halves[HIGH]++;
    halves[LOW] = this.#low = tagBits | (index & INDEX_MASK);
    const found = Atomics.compareExchange(this.#head, 0, expected, seen[0]); // step: Swing
    if (found === expected) return true;
    this.#see(found);
    return false;
  }

  #backOff(failures: number): void {
    const level = this.backoffLevel;
    let spins = Math.min(level * 2 ** Math.min(failures, 16), MAX_SPINS);
    while (spins > 0 && this.backoffLevel === level) spins--;
    // Or the pause would make the next attempt all the more likely to fail.
    if (this.#isStale()) this.#load();
  }
}
