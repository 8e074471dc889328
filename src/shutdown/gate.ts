/** Counts admitted work and refuses more once closed, in one word. Modelled in `models/shutdown/`. */
import type { Words } from '../core/memory.js';
import type { Protocol } from '../core/protocol.js';

// The low bit says that the gate is closed. The rest counts admissions.
const CLOSED = 1;
const ONE = 2;

export class Gate {
  readonly words: Words;

  constructor(words: Words) {
    this.words = words;
  }

  get numAdmitted(): number {
    // no step: a getter, which changes nothing
    return Atomics.load(this.words, 0) >>> 1;
  }

  tryEnter(): boolean {
    let seen = Atomics.load(this.words, 0); // step: Look
    // A compare-exchange, not an add: the count must not rise once the drain may have seen zero.
    while ((seen & CLOSED) === 0) {
      const found = Atomics.compareExchange(this.words, 0, seen, seen + ONE); // step: Admit
      if (found === seen) return true;
      seen = found;
    }
    return false;
  }

  leave(): void {
    const before = Atomics.sub(this.words, 0, ONE); // step: Leave
    if (before === (ONE | CLOSED)) Atomics.notify(this.words, 0); // step: Wake
  }

  close(): void {
    Atomics.or(this.words, 0, CLOSED); // step: Reject
  }

  /** After {@link close}: waits until all admitted work has left. */
  *drain(): Protocol<void> {
    for (;;) {
      const seen = Atomics.load(this.words, 0); // step: Drain
      if (seen === CLOSED) return;
      yield { words: this.words, index: 0, expected: seen };
    }
  }
}
