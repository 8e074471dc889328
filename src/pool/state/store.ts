/**
 * Shared records that change in transactions, so that a kill leaves all of a change or none.
 *
 * Every write first notes the old value in an undo log. Whoever takes the lock from a dead thread
 * rolls that log back. This is why the model may take a whole transaction as one action.
 */
import { TimeoutError, UsageError } from '../../core/errors.js';
import type { Words } from '../../core/memory.js';
import { waitBriefly, waitSync } from '../../core/wait-sync.js';
import { HeapCore } from '../../memory/protocols/heap.js';
import { CAN_BLOCK } from '../../platform/runtime.js';
import { InnerLock } from '../../sync/helpers/inner-lock.js';
import { Fence, KIND, Kind, LINKS } from './layout.js';

// The heap leaves its first words to us. The log is its length, then pairs of index and old value.
const LOCK = 0;
const LOG = 1;
/** The first word that the store leaves to its user. */
export const FIRST_FREE_WORD = 2;

const FIRST_BYTES = 16_384;
/** No transaction writes more words than this. Longer changes are made of many transactions. */
const MAX_WRITES = 96;
/** How many milliseconds an impatient {@link Store.enter} blocks. */
const PATIENCE = 100;
/** Pauses between looks at a held lock. The holder then keeps its cache lines for several jobs. */
const BACK_OFF = 16;

export class Store {
  readonly heap: HeapCore;
  /** On a worker, the index of its slot's fence. */
  fence = 0;
  readonly #lock: InnerLock;
  readonly #log: number;
  /** Records that the transaction has given up. They are needed until it commits. */
  readonly #garbage: number[] = [];
  /** Records that the transaction has made, to be freed if it throws. */
  readonly #fresh: number[] = [];
  #numWaits = 0;

  /** @param from An existing store's buffer, or the most bytes that a new one may have. */
  constructor(from: SharedArrayBuffer | number) {
    const isNew = typeof from === 'number';
    this.heap = isNew ? HeapCore.create(from, FIRST_BYTES) : new HeapCore(from);
    if (isNew) this.words[LOG] = this.allocate(Kind.OTHER, 2 + 2 * MAX_WRITES) + 1;
    this.#log = this.words[LOG];
    const repair = () => {
      this.heap.repair();
      this.#rollBack();
    };
    this.#lock = new InnerLock('A thread pool', this.words, LOCK, repair, BACK_OFF);
  }

  /** Read it afresh after entering or allocating, as the heap may have grown. */
  get words(): Words {
    return this.heap.i32;
  }

  /**
   * Runs `section` under the lock. It begins with {@link begin}, and calls {@link leave}.
   *
   * @param isPatient If not, this gives up once it has blocked for a while. The holder may have run
   * out of heap, which a thread learns from its event loop, and so never while it blocks here.
   */
  run<A, T>(section: (argument: A) => T, argument: A, isPatient: boolean): T | undefined {
    const { fence, words } = this;
    try {
      // The owner terminates a worker only once it is fenced and outside. So the owner never waits
      // for a lock whose holder it has killed itself, and whose death only its event loop can confirm.
      // no step: explored by props/pool/fixtures/fence.scenario.js
      if (fence !== 0 && Atomics.or(words, fence, Fence.INSIDE) & Fence.FENCED) throw fenced();
      return this.#lock.run(section, argument, isPatient ? this.#enter : this.#enterSoon);
    } catch (error) {
      if (!isPatient && error instanceof TimeoutError) return undefined;
      throw error;
    } finally {
      if (fence !== 0) Atomics.and(words, fence, ~Fence.INSIDE); // no step: as above
    }
  }

  readonly #enter = () => this.#lock.tryEnter() || this.#wait(true);
  readonly #enterSoon = () => this.#lock.tryEnter() || this.#wait(!CAN_BLOCK);

  #wait(isPatient: boolean): void {
    this.#numWaits++;
    try {
      if (isPatient) waitBriefly(this.#lock.entering());
      else waitSync('', this.#lock.entering(), { timeout: PATIENCE });
    } finally {
      this.#numWaits--;
    }
  }

  /** Whether this thread waits for the lock. What its polls do meanwhile should not wait again. */
  get isEntering(): boolean {
    return this.#numWaits > 0;
  }

  begin(): void {
    this.heap.refresh();
    // What a stack overflow has left of the last section is leaked, as after a kill.
    if (this.#garbage.length + this.#fresh.length > 0)
      this.#garbage.length = this.#fresh.length = 0;
    if (this.fence !== 0 && this.words[this.fence] & Fence.FENCED) throw fenced();
  }

  /** Undoes what was not committed. */
  abort(): void {
    this.#rollBack();
    this.#freeAll(this.#fresh);
  }

  leave(): void {
    this.#lock.leave();
  }

  set(index: number, value: number): void {
    const words = this.heap.i32;
    const log = this.#log;
    const length = words[log];
    words[log + length + 1] = index;
    words[log + length + 2] = words[index];
    // The entry is whole before it counts, and counts before the word changes.
    words[log] = length + 2;
    words[index] = value;
  }

  add(index: number, amount: number): void {
    this.set(index, this.heap.i32[index] + amount);
  }

  /** Makes the writes so far final. Another transaction may follow under the same lock. */
  commit(): void {
    this.heap.i32[this.#log] = 0;
    while (this.#fresh.pop() !== undefined);
    this.#freeAll(this.#garbage);
  }

  #freeAll(records: number[]): void {
    for (let record; (record = records.pop()) !== undefined;) this.heap.free(record << 2);
  }

  /** It may itself be cut short and run again. */
  #rollBack(): void {
    const { words } = this;
    const log = this.#log;
    for (let at = log + words[log]; at > log; at -= 2) words[words[at - 1]] = words[at];
    words[log] = 0;
    this.#garbage.length = 0;
  }

  /**
   * A record of `count` zeroed words and `bytes` more. Until something points to it, it is written
   * without the log. A kill before the commit leaks it.
   */
  allocate(kind: number, count: number, bytes = 0): number {
    const record = this.heap.allocate(count * 4 + bytes) >> 2;
    const { words } = this;
    for (let i = 1; i < count; i++) words[record + i] = 0;
    words[record + KIND] = kind;
    this.#fresh.push(record);
    return record;
  }

  free(record: number): void {
    this.set(record + KIND, Kind.FREE);
    this.#garbage.push(record);
  }

  /** What is at an index that this thread kept from an earlier section. */
  kindAt(record: number): number {
    return this.heap.isLive(record << 2) ? this.words[record + KIND] : Kind.FREE;
  }

  /** Puts `record` into `list` behind `before`, or first if that is 0. */
  insert(list: number, record: number, before: number, links: number = LINKS): void {
    const forward = before === 0 ? list : before + links;
    const behind = this.words[forward];
    this.set(record + links, behind);
    this.set(record + links + 1, before);
    this.set(forward, record);
    this.set(behind === 0 ? list + 1 : behind + links + 1, record);
  }

  append(list: number, record: number, links: number = LINKS): void {
    this.insert(list, record, this.words[list + 1], links);
  }

  remove(list: number, record: number, links: number = LINKS): void {
    const behind = this.words[record + links];
    const before = this.words[record + links + 1];
    this.set(before === 0 ? list : before + links, behind);
    this.set(behind === 0 ? list + 1 : behind + links + 1, before);
  }

  /** The records of `list`, as a copy that outlasts changes to it. */
  members(list: number, links: number = LINKS): number[] {
    const records = [];
    for (let at = this.words[list]; at !== 0; at = this.words[at + links]) records.push(at);
    return records;
  }
}

function fenced(): UsageError {
  return new UsageError('This worker is being terminated, and can no longer use its pool');
}
