/** Stop callbacks that have asked to run even while their thread is inside a blocking wait. */
import type { Words } from './memory.js';

export interface Interrupt {
  /** Its first word is non-zero once the callback is due. */
  readonly stopWords: Words;
  /** It must not throw. */
  run(): void;
}

export const interrupts = new Set<Interrupt>();

/** Runs those that are due, once each, and says whether there was any. */
export function runInterrupts(): boolean {
  let hasRun = false;
  for (const interrupt of interrupts) {
    // no step: a poll of a stop token, which changes nothing
    if (Atomics.load(interrupt.stopWords, 0) === 0) continue;
    interrupts.delete(interrupt);
    interrupt.run();
    hasRun = true;
  }
  return hasRun;
}
