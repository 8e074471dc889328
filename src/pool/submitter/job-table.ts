import type { PendingJob } from './pending-job.js';

const LEAST_SIZE = 64;

const emptySlots = (size: number) => new Array<PendingJob | undefined>(size).fill(undefined);

/**
 * The accepted jobs of one thread, each in the slot that the low bits of its id name. A `Map` would
 * make a new table for every few hundred jobs, and the old ones keep finished jobs from dying young.
 */
export class JobTable {
  size = 0;
  /** The id of the latest job. Tests start it near the end of its range. */
  lastId = 0;
  /** At most half full. */
  #slots = emptySlots(LEAST_SIZE);

  #slotOf(id: number): number {
    return id & (this.#slots.length - 1);
  }

  /** Ids are 32 bits and wrap. One whose slot is free is not that of a job which still waits. */
  nextId(): number {
    do this.lastId = (this.lastId + 1) | 0;
    while (this.lastId === 0 || this.#slots[this.#slotOf(this.lastId)]);
    return this.lastId;
  }

  add(job: PendingJob): void {
    // A callback may have submitted others while this job, with its id, waited for the pool's lock.
    while (this.#slots[this.#slotOf(job.id)]) this.#grow();
    this.#slots[this.#slotOf(job.id)] = job;
    if (++this.size * 2 > this.#slots.length) this.#grow();
  }

  #grow(): void {
    // Ids that differ in their low bits still do in one more.
    const slots = emptySlots(this.#slots.length * 2);
    for (const each of this.#slots) if (each) slots[each.id & (slots.length - 1)] = each;
    this.#slots = slots;
  }

  get(id: number): PendingJob | undefined {
    const job = this.#slots[this.#slotOf(id)];
    return job?.id === id ? job : undefined;
  }

  delete(id: number): void {
    if (!this.get(id)) return;
    this.#slots[this.#slotOf(id)] = undefined;
    if (--this.size === 0 && this.#slots.length > 64 * LEAST_SIZE) this.takeAll();
  }

  takeAll(): PendingJob[] {
    const jobs = this.#slots.filter((job) => job !== undefined);
    this.#slots = emptySlots(LEAST_SIZE);
    this.size = 0;
    return jobs;
  }
}
