import { AbortError } from '../core/errors.js';
import { Attached, defineHandle, defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Words } from '../core/memory.js';
import type { StopSignal } from '../core/options.js';
import { checkFunction, invalidType } from '../core/validate.js';
import { StopState } from './stop-state.js';

/** Options of a {@link StopCallback}. */
export interface StopCallbackOptions {
  /**
   * Lets the callback also run while its thread sleeps in one of latchwork's blocking waits, so that
   * it can end that wait. It then runs amid the blocked code, and must neither wait nor take a lock
   * that this code holds.
   */
  readonly whileBlocked?: boolean | undefined;
}

const tokenOfSignal = new WeakMap<AbortSignal, StopToken>();
const tokenOfState = new WeakMap<StopState, StopToken>();

/** The one token of `state` on this thread, so that `===` compares stop states. */
export function tokenOf(state: StopState): StopToken {
  let token = tokenOfState.get(state);
  if (!token) tokenOfState.set(state, (token = new StopToken(new Attached(state))));
  return token;
}

/**
 * A read-only view of a stop request that crosses threads. Every wait accepts one as `signal`.
 *
 * @example
 * ```ts
 * import { Latch, StopToken } from 'latchwork';
 *
 * const controller = new AbortController();
 * const wait = new Latch(1).wait({ signal: StopToken.from(controller.signal) });
 * controller.abort();
 * await wait.catch((error: Error) => console.log(error.name)); // → AbortError
 * ```
 */
export class StopToken implements StopSignal {
  readonly #state: StopState | undefined;
  #controller: AbortController | undefined;

  static {
    defineHandle(
      StopToken,
      'StopToken',
      (token) => token.#state,
      ({ parts }) => (parts ? tokenOf(parts) : new StopToken()),
    );
  }

  /** A token that can never be stopped. Others come from a `StopSource`, or from {@link from}. */
  constructor();
  /** @internal */
  constructor(from: Attached<StopState>);
  constructor(from?: Attached<StopState>) {
    this.#state = from instanceof Attached ? from.parts : undefined;
  }

  /**
   * The token that stops when `signal` aborts. Unlike the signal, it can cross threads.
   *
   * @throws `TypeError` if `signal` is not an `AbortSignal`.
   */
  static from(signal: AbortSignal): StopToken {
    if (!(signal instanceof AbortSignal)) throw invalidType('signal', 'an AbortSignal', signal);
    let token = tokenOfSignal.get(signal);
    if (token) return token;
    const state = new StopState();
    if (signal.aborted) state.request();
    else signal.addEventListener('abort', () => state.request(), { once: true });
    tokenOfSignal.set(signal, (token = tokenOf(state)));
    return token;
  }

  /** Whether a stop was requested, on any thread. It never becomes false again. */
  get stopRequested(): boolean {
    return this.#state?.requested ?? false;
  }

  /** False only for `new StopToken()`, which has no source. */
  get stopPossible(): boolean {
    return this.#state !== undefined;
  }

  /** @internal */
  get state(): StopState | undefined {
    return this.#state;
  }

  /** @internal */
  get stopWords(): Words | undefined {
    return this.#state?.words;
  }

  /** A signal that aborts with an `AbortError` when this thread's stop callbacks run. */
  get signal(): AbortSignal {
    const controller = (this.#controller ??= this.#follow());
    // Code that never yields to the event loop still finds the signal up to date.
    if (!controller.signal.aborted && this.stopRequested) controller.abort(new AbortError());
    return controller.signal;
  }

  #follow(): AbortController {
    const controller = new AbortController();
    this.onStop(() => controller.abort(new AbortError()));
    tokenOfSignal.set(controller.signal, this);
    return controller;
  }

  /** Short for `new StopCallback(token, callback, options)`. */
  onStop(callback: () => void, options?: StopCallbackOptions): StopCallback {
    return new StopCallback(this, callback, options);
  }
}

/**
 * A function that runs at most once, when a stop is requested, on the thread that registered it.
 *
 * It runs inside `requestStop()` if this thread calls that, from this thread's event loop if another
 * does, and inside the constructor if the request came earlier. It keeps no thread alive.
 *
 * @example
 * ```ts
 * import { StopCallback, StopSource } from 'latchwork';
 *
 * const source = new StopSource();
 * const callback = new StopCallback(source.token, () => console.log('stopping')); // → stopping
 * source.requestStop();
 * callback.dispose();
 * ```
 */
export class StopCallback implements Disposable {
  readonly #state: StopState | undefined;
  readonly #run: () => void;

  static {
    defineLocal(StopCallback, 'StopCallback');
  }

  /**
   * @throws `TypeError` if `token` is not a `StopToken`, or `callback` is not a function.
   * @throws What `callback` throws, if the stop was requested earlier.
   */
  constructor(token: StopToken, callback: () => void, options: StopCallbackOptions = {}) {
    if (!(token instanceof StopToken)) throw invalidType('token', 'a StopToken', token);
    checkFunction('callback', callback);
    checkOptions('StopCallback', options, { whileBlocked: 1 });
    const { whileBlocked = false } = options;
    if (typeof whileBlocked !== 'boolean')
      throw invalidType('whileBlocked', 'a boolean', whileBlocked);
    this.#state = token.state;
    // A function of its own, as one callback may be registered twice.
    this.#run = () => callback();
    this.#state?.register(this.#run, whileBlocked);
  }

  /** Makes sure that the callback does not start from now on. Calling it again does nothing. */
  dispose(): void {
    this.#state?.deregister(this.#run);
  }

  /** The same as {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }
}
