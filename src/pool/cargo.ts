/**
 * A value on its way to or from a worker. It travels as bytes in shared memory if it can, and
 * otherwise as a parcel: a message that the job's record names, which keeps it in order.
 */
import type { Wire } from '../codec/codec.js';
import { NeedsMessageError } from '../codec/errors.js';
import { structuredWire } from '../codec/structured.js';
import { encode, type Writer } from '../codec/writer.js';
import { UsageError } from '../core/errors.js';
import { attach, share, type Shared } from '../core/handles.js';
import { self } from '../core/self.js';
import { invalidType } from '../core/validate.js';
import { isNode } from '../platform/system-thread.js';
import { messageOf, packError } from '../thread/carry.js';
import type { Board } from './board/board.js';
import type { Contents } from './board/contents.js';

/** Bytes are copied under the pool's lock, so larger values go by message. */
const MAX_INLINE_BYTES = 256 * 1024;
/** Once the pool's heap holds this much, it is kept for the records themselves. */
const CROWDED_BYTES = 256 * 2 ** 20;
const ALWAYS_INLINE_BYTES = 256;
/** What a parcel may weigh, roughly in bytes, and still be worth a copy for every worker. */
const SMALL_WEIGHT = 32 * 1024;
const NODE_WEIGHT = 32;

export interface Parcel {
  readonly sender: number;
  readonly serial: number;
  /** What `share` made of the value, or its bytes if `isEncoded`. */
  readonly value: unknown;
  readonly isEncoded: boolean;
  readonly transfer: readonly object[];
}

let lastSerial = 0;

export const parcelKey = (sender: number, serial: number): string => `${sender}:${serial}`;

export class Cargo implements Contents {
  bytes: Uint8Array;
  size: number;
  sender = 0;
  parcel: Parcel | undefined;
  /** The scratch that `bytes` is borrowed from. */
  #writer: Writer | undefined;
  /** Whether the caller's objects can no longer change the parcel. */
  #isSealed = true;

  constructor(wire: Wire<unknown>, value: unknown, transfer?: readonly object[]) {
    const writer = (this.#writer = transfer?.length ? undefined : tryEncode(wire, value));
    this.bytes = writer?.bytes ?? new Uint8Array(0);
    this.size = writer?.length ?? 0;
    if (!writer) this.#wrap(share(value), false, transfer ?? []);
    else if (writer.length > MAX_INLINE_BYTES) this.spill();
  }

  #wrap(value: unknown, isEncoded: boolean, transfer: readonly object[]): void {
    this.sender = self.id;
    this.size = lastSerial = (lastSerial + 1) | 0;
    this.parcel = { sender: this.sender, serial: this.size, value, isEncoded, transfer };
    this.#isSealed = isEncoded;
  }

  /** Turns bytes into a parcel, which takes their memory with it. */
  spill(): void {
    this.#writer = undefined;
    this.#wrap(this.bytes.subarray(0, this.size), true, [this.bytes.buffer]);
  }

  spillIfCrowded(board: Board): void {
    if (this.parcel || this.size <= ALWAYS_INLINE_BYTES) return;
    if (board.store.heap.racyBytesInUse > CROWDED_BYTES) this.spill();
  }

  /** Copies the parcel, and takes what it transfers away from the caller. */
  seal(): void {
    const { parcel } = this;
    if (!parcel || this.#isSealed) return;
    const transfer = parcel.transfer as Transferable[];
    this.parcel = sending('input', () => structuredClone(parcel, { transfer }));
    this.#isSealed = true;
  }

  /** Before a long wait: swaps the scratch for a copy of the exact size. */
  keep(): void {
    if (this.#writer) this.bytes = this.#writer.slice();
    this.release();
  }

  release(): void {
    this.#writer?.release();
    this.#writer = undefined;
  }
}

function tryEncode(wire: Wire<unknown>, value: unknown): Writer | undefined {
  try {
    return encode(wire, value);
  } catch (error) {
    if (error instanceof NeedsMessageError) return undefined;
    throw error;
  }
}

/** Runs a clone or a post, and names the job's `part` in its error. */
export function sending<T>(part: string, send: () => T): T {
  try {
    return send();
  } catch (cause) {
    throw new TypeError(`A job's ${part} cannot be sent: ${messageOf(cause)}`, { cause });
  }
}

/** Why the pool itself ends a job. It is always bytes, as the owner has nobody to post it to. */
export function reasonFor(error: Error): Contents {
  const bytes = encode(structuredWire, packError(error)).slice();
  return { bytes, size: bytes.length, sender: 0 };
}

export function unwrap<T>(wire: Wire<T>, { value, isEncoded }: Parcel): T {
  if (!isEncoded) return attach(value as Shared<T>);
  return wire.read(value as Uint8Array, 0, (value as Uint8Array).length);
}

export function checkTransfer(transfer: unknown): void {
  if (Array.isArray(transfer) && transfer.every((item) => Object(item) === item)) return;
  throw invalidType('transfer', 'an array of transferable objects', transfer);
}

/** Threads other than the owner reach the pool by `BroadcastChannel`, which carries less. */
export function checkBroadcast({ isEncoded, transfer }: Parcel): void {
  if (isEncoded || (isNode() && transfer.every((item) => item instanceof ArrayBuffer))) return;
  const what = isNode() ? 'objects other than ArrayBuffers' : 'anything, or send shared memory,';
  throw new UsageError(
    `Only the thread that made the pool can transfer ${what} to and from its jobs`,
  );
}

/** Whether copies of a parcel are cheap. It looks at no more of it than a small one has. */
export function isSmall({ value, transfer }: Parcel): boolean {
  let weight = transfer.length > 0 ? Infinity : 0;
  const unvisited = [value];
  while (weight <= SMALL_WEIGHT && unvisited.length > 0) {
    const next = unvisited.pop();
    if (typeof next === 'string') weight += next.length;
    else if (next instanceof ArrayBuffer) weight += next.byteLength;
    else if (ArrayBuffer.isView(next)) unvisited.push(next.buffer);
    else if (typeof next === 'object' && next !== null) {
      const isCollection = Array.isArray(next) || next instanceof Map || next instanceof Set;
      for (const part of isCollection ? (next as Iterable<unknown>) : Object.values(next)) {
        if ((weight += NODE_WEIGHT) > SMALL_WEIGHT) break;
        unvisited.push(part);
      }
    }
  }
  return weight <= SMALL_WEIGHT;
}
