import { abandon, deathsLogged } from '../core/deaths.js';
import { UsageError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import { racyRead } from '../core/racy.js';
import { self } from '../core/self.js';
import type { HeapCore } from '../memory/heap-core.js';
import { InnerRwLock, RW_ID_SHIFT } from '../sync/inner-rw-lock.js';
import { RW_WORDS } from '../sync/rw-word.js';
import { BROKEN, CONTROL_WORDS, numStripesOf } from './layout.js';

/** One stripe, or several in rising order. */
export type StripeSet = number | readonly number[];

const NONE: readonly number[] = [];

/**
 * A container's locks, as one thread sees them. A call takes one, or several in rising order, and
 * the thread takes none until that call has left them. So calls cannot deadlock with each other.
 *
 * Whoever takes a lock from a dead writer marks the container as broken. A call that finds the mark
 * leaves its locks, repairs the container under all of them, and starts again. A call that an
 * exception stops halfway abandons its locks, as if its thread had died.
 */
export class Stripes {
  /** The indexes of all stripes, in order. */
  readonly all: readonly number[];
  readonly #name: string;
  readonly #control: Words;
  readonly #heap: HeapCore;
  #locks: readonly InnerRwLock[];
  /** Whether the locks were abandoned, so that what their instances remember is wrong. */
  #areLocksStale = false;
  /** What this thread holds, or is taking or leaving. */
  #held: StripeSet = NONE;
  #isShared = false;
  /** How many deaths were known when the locks were last searched for a dead writer. */
  #deathsChecked = 0;
  /** A writer sets it for as long as an exception would leave a change half made. */
  isChanging = false;
  /** The container's repair. It runs under every lock, and may be cut short and run again. */
  repair!: () => void;
  /** Set while a read-only visitor runs. It readies that visit to go on without its lock. */
  beforeNestedRead: (() => void) | undefined;

  constructor(name: string, control: Words, heap: HeapCore) {
    this.#name = name;
    this.#control = control;
    this.#heap = heap;
    this.all = Array.from({ length: numStripesOf(control) }, (_, i) => i);
    this.#locks = this.#newLocks();
  }

  #newLocks(): InnerRwLock[] {
    const control = this.#control;
    // Before the dead writer's lock is let go, so that nobody meets its change unwarned.
    const markBroken = () => void Atomics.store(control, BROKEN, 1);
    return this.all.map(
      (stripe) =>
        new InnerRwLock(this.#name, control, CONTROL_WORDS + stripe * RW_WORDS, markBroken),
    );
  }

  /** The stripe of a hash, or of a bucket's index. A rehash does not change it. */
  of(hash: number): number {
    return hash & (this.all.length - 1);
  }

  get holdsAll(): boolean {
    const held = this.#held;
    return typeof held !== 'number' && held.length === this.all.length;
  }

  #isBroken(): boolean {
    // It races only with a mark for some other stripe than the caller's, whose entries are whole.
    return racyRead(this.#control, BROKEN) !== 0;
  }

  /** For a call that takes no lock: repairs first if a writer is known to have died. */
  repairIfDue(): void {
    const deaths = deathsLogged();
    if (deaths !== this.#deathsChecked || this.#isBroken()) this.#repairAfter(deaths);
  }

  #repairAfter(deaths: number): void {
    // A visitor cannot take more locks. The dead thread's call then takes effect after the visit.
    if (this.#held !== NONE) return;
    if (this.#locks.some((lock) => lock.racyIsAbandoned) || this.#isBroken()) {
      this.#section(NONE, false, () => undefined, undefined);
    }
    this.#deathsChecked = deaths;
  }

  /** Runs `action` under the read lock of `stripe`. */
  reading<T>(stripe: number, action: () => T): T;
  reading<T, A>(stripe: number, action: (argument: A) => T, argument: A): T;
  reading<T, A>(stripe: number, action: (argument?: A) => T, argument?: A): T {
    if (this.#held !== NONE) {
      // Holding two could deadlock with a writer that takes them in the other order.
      if (!this.beforeNestedRead) throw this.reentered();
      this.beforeNestedRead();
    }
    return this.#section(stripe, true, action, argument);
  }

  /** Runs `action` under the write locks of `stripes`. */
  writing<T>(stripes: StripeSet, action: () => T): T;
  writing<T, A>(stripes: StripeSet, action: (argument: A) => T, argument: A): T;
  writing<T, A>(stripes: StripeSet, action: (argument?: A) => T, argument?: A): T {
    if (this.#held !== NONE || this.beforeNestedRead) throw this.reentered();
    return this.#section(stripes, false, action, argument);
  }

  #section<T, A>(wanted: StripeSet, isShared: boolean, action: (argument: A) => T, argument: A): T {
    abandon(this.#control, 0, 0, RW_ID_SHIFT);
    try {
      // That of the visit which this read is nested in.
      if (this.#held !== NONE) this.#unlock();
      if (this.#areLocksStale) this.#locks = this.#newLocks();
      this.#areLocksStale = false;
      if (wanted === NONE) this.#repairUnderAll();
      else this.#enter(wanted, isShared);
      let result;
      try {
        result = action(argument);
      } catch (error) {
        if (!this.isChanging) this.#unlock();
        throw error;
      }
      this.isChanging = false;
      this.#unlock();
      return result;
    } catch (error) {
      if (this.#held === NONE) throw error;
      this.#held = NONE;
      this.#areLocksStale = true;
      this.isChanging = false;
      self.locksHeld--;
      const end = CONTROL_WORDS + this.all.length * RW_WORDS;
      abandon(this.#control, CONTROL_WORDS, end, RW_ID_SHIFT);
      throw error;
    }
  }

  #enter(wanted: StripeSet, isShared: boolean): void {
    for (;;) {
      this.#lock(wanted, isShared);
      if (!this.#isBroken()) return;
      this.#unlock();
      this.#repairUnderAll();
    }
  }

  #repairUnderAll(): void {
    this.#lock(this.all, false);
    if (this.#isBroken()) {
      this.repair();
      Atomics.store(this.#control, BROKEN, 0); // step: Mend
    }
    this.#unlock();
  }

  #lock(wanted: StripeSet, isShared: boolean): void {
    const locks = this.#locks;
    this.#held = wanted;
    this.#isShared = isShared;
    // A thread that exits in a visitor must be logged as dead.
    self.locksHeld++;
    if (typeof wanted !== 'number') {
      for (const stripe of wanted) locks[stripe].enter(); // step: Enter | Break
    } else if (isShared) {
      locks[wanted].enterShared(); // step: EnterShared | Break
    } else {
      locks[wanted].enter(); // step: Enter | Break
    }
    this.#heap.refresh();
  }

  #unlock(): void {
    const locks = this.#locks;
    const held = this.#held;
    if (held === NONE) return;
    if (typeof held !== 'number') {
      for (let i = held.length; i-- > 0;) locks[held[i]].leave(); // step: Leave
    } else if (this.#isShared) {
      locks[held].leaveShared(); // step: LeaveShared
    } else {
      locks[held].leave(); // step: Leave
    }
    this.#held = NONE;
    self.locksHeld--;
  }

  reentered(): UsageError {
    return new UsageError(
      `This ${this.#name} was called from its own visitor, which runs under its lock. ` +
        'Make the call afterwards, or iterate with for…of, which holds no lock',
    );
  }
}
