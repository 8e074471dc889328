/** What a pool's threads tell each other outside shared memory. */
import type { Port } from '../platform/port.js';
import type { Board } from './board/board.js';
import { parcelKey, type Parcel } from './cargo.js';

/** What every thread knows of a pool. */
export interface PoolInfo {
  /** Unique even among the pages of an origin, which share their broadcast channels. */
  readonly id: string;
  readonly name: string;
  /** The thread that made the pool, and that starts and ends its workers. */
  readonly owner: number;
  readonly numThreads: number;
  readonly capacity: number;
  readonly maxRunTime: number;
}

/** The broadcast channel on which `thread` gets parcels: inputs if it is the owner, else results. */
export const addressOf = ({ id }: PoolInfo, thread: number): string => `latchwork:${id}:${thread}`;

/** A job's input, and the record that it belongs to. */
export interface InputParcel {
  readonly job: number;
  readonly parcel: Parcel;
}

export type ToWorker = InputParcel | 'farewell';

export type ToOwner =
  | { readonly kind: 'ready' | 'leaving' }
  | { readonly kind: 'want'; readonly key: string }
  | { readonly kind: 'result'; readonly parcel: Parcel };

/** Hands every message that has arrived to `hear`. */
export function drain(port: Port | undefined, hear: (message: never) => void): void {
  for (let next; (next = port?.receive());) hear(next.message as never);
}

/** Up to this many parcels are checked at every chance. More are checked as their number doubles. */
const FEW = 32;

/** The inputs that a thread keeps until their jobs run or are settled. */
export class Shelf {
  readonly #board: Board;
  readonly #inputs = new Map<string, InputParcel>();
  #sweepAt = 2 * FEW;

  constructor(board: Board) {
    this.#board = board;
  }

  put(input: InputParcel): void {
    this.#inputs.set(parcelKey(input.parcel.sender, input.parcel.serial), input);
    if (this.#inputs.size >= this.#sweepAt) this.sweep();
  }

  take(key: string): InputParcel | undefined {
    const input = this.#inputs.get(key);
    this.#inputs.delete(key);
    return input;
  }

  /** Drops what is no longer needed, if that is quick or there can be nothing else. */
  tidy(): void {
    const { size } = this.#inputs;
    if (size > 0 && (size <= FEW || this.#board.isEmpty)) this.sweep();
  }

  sweep(): void {
    this.#board.transact(() => {
      for (const [key, { job, parcel }] of this.#inputs) {
        if (!this.#board.needsParcel(job, parcel.sender, parcel.serial)) this.#inputs.delete(key);
      }
    });
    this.#sweepAt = 2 * Math.max(FEW, this.#inputs.size);
  }
}
