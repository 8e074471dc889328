import type { Words } from '../core/memory.js';
import type { StopSource } from '../stop/stop-source.js';

/** What is known of this thread. */
export const current: {
  name: string;
  stopSource: StopSource | undefined;
  /** The words that it shares with its parent. Only a latchwork thread has them. */
  words: Words | undefined;
  /** Ends this thread with a result. Only a latchwork thread has it. */
  exit: ((value: unknown) => void) | undefined;
  /** Whether others wait for this thread in a way that only news of its death would end. */
  owesDeath: boolean;
} = { name: '', stopSource: undefined, words: undefined, exit: undefined, owesDeath: false };
