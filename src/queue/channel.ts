/** What lies behind each queue: its protocol, without argument checks, codecs or waiting loops. */
import type { Protocol } from '../core/protocol.js';
import type { Writer } from '../codec/writer.js';
import type { Patience } from '../sync/helpers/lingerer.js';

/** The outcome of a push that does not wait. */
export type PushStatus = 'success' | 'full' | 'disabled';

/** The outcome of a pop that does not wait. A queue that is closed and empty is `disabled`. */
export type PopResult<T> =
  | { readonly status: 'success'; readonly value: T }
  | { readonly status: 'empty' | 'disabled'; readonly value?: undefined };

/** @internal */
export const PUSH = 0;
/** @internal */
export const POP = 1;
/** @internal */
export type Side = typeof PUSH | typeof POP;

/** @internal An encoded value. `codecs.int32` and `codecs.float64` leave theirs a number. */
export type Item = number | Writer;

/** @internal Why a pop got nothing. It stands in for the value, so a pop allocates nothing. */
export class Refusal {
  readonly status: 'empty' | 'disabled';

  constructor(status: 'empty' | 'disabled') {
    this.status = status;
  }
}

/** @internal */
export const EMPTY = /* @__PURE__ */ new Refusal('empty');
/** @internal */
export const POP_DISABLED = /* @__PURE__ */ new Refusal('disabled');
/** @internal Closed and empty. */
export const FINISHED = /* @__PURE__ */ new Refusal('disabled');

/** @internal How a full or an empty queue is waited for before a sleep: for some microseconds. */
export const PATIENCE: Patience = { first: 32, next: 2 };

/** @internal How far the other side may get ahead meanwhile. */
export const leadFor = (capacity: number): number => Math.min(capacity >> 1, 256);

/**
 * @internal
 * @typeParam Load What one push adds: an item, or for some channels a batch of them.
 */
export interface Channel<Load = Item> {
  readonly capacity: number;
  size(): number;
  isDisabled(side: Side): boolean;
  isClosed(): boolean;
  disable(side: Side): void;
  enable(side: Side): void;
  close(): void;
  clear(): void;

  tryPush(load: Load): PushStatus;
  /** A value or a `Refusal`. With a `max` above 0, an array of up to that many values. */
  tryPop(max: number): unknown;
  /** Spins briefly, and says whether another try is worth it. It is no step of the protocol. */
  linger(side: Side): boolean;

  /** Taken when a call begins to wait. Any disable from then on fails it, even one since undone. */
  ticket(side: Side): number;
  /** Returns false if pushing is disabled. */
  pushing(load: Load, ticket: number): Protocol<boolean>;
  /** Returns as `tryPop` does, but never `EMPTY`. */
  popping(max: number, ticket: number): Protocol<unknown>;
  /** Returns false if popping is disabled. */
  emptying(ticket: number): Protocol<boolean>;
}
