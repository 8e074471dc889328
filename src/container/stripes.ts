import { abandon, deathsLogged } from '../core/deaths.js';
import { UsageError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import { racyRead } from '../core/racy.js';
import { self } from '../core/self.js';
import { checkStack } from '../core/stack.js';
import type { HeapCore } from '../memory/protocols/heap.js';
import { InnerRwLock, RW_ID_SHIFT } from '../sync/helpers/inner-rw-lock.js';
import { RW_WORDS } from '../sync/protocols/shared-mutex.js';
import { BROKEN, CONTROL_WORDS, numStripesOf } from './layout.js';
import { INSIDE, LEASE_ID_SHIFT, Leases } from './leases.js';

/** One stripe, or several in rising order. */
export type StripeSet = number | readonly number[];

const NONE = -1;
/** Places of leases lie this far apart, so that what is kept for each has cache lines of its own. */
export const PLACES_PER_LEASE = 8;

function enterEach(
  locks: readonly InnerRwLock[],
  leases: Leases | undefined,
  stripes: readonly number[],
): void {
  for (const stripe of stripes) locks[stripe].enter(); // step: Enter | Break
  for (const stripe of stripes) leases?.revoke(stripe);
}

function leaveEach(locks: readonly InnerRwLock[], stripes: readonly number[]): void {
  for (let i = stripes.length; i-- > 0;) locks[stripes[i]].leave(); // step: Leave
}

/**
 * A container's locks, as one thread sees them. A call takes one, or several in rising order, and
 * the thread takes none until that call has left them. So calls cannot deadlock with each other.
 *
 * Whoever takes a lock from a dead writer marks the container as broken. A call that finds the mark
 * leaves its locks, repairs the container under all of them, and starts again. A call that an
 * exception stops halfway abandons its locks, as if its thread had died.
 *
 * Calls use {@link reading} or {@link writing}. The most frequent spell that out, to save a closure.
 */
export class Stripes {
  /** The indexes of all stripes, in order. */
  readonly all: readonly number[];
  readonly #name: string;
  readonly #control: Words;
  readonly #heap: HeapCore;
  /** Made anew after they were abandoned, as what the old ones remember is wrong. */
  #locks: readonly InnerRwLock[] | undefined;
  /** What this thread holds, or is taking or leaving. */
  #held: StripeSet = NONE;
  #isShared = false;
  /** Made when the container is shared. */
  #leases: Leases | undefined;
  /** The word of the lease by which it holds that stripe in place of the lock, or 0. */
  #lease = 0;
  /** How many deaths were known when the locks were last searched for a dead writer. */
  #deathsChecked = 0;
  /** Where in its lock this thread is, or after those places, in which lease. A writer has place 0. */
  place = 0;
  /** Set for as long as an exception would leave a change half made, or a lock half taken. */
  isChanging = false;
  /** The container's repair. It runs under every lock, and may be cut short and run again. */
  repair!: () => void;
  /** Set while a read-only visitor runs. It readies that visit to go on without its lock. */
  beforeNestedRead: (() => void) | undefined;

  constructor(name: string, control: Words, heap: HeapCore, leases: Words | undefined) {
    this.#name = name;
    this.#control = control;
    this.#heap = heap;
    this.all = Array.from({ length: numStripesOf(control) }, (_, i) => i);
    this.#leases = leases && new Leases(this.all.length, leases);
  }

  get leaseWords(): Words {
    return (this.#leases ??= new Leases(this.all.length)).words;
  }

  #newLocks(): InnerRwLock[] {
    const control = this.#control;
    // Before the dead writer's lock is let go, so that nobody meets its change unwarned.
    // no step: a part of taking a lock from a dead owner
    const markBroken = () => void Atomics.store(control, BROKEN, 1);
    return (this.#locks = this.all.map(
      (stripe) =>
        new InnerRwLock(this.#name, control, CONTROL_WORDS + stripe * RW_WORDS, markBroken),
    ));
  }

  /** The stripe of a hash, or of a bucket's index. A rehash does not change it. */
  of(hash: number): number {
    return hash & (this.all.length - 1);
  }

  get holdsAll(): boolean {
    const held = this.#held;
    return typeof held !== 'number' && held.length === this.all.length;
  }

  /** The lowest stripe that this thread holds. */
  get firstHeld(): number {
    const held = this.#held;
    return typeof held === 'number' ? held : held[0];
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
    const locks = this.#locks ?? this.#newLocks();
    if (locks.some((lock) => lock.racyIsAbandoned) || this.#isBroken()) {
      this.#prepareToUnwind();
      try {
        this.#repair();
      } catch (error) {
        this.unwind();
        throw error;
      }
    }
    this.#deathsChecked = deaths;
  }

  /** Runs `action` under the read lock of `stripe`. */
  reading<T>(stripe: number, action: () => T): T {
    return this.#run(stripe, true, action);
  }

  /** Runs `action` under the write locks of `stripes`. */
  writing<T>(stripes: StripeSet, action: () => T): T {
    return this.#run(stripes, false, action);
  }

  #run<T>(stripes: StripeSet, isShared: boolean, action: () => T): T {
    if (isShared) this.enterShared(stripes as number);
    else this.enter(stripes);
    try {
      const result = action();
      this.leave();
      return result;
    } catch (error) {
      this.unwind();
      throw error;
    }
  }

  enterShared(stripe: number): void {
    if (this.#held !== NONE) this.#leaveVisit();
    const leases = this.#leases;
    const lease = leases ? leases.mine[stripe] : 0;
    this.#prepareToUnwind();
    try {
      if (lease === 0 || !this.#tryLease(leases as Leases, lease, stripe)) this.#lockToRead(stripe);
    } catch (error) {
      this.unwind();
      throw error;
    }
  }

  /** A lease proves that no writer has had the stripe since it was last seen whole. */
  #tryLease(leases: Leases, lease: number, stripe: number): boolean {
    this.#begin(stripe);
    this.#lease = lease;
    if (!leases.tryEnter(stripe)) {
      this.#end();
      return false;
    }
    this.place = RW_WORDS + PLACES_PER_LEASE * leases.slots[stripe];
    this.#arrive();
    return true;
  }

  #lockToRead(stripe: number): void {
    this.#lockShared(stripe);
    while (this.#isBroken()) {
      this.#repair();
      this.#lockShared(stripe);
    }
    this.#leases?.noteRead(stripe);
  }

  enter(stripes: StripeSet): void {
    if (this.#held !== NONE || this.beforeNestedRead) throw this.reentered();
    this.#prepareToUnwind();
    try {
      this.#lock(stripes);
      while (this.#isBroken()) {
        this.#repair();
        this.#lock(stripes);
      }
    } catch (error) {
      this.unwind();
      throw error;
    }
  }

  /** Holding two read locks could deadlock with a writer that takes them in the other order. */
  #leaveVisit(): void {
    if (!this.beforeNestedRead) throw this.reentered();
    this.beforeNestedRead();
    this.#prepareToUnwind();
    try {
      this.leave();
    } catch (error) {
      this.unwind();
      throw error;
    }
  }

  #repair(): void {
    this.leave();
    this.#lock(this.all);
    if (this.#isBroken()) {
      this.isChanging = true;
      this.repair();
      Atomics.store(this.#control, BROKEN, 0); // step: Mend
    }
    this.leave();
  }

  #lockShared(stripe: number): void {
    const locks = this.#locks ?? this.#newLocks();
    this.#begin(stripe);
    this.#isShared = true;
    this.place = locks[stripe].enterShared(); // step: EnterShared | Break
    this.#arrive();
  }

  #lock(stripes: StripeSet): void {
    const locks = this.#locks ?? this.#newLocks();
    this.#begin(stripes);
    this.#isShared = false;
    this.place = 0;
    if (typeof stripes === 'number') {
      locks[stripes].enter(); // step: Enter | Break
      this.#leases?.revoke(stripes);
    } else {
      enterEach(locks, this.#leases, stripes);
    }
    this.#arrive();
  }

  #begin(stripes: StripeSet): void {
    this.#held = stripes;
    this.isChanging = true;
    // A thread that exits in a visitor must be logged as dead.
    self.locksHeld++;
  }

  #arrive(): void {
    this.isChanging = false;
    this.#heap.refresh();
  }

  /** Leaves all that this thread holds, if anything. */
  leave(): void {
    const held = this.#held;
    if (held === NONE) return;
    this.isChanging = true;
    // A lease outlasts the locks that were abandoned on another stripe.
    if (this.#lease !== 0) this.#leases?.leave(this.#lease);
    else if (typeof held !== 'number') leaveEach(this.#locks ?? [], held);
    else if (this.#isShared)
      this.#locks?.[held].leaveShared(); // step: LeaveShared
    else this.#locks?.[held].leave(); // step: Leave
    this.#end();
  }

  #end(): void {
    this.#held = NONE;
    this.#lease = 0;
    self.locksHeld--;
  }

  /** Sees to it that {@link unwind} has room, and is compiled. */
  #prepareToUnwind(): void {
    checkStack();
    this.unwind(false);
  }

  /** For the `catch` around all that follows an `enter`, its `leave` included. */
  unwind(hasThrown = true): void {
    let end = CONTROL_WORDS;
    if (hasThrown) {
      try {
        if (!this.isChanging) this.leave();
      } catch {
        // The stack has run out.
      }
      if (this.#held === NONE) return;
      this.#held = NONE;
      self.locksHeld--;
      const lease = this.#lease;
      this.#lease = 0;
      if (lease !== 0 && this.#leases) {
        const { words } = this.#leases;
        // Another thread may take over an idle lease at any moment.
        // no step: no model has a stack overflow
        abandon(words, lease, lease + (Atomics.load(words, lease) & INSIDE), LEASE_ID_SHIFT);
        return;
      }
      this.#locks = undefined;
      end += this.all.length * RW_WORDS;
    }
    abandon(this.#control, CONTROL_WORDS, end, RW_ID_SHIFT);
  }

  reentered(): UsageError {
    return new UsageError(
      `This ${this.#name} was called from its own visitor, which runs under its lock. ` +
        'Make the call afterwards, or iterate with for…of, which holds no lock',
    );
  }
}
