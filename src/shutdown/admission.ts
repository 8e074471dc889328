import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import type { Gate } from './gate.js';

/**
 * Work that a shutdown will wait for, until it is released. It stays on the admitting thread.
 *
 * @example
 * ```ts
 * import { Shutdown } from 'latchwork';
 *
 * const shutdown = new Shutdown();
 * const admission = shutdown.admit();
 *
 * const report = shutdown.run(); // its drain waits for the admission
 * console.log(shutdown.numAdmitted, shutdown.tryAdmit()); // → 1 undefined
 * admission.release();
 * console.log((await report).ok); // → true
 * ```
 */
export class Admission implements Disposable {
  #gate: Gate | undefined;

  static {
    defineLocal(Admission, 'Admission');
  }

  /** @internal The caller has just entered `gate`. */
  constructor(gate: Gate) {
    this.#gate = gate;
  }

  /**
   * Says that the work has ended.
   *
   * @throws {@link UsageError} the second time.
   */
  release(): void {
    if (!this.#gate) throw new UsageError('This admission was already released');
    this[Symbol.dispose]();
  }

  /** Releases the admission, if that has not been done. */
  [Symbol.dispose](): void {
    const gate = this.#gate;
    this.#gate = undefined;
    gate?.leave();
  }
}
