import { reasonOf } from '../core/options.js';
import { after, onSignal, type Cancel } from '../core/deadlines.js';
import type { SearchOptions } from './report.js';

/** The reason with which {@link Budget.search} fires when the time is up. */
export const OUT_OF_TIME = new Error('The search is out of time');

/** A call's `timeout` and `signal`, counted from when it is made. */
export class Budget {
  readonly #start = performance.now();
  readonly #search = new AbortController();
  readonly #call = new AbortController();
  readonly #cancels: Cancel[] = [];

  constructor({ timeout = Infinity, signal }: SearchOptions) {
    if (timeout < Infinity)
      this.#cancels.push(after(timeout, () => this.#search.abort(OUT_OF_TIME)));
    if (!signal) return;
    const abort = () => [this.#search, this.#call].forEach((each) => each.abort(reasonOf(signal)));
    this.#cancels.push(onSignal(signal, abort));
  }

  /** Runs `use` with a budget that lasts no longer than it does. */
  static async within<T>(options: SearchOptions, use: (budget: Budget) => Promise<T>): Promise<T> {
    const budget = new Budget(options);
    try {
      return await use(budget);
    } finally {
      for (const cancel of budget.#cancels) cancel();
    }
  }

  get elapsed(): number {
    return performance.now() - this.#start;
  }

  /** Fires when no more schedules are to be tried. */
  get search(): AbortSignal {
    return this.#search.signal;
  }

  /** Fires only for the caller's signal, as a failure that has been found is worth describing. */
  get call(): AbortSignal {
    return this.#call.signal;
  }
}
