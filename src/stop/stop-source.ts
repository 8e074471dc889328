import { Attached, defineHandle } from '../core/handles.js';
import { StopState } from './stop-state.js';
import { tokenOf, type StopToken } from './stop-token.js';

/**
 * The right to request a stop, once, from any thread that holds it.
 *
 * @example
 * ```ts
 * import { StopSource } from 'latchwork';
 *
 * const source = new StopSource();
 * const { token } = source; // for the work, on any thread
 * source.requestStop();
 * console.log(token.stopRequested); // → true
 * ```
 */
export class StopSource {
  readonly #state: StopState;

  static {
    defineHandle(
      StopSource,
      'StopSource',
      (source) => source.#state,
      (from) => new StopSource(from),
    );
  }

  constructor();
  /** @internal */
  constructor(from: Attached<StopState>);
  constructor(from?: Attached<StopState>) {
    this.#state = from instanceof Attached ? from.parts : new StopState();
  }

  /** What to hand to the code that should stop. */
  get token(): StopToken {
    return tokenOf(this.#state);
  }

  /** Whether a stop was requested, on any thread. */
  get stopRequested(): boolean {
    return this.#state.requested;
  }

  /**
   * Requests a stop and runs this thread's callbacks. Of all calls on all threads, exactly one
   * returns true. A callback's exception is reported as uncaught, and the other callbacks still run.
   */
  requestStop(): boolean {
    return this.#state.request();
  }
}
