import { TimeoutError } from '../../core/errors.js';
import { hasFired, reasonOf, timedOut, type WaitOptions } from '../../core/options.js';
import { now } from '../../platform/timers.js';

/** One caller's timeout and signal, spread over several waits. */
export class Budget {
  readonly #call: string;
  readonly #timeout: number;
  readonly #deadline: number;
  readonly #signal: WaitOptions['signal'];

  /** The caller has been through `checkWaitOptions`. */
  constructor(call: string, options: WaitOptions | undefined) {
    this.#call = call;
    this.#timeout = options?.timeout ?? Infinity;
    this.#deadline = this.#timeout === Infinity ? Infinity : now() + this.#timeout;
    this.#signal = options?.signal;
  }

  /** The options of the next wait. */
  get left(): WaitOptions {
    return { timeout: this.#timeLeft(), signal: this.#signal };
  }

  /** Between two waits: throws if the signal has fired or the time is up. */
  check(): void {
    if (this.#signal && hasFired(this.#signal)) throw reasonOf(this.#signal);
    if (this.#timeLeft() === 0) throw timedOut(this.#call, this.#timeout);
  }

  /** Whether `error`, which one of the waits threw, is a timeout and not the signal's reason. */
  isTimeout(error: unknown): boolean {
    return error instanceof TimeoutError && !(this.#signal && hasFired(this.#signal));
  }

  /** What to throw for `error`: a timeout names the whole call and its whole time. */
  explain(error: unknown): unknown {
    return this.isTimeout(error) ? timedOut(this.#call, this.#timeout) : error;
  }

  #timeLeft(): number {
    return this.#deadline === Infinity ? Infinity : Math.max(0, this.#deadline - now());
  }
}
