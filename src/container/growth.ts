/** When and how a map gets more buckets. Modelled in `models/striped-map/`. */
import { OutOfMemoryError } from '../core/errors.js';
import { racyRead } from '../core/racy.js';
import { GROW_ABOVE, MASK, MAX_LOAD_FACTOR, REHASH_DISABLED, REHASHING, SIZE } from './layout.js';
import type { Store } from './store.js';
import { MAX_BUCKETS } from './table.js';

export function ceilToPowerOfTwo(count: number): number {
  return count <= 1 ? 1 : 2 ** (32 - Math.clz32(count - 1));
}

/** A rehash holds every stripe, so whoever holds any one sees a bucket array that stands still. */
export class Growth<K, V> {
  readonly #store: Store<K, V>;
  readonly #maxLoadFactor: Float64Array;
  readonly #withHeap: <T>(action: () => T) => T;

  constructor(store: Store<K, V>, withHeap: <T>(action: () => T) => T) {
    this.#store = store;
    this.#maxLoadFactor = new Float64Array(store.control.buffer, MAX_LOAD_FACTOR * 4, 1);
    this.#withHeap = withHeap;
  }

  get bucketCount(): number {
    // no step: a getter, which changes nothing
    return Atomics.load(this.#store.control, MASK) + 1;
  }

  get isEnabled(): boolean {
    // no step: the model always lets a table grow
    return Atomics.load(this.#store.control, REHASH_DISABLED) === 0;
  }

  get isRunning(): boolean {
    this.#store.stripes.repairIfDue();
    // no step: a status for callers, on which no step depends
    return Atomics.load(this.#store.control, REHASHING) !== 0;
  }

  get maxLoadFactor(): number {
    return this.#store.stripes.reading(0, () => this.#maxLoadFactor[0]);
  }

  /** Under one stripe's lock, so that no rehash is half done when it returns. */
  setEnabled(enabled: boolean): void {
    const { stripes, control } = this.#store;
    // no step: the model always lets a table grow
    stripes.writing([0], () => Atomics.store(control, REHASH_DISABLED, enabled ? 0 : 1));
  }

  setMaxLoadFactor(factor: number): void {
    const { stripes } = this.#store;
    stripes.writing(stripes.all, () => {
      this.configure(factor);
      this.#growToFit();
    });
  }

  /** For a caller that has the whole map to itself. */
  configure(factor = this.#maxLoadFactor[0]): void {
    const { control, table } = this.#store;
    this.#maxLoadFactor[0] = factor;
    control[GROW_ABOVE] = Math.min(table.bucketCount * factor, 2 ** 31 - 1);
    // no step: a status for callers, on which no step depends
    Atomics.store(control, REHASHING, 0);
  }

  rehash(numBuckets: number): void {
    const { stripes, table, name } = this.#store;
    const count = ceilToPowerOfTwo(numBuckets);
    stripes.writing(stripes.all, () => {
      if (!this.isEnabled || count <= table.bucketCount || this.#tryGrow(count)) return;
      throw table.noRoom(name, 'a bucket array', count * 4);
    });
  }

  /** Under a stripe's lock: whether a map of this size should grow, and may have the room. */
  isDue(size: number): boolean {
    const { control, heap, table } = this.#store;
    // The switch is set under stripe 0 alone, so this races with it. `grow` looks again under all.
    if (size <= control[GROW_ABOVE] || racyRead(control, REHASH_DISABLED) !== 0) return false;
    // Only a hint, as the heap is not locked. It spares a full map from stopping at each insertion.
    return heap.racyBytesInUse + table.bucketCount * 8 <= heap.largestBlock;
  }

  /** After an insertion has left its stripe. That has happened, so nothing here may fail it. */
  grow(): void {
    const { stripes } = this.#store;
    try {
      stripes.writing(stripes.all, () => this.#growToFit());
    } catch (error) {
      // The system refuses more memory, so the load rises, as it does at `maxBytes`.
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  #growToFit(): void {
    const { control, table } = this.#store;
    // Another thread may have grown the map while this one waited.
    if (control[SIZE] <= control[GROW_ABOVE] || !this.isEnabled) return;
    const { bucketCount } = table;
    // Rounding down is BDE's rule. It can leave the load too high until the next insertion.
    const excess = Math.floor(control[SIZE] / bucketCount / this.#maxLoadFactor[0]);
    const factor = ceilToPowerOfTwo(Math.min(Math.max(excess, 2), MAX_BUCKETS));
    let count = Math.min(bucketCount * factor, MAX_BUCKETS);
    while (count > bucketCount && !this.#tryGrow(count)) count /= 2;
  }

  #tryGrow(count: number): boolean {
    const { control, table, stripes } = this.#store;
    stripes.isChanging = true;
    // no step: a status for callers, on which no step depends
    Atomics.store(control, REHASHING, 1);
    const hasGrown = this.#withHeap(() => table.tryGrow(count));
    this.configure();
    stripes.isChanging = false;
    return hasGrown;
  }
}
