/**
 * The elements behind a `LockedChannel`. Each change takes effect by one store, so a kill at any
 * point leaves it done or not begun, and `repair` has only to tidy up.
 */
import type { Writer } from '../codec/writer.js';
import type { Words } from '../core/memory.js';
import type { Item } from './channel.js';
import type { LazyHeap } from './lazy-heap.js';
import { COUNT, HEAD, TAIL } from './locked-layout.js';
import {
  advance,
  distance,
  readFrom,
  type NumberSlots,
  type Reader,
  type SlotRing,
} from './slot-ring.js';

/** The caller holds the lock. Without it, `size` is only a hint. */
export interface Store<Load> {
  readonly words: Words;
  readonly capacity: number;
  /** The slots of a ring of numbers. */
  readonly numbers?: NumberSlots | undefined;
  readonly size: number;
  /** Returns false if there is no room until after a pop. */
  tryPush(item: Load): boolean;
  /** Removes the first element, unless `reader` throws. */
  shift(reader: Reader): unknown;
  clear(): void;
  repair(): void;
}

/** HEAD and TAIL are positions in a ring. */
export class RingStore implements Store<Item> {
  readonly words: Words;
  readonly capacity: number;
  readonly numbers: NumberSlots | undefined;
  readonly #ring: SlotRing<unknown>;

  constructor(ring: SlotRing<unknown>) {
    this.words = ring.words;
    this.capacity = ring.capacity;
    this.numbers = ring.numbers;
    this.#ring = ring;
  }

  get size(): number {
    return distance(this.words[HEAD], this.words[TAIL]);
  }

  tryPush(item: Item): boolean {
    const { words } = this;
    const head = words[HEAD];
    const tail = words[TAIL];
    if (distance(head, tail) === this.capacity || !this.#ring.write(tail, item, head, tail)) {
      return false;
    }
    words[TAIL] = advance(tail, 1);
    return true;
  }

  shift(reader: Reader): unknown {
    const head = this.words[HEAD];
    const value = this.#ring.read(head, reader);
    this.words[HEAD] = advance(head, 1);
    return value;
  }

  clear(): void {
    this.words[HEAD] = this.words[TAIL];
  }

  repair(): void {
    this.#ring.recover(this.words[HEAD], this.words[TAIL]);
  }
}

/** A node is the address of the next, and then the element. */
const LINK_BYTES = 4;

/** A linked list in the heap. HEAD and the links are the truth; TAIL and COUNT follow from them. */
export class ListStore implements Store<Writer> {
  readonly words: Words;
  readonly capacity = Infinity;
  readonly #heap: LazyHeap;

  constructor(words: Words, heap: LazyHeap) {
    this.words = words;
    this.#heap = heap;
  }

  get size(): number {
    return this.words[COUNT];
  }

  tryPush(item: Writer): boolean {
    const { words } = this;
    const { core } = this.#heap;
    const node = core.tryAllocate(LINK_BYTES + item.length);
    if (node === 0) throw this.#heap.noRoom(item.length);
    core.i32[node >> 2] = 0;
    item.copyTo(core.u8, node + LINK_BYTES);
    if (words[HEAD] === 0) words[HEAD] = node;
    else core.i32[words[TAIL] >> 2] = node;
    words[TAIL] = node;
    words[COUNT]++;
    return true;
  }

  shift(reader: Reader): unknown {
    const { words } = this;
    const { core } = this.#heap;
    const node = words[HEAD];
    const value = readFrom(core, node + LINK_BYTES, core.sizeOf(node) - LINK_BYTES, reader);
    words[HEAD] = core.i32[node >> 2];
    words[COUNT]--;
    core.free(node);
    return value;
  }

  clear(): void {
    this.words[HEAD] = 0;
    this.words[COUNT] = 0;
    if (!this.#heap.isUnused) this.#heap.core.clear();
  }

  repair(): void {
    const nodes: number[] = [];
    const { i32 } = this.#heap.core;
    for (let node = this.words[HEAD]; node !== 0; node = i32[node >> 2]) nodes.push(node);
    this.#heap.recover(nodes);
    this.words[TAIL] = nodes.at(-1) ?? 0;
    this.words[COUNT] = nodes.length;
  }
}
