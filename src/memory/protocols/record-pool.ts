/**
 * What a `RecordPool` does to its table, each in one critical section. A block is marked while it
 * holds a constructed record.
 */
import type { BlockTable } from './concurrent-pool.js';
import { disposed, notAllocated } from '../helpers/checks.js';
import { nextGrowBy } from '../helpers/grow-by.js';

// The owner's words of the table.
export const LOCK = 0;
export const GROW_BY = 1;
const CLOSED = 2;

// A block is FREE, or BUSY while a hook is at work on it, or its state is BUSY plus its references.
export const FREE = 0;
export const BUSY = 1;
const MAX_STATE = 2 ** 31 - 1;

export function isClosed(table: BlockTable): boolean {
  return table.words[CLOSED] !== 0;
}

export function checkUsable(table: BlockTable): void {
  if (isClosed(table)) throw disposed('RecordPool');
}

/** An entry that has one reference, or is busy if it has no record; or minus how many to create. */
export function takeOrPlanGrowth(table: BlockTable): { entry: number; isMade: boolean } {
  checkUsable(table);
  if (table.numAvailable === 0) {
    const growBy = table.words[GROW_BY];
    table.words[GROW_BY] = nextGrowBy(growBy);
    return { entry: -Math.abs(growBy), isMade: false };
  }
  const entry = table.take();
  const isMade = table.isMarked(entry);
  if (isMade) table.setState(entry, BUSY + 1);
  return { entry, isMade };
}

/** The entry of a new, busy block, or -1 if there are `limit` blocks already. */
export function addBlock(table: BlockTable, limit: number): number {
  checkUsable(table);
  if (table.numBlocks >= limit) return -1;
  table.addChunk(1);
  return table.take();
}

/** Ends a hook's work on a busy block. */
export function settle(table: BlockTable, entry: number, hasRecord: boolean, state: number): void {
  // The hook itself may have disposed of the pool.
  if (isClosed(table)) return;
  table.setMarked(entry, hasRecord);
  if (state === FREE) table.give(entry);
  else table.setState(entry, state);
}

/** Changes the count of a record that has references, and returns its entry. With none it is busy. */
export function addReferences(table: BlockTable, address: number, change: number): number {
  checkUsable(table);
  const entry = table.find(address);
  if (entry < 0 || table.stateOf(entry) === BUSY) throw notAllocated('RecordPool', address);
  const state = table.stateOf(entry) + change;
  if (state > MAX_STATE)
    throw new RangeError(`A record has at most ${MAX_STATE - BUSY} references`);
  table.setState(entry, state);
  return entry;
}

/** The entry of a record whose last reference this was, or -1. */
export function dropReference(table: BlockTable, address: number): number {
  const entry = addReferences(table, address, -1);
  return table.stateOf(entry) === BUSY ? entry : -1;
}

/** The first time, the addresses of the records to destroy. A busy one may be half made, so is left. */
export function close(table: BlockTable): number[] | undefined {
  if (isClosed(table)) return undefined;
  table.words[CLOSED] = 1;
  const addresses = [];
  for (let entry = 0; entry < table.numBlocks; entry++) {
    const isWhole = table.isMarked(entry) && table.stateOf(entry) !== BUSY;
    if (isWhole) addresses.push(table.addressOf(entry));
  }
  return addresses;
}
