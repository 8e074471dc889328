/** The protocol is modelled in `models/once/`. */
import { hasDied } from '../core/deaths.js';
import { UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { self } from '../core/self.js';
import { checkFunction, checkSyncFunction, isThenable } from '../core/validate.js';
import { Line, waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { refuseDeadlock } from './helpers/acquire.js';

// The word is one of these two, or the thread id of the call that runs its function.
const NEW = 0;
const DONE = -1;

const CALL = 'Once.call';
const USE_CALL = 'its end could not be awaited: use call';

/** What a caller finds: nothing left to do, its own turn, or another call's. */
type Turn = 'done' | 'mine' | 'taken';

/**
 * Lets one call run its function to the end, among all threads: C++'s `once_flag`. If the function
 * throws, or its thread dies, the next caller runs its own.
 *
 * @example
 * ```ts
 * import { Once } from 'latchwork';
 *
 * const once = new Once();
 * let runs = 0;
 * await Promise.all([once.call(() => runs++), once.call(() => runs++)]);
 * console.log(runs); // → 1
 * ```
 */
export class Once {
  readonly #words: Words;
  readonly #line = new Line();
  /** The word as last read. `DONE` is final, so it is never read again after that. */
  #seen = NEW;
  /** Whether a function that was given to this object is on the stack. */
  #inside = false;

  static {
    defineHandle(
      Once,
      'Once',
      (once) => once.#words,
      (from) => new Once(from),
    );
  }

  constructor();
  /** @internal */
  constructor(from: Attached<Words>);
  constructor(from?: Attached<Words>) {
    this.#words = from instanceof Attached ? from.parts : sharedWords(1);
  }

  /** Whether some call's function has run to its end. */
  get done(): boolean {
    return this.#seen === DONE || Atomics.load(this.#words, 0) === DONE; // step: Check
  }

  /**
   * Resolves once some call's function has finished, and runs `callback`, which may be async, if it
   * is this call's turn. `options` limit the wait for another call, not the callback.
   *
   * @throws What `callback` throws.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} if it is called from inside a callback of this `Once`.
   */
  async call(callback: () => unknown, options?: WaitOptions): Promise<void> {
    this.#checkCall(callback);
    checkWaitOptions(options);
    let turn = this.#line.isEmpty ? this.#claim() : 'taken';
    if (turn === 'taken') turn = await waitAsync(CALL, this.#awaitTurn(), options, this.#line);
    if (turn === 'done') return;
    let outcome = NEW;
    try {
      const result = this.#invoke(callback);
      // A plain function finishes in this turn, so that a blocking call may follow at once.
      if (isThenable(result)) await result;
      outcome = DONE;
    } finally {
      this.#finish(outcome);
    }
  }

  /**
   * The blocking form of {@link call}.
   *
   * @throws The errors of {@link call}, and {@link UsageError} on a browser's main thread, or if it
   * would wait for this very thread with no timeout or stop token.
   * @throws `TypeError` if `callback` is async.
   */
  callSync(callback: () => unknown, options?: WaitOptions): void {
    this.#checkCall(callback);
    checkSyncFunction('callback', callback, USE_CALL);
    checkBlockingCall(CALL, options);
    let turn = this.#claim();
    if (turn === 'taken') {
      if (this.#seen === self.id) refuseDeadlock(CALL, options, 'this thread runs an async call');
      turn = waitSync(CALL, this.#awaitTurn(), options);
    }
    if (turn === 'mine') this.#runSync(callback);
  }

  /**
   * Like {@link callSync}, but returns false instead of waiting for another call.
   *
   * @throws What `callback` throws.
   * @throws {@link UsageError} if it is called from inside a callback of this `Once`.
   * @throws `TypeError` if `callback` is async.
   */
  tryCall(callback: () => unknown): boolean {
    this.#checkCall(callback);
    checkSyncFunction('callback', callback, USE_CALL);
    const turn = this.#claim();
    if (turn === 'mine') this.#runSync(callback);
    return turn !== 'taken';
  }

  #checkCall(callback: unknown): void {
    checkFunction('callback', callback);
    if (this.#inside) throw new UsageError('A Once was called from inside its own function');
  }

  #claim(): Turn {
    for (let expected = NEW; this.#seen !== DONE;) {
      const seen = Atomics.compareExchange(this.#words, 0, expected, self.id); // step: Claim
      this.#seen = seen;
      if (seen === expected) {
        // A thread that exits in its function must be logged as dead, or the others would wait on.
        self.locksHeld++;
        return 'mine';
      }
      if (seen !== NEW && seen !== DONE && !hasDied(seen)) return 'taken';
      expected = seen;
    }
    return 'done';
  }

  *#awaitTurn(): Protocol<Turn> {
    for (;;) {
      const turn = this.#claim();
      if (turn !== 'taken') return turn;
      yield { words: this.#words, index: 0, expected: this.#seen };
    }
  }

  #runSync(callback: () => unknown): void {
    let outcome = NEW;
    try {
      if (isThenable(this.#invoke(callback))) {
        throw new TypeError(`callback must not return a promise, as ${USE_CALL}`);
      }
      outcome = DONE;
    } finally {
      this.#finish(outcome);
    }
  }

  #invoke(callback: () => unknown): unknown {
    this.#inside = true;
    try {
      return callback();
    } finally {
      this.#inside = false;
    }
  }

  #finish(outcome: number): void {
    Atomics.store(this.#words, 0, outcome); // step: Finish
    // Whether or not anyone sleeps: it happens once, so a flag to save it would not pay.
    Atomics.notify(this.#words, 0); // step: Wake
    this.#seen = outcome;
    self.locksHeld--;
  }
}
