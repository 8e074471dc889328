/** What a thread and its parent share and tell each other. It is modelled in `models/thread/`. */
import { hasDied, type DeathLog } from '../core/deaths.js';
import type { Shared } from '../core/handles.js';
import type { Words } from '../core/memory.js';
import type { Protocol } from '../core/protocol.js';
import type { Heap } from '../memory/heap.js';
import type { Output } from '../platform/output.js';
import type { StopSource } from '../stop/stop-source.js';
import type { PackedError } from './carry.js';
import type { Kin } from './family.js';

// The words.
export const STATE = 0;
export const SYSTEM_ID = 1;
/** Set by the thread as it begins, or by a parent that terminates it before then. */
export const CLAIMED = 2;
/** See `doom.ts`. */
export const FATE = 3;
export const LINK_WORDS = 4;

// The states.
export const RUNNING = 0;
/** The thread has reported, has published its death if that was due, and runs no more code. */
export const SEALED = 1;
/** The parent has seen it end, and has published its death if it was not sealed. */
export const GONE = 2;

/** What a thread is given. */
export interface Start {
  readonly words: Words;
  readonly deaths: DeathLog;
  readonly kin: Kin;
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
  /** For a copy of the last report, if the parent may block and cannot read a port meanwhile. */
  readonly mailbox: SharedArrayBuffer | undefined;
}

export type Ending =
  | { readonly kind: 'returned'; readonly value: Shared<unknown> }
  | { readonly kind: 'failed'; readonly error: PackedError };

export type Report = { readonly kind: 'ready' } | Ending | Output;

/** How a thread ended. */
export type Outcome =
  { readonly ok: true; readonly value: unknown } | { readonly ok: false; readonly error: unknown };

/** For any thread. The word of one whose parent ended first never changes, but its death is logged. */
export function* untilOver(words: Words, id: number): Protocol<void> {
  while (Atomics.load(words, STATE) === RUNNING && !hasDied(id)) {
    yield { words, index: STATE, expected: RUNNING };
  }
}

export function label(id: number, name: string): string {
  return name === '' ? `Thread ${id}` : `Thread ${id} (${name})`;
}
