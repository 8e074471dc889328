/**
 * A heap without a lock, modelled in `models/heap/`: the two-level segregated fit (TLSF) of Masmano,
 * Ripoll, Crespo and Real, with Knuth's boundary tags.
 *
 *     | owner's words | control | list heads | block | block | … | sentinel | bitmap of live blocks |
 *                                            ^ first             ^ END
 *
 * Only END and the chain of tags are the truth, and each change to them is one store that leaves
 * the chain whole. All the rest is an index, which `repair` rebuilds after a kill.
 */
import { OutOfMemoryError } from '../../core/errors.js';
import { growTo, sharedBuffer, type Words } from '../../core/memory.js';
import { racyRead } from '../../core/racy.js';
import { isAddressSpaceLimited, packedSize, reserveBuffer } from '../../core/reservations.js';
import { checkInteger } from '../../core/validate.js';
import { countGrowableBuffer } from '../../platform/collector.js';
import { alignUp } from '../helpers/alignment.js';
import { lowestBit, sizeClass } from '../helpers/size-classes.js';

/** The first words of the buffer belong to whoever owns the core, for its lock and roots. */
export const OWNER_WORDS = 16;

const END = OWNER_WORDS;
const BYTES_IN_USE = END + 1;
const BLOCKS_IN_USE = END + 2;
/** A bit for each row of classes that has a free block. Each row has a word of bits for its own. */
const ROW_BITS = END + 3;
const CLASS_BITS = END + 4;

// Words of a block, counted from its address. The tag of a live block is the size that was asked
// for, that of a free block is minus its span, and the sentinel's is 0.
const BEFORE = -2;
const TAG = -1;
const NEXT_FREE = 0;
const PREVIOUS_FREE = 1;
const HEADER_BYTES = 8;

/** How many blocks of a request's own class are tried, once the larger classes have none. */
const MAX_PROBES = 32;

const FIRST_BYTES = 4096;
/** Up to this size, a heap that may still move needs no growable buffer. */
const MAX_MOVABLE_BYTES = 2 ** 16;

/** The distance from a block with this tag to the next. */
function spanOf(tag: number): number {
  return tag < 0 ? -tag : (tag + HEADER_BYTES + 15) & ~15;
}

/** The bitmap has a bit for each 16 bytes before it. */
const bitmapWords = (end: number): number => (end >>> 9) + 1;
/** The last END that leaves room for its bitmap in `byteLength`. */
const endWithin = (byteLength: number): number => (((byteLength - 4) * 128) / 129) & ~15;

/** Views of a whole heap. They have a fixed length, as those that track growth are slow. */
export interface HeapViews {
  readonly i32: Words;
  readonly u8: Uint8Array<SharedArrayBuffer>;
  readonly f64: Float64Array<SharedArrayBuffer>;
  readonly data: DataView<SharedArrayBuffer>;
}

/** The caller holds a lock, calls {@link refresh} after taking it, and checks all arguments. */
export class HeapCore implements HeapViews {
  buffer: SharedArrayBuffer;
  readonly maxBytes: number;
  /** The size of the one block that fills the heap at its limit. */
  readonly largestBlock: number;
  i32!: Words;
  u8!: Uint8Array<SharedArrayBuffer>;
  f64!: Float64Array<SharedArrayBuffer>;
  data!: DataView<SharedArrayBuffer>;
  /** The prefix, if the heap has moved behind it, and then the heap. */
  withPrefix!: Words;
  /** How many bytes of the growable buffer come before the heap, for its owner. */
  readonly #prefix: number;
  readonly #heads: number;
  readonly #first: number;
  /** END as it was when the views were made. */
  #end = 0;

  static create(maxBytes: number, initialBytes = FIRST_BYTES): HeapCore {
    checkInteger('maxBytes', maxBytes, 256, 2 ** 31);
    const byteLength = Math.min(maxBytes, Math.max(initialBytes, 2048));
    return new HeapCore(reserveBuffer(byteLength, maxBytes)).#format();
  }

  /**
   * A heap that starts in a plain buffer, as a process can have only so many growable ones. Until
   * {@link pin}, any allocation may move it, which leaves its earlier views behind.
   */
  static createMovable(maxBytes: number, prefix = 0): HeapCore {
    checkInteger('maxBytes', maxBytes, 256, 2 ** 31);
    const buffer = sharedBuffer(Math.min(maxBytes, FIRST_BYTES));
    const core = new HeapCore(buffer, maxBytes, prefix).#format();
    // Later there might be no room for the `maxBytes` that was chosen to fit now.
    if (isAddressSpaceLimited()) core.pin();
    return core;
  }

  constructor(buffer: SharedArrayBuffer, maxBytes = buffer.maxByteLength, prefix = 0) {
    countGrowableBuffer();
    this.buffer = buffer;
    this.maxBytes = maxBytes;
    this.#prefix = prefix;
    const lastEnd = endWithin(maxBytes);
    const rows = (sizeClass(lastEnd) >> 4) + 1;
    this.#heads = CLASS_BITS + rows;
    this.#first = alignUp((this.#heads + rows * 16) * 4 + HEADER_BYTES, 16);
    this.largestBlock = lastEnd - this.#first - HEADER_BYTES;
    this.i32 = new Int32Array(buffer, buffer.growable ? prefix : 0, END + 1);
    this.#remap();
  }

  #format(): this {
    this.i32[END] = endWithin(this.u8.length);
    this.clear();
    return this;
  }

  /** Moves the heap to its growable buffer, unless it is there, and returns that. */
  pin(): SharedArrayBuffer {
    const prefix = this.#prefix;
    if (!this.buffer.growable) {
      const limit = prefix === 0 ? this.maxBytes : packedSize(prefix + this.maxBytes);
      this.#moveTo(reserveBuffer(prefix + this.u8.length, limit));
    }
    return this.buffer;
  }

  #moveTo(buffer: SharedArrayBuffer): void {
    new Uint8Array(buffer).set(this.u8, buffer.growable ? this.#prefix : 0);
    this.#remap(buffer);
  }

  get bytesInUse(): number {
    return this.i32[BYTES_IN_USE];
  }

  /** For a hint, without the lock. */
  get racyBytesInUse(): number {
    return this.bytesInUse;
  }

  get blocksInUse(): number {
    return this.i32[BLOCKS_IN_USE];
  }

  /** The largest block that would fit if the live ones were packed and had no padding. */
  get bytesLeft(): number {
    return this.largestBlock - this.bytesInUse - HEADER_BYTES * this.blocksInUse;
  }

  /** Makes the views cover what other threads have added. */
  refresh(): void {
    // It may run without the lock. An END that is stale still covers every block that this thread
    // has been told of.
    if (racyRead(this.i32, END) !== this.#end) this.#remap();
  }

  #remap(buffer = this.buffer): void {
    // END first: the buffer grows before END moves, so the length read next covers it.
    const end = racyRead(this.i32, END);
    const start = buffer.growable ? this.#prefix : 0;
    const length = buffer.byteLength - start;
    const i32 = new Int32Array(buffer, start, length >>> 2);
    const withPrefix = start === 0 ? i32 : new Int32Array(buffer, 0, (start + length) / 4);
    const u8 = new Uint8Array(buffer, start, length);
    const f64 = new Float64Array(buffer, start, length >>> 3);
    // No call follows this one, so a stack overflow changes all the fields or none.
    this.data = new DataView(buffer, start, length);
    this.i32 = i32;
    this.withPrefix = withPrefix;
    this.u8 = u8;
    this.f64 = f64;
    this.buffer = buffer;
    this.#end = end;
  }

  allocate(size: number): number {
    const address = this.tryAllocate(size);
    if (address !== 0) return address;
    throw new OutOfMemoryError(
      `Cannot allocate ${size} bytes: maxBytes is ${this.maxBytes}, and ${this.bytesInUse} are in use`,
    );
  }

  /** A block of `size` bytes, 1 or more, or 0 if there is no room. */
  tryAllocate(size: number): number {
    if (size > this.largestBlock) return 0;
    const span = spanOf(size);
    const address = this.#findFree(span) || this.#grow(span);
    if (address === 0) return 0;
    const { i32 } = this;
    const rest = -i32[(address >> 2) + TAG] - span;
    this.#unlink(address, span + rest);
    if (rest > 0) {
      // The rest gets its tag while it is still hidden inside the free block.
      i32[((address + span) >> 2) + TAG] = -rest;
      i32[((address + span) >> 2) + BEFORE] = address;
      this.#link(address + span, rest);
    }
    i32[(address >> 2) + TAG] = size;
    this.#count(address, size, 1);
    return address;
  }

  free(address: number): void {
    const size = this.sizeOf(address);
    this.#count(address, -size, -1);
    this.#merge(address, spanOf(size));
  }

  /** The size that the live block at `address` was allocated with. */
  sizeOf(address: number): number {
    return this.i32[(address >> 2) + TAG];
  }

  /** Whether a live block starts at the integer `address`. No block's contents can fake that. */
  isLive(address: number): boolean {
    if (address < this.#first || address >= this.#end || (address & 15) !== 0) return false;
    return (this.i32[(this.#end >> 2) + (address >> 9)] & (1 << (address >> 4))) !== 0;
  }

  /** The last live block that starts at or before `address`, or 0. It reads a word for 512 bytes. */
  blockBefore(address: number): number {
    if (address >= this.#end) return 0;
    const bitmap = this.#end >> 2;
    let word = address >> 9;
    let bits = this.i32[bitmap + word] & (-1 >>> (31 - ((address >> 4) & 31)));
    while (bits === 0 && word > 0) bits = this.i32[bitmap + --word];
    return bits === 0 ? 0 : (word << 9) + ((31 - Math.clz32(bits)) << 4);
  }

  liveBlocks(): number[] {
    const blocks = [];
    for (let at = this.#first; at < this.#end; at += spanOf(this.sizeOf(at))) {
      if (this.sizeOf(at) > 0) blocks.push(at);
    }
    return blocks;
  }

  /** After {@link repair}: frees every block but those in `reachable`. */
  sweep(reachable: Iterable<number>): void {
    const marks = new Uint8Array((this.#end >> 7) + 1);
    for (const block of reachable) marks[block >> 7] |= 1 << ((block >> 4) & 7);
    for (const block of this.liveBlocks()) {
      if ((marks[block >> 7] & (1 << ((block >> 4) & 7))) === 0) this.free(block);
    }
  }

  /**
   * Slides the live blocks after `start` down, until a free block has room for `size` bytes or is
   * the last, and returns where it stopped. `slide` copies one block and calls {@link retag}.
   */
  compact(
    start: number,
    size: number,
    slide: (from: number, to: number, size: number) => void,
  ): number {
    let hole = this.blockBefore(start) || this.#first;
    while (this.sizeOf(hole) > 0) hole += spanOf(this.sizeOf(hole));
    for (;;) {
      const gap = -this.sizeOf(hole);
      const moved = this.sizeOf(hole + gap);
      if (moved === 0 || gap >= spanOf(size)) return hole;
      this.#unlink(hole, gap);
      this.#count(hole + gap, -moved, -1);
      slide(hole + gap, hole, moved);
      this.#count(hole, moved, 1);
      this.i32[((hole + spanOf(moved)) >> 2) + BEFORE] = hole;
      hole = this.#merge(hole + spanOf(moved), gap);
    }
  }

  /** Makes the chain of tags whole again once a block has been copied down. It may be repeated. */
  retag(from: number, to: number, size: number): void {
    this.i32[((to + spanOf(size)) >> 2) + TAG] = to - from;
    this.i32[(to >> 2) + TAG] = size;
  }

  /** Frees every block. */
  clear(): void {
    this.refresh();
    this.i32[(this.#first >> 2) + TAG] = this.#first - this.#end;
    this.repair();
  }

  /** Rebuilds the index from the chain of tags. It may itself be cut short and run again. */
  repair(): void {
    this.refresh();
    const { i32 } = this;
    const end = this.#end;
    i32.fill(0, BYTES_IN_USE, (this.#first >> 2) + BEFORE);
    i32.fill(0, end >> 2, (end >> 2) + bitmapWords(end));
    i32[(end >> 2) + TAG] = 0;
    let before = 0;
    for (let at = this.#first; at < end; before = at, at += spanOf(this.sizeOf(at))) {
      i32[(at >> 2) + BEFORE] = before;
      let tag = this.sizeOf(at);
      if (tag > 0) {
        this.#count(at, tag, 1);
        continue;
      }
      // Growth that was cut short leaves two free blocks side by side.
      while (this.sizeOf(at - tag) < 0) tag += this.sizeOf(at - tag);
      i32[(at >> 2) + TAG] = tag;
      this.#link(at, -tag);
    }
    i32[(end >> 2) + BEFORE] = before;
  }

  #count(address: number, bytes: number, blocks: number): void {
    const { i32 } = this;
    i32[(this.#end >> 2) + (address >> 9)] ^= 1 << (address >> 4);
    i32[BYTES_IN_USE] += bytes;
    i32[BLOCKS_IN_USE] += blocks;
  }

  #findFree(span: number): number {
    const { i32 } = this;
    const own = sizeClass(span);
    let block = i32[this.#heads + own];
    if (block !== 0 && -this.sizeOf(block) >= span) return block;
    // Any block of a larger class fits.
    let row = own >> 4;
    let classes = i32[CLASS_BITS + row] & (-2 << (own & 15));
    const rows = i32[ROW_BITS] & (-2 << row);
    if (classes === 0 && rows !== 0) classes = i32[CLASS_BITS + (row = lowestBit(rows))];
    if (classes !== 0) return i32[this.#heads + (row << 4) + lowestBit(classes)];
    for (let probes = MAX_PROBES; block !== 0 && probes > 0; probes--) {
      if (-this.sizeOf(block) >= span) return block;
      block = i32[(block >> 2) + NEXT_FREE];
    }
    return 0;
  }

  /** Makes the last block a free one of `span` or more and returns it, or returns 0. */
  #grow(span: number): number {
    const end = this.#end;
    const last = this.i32[(end >> 2) + BEFORE];
    const needed = (this.sizeOf(last) < 0 ? last : end) + span;
    if (needed <= end) return last;
    if (needed > endWithin(this.maxBytes)) return 0;
    // Doubling makes moving the bitmap cost a constant for each byte allocated.
    const wanted = Math.max(2 * end, needed + needed / 128 + 32);
    const byteLength = Math.min(this.maxBytes, alignUp(wanted, 4096));
    if (this.buffer.growable || byteLength > MAX_MOVABLE_BYTES) {
      growTo(this.pin(), this.#prefix + byteLength);
      this.#remap();
    } else if (byteLength > this.u8.length) {
      this.#moveTo(sharedBuffer(byteLength));
    }
    const { i32 } = this;
    const newEnd = endWithin(byteLength);
    i32.copyWithin(newEnd >> 2, end >> 2, (end >> 2) + bitmapWords(end));
    i32.fill(0, (newEnd >> 2) + bitmapWords(end), (newEnd >> 2) + bitmapWords(newEnd));
    i32[(newEnd >> 2) + TAG] = 0;
    // The old sentinel becomes a free block before END lets the chain reach it.
    i32[(end >> 2) + TAG] = end - newEnd;
    this.#end = i32[END] = newEnd;
    return this.#merge(end, newEnd - end);
  }

  /** Makes one free block of the block at `address` and its free neighbours, and returns it. */
  #merge(address: number, span: number): number {
    const { i32 } = this;
    const after = this.sizeOf(address + span);
    if (after < 0) {
      this.#unlink(address + span, -after);
      span -= after;
    }
    const before = i32[(address >> 2) + BEFORE];
    if (before !== 0 && this.sizeOf(before) < 0) {
      this.#unlink(before, address - before);
      span += address - before;
      address = before;
    }
    i32[(address >> 2) + TAG] = -span;
    this.#link(address, span);
    return address;
  }

  #link(address: number, span: number): void {
    const { i32 } = this;
    const own = sizeClass(span);
    const next = i32[this.#heads + own];
    i32[((address + span) >> 2) + BEFORE] = address;
    i32[(address >> 2) + NEXT_FREE] = next;
    i32[(address >> 2) + PREVIOUS_FREE] = 0;
    if (next !== 0) i32[(next >> 2) + PREVIOUS_FREE] = address;
    i32[this.#heads + own] = address;
    i32[CLASS_BITS + (own >> 4)] |= 1 << (own & 15);
    i32[ROW_BITS] |= 1 << (own >> 4);
  }

  #unlink(address: number, span: number): void {
    const { i32 } = this;
    const next = i32[(address >> 2) + NEXT_FREE];
    const previous = i32[(address >> 2) + PREVIOUS_FREE];
    if (next !== 0) i32[(next >> 2) + PREVIOUS_FREE] = previous;
    if (previous !== 0) {
      i32[(previous >> 2) + NEXT_FREE] = next;
      return;
    }
    const own = sizeClass(span);
    i32[this.#heads + own] = next;
    if (next !== 0) return;
    const classes = (i32[CLASS_BITS + (own >> 4)] &= ~(1 << (own & 15)));
    if (classes === 0) i32[ROW_BITS] &= ~(1 << (own >> 4));
  }
}
