/** Stands in for `Atomics.waitAsync` where that is missing, as in Firefox before 145. */
import { startBackgroundTimer } from './timers.js';

const SLOWEST_POLL = 16;
/** A poll cannot see a notify that leaves the word as it was, so every sleep ends after this many. */
const MAX_POLLS = 8;

/** Resolves when the word has changed, or for no reason. Like the real one, it keeps no thread alive. */
export function pollWord(words: Int32Array, index: number, expected: number) {
  // no step: to the model, the whole poll is one sleep
  const hasChanged = () => Atomics.load(words, index) !== expected;
  if (hasChanged()) return { async: false } as const;
  const value = new Promise<void>((resolve) => {
    const look = (polls: number) => {
      const next = () => (polls === MAX_POLLS || hasChanged() ? resolve() : look(polls + 1));
      startBackgroundTimer(next, Math.min(2 ** polls, SLOWEST_POLL));
    };
    look(0);
  });
  return { async: true, value } as const;
}
