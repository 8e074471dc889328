/**
 * The protocol of a reader-writer lock, modelled in `models/shared-mutex/`.
 *
 * Whoever is inside, or keeps others out, has its thread id in some word, so a death can always be
 * told and undone. A count of readers could not say whose share of it is lost.
 */
import { deathsLogged, hasDied } from '../../core/deaths.js';
import { OwnerDiedError } from '../../core/errors.js';
import type { Words } from '../../core/memory.js';
import { spinWhile, type Protocol } from '../../core/protocol.js';
import { racyRead } from '../../core/racy.js';
import { self } from '../../core/self.js';

/** The size of one lock. All zeros is a free lock. */
export const RW_WORDS = 128;
/** Only the first cache line is used until more than 14 threads read at once. */
const NEAR_WORDS = 16;

// Each word is a thread id, or 0, above four flags.
/** The writer, or the first reader. An uncontended call touches no other word. */
const STATE = 0;
/** The writer that is next, and waits for the readers to leave. */
const CLAIM = 1;
/** In place of an id, how many readers found a live one in every seat. Their deaths go unnoticed. */
export const GUESTS = 2;
/** The remaining words each seat one further reading thread. */
const SEATS = 3;

const ID_SHIFT = 4;
const ONE_GUEST = 1 << ID_SHIFT;
const FLAGS = ONE_GUEST - 1;
/** On any word: someone may sleep on it. The next three are for STATE. */
const CONTENDED = 1;
const WRITER = 2;
/** New readers stay out. Only the thread in CLAIM sets or clears it. */
const BARRED = 4;
/** A reader has sat down since a writer last looked at the seats. */
const CROWD = 8;
/** On GUESTS: the flags 2, 4 and 8 say that a seat at or after word 16, 32 or 64 has been used. */
const WIDE = 2 | 4 | 8;

const highestBit = (bits: number): number => 1 << (31 - Math.clz32(bits));

/** For traces: the ids in a lock's words, some of them 0. Guests have none. */
export function holdersOfRwWord(words: Int32Array): number[] {
  return [words[STATE], ...words.subarray(SEATS)].map((word) => word >>> ID_SHIFT);
}

function isDeadWriter(state: number): boolean {
  return (state & WRITER) !== 0 && hasDied(state >>> ID_SHIFT);
}

/** One thread's view of the lock. Its readers share one place, and its writers share one claim. */
export class RwWord {
  readonly #words: Words;
  readonly #base: number;
  readonly #size: number;
  #reads = 0;
  /** The word that this thread's readers occupy. */
  #place = STATE;
  #writing = false;
  #waitingWriters = 0;
  #claimed = false;
  // What made the last attempt fail. Valid until this thread next runs other code.
  #obstacle = STATE;
  #seen = 0;
  #abandoned = false;

  /** Takes `size` words from `base` on. Fewer than usual only means fewer seats. */
  constructor(words: Words, base: number, size = RW_WORDS) {
    this.#size = size;
    this.#words = words;
    this.#base = base;
  }

  get isReading(): boolean {
    return this.#reads > 0;
  }

  /** While this thread reads: the word that it occupies. Only GUESTS is ever shared with another. */
  get place(): number {
    return this.#place;
  }

  get isWriting(): boolean {
    return this.#writing;
  }

  /** After a failed attempt: throws if a dead writer holds the lock. */
  checkOwner(call: string): void {
    if (!this.#abandoned) return;
    const owner = this.#seen >>> ID_SHIFT;
    throw new OwnerDiedError(`${call}: thread ${owner} ended while it held the lock`);
  }

  looksAbandoned(): boolean {
    // no step: a part of the condition variable's Inspect
    return isDeadWriter(Atomics.load(this.#words, this.#base));
  }

  /** The same as a hint, with no `Atomics` call on the lock. */
  get racyIsAbandoned(): boolean {
    return isDeadWriter(racyRead(this.#words, this.#base));
  }

  tryRead(): boolean {
    while (!this.#attemptRead()) if (!this.#removeObstacle()) return false;
    this.#reads++;
    return true;
  }

  /** For a call that would block: it passes a waiting writer that cannot move until it returns. */
  tryReadAhead(): boolean {
    if (this.#reads > 0) {
      this.#reads++;
      return true;
    }
    // The claim is an async call's. That call makes a new one when it wakes.
    if (this.#claimed) this.#withdraw();
    return this.tryRead();
  }

  *read(call: string): Protocol<void> {
    while (!this.tryRead()) yield* this.#sleep(call);
  }

  endRead(): void {
    if (--this.#reads === 0) this.#vacate(this.#place);
  }

  tryWrite(): boolean {
    if (this.#tryWrite(false)) return true;
    if (this.#claimed && this.#waitingWriters === 0) this.#withdraw();
    return false;
  }

  *write(call: string): Protocol<void> {
    this.#waitingWriters++;
    try {
      while (!this.#tryWrite(true)) yield* this.#sleep(call);
    } finally {
      if (--this.#waitingWriters === 0 && this.#claimed) this.#withdraw();
    }
  }

  /** Takes the lock for writing if it can, and says in which state it found it. */
  takeOver(): 'free' | 'abandoned' | 'busy' {
    while (!this.tryWrite()) {
      if (!this.#abandoned) return 'busy';
      if (!this.#seize()) continue;
      this.#writing = true;
      return 'abandoned';
    }
    return 'free';
  }

  endWrite(): void {
    this.#writing = false;
    this.#vacate(STATE);
  }

  #attemptRead(): boolean {
    const words = this.#words;
    const state = this.#base;
    let seen;
    if (this.#reads > 0) {
      // Without this look, overlapping tasks of one thread would starve a writer.
      seen = Atomics.load(words, state); // step: Join
      if (!(seen & BARRED)) return true;
    } else {
      // A wrong guess only costs a seat.
      const idle = racyRead(words, state) & CROWD;
      seen = Atomics.compareExchange(words, state, idle, idle | (self.id << ID_SHIFT)); // step: Read
      this.#place = STATE;
      if (seen === idle) return true;
      if (!(seen & (WRITER | BARRED))) {
        // Sit, then look. A writer bars, then looks, so at least one of the two sees the other.
        this.#place = this.#sit();
        seen = Atomics.or(words, state, CROWD); // step: Announce
        if (!(seen & (WRITER | BARRED))) return true;
        this.#vacate(this.#place);
      }
    }
    if (seen & WRITER) return this.#blocked(STATE, seen);
    return this.#blocked(CLAIM, Atomics.load(words, state + CLAIM)); // step: FindClaim
  }

  #sit(): number {
    const words = this.#words;
    const mine = self.id << ID_SHIFT;
    const anyDied = deathsLogged() > 0;
    for (let seat = SEATS; seat < this.#size; seat++) {
      const index = this.#base + seat;
      // A stale look only costs an attempt, or this seat.
      const seen = racyRead(words, index);
      if (seen !== 0 && !(anyDied && hasDied(seen >>> ID_SHIFT))) continue;
      // A writer may sleep on a dead reader's seat, so its mark stays.
      if (Atomics.compareExchange(words, index, seen, mine | (seen & CONTENDED)) !== seen) continue; // step: Sit
      if (seat < NEAR_WORDS) return seat;
      Atomics.or(words, this.#base + GUESTS, (2 * highestBit(seat)) / NEAR_WORDS); // step: Sit
      return seat;
    }
    Atomics.add(words, this.#base + GUESTS, ONE_GUEST); // step: Stand
    return GUESTS;
  }

  #tryWrite(willWait: boolean): boolean {
    while (!this.#attemptWrite(willWait)) if (!this.#removeObstacle()) return false;
    return (this.#writing = true);
  }

  /** Starts from the top each time, as another call on this thread may have used the claim. */
  #attemptWrite(willWait: boolean): boolean {
    const words = this.#words;
    const state = this.#base;
    const mine = self.id << ID_SHIFT;
    let seen = Atomics.compareExchange(words, state, 0, mine | WRITER); // step: Write
    if (seen === 0) return true;
    // No claim behind another writer: a stream of writers would never let a reader in.
    if (seen & WRITER || (!willWait && seen >>> ID_SHIFT)) return this.#blocked(STATE, seen);
    if (!this.#claimed) {
      seen = Atomics.compareExchange(words, state + CLAIM, 0, mine); // step: Claim
      if (seen !== 0) return this.#blocked(CLAIM, seen);
      this.#setClaimed(true);
    }
    seen = Atomics.or(words, state, BARRED); // step: Bar
    if (seen >>> ID_SHIFT) return this.#blocked(STATE, seen | BARRED);
    for (let place = GUESTS, end = SEATS; seen & CROWD && place < end; place++) {
      const occupant = Atomics.load(words, state + place); // step: Scan
      if (occupant >>> ID_SHIFT) return this.#blocked(place, occupant);
      if (place === GUESTS)
        end = Math.min(NEAR_WORDS * highestBit((occupant & WIDE) | 1), this.#size);
    }
    Atomics.store(words, state, mine | WRITER); // step: Enter
    this.#vacate(CLAIM);
    this.#setClaimed(false);
    return true;
  }

  #setClaimed(claimed: boolean): void {
    this.#claimed = claimed;
    // A thread that exits with a claim must be logged as dead, or readers would stay barred.
    self.locksHeld += claimed ? 1 : -1;
  }

  #withdraw(): void {
    Atomics.and(this.#words, this.#base, ~BARRED); // step: Unbar
    this.#vacate(CLAIM);
    this.#setClaimed(false);
  }

  #blocked(obstacle: number, seen: number): false {
    this.#obstacle = obstacle;
    this.#seen = seen;
    this.#abandoned = false;
    return false;
  }

  /** Evicts a dead reader or claimant, which changed no data. Says whether to try again. */
  #removeObstacle(): boolean {
    const occupant = this.#seen >>> ID_SHIFT;
    if (occupant === 0) return true;
    if (this.#obstacle === GUESTS || !hasDied(occupant)) return false;
    if (this.#seen & WRITER) {
      // Look again, now that the writer can no longer move: it may have unlocked before it died.
      this.#seen = Atomics.load(this.#words, this.#base); // step: Confirm
      this.#abandoned = this.#seen >>> ID_SHIFT === occupant && (this.#seen & WRITER) !== 0;
      return !this.#abandoned;
    }
    if (!this.#seize()) return true;
    if (this.#obstacle === CLAIM) {
      this.#setClaimed(true);
      this.#withdraw();
    } else {
      this.#vacate(this.#obstacle);
    }
    return true;
  }

  /** Puts this thread in a dead one's place, so that only one thread acts for it. */
  #seize(): boolean {
    const index = this.#base + this.#obstacle;
    const mine = (self.id << ID_SHIFT) | (this.#seen & FLAGS);
    return Atomics.compareExchange(this.#words, index, this.#seen, mine) === this.#seen; // step: Seize
  }

  *#sleep(call: string): Protocol<void> {
    this.checkOwner(call);
    const words = this.#words;
    const index = this.#base + this.#obstacle;
    const seen = this.#seen;
    const marked = seen | CONTENDED;
    if (seen !== marked) {
      spinWhile(words, index, seen);
      if (Atomics.compareExchange(words, index, seen, marked) !== seen) return; // step: Mark
    }
    yield { words, index, expected: marked };
  }

  #vacate(place: number): void {
    const index = this.#base + place;
    const held =
      place === GUESTS
        ? Atomics.sub(this.#words, index, ONE_GUEST) // step: Vacate
        : Atomics.and(this.#words, index, BARRED | CROWD); // step: Vacate
    if (held & CONTENDED) Atomics.notify(this.#words, index); // step: Wake
  }
}
