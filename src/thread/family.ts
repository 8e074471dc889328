/**
 * Who started whom, for the threads whose parent may end before they do.
 *
 * A thread's end kills its children, and nobody is told. So each of those writes its parent's id
 * into a table, where the nearest living ancestor finds it.
 */
import { hasDied, publishDeath } from '../core/deaths.js';
import { growTo, sharedBuffer, type Words } from '../core/memory.js';
import { self } from '../core/self.js';
import { whenGone } from '../platform/system-thread.js';

// A row is free while its id is 0, and counts only while it has a parent.
const ID = 0;
const PARENT = 1;
const SYSTEM_ID = 2;
const ROW_WORDS = 4;
const ROW_BYTES = 4 * ROW_WORDS;
const MAX_ROWS = 2 ** 20;

let table: Words | undefined;

/** The table, to send to a new thread. */
export function family(): SharedArrayBuffer {
  return (table ??= new Int32Array(sharedBuffer(0, MAX_ROWS * ROW_BYTES))).buffer;
}

/**
 * Enters this thread, before it is given any shared memory. Returns false if the parent is dead
 * already, as the search for its children may then be over.
 */
export function joinFamily(buffer: SharedArrayBuffer, parent: number, systemId: number): boolean {
  table = new Int32Array(buffer);
  if (parent === 0) return true;
  for (let row = 0; ; row += ROW_WORDS) {
    growTo(buffer, 4 * row + ROW_BYTES);
    if (Atomics.compareExchange(table, row + ID, 0, self.id) !== 0) continue;
    Atomics.store(table, row + SYSTEM_ID, systemId);
    Atomics.store(table, row + PARENT, parent); // step: Enrol
    return !hasDied(parent); // step: CheckParent
  }
}

/** After thread `id` has gone, and its death is published if due: sees to its children. */
export function bury(id: number): void {
  if (!table) return;
  const rows = table;
  const orphans = [];
  let own;
  for (let row = 0; 4 * row < rows.buffer.byteLength; row += ROW_WORDS) {
    if (Atomics.load(rows, row + ID) === id) own = row;
    // They become ours first, so that our own parent finds them if we are killed in turn.
    const parent = Atomics.compareExchange(rows, row + PARENT, id, self.id); // step: Adopt
    if (parent === id) orphans.push(row);
  }
  if (own !== undefined) {
    Atomics.store(rows, own + PARENT, 0); // step: Forget
    Atomics.store(rows, own + ID, 0);
  }
  for (const row of orphans) {
    const orphan = Atomics.load(rows, row + ID);
    whenGone(Atomics.load(rows, row + SYSTEM_ID), () => {
      publishDeath(orphan); // step: Publish
      bury(orphan);
    });
  }
}
