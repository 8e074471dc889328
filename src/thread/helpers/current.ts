import type { Words } from '../../core/memory.js';
import type { StopSource } from '../../stop/stop-source.js';

/** What is known of this thread. */
interface Current {
  name: string;
  stopSource: StopSource | undefined;
  /** The control block that it shares with its parent. Only a latchwork thread has one. */
  words: Words | undefined;
  /** Ends this thread with a result. Only a latchwork thread has it. */
  exit: ((value: unknown) => void) | undefined;
  /** Whether others wait for this thread in a way that only news of its death would end. */
  owesDeath: boolean;
  /** Those that are not known to be gone. */
  children: Set<object>;
  /** See `thread-descendants.ts`. */
  table: Words | undefined;
}

function initial(): Current {
  const unset = { stopSource: undefined, words: undefined, exit: undefined, table: undefined };
  return { ...unset, name: '', owesDeath: false, children: new Set() };
}

export const current = initial();

/** For the scheduler in `testing/`, whose workers run many threads one after another. */
export function resetCurrent(): void {
  Object.assign(current, initial());
}
