/**
 * Where the two bounded queues keep their elements. It knows no head or tail of its own.
 *
 * A slot holds a number, or a length and that many bytes, or minus the address of a block in the
 * heap. Only a pusher changes the heap: it frees the blocks of the slots that the head has passed.
 * So a pop is one store, and `SpscQueue` needs no lock around its heap.
 */
import type { Wire } from '../codec/codec.js';
import { CodecRef } from '../codec/registry.js';
import { checkFloat64, checkInt32 } from '../codec/typed.js';
import { encode, Writer, type Aligned } from '../codec/writer.js';
import { checkOptions } from '../core/known-options.js';
import { sharedBuffer, type Words } from '../core/memory.js';
import { checkInteger } from '../core/validate.js';
import type { Item } from './channel.js';
import { LazyHeap } from './lazy-heap.js';
import type { BoundedQueueOptions } from './options.js';

/** Positions count modulo 2^29, which leaves a word three bits for flags. */
const POSITION_MASK = 2 ** 29 - 1;
const MAX_CAPACITY = 2 ** 24;
const INT32_SLOT = 4;
const FLOAT64_SLOT = 8;

export const advance = (position: number, count: number): number =>
  (position + count) & POSITION_MASK;
export const distance = (from: number, to: number): number => (to - from) & POSITION_MASK;

/** Their number is a power of two. */
export type NumberSlots = Int32Array | Float64Array;

/** Makes something of an element's bytes, which start at a multiple of 4. */
export type Reader = Pick<Wire<unknown>, 'read'> | typeof COPY;

/** The reader that gives a `Writer` with the bytes, to be decoded after a lock is left. */
export const COPY = 'copy';

export function readFrom(memory: Aligned, start: number, length: number, reader: Reader): unknown {
  if (reader === COPY) return Writer.copyOfAligned(memory, start, length);
  return reader.read(memory.u8, start, length);
}

/** What crosses threads. */
export interface RingParts {
  /** The owner's words, then the position up to which blocks are freed, then the slots. */
  readonly words: Words;
  readonly heap: SharedArrayBuffer | undefined;
  readonly capacity: number;
  readonly slotBytes: number;
  readonly codec: string;
}

/** A power of two, so that slots stay in step with positions when those wrap. */
const slotCount = (capacity: number): number => 2 ** (32 - Math.clz32(capacity - 1));

export class SlotRing<T> {
  /** For the owner, which asked for all but the last of them. */
  readonly words: Words;
  readonly capacity: number;
  readonly codec: CodecRef<T>;
  /** All the slots, if they hold numbers. */
  readonly numbers: NumberSlots | undefined;
  readonly #heap: LazyHeap;
  readonly #slotBytes: number;
  readonly #mask: number;
  readonly #freedIndex: number;
  readonly #i32: Words;
  readonly #slots: Aligned;

  /** @param ownerWords Odd, so that the slots are aligned. */
  static create<T>(options: BoundedQueueOptions<T>, ownerWords: number): SlotRing<T> {
    checkOptions('A bounded queue', options, { capacity: 1, codec: 1, maxBytes: 1 });
    const capacity = checkInteger('capacity', options.capacity, 1, MAX_CAPACITY);
    const heap = LazyHeap.create(options.maxBytes);
    const codec = CodecRef.of('codec', options.codec);
    const slotBytes = codec.wire.fixedSize || (capacity <= 2 ** 16 ? 128 : 32);
    const buffer = sharedBuffer((ownerWords + 1) * 4 + slotCount(capacity) * slotBytes);
    const words = new Int32Array(buffer, 0, ownerWords + 1);
    return new SlotRing(words, capacity, slotBytes, codec, heap);
  }

  static attach<T>({ words, capacity, slotBytes, codec, heap }: RingParts): SlotRing<T> {
    return new SlotRing(words, capacity, slotBytes, CodecRef.named(codec), LazyHeap.attach(heap));
  }

  private constructor(
    words: Words,
    capacity: number,
    slotBytes: number,
    codec: CodecRef<T>,
    heap: LazyHeap,
  ) {
    const slots = slotCount(capacity);
    this.words = words;
    this.capacity = capacity;
    this.codec = codec;
    this.#heap = heap;
    this.#slotBytes = slotBytes;
    this.#mask = (slots - 1) | 0;
    this.#freedIndex = words.length - 1;
    this.#i32 = new Int32Array(words.buffer, words.byteLength);
    this.#slots = { i32: this.#i32, u8: new Uint8Array(words.buffer, words.byteLength) };
    if (slotBytes === INT32_SLOT) this.numbers = this.#i32;
    if (slotBytes === FLOAT64_SLOT) this.numbers = new Float64Array(words.buffer, words.byteLength);
  }

  parts(): RingParts {
    const { words, capacity } = this;
    const slotBytes = this.#slotBytes;
    // A buffer made later could not reach the other threads.
    const heap = this.numbers ? undefined : this.#heap.core.pin();
    return { words, heap, capacity, slotBytes, codec: this.codec.name };
  }

  /** Encodes `value` for {@link write}, or throws. */
  pack(value: T): Item {
    if (this.#slotBytes === INT32_SLOT) return checkInt32(value as number);
    if (this.#slotBytes === FLOAT64_SLOT) return checkFloat64(value as number);
    return encode(this.codec.wire, value);
  }

  /** Whether `item` goes to the heap. */
  spills(item: Item): boolean {
    return typeof item !== 'number' && item.length > this.#slotBytes - 4;
  }

  /**
   * Fills the slot at `position`, which the caller then publishes or discards. Returns false if the
   * heap has no room for now, and throws `OutOfMemoryError` if no pop could make any.
   *
   * @param head The head, or where it once was.
   * @param tail The first position that is not published.
   */
  write(position: number, item: Item, head: number, tail: number): boolean {
    if (typeof item !== 'number') return this.#writeBytes(position & this.#mask, item, head, tail);
    (this.numbers as NumberSlots)[position & this.#mask] = item;
    return true;
  }

  #writeBytes(slot: number, item: Writer, head: number, tail: number): boolean {
    this.#free(this.words[this.#freedIndex], head);
    this.words[this.#freedIndex] = head;
    const start = slot * this.#slotBytes;
    if (!this.spills(item)) {
      this.#i32[start >>> 2] = item.length;
      item.copyToAligned(this.#slots, start + 4);
      return true;
    }
    const { core } = this.#heap;
    const block = core.tryAllocate(item.length);
    if (block === 0) {
      if (head === tail || item.length > core.largestBlock) throw this.#heap.noRoom(item.length);
      return false;
    }
    item.copyTo(core.u8, block);
    this.#i32[start >>> 2] = -block;
    return true;
  }

  read(position: number, reader: Reader): unknown {
    return this.numbers ? this.numbers[position & this.#mask] : this.#readBytes(position, reader);
  }

  #readBytes(position: number, reader: Reader): unknown {
    const slot = position & this.#mask;
    const header = this.#header(position);
    if (header >= 0) return readFrom(this.#slots, slot * this.#slotBytes + 4, header, reader);
    const { core } = this.#heap;
    return readFrom(core, -header, core.sizeOf(-header), reader);
  }

  /** Takes back `count` writes from `position` on, which were not published. */
  discard(position: number, count: number): void {
    this.#free(position, advance(position, count));
  }

  /** After a pusher was killed: frees all blocks but those of the elements. */
  recover(head: number, tail: number): void {
    this.#heap.recover(this.#blocks(head, tail));
    this.words[this.#freedIndex] = head;
  }

  *#blocks(from: number, to: number): Iterable<number> {
    for (let position = from; position !== to; position = advance(position, 1)) {
      const header = this.#header(position);
      if (header < 0) yield -header;
    }
  }

  #header(position: number): number {
    return this.#i32[((position & this.#mask) * this.#slotBytes) >>> 2];
  }

  #free(from: number, to: number): void {
    if (from === to || this.#heap.isUnused) return;
    const { core } = this.#heap;
    for (const block of this.#blocks(from, to)) core.free(block);
  }
}
