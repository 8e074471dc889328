/**
 * Who started whom, for the threads whose parent may end before they do.
 *
 * A thread's end kills its children, and nobody is told. So each of those has a row in a table,
 * where the nearest living ancestor finds it.
 */
import { hasDied, publishDeath } from '../../core/deaths.js';
import { growTo, sharedBuffer, type Words } from '../../core/memory.js';
import { self } from '../../core/self.js';
import { isNode, whenGone } from '../../platform/system-thread.js';
import { current } from '../helpers/current.js';

/** Who must publish the thread's death: its parent at first. Or FREE, or RETIRED. */
const REAPER = 0;
const ID = 1;
const SYSTEM_ID = 2;
const ROW_WORDS = 4;

const FREE = 0;
const RETIRED = -1;
const MAX_ROWS = 2 ** 20;

/** A new thread's place in the table. It has no row if its parent is not a latchwork thread. */
export interface Registration {
  readonly table: SharedArrayBuffer;
  readonly parent: number;
  readonly row: number | undefined;
}

function rows(): Words {
  return (current.table ??= new Int32Array(sharedBuffer(0, 4 * ROW_WORDS * MAX_ROWS)));
}

/** Before the thread exists, as its parent may be killed at any time from then on. */
export function reserveRow(): Registration {
  const words = rows();
  const registration = { table: words.buffer, parent: self.id, row: undefined };
  if (!current.exit) return registration;
  for (let row = 0; ; row += ROW_WORDS) {
    growTo(words.buffer, 4 * (row + ROW_WORDS));
    const found = Atomics.compareExchange(words, row + REAPER, FREE, self.id); // step: Spawn?
    if (found === FREE) return { ...registration, row };
  }
}

/** Parent and child both call this, as either may be killed first. */
export function recordId({ row }: Registration, id: number): void {
  if (row !== undefined) Atomics.store(rows(), row + ID, id); // step: RecordId | RecordOwnId
}

/**
 * A new thread's first act. Returns false if its parent is dead, as whoever reaped that may not have
 * known how to wait for this thread, and may have published its death already.
 */
export function register(registration: Registration, systemId: number): boolean {
  const table = (current.table = new Int32Array(registration.table));
  if (registration.row === undefined) return true;
  recordId(registration, self.id);
  Atomics.store(table, registration.row + SYSTEM_ID, systemId); // step: Register
  return !hasDied(registration.parent); // step: CheckParent
}

export function freeRow(row: number | undefined): void {
  if (row === undefined) return;
  Atomics.store(rows(), row + ID, 0); // no step: the row is still taken
  Atomics.store(rows(), row + SYSTEM_ID, 0); // no step: as above
  Atomics.store(rows(), row + REAPER, FREE); // step: EndReap
}

/** Publishes the deaths of the descendants of thread `id`, once its own has been published. */
export function reapChildrenOf(id: number): void {
  const words = rows();
  for (let row = 0; 4 * row < words.buffer.byteLength; row += ROW_WORDS) {
    // The row becomes ours, so that our own parent finds it if we end before the orphan does.
    if (Atomics.compareExchange(words, row + REAPER, id, self.id) !== id) continue; // step: Adopt?
    current.owesDeath = true;
    const systemId = Atomics.load(words, row + SYSTEM_ID); // step: Await
    whenGone(systemId, () => reapOrphan(row, isNode() || systemId !== 0));
  }
}

function reapOrphan(row: number, isGone: boolean): void {
  const id = Atomics.load(rows(), row + ID); // no step: part of Publish
  if (id !== 0) {
    publishDeath(id); // step: Publish
    reapChildrenOf(id);
  }
  // One that has not begun may yet write to its row, before it finds its parent dead.
  if (isGone) freeRow(row);
  else Atomics.store(rows(), row + REAPER, RETIRED); // step: EndReap
}
