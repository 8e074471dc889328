/** The queues behind `Atomics.wait` and `waitAsync`: one for each location, first in first out. */
import { mix } from './hash.js';

/** A byte of shared memory. A buffer that a thread made itself has a negative number. */
export interface Place {
  readonly buffer: number;
  readonly byteOffset: number;
}

const BUFFER_SPAN = 2 ** 40;

/** Locations that no cell has. */
export const DEATH_LOG = -1;
export const NOWHERE = -2;

/** One number for a cell, the same on every thread. */
export function locationOf({ buffer, byteOffset }: Place): number {
  return buffer * BUFFER_SPAN + byteOffset;
}

export function cellAt(location: number): Place {
  const buffer = Math.floor(location / BUFFER_SPAN);
  return { buffer, byteOffset: location - buffer * BUFFER_SPAN };
}

export interface Waiter {
  readonly thread: number;
  readonly location: number;
  readonly id: number;
  /** A polling sleep also ends on a write to `stop`, or once there are more deaths than this. */
  readonly stop: number;
  deaths: number;
}

export class WaitQueues {
  readonly #queues = new Map<number, Waiter[]>();

  add(waiter: Waiter): void {
    const queue = this.#queues.get(waiter.location);
    if (queue) queue.push(waiter);
    else this.#queues.set(waiter.location, [waiter]);
  }

  take(location: number, count: number): Waiter[] {
    return this.#queues.get(location)?.splice(0, count) ?? [];
  }

  /** A hash of who waits where, and in which order. */
  hash(): number {
    let sum = 0;
    for (const [location, queue] of this.#queues) {
      const { buffer, byteOffset } = cellAt(location);
      queue.forEach(({ thread, id, deaths }, place) => {
        sum += [byteOffset, place, thread, id, deaths].reduce(mix, buffer);
      });
    }
    return sum | 0;
  }

  has(location: number, thread: number, id: number): boolean {
    return this.#indexOf(location, thread, id) >= 0;
  }

  remove(location: number, thread: number, id: number): void {
    const index = this.#indexOf(location, thread, id);
    if (index >= 0) this.#queues.get(location)?.splice(index, 1);
  }

  removeThread(thread: number): void {
    for (const [location, queue] of this.#queues) {
      const others = queue.filter((waiter) => waiter.thread !== thread);
      this.#queues.set(location, others);
    }
  }

  /** Where `thread` has a waiter, the death log aside. */
  locationsOf(thread: number): number[] {
    return [...this.#queues]
      .filter(([at, queue]) => at !== DEATH_LOG && queue.some((w) => w.thread === thread))
      .map(([location]) => location);
  }

  #indexOf(location: number, thread: number, id: number): number {
    return this.#queues.get(location)?.findIndex((w) => w.thread === thread && w.id === id) ?? -1;
  }
}
