/**
 * A value on its way to or from a worker. It travels as bytes in the job's record if it can, and
 * otherwise as a message that the record names, which keeps it in order.
 */
import type { Wire } from '../../codec/codec.js';
import { tryEncode } from '../../codec/errors.js';
import { detach } from '../../codec/spare-buffers.js';
import { structuredWire } from '../../codec/structured.js';
import { encode, type Writer } from '../../codec/writer.js';
import { UsageError } from '../../core/errors.js';
import { attach, share, type Shared } from '../../core/handles.js';
import { self } from '../../core/self.js';
import { invalidType } from '../../core/validate.js';
import { isNode } from '../../platform/system-thread.js';
import type { Outcome } from '../../transport/channel.js';
import { packError, undeliverable } from '../../transport/errors.js';
import { NO_CONTENTS, type Contents } from '../state/job-record.js';
import type { PoolState } from '../state/pool-state.js';

/** Bytes are copied under the pool's lock, so larger values go by message. */
const MAX_INLINE_BYTES = 2 * 2 ** 20;
/** Up to here, copying a buffer and detaching it is quicker than the message that would move it. */
const MAX_COPIED_TRANSFER = 256 * 1024;
/** Once the pool's heap holds this much, it is kept for the records themselves. */
const CROWDED_BYTES = 256 * 2 ** 20;
const ALWAYS_INLINE_BYTES = 256;
/** What an input may weigh, roughly in bytes, and still be worth a copy for every worker. */
export const SMALL_WEIGHT = 32 * 1024;
const OBJECT_WEIGHT = 32;

/** The header of a message. A record names it by `sender` and `serial`. */
export interface Header {
  readonly sender: number;
  readonly serial: number;
  /** Whether its value is bytes, and not what `share` made. */
  readonly isEncoded: boolean;
}

export interface Message {
  readonly header: Header;
  readonly outcome: Outcome;
  readonly transfer?: readonly object[];
}

let lastSerial = 0;

/** For the scheduler in `testing/`, so that each run numbers its messages alike. */
export function resetSerials(): void {
  lastSerial = 0;
}

const NOTHING: readonly object[] = [];
const isArrayBuffer = (item: object) => item instanceof ArrayBuffer;

export class Payload implements Contents {
  bytes = NO_CONTENTS.bytes;
  size = 0;
  sender = 0;
  /** The rest is set only for a message. */
  header: Header | undefined;
  value: unknown;
  transfer = NOTHING;
  /** For a small input: its shared memory, in the caller's own objects, which can be compared. */
  buffers: SharedArrayBuffer[] | undefined;
  /** The scratch that `bytes` is borrowed from. */
  #writer: Writer | undefined;
  /** Transferred buffers that travel as copies, and that the caller still has. */
  #copied = NOTHING;
  /** Whether `value` is still made of the caller's own objects. */
  #isBorrowed = false;

  /** @param hasPort False if it would travel by `BroadcastChannel`, which can move nothing. */
  constructor(wire: Wire<unknown>, value: unknown, transfer = NOTHING, hasPort = true) {
    const isCopied = transfer.length === 0 || shouldCopy(transfer, hasPort);
    const writer = (this.#writer = isCopied ? tryEncode(wire, value) : undefined);
    if (isCopied) this.#copied = transfer;
    if (writer) {
      this.bytes = writer.bytes;
      this.size = writer.length;
      if (writer.length > MAX_INLINE_BYTES) this.spill();
      return;
    }
    if (!hasPort && !(isCopied && isNode())) {
      const what = isCopied ? 'send shared memory' : 'transfer objects other than ArrayBuffers';
      throw new UsageError(`Only the thread that made the pool can ${what} to and from its jobs`);
    }
    this.#toMessage(share(value), false, isCopied ? NOTHING : transfer);
    this.#isBorrowed = true;
  }

  #toMessage(value: unknown, isEncoded: boolean, transfer: readonly object[]): void {
    this.sender = self.id;
    this.size = lastSerial = (lastSerial + 1) | 0;
    this.header = { sender: this.sender, serial: this.size, isEncoded };
    this.value = value;
    this.transfer = transfer;
  }

  /** Turns bytes into a message, which takes their memory with it. */
  spill(): void {
    this.#writer = undefined;
    this.#toMessage(this.bytes.subarray(0, this.size), true, [this.bytes.buffer]);
  }

  spillIfCrowded(state: PoolState): void {
    if (this.header || this.size <= ALWAYS_INLINE_BYTES) return;
    if (state.store.heap.racyBytesInUse > CROWDED_BYTES) this.spill();
  }

  /** Copies an input, so that the caller can no longer change it. It runs the caller's getters. */
  snapshot(): void {
    if (!this.#isBorrowed) return;
    const { value, transfer } = this;
    try {
      if (transfer.length === 0) this.buffers = buffersIfSmall(value);
      const clone = structuredClone({ value, transfer }, { transfer: transfer as Transferable[] });
      Object.assign(this, clone);
    } catch (cause) {
      throw undeliverable("A job's input", cause);
    }
    this.#isBorrowed = false;
  }

  /** Once the value is on its way: takes from the caller the buffers that it has asked to move. */
  detachCopied(): void {
    for (const buffer of this.#copied) {
      try {
        detach(buffer as ArrayBuffer);
      } catch {
        // It cannot be detached, or was listed twice. Its bytes have arrived all the same.
      }
    }
    this.#copied = NOTHING;
  }

  /** Before a long wait: swaps the scratch for a copy of the exact size. */
  trim(): void {
    if (this.#writer) this.bytes = this.#writer.slice();
    this.release();
  }

  release(): void {
    this.#writer?.release();
    this.#writer = undefined;
  }
}

function shouldCopy(transfer: readonly object[], hasPort: boolean): boolean {
  if (!transfer.every(isArrayBuffer)) return false;
  const total = transfer.reduce((sum, { byteLength }) => sum + byteLength, 0);
  return !hasPort || total <= MAX_COPIED_TRANSFER;
}

/** @param what For the error of a message that was lost, such as `A job's input`. */
export function readMessage<T>(wire: Wire<T>, what: string, { header, outcome }: Message): T {
  if (!outcome.ok) throw undeliverable(what, outcome.error);
  if (!header.isEncoded) return attach(outcome.value as Shared<T>);
  const bytes = outcome.value as Uint8Array;
  return wire.read(bytes, 0, bytes.length);
}

/** Why the pool itself ends a job. It is always bytes, as the owner has nobody to post it to. */
export function reasonFor(error: Error): Contents {
  const bytes = encode(structuredWire, packError(error)).slice();
  return { bytes, size: bytes.length, sender: 0 };
}

export function checkTransfer(transfer: unknown): void {
  if (Array.isArray(transfer) && transfer.every((item) => Object(item) === item)) return;
  throw invalidType('transfer', 'an array of transferable objects', transfer);
}

/** The shared memory in `value`, if copies of it are cheap. It reads no more than a small one has. */
export function buffersIfSmall(value: unknown): SharedArrayBuffer[] | undefined {
  const buffers = [];
  const unvisited = [value];
  let weight = 0;
  while (weight <= SMALL_WEIGHT && unvisited.length > 0) {
    const next = unvisited.pop();
    if (typeof next === 'string') weight += next.length;
    else if (next instanceof ArrayBuffer) weight += next.byteLength;
    else if (next instanceof SharedArrayBuffer) buffers.push(next);
    else if (ArrayBuffer.isView(next)) unvisited.push(next.buffer);
    else if (typeof next === 'object' && next !== null) {
      const isCollection = Array.isArray(next) || next instanceof Map || next instanceof Set;
      for (const part of isCollection ? (next as Iterable<unknown>) : Object.values(next)) {
        if ((weight += OBJECT_WEIGHT) > SMALL_WEIGHT) break;
        unvisited.push(part);
      }
    }
  }
  return weight <= SMALL_WEIGHT ? buffers : undefined;
}
