/** Groups the items of `pool.map` into batches, whose size follows from how long items take. */
import { Batch, MAX_BATCH_TIME } from './batch.js';

/** A batch travels by message, which costs about as much as this many plain jobs. */
const MIN_BATCH = 8;
const MAX_BATCH = 8192;

/** Consecutive items. Those in an array go singly, or into a later batch. */
export type Items = unknown[] | Batch;

export class Batcher {
  /** The items that have been added since the last {@link close}. */
  open: Batch | undefined;
  readonly #maxSize: number;
  readonly #onOpen: (batch: Batch) => void;
  readonly #spare: Batch[] = [];
  #size = 1;

  constructor(mayBatch: boolean, onOpen: (batch: Batch) => void) {
    this.#maxSize = mayBatch ? MAX_BATCH : 1;
    this.#onOpen = onOpen;
  }

  /** Copies `item` into the open batch. False if it has to go by itself. */
  add(item: unknown): boolean {
    if (this.#size < MIN_BATCH) return false;
    if (!this.open) this.#onOpen((this.open = this.#spare.pop() ?? new Batch()));
    return this.#tryAdd(this.open, item);
  }

  get isFull(): boolean {
    return (this.open?.numItems ?? 0) >= this.#size;
  }

  #tryAdd(batch: Batch, item: unknown): boolean {
    try {
      if (batch.add(item)) return true;
    } catch {
      // It cannot be cloned, as its own job will say.
    }
    this.#size = Math.max(1, batch.numItems);
    return false;
  }

  /** Ends the open batch, and returns its items if it has any. */
  close(): Items | undefined {
    const batch = this.open;
    this.open = undefined;
    if (!batch || batch.numItems >= MIN_BATCH) return batch;
    const items = batch.itemsFrom(0);
    this.recycle(batch);
    return items.length > 0 ? items : undefined;
  }

  /** Takes from `items` as many as suit one job: a batch, or else one. */
  takeFirst(items: unknown[]): Items {
    const size = Math.min(items.length, this.#size);
    if (size < MIN_BATCH) return items.splice(0, 1);
    const batch = this.#spare.pop() ?? new Batch();
    while (batch.numItems < size && this.#tryAdd(batch, items[batch.numItems]));
    const taken = items.splice(0, Math.max(1, batch.numItems));
    return batch.numItems > 0 ? batch : taken;
  }

  /** After a job has run `count` items in `runTime` milliseconds, and had to leave some or not. */
  adapt(count: number, runTime: number, hasLeftSome: boolean): void {
    const most = hasLeftSome ? count : this.#size + count;
    const fitting = Math.floor(((MAX_BATCH_TIME / 2) * count) / runTime);
    this.#size = Math.min(most, fitting, this.#maxSize);
  }

  /** Only once no worker can use it any more. */
  recycle(batch: Batch): void {
    batch.clear();
    this.#spare.push(batch);
  }

  /** Lets go of all memory. */
  clear(): void {
    this.open = undefined;
    this.#spare.length = 0;
  }
}
