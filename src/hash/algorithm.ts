/** What every hash algorithm offers, and the input handling that they share. */
import { invalidType } from '../core/validate.js';
import { absorbInWasm, type Loop } from './wasm.js';

/** Raw memory: a buffer, or any view of one at any offset. It may be shared. */
export type Bytes = ArrayBufferView | ArrayBufferLike;

/** A hash of a stream of bytes. How the stream is split into calls does not matter. */
export interface HashAlgorithm {
  /** Adds `bytes` to the message. They may be overwritten as soon as the call returns. */
  update(bytes: Uint8Array): unknown;
  /** The unsigned 64-bit hash of the message so far. */
  computeHash(): bigint;
}

export function isBuffer(value: unknown): value is ArrayBufferLike {
  const tag = Object.prototype.toString.call(value);
  return tag === '[object ArrayBuffer]' || tag === '[object SharedArrayBuffer]';
}

export function toBytes(name: string, value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  if (isBuffer(value)) return new Uint8Array(value);
  throw invalidType(name, 'a typed array, a DataView or a buffer', value);
}

/** A seed of exactly `length` bytes, as little-endian 32-bit words. */
export function seedWords(seedBytes: unknown, length: number): number[] {
  const bytes = toBytes('seedBytes', seedBytes);
  if (bytes.length !== length) {
    throw new RangeError(`seedBytes must be ${length} bytes long; got ${bytes.length}`);
  }
  const words = new Array<number>(length / 4).fill(0);
  for (let i = 0; i < length; i++) words[i >> 2] |= bytes[i] << (8 * (i & 3));
  return words;
}

/** Mixes the whole blocks in `view[from, to)` into `state`. */
export type Absorb = (state: Int32Array, view: DataView, from: number, to: number) => void;

/** An algorithm in the middle of a message, as plain data. */
export interface SavedHash {
  readonly state: number[];
  readonly tail: number[];
  readonly length: number;
}

/** Below this, a loop copies faster than a subarray can be made. */
const SHORT_COPY = 32;

/**
 * Cuts a stream into blocks. The last block is held back even if it is whole, since each algorithm
 * treats the end of a message differently.
 */
export class BlockFeed {
  /** Bytes so far. */
  length = 0;
  /** How many of them wait in {@link tail}. */
  pending = 0;
  readonly tail: DataView;
  readonly #block: Uint8Array;
  readonly #absorb: Absorb;
  readonly #loop: Loop;

  /** @param loop What does the work of `absorb` in WebAssembly. */
  constructor(blockSize: number, absorb: Absorb, loop: Loop) {
    const buffer = new ArrayBuffer(blockSize);
    this.#block = new Uint8Array(buffer);
    this.tail = new DataView(buffer);
    this.#absorb = absorb;
    this.#loop = loop;
  }

  update(state: Int32Array, input: Bytes): void {
    const bytes = toBytes('bytes', input);
    const { length } = bytes;
    const size = this.#block.length;
    let from = 0;
    this.length += length;
    if (this.pending + length > size) {
      if (this.pending > 0) {
        from = size - this.pending;
        this.#hold(bytes, 0, from);
        this.#absorb(state, this.tail, 0, size);
        this.pending = 0;
      }
      const to = length - 1 - ((length - 1 - from) % size);
      if (to > from && !absorbInWasm(this.#loop, state, bytes, from, to)) {
        this.#absorb(state, new DataView(bytes.buffer, bytes.byteOffset, to), from, to);
      }
      from = to;
    }
    this.#hold(bytes, from, length);
  }

  save(state: Int32Array): SavedHash {
    return {
      state: [...state],
      tail: [...this.#block.subarray(0, this.pending)],
      length: this.length,
    };
  }

  restore(state: Int32Array, saved: SavedHash): void {
    state.set(saved.state);
    this.#block.set(saved.tail);
    [this.pending, this.length] = [saved.tail.length, saved.length];
  }

  /** The 32-bit word at `offset` of the tail, which reads as zeros after its end. */
  paddedWord(offset: number): number {
    const left = this.pending - offset;
    if (left <= 0) return 0;
    const word = this.tail.getInt32(offset, true);
    return left >= 4 ? word : word & ((1 << (8 * left)) - 1);
  }

  #hold(bytes: Uint8Array, from: number, to: number): void {
    const block = this.#block;
    const at = this.pending;
    if (to - from < SHORT_COPY) for (let i = from; i < to; i++) block[at + i - from] = bytes[i];
    else block.set(to - from === bytes.length ? bytes : bytes.subarray(from, to), at);
    this.pending = at + to - from;
  }
}
