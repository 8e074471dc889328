/**
 * Many small items as the input of one job, modelled in `models/pool-map/`.
 *
 * The job ends as the last item that it runs does. The results before that one go into the batch's
 * own shared memory, so that they outlive an exception, a time limit or the worker's death.
 */
import { tryEncode } from '../../codec/errors.js';
import { readInt32, writeInt32 } from '../../codec/numbers.js';
import { structuredWire } from '../../codec/structured.js';
import { isThenable } from '../../core/validate.js';
import { timestamp } from '../../platform/timers.js';

/** A job begins no further item once it has run for this many milliseconds. */
export const MAX_BATCH_TIME = 4;

const NUM_ITEMS = 0;
const NUM_RESULTS = 1;
const HEADER_BYTES = 8;
/** For the items, and again for the results. Each value is its length and then its bytes. */
const LIST_BYTES = 128 * 1024;
const RESULTS = HEADER_BYTES + LIST_BYTES;

export class Batch {
  readonly buffer: SharedArrayBuffer;
  numItems: number;
  readonly #words: Int32Array;
  readonly #bytes: Uint8Array;
  #end = HEADER_BYTES;

  constructor(buffer = new SharedArrayBuffer(RESULTS + LIST_BYTES)) {
    this.buffer = buffer;
    this.#words = new Int32Array(buffer, 0, 2);
    this.#bytes = new Uint8Array(buffer);
    this.numItems = this.#words[NUM_ITEMS];
  }

  /** Only once no worker can use it any more. */
  clear(): void {
    this.#words.fill((this.numItems = 0));
    this.#end = HEADER_BYTES;
  }

  /** Copies `item` in. False if it does not fit, or needs a message. It throws if it cannot be cloned. */
  add(item: unknown): boolean {
    if (!this.#append(item, RESULTS)) return false;
    this.#words[NUM_ITEMS] = ++this.numItems;
    return true;
  }

  #append(value: unknown, limit: number): boolean {
    const out = tryEncode(structuredWire, value);
    if (!out) return false;
    const start = this.#end + 4;
    const fits = start + out.length <= limit;
    if (fits) {
      writeInt32(this.#bytes, this.#end, out.length);
      out.copyTo(this.#bytes, start);
      this.#end = start + out.length;
    }
    out.release();
    return fits;
  }

  /** Returns a function that reads the next value of the list at `at`, or passes over it. */
  #reader(at: number): (skip?: boolean) => unknown {
    const bytes = this.#bytes;
    return (skip) => {
      const length = readInt32(bytes, at);
      at += 4 + length;
      return skip ? undefined : structuredWire.read(bytes, at - length, length);
    };
  }

  /** Copies of the items from `first` on. */
  itemsFrom(first: number): unknown[] {
    if (first >= this.numItems) return [];
    const read = this.#reader(HEADER_BYTES);
    return Array.from({ length: this.numItems }, (_, i) => read(i < first)).slice(first);
  }

  /** Adds the published results to `results`, once the job has settled. */
  readResults(results: unknown[]): void {
    const read = this.#reader(RESULTS);
    const count = Atomics.load(this.#words, NUM_RESULTS); // step: Collect
    for (let i = 0; i < count; i++) results.push(read());
  }

  /**
   * On the worker: the job's function.
   *
   * @param mustReturn Whether the latest result has to be the job's own, as it transfers objects.
   */
  run(fn: (item: unknown) => unknown, mustReturn: () => boolean): unknown {
    const read = this.#reader(HEADER_BYTES);
    const deadline = timestamp() + MAX_BATCH_TIME;
    let count = 0;
    this.#end = RESULTS;
    const publish = (result: unknown): boolean => {
      if (count + 1 === this.numItems || mustReturn() || timestamp() > deadline) return false;
      // The bytes first: a kill between the two then loses the result, and does not tear it.
      if (!this.#append(result, this.#bytes.length)) return false;
      Atomics.store(this.#words, NUM_RESULTS, ++count); // step: Publish
      return true;
    };
    const runRest = (): unknown => {
      for (;;) {
        const result = fn(read());
        if (isThenable(result))
          return Promise.resolve(result).then((value) => (publish(value) ? runRest() : value));
        if (!publish(result)) return result;
      }
    };
    return runRest();
  }
}
