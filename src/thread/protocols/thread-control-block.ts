/** What a thread and its parent share and tell each other. It is modelled in `models/thread/`. */
import { hasDied, type DeathLog } from '../../core/deaths.js';
import type { Shared } from '../../core/handles.js';
import type { Words } from '../../core/memory.js';
import type { Protocol } from '../../core/protocol.js';
import type { Heap } from '../../memory/heap.js';
import type { StopSource } from '../../stop/stop-source.js';
import type { Registration } from './thread-descendants.js';

// The words of the control block.
export const STATE = 0;
export const SYSTEM_ID = 1;
/** Set by the thread as it begins, or by a parent that terminates it before then. */
export const CLAIMED = 2;
/** See `self-termination.ts`. */
export const TERMINATION = 3;
export const CONTROL_WORDS = 4;

// The states.
export const RUNNING = 0;
/** The thread has reported, has published its death if that was due, and runs no more code. */
export const FINISHED = 1;
/** The parent has seen it end, and has published its death if it had not finished. */
export const REAPED = 2;

/** What a thread is given. */
export interface Start {
  readonly words: Words;
  readonly deaths: DeathLog;
  readonly registration: Registration;
  readonly name: string;
  readonly priority: number | undefined;
  /** Attaching the heap makes it the thread's `Heap.singleton()`. */
  readonly inherited: Shared<{ stopSource: StopSource; heap: Heap }>;
  /** The entry's URL, unless a factory made the worker. */
  readonly module: string | undefined;
  /** What to run: a role, or else the export named `fn`. */
  readonly role: string | undefined;
  readonly fn: string;
  readonly input: Shared<unknown>;
  /** See `shared-ending.ts`. */
  readonly endingBuffer: SharedArrayBuffer | undefined;
}

/** The headers of a thread's own messages. Those of its role are objects. */
export type Report = 'ready' | Ending['report'];

/** A thread's last message: its shared result, or its packed error. */
export interface Ending {
  readonly report: 'returned' | 'failed';
  readonly value: unknown;
}

/** For any thread. The word of one whose parent ended first never changes, but its death is logged. */
export function* untilOver(words: Words, id: number): Protocol<void> {
  // no step: the model states this test as SeenOver
  while (Atomics.load(words, STATE) === RUNNING && !hasDied(id)) {
    yield { words, index: STATE, expected: RUNNING };
  }
}

export function label(id: number, name: string): string {
  return name === '' ? `Thread ${id}` : `Thread ${id} (${name})`;
}
