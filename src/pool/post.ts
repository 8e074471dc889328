/**
 * How parcels travel. Nobody knows which worker will take a job, so every input goes to the owner,
 * which keeps it. A small one is copied to all workers at once, and any other is sent on request.
 */
import { hasDied } from '../core/deaths.js';
import { DisabledError } from '../core/errors.js';
import { self } from '../core/self.js';
import { openChannel, sendTo } from '../platform/broadcast.js';
import type { Port } from '../platform/port.js';
import type { Board } from './board/board.js';
import { Phase, Root } from './board/layout.js';
import { checkBroadcast, isSmall, parcelKey, sending, type Cargo, type Parcel } from './cargo.js';
import type { ParcelSource } from './mail.js';
import { addressOf, drain, Shelf, type InputParcel, type PoolInfo } from './messages.js';

export interface Post extends ParcelSource {
  /** Before a submission. Returns what must run under the lock, just before the job is accepted. */
  prepare(cargo: Cargo): ((job: number) => void) | undefined;
  accepted(input: InputParcel): void;
}

/** A worker, as far as parcels are concerned. */
export interface Recipient {
  readonly id: number;
  send(input: InputParcel): void;
  /** Sends unless the worker has too much unread. */
  offer(input: InputParcel): void;
  /** Reads the messages that the worker has sent. */
  fetch(): void;
}

const closeWhenCollected = /* @__PURE__ */ new FinalizationRegistry<Port>((port) => port.close());

/** On any thread but the owner. */
export class RemotePost implements Post {
  readonly #board: Board;
  readonly #info: PoolInfo;
  readonly #onResult: (parcel: Parcel) => void;
  #results: Port | undefined;

  constructor(board: Board, info: PoolInfo, onResult: (parcel: Parcel) => void) {
    this.#board = board;
    this.#info = info;
    this.#onResult = onResult;
  }

  prepare(cargo: Cargo): ((job: number) => void) | undefined {
    this.#results ??= this.#open();
    if (!cargo.parcel) return undefined;
    checkBroadcast(cargo.parcel);
    return (job) => this.#send(cargo, job);
  }

  #open(): Port {
    const port = openChannel(addressOf(this.#info, self.id));
    port.listen(weakly(new WeakRef(this.#onResult)));
    closeWhenCollected.register(this, port);
    return port;
  }

  /** Under the lock, so that the input outlives this thread whenever the job does. */
  #send(cargo: Cargo, job: number): void {
    const info = this.#info;
    if (this.#board.racyGet(Root.PHASE) === Phase.STOPPED) {
      throw new DisabledError(`${info.name} is not started, and this input needs a message`);
    }
    cargo.seal();
    sending('input', () => sendTo(addressOf(info, info.owner), { job, parcel: cargo.parcel }));
  }

  accepted(): void {
    // The parcel has gone already.
  }

  fetch(): void {
    drain(this.#results, this.#onResult);
  }

  isGone(sender: number): boolean {
    return hasDied(sender);
  }
}

/** An open channel is never collected, so its listener must not hold on to the pool. */
function weakly(listener: WeakRef<(parcel: Parcel) => void>): (message: unknown) => void {
  return (message) => listener.deref()?.(message as Parcel);
}

export class OwnerPost implements Post {
  readonly #info: PoolInfo;
  readonly #members: ReadonlySet<Recipient>;
  readonly #shelf: Shelf;
  /** The workers that asked for a parcel before it was here. */
  readonly #wanted = new Map<string, Recipient>();
  #inputs: Port | undefined;

  constructor(board: Board, info: PoolInfo, members: ReadonlySet<Recipient>) {
    this.#info = info;
    this.#members = members;
    this.#shelf = new Shelf(board);
  }

  /** Begins to take the inputs of other threads. */
  open(): void {
    this.#inputs = openChannel(addressOf(this.#info, self.id));
    this.#inputs.listen((input) => this.accepted(input as InputParcel));
  }

  close(): void {
    this.#inputs?.close();
    this.#inputs = undefined;
    this.#wanted.clear();
    this.#shelf.sweep();
  }

  prepare(cargo: Cargo): (() => void) | undefined {
    return cargo.parcel && (() => cargo.seal());
  }

  accepted(input: InputParcel): void {
    const key = parcelKey(input.parcel.sender, input.parcel.serial);
    const asker = this.#wanted.get(key);
    if (asker) {
      this.#wanted.delete(key);
      asker.send(input);
      return;
    }
    this.#shelf.put(input);
    // So that the job can start even if this thread is busy or blocked by then.
    if (isSmall(input.parcel)) for (const member of this.#members) member.offer(input);
  }

  request(member: Recipient, key: string): void {
    const input = this.#shelf.take(key);
    if (input) member.send(input);
    else this.#wanted.set(key, member);
  }

  fetch(): void {
    drain(this.#inputs, (input: InputParcel) => this.accepted(input));
    for (const member of this.#members) member.fetch();
  }

  tidy(): void {
    this.#shelf.tidy();
  }

  isGone(sender: number): boolean {
    for (const member of this.#members) if (member.id === sender) return false;
    return true;
  }
}
