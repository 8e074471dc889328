/**
 * The way of messages to and from a thread that is not the pool's owner. It has no port to the
 * workers, so it broadcasts its inputs to the owner, and listens for its results likewise.
 */
import { hasDied } from '../../core/deaths.js';
import { DisabledError } from '../../core/errors.js';
import { self } from '../../core/self.js';
import { openBroadcast } from '../../platform/broadcast.js';
import type { Port } from '../../platform/port.js';
import { Channel, type Receiver } from '../../transport/channel.js';
import { undeliverable } from '../../transport/errors.js';
import { Phase, Root } from '../state/layout.js';
import type { PoolState } from '../state/pool-state.js';
import type { InputHeader } from './input-store.js';
import type { Header, Payload } from './payload.js';

/** What every thread knows of a pool. */
export interface PoolInfo {
  /** Unique even among the pages of an origin, which share their broadcast channels. */
  readonly id: string;
  readonly name: string;
  /** The thread that made the pool, and that starts and ends its workers. */
  readonly owner: number;
  /** The most workers that take jobs at once. */
  readonly maxThreads: number;
  /** Whether workers are started on demand, and retired. */
  readonly isDynamic: boolean;
  readonly jobsPerWorker: number;
  readonly capacity: number;
  readonly maxRunTime: number;
}

/** How a submitter's messages travel. */
export interface Route {
  /** Before a submission. Returns what must run under the lock, just before the job is accepted. */
  prepare(payload: Payload): ((job: number) => void) | undefined;
  /** After the job was accepted. It throws if the input cannot be sent. */
  accepted?(payload: Payload, job: number): void;
  /** Delivers the results that have arrived, without the event loop. */
  drain(): void;
  /** Whether nothing more can come from that worker. */
  isGone(worker: number): boolean;
}

export function listenAt<In>(info: PoolInfo, receiver: Receiver<In>): Channel<In, never> {
  const channel = new Channel<In, never>(openBroadcast(info.id, self.id));
  channel.listen(receiver);
  return channel;
}

export function sendTo(info: PoolInfo, thread: number, header: Header, value: unknown): void {
  const port = openBroadcast(info.id, thread);
  try {
    new Channel(port).send(header, value);
  } finally {
    port.close();
  }
}

const closeWhenCollected = /* @__PURE__ */ new FinalizationRegistry<Port>((port) => port.close());

/** An open channel is never collected, so its listener must not hold on to the pool. */
function weakly(receiver: WeakRef<Receiver<Header>>): Receiver<Header> {
  return (header, outcome) => receiver.deref()?.(header, outcome);
}

export class BroadcastRoute implements Route {
  readonly #state: PoolState;
  readonly #info: PoolInfo;
  readonly #onResult: Receiver<Header>;
  #results: Channel<Header, never> | undefined;

  constructor(state: PoolState, info: PoolInfo, onResult: Receiver<Header>) {
    this.#state = state;
    this.#info = info;
    this.#onResult = onResult;
  }

  prepare({ header, value }: Payload): ((job: number) => void) | undefined {
    if (!this.#results) {
      this.#results = listenAt(this.#info, weakly(new WeakRef(this.#onResult)));
      closeWhenCollected.register(this, this.#results.port);
    }
    // Under the lock, so that the input outlives this thread whenever the job does. The value is a
    // snapshot, and has no getters.
    return header && ((job) => this.#send({ ...header, job }, value));
  }

  #send(header: InputHeader, value: unknown): void {
    const info = this.#info;
    if (this.#state.get(Root.PHASE) === Phase.STOPPED) {
      throw new DisabledError(`${info.name} has no workers, and this input needs a message`);
    }
    try {
      sendTo(info, info.owner, header, value);
    } catch (cause) {
      throw undeliverable("A job's input", cause);
    }
  }

  drain(): void {
    this.#results?.drain();
  }

  isGone(worker: number): boolean {
    return hasDied(worker);
  }
}
