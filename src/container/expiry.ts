import type { Words } from '../core/memory.js';
import { invalidType } from '../core/validate.js';
import type { HeapCore } from '../memory/protocols/heap.js';
import { SOONEST } from './layout.js';
import type { Table } from './table.js';

// An entry that expires has these words at the end of its block, and is a node of the tree. They
// take more than any padding does, so the size of a block says whether they are there.
const CHILD = 0;
const SIBLING = 1;
/** The word that leads to this node: a CHILD or a SIBLING. It is stale in the root. */
const LINK = 2;
/** How many words before the node its entry starts. */
const DISTANCE = 3;
/** A double, in two words. */
const DEADLINE = 4;
export const NODE_BYTES = 24;

export function checkTtl(ttl: unknown): number {
  if (typeof ttl === 'number' && ttl > 0) return ttl;
  const expected = 'a number of milliseconds above 0, or Infinity';
  if (typeof ttl !== 'number') throw invalidType('ttl', expected, ttl);
  throw new RangeError(`ttl must be ${expected}; got ${ttl}`);
}

/**
 * The entries of a cache that expire, soonest first, in the pairing heap of Fredman, Sedgewick,
 * Sleator and Tarjan. It is only an index, which a repair builds anew. The caller has the lock.
 *
 * Deadlines are on the clock of `Date.now`, the only one that all threads of every runtime share.
 */
export class Expiry {
  readonly #control: Words;
  readonly #heap: HeapCore;
  readonly #table: Table;

  constructor(control: Words, table: Table) {
    this.#control = control;
    this.#heap = table.heap;
    this.#table = table;
  }

  get isEmpty(): boolean {
    return this.#control[SOONEST] === 0;
  }

  hasExpired(entry: number, now: number): boolean {
    const node = this.#nodeOf(entry);
    return node !== 0 && this.#deadline(node) <= now;
  }

  /** The entry that expired first, or 0. */
  firstExpired(now: number): number {
    const node = this.#control[SOONEST];
    return node !== 0 && this.#deadline(node) <= now ? node - this.#heap.i32[node + DISTANCE] : 0;
  }

  countExpired(now: number): number {
    const { i32 } = this.#heap;
    let count = 0;
    for (const lists = [this.#control[SOONEST]]; lists.length > 0;) {
      for (let node = lists.pop() ?? 0; node !== 0; node = i32[node + SIBLING]) {
        if (this.#deadline(node) > now) continue;
        count++;
        lists.push(i32[node + CHILD]);
      }
    }
    return count;
  }

  /** For an entry whose block has room for a node. Call it before the table leads to the entry. */
  add(entry: number, deadline: number): void {
    this.#heap.f64[(this.#nodeOf(entry) + DEADLINE) >> 1] = deadline;
    this.#insert(entry);
  }

  remove(entry: number): void {
    const control = this.#control;
    const node = this.#nodeOf(entry);
    if (node === 0) return;
    const { i32 } = this.#heap;
    const rest = this.#mergeSiblings(i32[node + CHILD]);
    if (node === control[SOONEST]) {
      control[SOONEST] = rest;
    } else {
      this.#point(i32[node + LINK], i32[node + SIBLING]);
      control[SOONEST] = this.#merge(control[SOONEST], rest);
    }
  }

  /** Corrects all that points to an entry which has moved. It may be cut short and called again. */
  moved(old: number, entry: number): void {
    const control = this.#control;
    const node = control[SOONEST] && this.#nodeOf(entry);
    if (node === 0) return;
    const { i32 } = this.#heap;
    if (control[SOONEST] === node - entry + old) control[SOONEST] = node;
    if (control[SOONEST] !== node) i32[i32[node + LINK]] = node;
    this.#point(node + CHILD, i32[node + CHILD]);
    this.#point(node + SIBLING, i32[node + SIBLING]);
  }

  /** Makes the tree hold those of `entries` that expire. */
  rebuild(entries: Iterable<number>): void {
    this.#control[SOONEST] = 0;
    for (const entry of entries) if (this.#nodeOf(entry) !== 0) this.#insert(entry);
  }

  #nodeOf(entry: number): number {
    return this.#table.trailerOf(entry, NODE_BYTES);
  }

  #deadline(node: number): number {
    return this.#heap.f64[(node + DEADLINE) >> 1];
  }

  #insert(entry: number): void {
    const { i32 } = this.#heap;
    const node = this.#nodeOf(entry);
    i32[node + DISTANCE] = node - entry;
    i32[node + CHILD] = i32[node + SIBLING] = 0;
    this.#control[SOONEST] = this.#merge(this.#control[SOONEST], node);
  }

  #point(link: number, node: number): void {
    const { i32 } = this.#heap;
    i32[link] = node;
    if (node !== 0) i32[node + LINK] = link;
  }

  /** Makes one tree of two, either of which may be 0. Its root keeps its own SIBLING. */
  #merge(first: number, second: number): number {
    if (first === 0 || second === 0) return first || second;
    const root = this.#deadline(second) < this.#deadline(first) ? second : first;
    const child = first + second - root;
    this.#point(child + SIBLING, this.#heap.i32[root + CHILD]);
    this.#point(root + CHILD, child);
    return root;
  }

  /** Merges them in pairs, and then the pairs from last to first, which keeps the tree shallow. */
  #mergeSiblings(first: number): number {
    const { i32 } = this.#heap;
    let pairs = 0;
    for (let node = first; node !== 0;) {
      const second = i32[node + SIBLING];
      const next = second && i32[second + SIBLING];
      const pair = this.#merge(node, second);
      i32[pair + SIBLING] = pairs;
      pairs = pair;
      node = next;
    }
    let root = 0;
    while (pairs !== 0) {
      const pair = pairs;
      pairs = i32[pair + SIBLING];
      i32[pair + SIBLING] = 0;
      root = this.#merge(root, pair);
    }
    return root;
  }
}
