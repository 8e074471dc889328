import { deathsLogged } from '../core/deaths.js';
import { UsageError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import { racyRead } from '../core/racy.js';
import type { HeapCore } from '../memory/heap-core.js';
import { InnerRwLock } from '../sync/inner-rw-lock.js';
import { RW_WORDS } from '../sync/rw-word.js';
import { BROKEN, CONTROL_WORDS, numStripesOf } from './layout.js';

/**
 * A container's locks, as one thread sees them. A call takes one, or several in rising order, and
 * the thread takes none until that call has left them. So calls cannot deadlock with each other.
 *
 * Whoever takes a lock from a dead writer marks the container as broken. A call that finds the mark
 * leaves its locks, repairs the container under all of them, and starts again.
 */
export class Stripes {
  /** The indexes of all stripes, in order. */
  readonly all: readonly number[];
  readonly #name: string;
  readonly #control: Words;
  readonly #heap: HeapCore;
  readonly #locks: readonly InnerRwLock[];
  #inside = false;
  #holdsAll = false;
  /** How many deaths were known when the locks were last searched for a dead writer. */
  #deathsChecked = 0;
  /** The container's repair. It runs under every lock, and may be cut short and run again. */
  repair!: () => void;
  /** Set while a read-only visitor runs. It makes that visit leave its lock, if it still has it. */
  leaveForRead: (() => void) | undefined;

  constructor(name: string, control: Words, heap: HeapCore) {
    this.#name = name;
    this.#control = control;
    this.#heap = heap;
    this.all = Array.from({ length: numStripesOf(control) }, (_, i) => i);
    this.#locks = this.all.map(
      (stripe) =>
        new InnerRwLock(name, control, CONTROL_WORDS + stripe * RW_WORDS, this.markBroken),
    );
  }

  /** The stripe of a hash, or of a bucket's index. A rehash does not change it. */
  of(hash: number): number {
    return hash & (this.#locks.length - 1);
  }

  get holdsAll(): boolean {
    return this.#holdsAll;
  }

  get #isBroken(): boolean {
    // It races only with a mark for some other stripe than the caller's, whose entries are whole.
    return racyRead(this.#control, BROKEN) !== 0;
  }

  /** Before the lock of a half-made change is let go, so that nobody meets that change unwarned. */
  readonly markBroken = (): void => void Atomics.store(this.#control, BROKEN, 1);

  /** For a call that takes no lock: repairs first if a writer is known to have died. */
  repairIfDue(): void {
    // A visitor cannot take more locks. The dead thread's call then takes effect after the visit.
    if (this.#inside) return;
    const deaths = deathsLogged();
    const isAbandoned =
      deaths !== this.#deathsChecked && this.#locks.some((lock) => lock.racyIsAbandoned);
    if (isAbandoned || this.#isBroken) this.#repairUnderAll();
    this.#deathsChecked = deaths;
  }

  #repairUnderAll(): void {
    this.#locked(this.all, () => {
      if (!this.#isBroken) return;
      this.repair();
      Atomics.store(this.#control, BROKEN, 0); // step: Mend
    });
  }

  enterShared(stripe: number): void {
    if (this.#inside) {
      // Holding two could deadlock with a writer that takes them in the other order.
      if (!this.leaveForRead) throw this.reentered();
      this.leaveForRead();
    }
    for (;;) {
      this.#locks[stripe].enterShared(); // step: EnterShared | Break
      this.#begin();
      if (!this.#isBroken) return;
      this.leaveShared(stripe);
      this.#repairUnderAll();
    }
  }

  leaveShared(stripe: number): void {
    this.#inside = false;
    this.#locks[stripe].leaveShared(); // step: LeaveShared
  }

  enter(stripe: number): void {
    if (this.#inside || this.leaveForRead) throw this.reentered();
    for (;;) {
      this.#locks[stripe].enter(); // step: Enter | Break
      this.#begin();
      if (!this.#isBroken) return;
      this.leave(stripe);
      this.#repairUnderAll();
    }
  }

  leave(stripe: number): void {
    this.#inside = false;
    this.#locks[stripe].leave(); // step: Leave
  }

  reading<T>(stripe: number, action: () => T): T {
    this.enterShared(stripe);
    try {
      return action();
    } finally {
      this.leaveShared(stripe);
    }
  }

  /** Runs `action` under the write locks of `stripes`, which are in rising order. */
  writing<T>(stripes: readonly number[], action: () => T): T {
    if (this.#inside || this.leaveForRead) throw this.reentered();
    for (;;) {
      const done = this.#locked(stripes, () => (this.#isBroken ? undefined : { result: action() }));
      if (done) return done.result;
      this.#repairUnderAll();
    }
  }

  #locked<T>(stripes: readonly number[], action: () => T): T {
    let held = 0;
    try {
      for (; held < stripes.length; held++) this.#locks[stripes[held]].enter(); // step: Enter | Break
      this.#begin();
      this.#holdsAll = held === this.all.length;
      return action();
    } finally {
      this.#holdsAll = false;
      while (held > 0) this.leave(stripes[--held]);
    }
  }

  #begin(): void {
    this.#inside = true;
    this.#heap.refresh();
  }

  reentered(): UsageError {
    return new UsageError(
      `This ${this.#name} was called from its own visitor, which runs under its lock. ` +
        'Make the call afterwards, or iterate with for…of, which holds no lock',
    );
  }
}
