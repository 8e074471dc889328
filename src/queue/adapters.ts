/** A queue as an async iterator and as web streams. None takes an element before it is asked to. */
import { after } from '../core/deadlines.js';
import type { WaitOptions } from '../core/options.js';
import { now } from '../platform/timers.js';
import type { Calls } from './calls.js';
import { FINISHED } from './channel.js';

const POPS_PER_CLOCK_READING = 256;
/** How many milliseconds a reader that never has to wait may keep the event loop from running. */
const TIME_SLICE = 25;

/** Pops one value after another until it is cancelled. */
class Source {
  readonly #calls: Calls;
  readonly #cancelled = new AbortController();
  #pops = 0;
  #sliceStart = now();
  #pause: Promise<void> | undefined;

  constructor(calls: Calls) {
    this.#calls = calls;
  }

  /** Ends a pop that is waiting, with nothing taken. */
  cancel(): void {
    this.#cancelled.abort();
  }

  /** Calls `onValue`, or `onEnd` once the queue is closed and empty. Does neither if cancelled. */
  async pull(onValue: (value: unknown) => void, onEnd?: () => void): Promise<void> {
    // Promises that are always ready would hold off timers, I/O and signal handlers for good.
    if (++this.#pops % POPS_PER_CLOCK_READING === 0) this.#pauseIfDue();
    if (this.#pause) await this.#pause;
    const { signal } = this.#cancelled;
    try {
      await this.#calls.pop(0, { signal }, (value) => {
        if (value === FINISHED) onEnd?.();
        else onValue(this.#calls.accept(value));
      });
    } catch (error) {
      if (!signal.aborted || error !== signal.reason) throw error;
    }
  }

  #pauseIfDue(): void {
    if (this.#pause || now() - this.#sliceStart < TIME_SLICE) return;
    this.#pause = new Promise((resolve) => {
      after(0, () => {
        this.#pause = undefined;
        this.#sliceStart = now();
        resolve();
      });
    });
  }
}

/** Unlike an async generator's, its `return` does not wait behind a pending `next`. */
export function iterate<T>(calls: Calls): AsyncIterableIterator<T, undefined> {
  const source = new Source(calls);
  return {
    async next() {
      let result: IteratorResult<T, undefined> = { done: true, value: undefined };
      await source.pull((value) => (result = { done: false, value: value as T }));
      return result;
    },
    return() {
      source.cancel();
      return Promise.resolve({ done: true, value: undefined });
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

export function readableStream<T>(calls: Calls): ReadableStream<T> {
  const source = new Source(calls);
  return new ReadableStream<T>(
    {
      pull: (controller) =>
        source.pull(
          (value) => controller.enqueue(value as T),
          () => controller.close(),
        ),
      cancel: () => source.cancel(),
    },
    { highWaterMark: 0 },
  );
}

export function writableStream<T>(
  push: (value: T, options: WaitOptions) => Promise<void>,
  close: () => void,
): WritableStream<T> {
  return new WritableStream<T>({
    write: (value, { signal }) => push(value, { signal }),
    close,
    // Or a consumer would wait for ever on a producer that has failed.
    abort: close,
  });
}
