import type { Words } from '../core/memory.js';
import type { HeapCore } from '../memory/protocols/heap.js';
import { BACK, FRONT, HAND } from './layout.js';

// The words before an entry. After a kill, the table says which entries there are, and the chain
// of NEWER from FRONT says in which order. The rest is rebuilt.
/** Only under SIEVE: 0, READ or PASSING. */
const VISITED = -3;
const OLDER = -2;
const NEWER = -1;

/** In OLDER, during a repair: the entry is in the table, and has yet to get its place in the queue. */
const UNQUEUED = -1;
/** In OLDER: the entry is in the table, and has no place in the queue. */
const APART = -2;

const READ = 1;
/** The hand is leaving this entry. A repair could not otherwise tell it from one that was never read. */
const PASSING = 2;

export const prefixOf = (isSieve: boolean): number => -(isSieve ? VISITED : OLDER);

/**
 * A cache's entries, oldest first, in a doubly linked list. The caller has the lock.
 *
 * SIEVE is from Zhang, Yang, Yue, Vigfusson and Rashmi (NSDI 2024): a hand goes round the queue,
 * spares each entry that has been read since its last round, and stops at the first that has not.
 */
export class EvictionQueue {
  readonly #control: Words;
  readonly #heap: HeapCore;
  readonly #isSieve: boolean;

  constructor(control: Words, heap: HeapCore, isSieve: boolean) {
    this.#control = control;
    this.#heap = heap;
    this.#isSieve = isSieve;
  }

  /** The oldest entry, or 0. */
  get front(): number {
    return this.#control[FRONT];
  }

  after(entry: number): number {
    return this.#heap.i32[entry + NEWER];
  }

  /** Readies a new block, before the table leads to it. */
  prepare(entry: number, isApart: boolean): void {
    this.#heap.i32[entry + OLDER] = isApart ? APART : 0;
    this.forgetVisit(entry);
  }

  forgetVisit(entry: number): void {
    if (this.#isSieve) this.#heap.i32[entry + VISITED] = 0;
  }

  isApart(entry: number): boolean {
    return this.#heap.i32[entry + OLDER] === APART;
  }

  /** Under the read lock, where all who race store the same value. */
  racyVisit(entry: number): void {
    const { i32 } = this.#heap;
    // A store would take the entry's cache line from every other reader.
    if (i32[entry + VISITED] === 0) i32[entry + VISITED] = READ;
  }

  /** The entry to evict now, or 0. */
  findVictim(): number {
    const control = this.#control;
    if (!this.#isSieve) return control[FRONT];
    const { i32 } = this.#heap;
    for (;;) {
      const entry = control[HAND] || control[FRONT];
      if (entry === 0 || i32[entry + VISITED] === 0) return entry;
      i32[entry + VISITED] = PASSING;
      this.#pass(entry);
    }
  }

  #pass(entry: number): void {
    const { i32 } = this.#heap;
    this.#control[HAND] = i32[entry + NEWER];
    i32[entry + VISITED] = 0;
  }

  enqueue(entry: number): void {
    const back = this.#control[BACK];
    // The entry ends the chain before the chain leads to it.
    this.#join(entry, 0);
    this.#join(back, entry);
  }

  dequeue(entry: number): void {
    const { i32 } = this.#heap;
    // The hand leaves first, so it is never at an entry that the chain lacks.
    if (this.#isSieve) this.#moveHand(entry, i32[entry + NEWER]);
    this.#join(i32[entry + OLDER], i32[entry + NEWER]);
  }

  /** It calls nothing, so a stack overflow cannot stop it halfway. */
  moveToBack(entry: number): void {
    const control = this.#control;
    const { i32 } = this.#heap;
    const older = i32[entry + OLDER];
    const newer = i32[entry + NEWER];
    if (control[HAND] === entry) control[HAND] = newer;
    if (newer === 0) return;
    const back = control[BACK];
    if (older === 0) control[FRONT] = newer;
    else i32[older + NEWER] = newer;
    i32[newer + OLDER] = older;
    i32[entry + NEWER] = 0;
    i32[entry + OLDER] = back;
    i32[back + NEWER] = control[BACK] = entry;
  }

  /** Corrects all that points to an entry which has moved. It may be cut short and called again. */
  moved(old: number, entry: number): void {
    const { i32 } = this.#heap;
    this.#moveHand(old, entry);
    this.#join(i32[entry + OLDER], entry);
    this.#join(entry, i32[entry + NEWER]);
  }

  clear(): void {
    const control = this.#control;
    control[HAND] = control[FRONT] = control[BACK] = 0;
  }

  /** Makes the queue hold exactly `entries`. It may be cut short and run again. */
  repair(entries: () => Iterable<number>): void {
    const { i32 } = this.#heap;
    let isEmpty = true;
    for (const entry of entries()) {
      i32[entry + OLDER] = UNQUEUED;
      if (this.#isSieve && i32[entry + VISITED] === PASSING) this.#pass(entry);
      isEmpty = false;
    }
    // After a `clear` that was cut short, FRONT leads into free memory.
    if (isEmpty) this.clear();
    let back = 0;
    for (let entry = this.front; entry !== 0; entry = i32[entry + NEWER]) {
      if (i32[entry + OLDER] === UNQUEUED) {
        this.#join(back, entry);
        back = entry;
      } else {
        this.#moveHand(entry, i32[entry + NEWER]);
      }
    }
    this.#join(back, 0);
    // An entry that the queue lacks was on its way to the back.
    for (const entry of entries()) if (i32[entry + OLDER] === UNQUEUED) this.enqueue(entry);
  }

  #moveHand(from: number, to: number): void {
    if (this.#control[HAND] === from) this.#control[HAND] = to;
  }

  /** Makes two entries neighbours. 0 stands for an end of the queue. */
  #join(older: number, newer: number): void {
    const control = this.#control;
    const { i32 } = this.#heap;
    if (older === 0) control[FRONT] = newer;
    else i32[older + NEWER] = newer;
    if (newer === 0) control[BACK] = older;
    else i32[newer + OLDER] = older;
  }
}
