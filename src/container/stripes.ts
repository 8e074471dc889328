import { OwnerDiedError, UsageError } from '../core/errors.js';
import type { Words } from '../core/memory.js';
import { racyRead } from '../core/racy.js';
import type { HeapCore } from '../memory/heap-core.js';
import { InnerRwLock } from '../sync/inner-rw-lock.js';
import { RW_WORDS } from '../sync/rw-word.js';
import { BROKEN, CONTROL_WORDS } from './layout.js';

/**
 * A container's locks, as one thread sees them. A call takes one, or several in rising order, and
 * the thread takes none until that call has left them. So calls cannot deadlock with each other.
 */
export class Stripes {
  /** The indexes of all stripes, in order. */
  readonly all: readonly number[];
  readonly #name: string;
  readonly #control: Words;
  readonly #heap: HeapCore;
  readonly #locks: readonly InnerRwLock[];
  #inside = false;
  /** Set while a read-only visitor runs. It makes that visit leave its lock, if it still has it. */
  leaveForRead: (() => void) | undefined;

  constructor(name: string, control: Words, heap: HeapCore) {
    this.#name = name;
    this.#control = control;
    this.#heap = heap;
    // The mark is made before the dead writer's lock is let go, so nobody meets its work unwarned.
    const markBroken = (): void => void Atomics.store(control, BROKEN, 1);
    this.all = Array.from({ length: (control.length - CONTROL_WORDS) / RW_WORDS }, (_, i) => i);
    this.#locks = this.all.map(
      (stripe) => new InnerRwLock(name, control, CONTROL_WORDS + stripe * RW_WORDS, markBroken),
    );
  }

  /** The stripe of a hash, or of a bucket's index. A rehash does not change it. */
  of(hash: number): number {
    return hash & (this.#locks.length - 1);
  }

  get isBroken(): boolean {
    // It races only with a mark for some other stripe than the caller's, whose entries are whole.
    return racyRead(this.#control, BROKEN) !== 0;
  }

  checkIntact(): void {
    if (this.isBroken) throw this.#broken();
  }

  enterShared(stripe: number): void {
    if (this.#inside) {
      // Holding two could deadlock with a writer that takes them in the other order.
      if (!this.leaveForRead) throw this.reentered();
      this.leaveForRead();
    }
    this.#locks[stripe].enterShared(); // step: EnterShared | Break
    this.#begin();
    if (!this.isBroken) return;
    this.leaveShared(stripe);
    throw this.#broken();
  }

  leaveShared(stripe: number): void {
    this.#inside = false;
    this.#locks[stripe].leaveShared(); // step: LeaveShared
  }

  enter(stripe: number): void {
    if (this.#inside || this.leaveForRead) throw this.reentered();
    this.#locks[stripe].enter(); // step: Enter | Break
    this.#begin();
    if (!this.isBroken) return;
    this.leave(stripe);
    throw this.#broken();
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
    return this.writingEvenIfBroken(stripes, () => {
      this.checkIntact();
      return action();
    });
  }

  writingEvenIfBroken<T>(stripes: readonly number[], action: () => T): T {
    if (this.#inside || this.leaveForRead) throw this.reentered();
    let held = 0;
    try {
      for (; held < stripes.length; held++) this.#locks[stripes[held]].enter(); // step: Enter | Break
      this.#begin();
      return action();
    } finally {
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

  #broken(): OwnerDiedError {
    return new OwnerDiedError(
      `A thread ended while it was changing this ${this.#name}, so its contents are lost. ` +
        'clear() makes it usable again',
    );
  }
}
