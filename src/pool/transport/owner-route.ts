/**
 * The way of messages on the pool's owner, which has a port to each worker.
 *
 * Nobody knows which worker will take a job, so the owner keeps every input that is a message, and
 * sends it to the worker that asks. It also copies a small one to all workers at once, so that the
 * job can start even if the owner is busy or blocked by then.
 */
import type { Channel } from '../../transport/channel.js';
import type { PoolState } from '../state/pool-state.js';
import type { WorkerSlot } from '../state/worker-slot.js';
import { InputStore, type Input, type InputHeader } from './input-store.js';
import { buffersIfSmall, SMALL_WEIGHT, type Payload } from './payload.js';
import { listenAt, type PoolInfo, type Route } from './route.js';

/**
 * A copy cannot be taken back, and a worker in a long job may neither read nor collect it. So that
 * worker gets no more, once its copies for jobs that others have finished weigh this much.
 */
const MAX_WASTED_BYTES = 32 * 2 ** 20;

/** The owner's end of one worker's port. */
export class WorkerLink {
  readonly id: number;
  readonly channel: Channel<unknown, InputHeader>;
  /** The key of the input that the worker has asked for, and not been sent. */
  request: string | undefined;
  /** Set while the worker takes jobs. */
  slot: WorkerSlot | undefined;
  #waste = newWaste(0);

  constructor(id: number, channel: Channel<unknown, InputHeader>) {
    this.id = id;
    this.channel = channel;
  }

  send({ header, outcome, transfer }: Input): void {
    this.channel.forward(header, outcome, transfer);
  }

  offerCopy(input: Input): void {
    if (!this.slot || !this.channel.port.isConnected) return;
    const { bytes, numCopies } = this.#currentWaste();
    if (numCopies * SMALL_WEIGHT >= MAX_WASTED_BYTES) return;
    // Many jobs on one large buffer keep no more alive than the first did.
    if (bytes < MAX_WASTED_BYTES || this.#bytesAddedBy(input) <= SMALL_WEIGHT) this.send(input);
  }

  /** The job of `input` has ended. */
  noteWaste(input: Input): void {
    const waste = this.#currentWaste();
    if (waste.claim === 0 || !input.buffers) return;
    waste.numCopies++;
    waste.bytes += this.#bytesAddedBy(input);
    for (const buffer of input.buffers) waste.buffers.add(buffer);
  }

  #currentWaste() {
    const claim = this.slot?.racyRunningClaim ?? 0;
    if (claim !== this.#waste.claim) this.#waste = newWaste(claim);
    return this.#waste;
  }

  #bytesAddedBy({ buffers = [] }: Input): number {
    const added = buffers.filter((buffer) => !this.#waste.buffers.has(buffer));
    return added.reduce((sum, { byteLength }) => sum + byteLength, 0);
  }
}

/** What a worker has been sent in vain during one job. */
function newWaste(claim: number) {
  return { claim, numCopies: 0, bytes: 0, buffers: new WeakSet<SharedArrayBuffer>() };
}

export class OwnerRoute implements Route {
  /** One for each worker whose thread is not gone. */
  readonly links = new Set<WorkerLink>();
  readonly #info: PoolInfo;
  readonly #inputs: InputStore;
  #broadcasts: Channel<InputHeader, never> | undefined;

  constructor(state: PoolState, info: PoolInfo) {
    this.#info = info;
    this.#inputs = new InputStore(state, (input) => {
      for (const link of this.links) link.noteWaste(input);
    });
  }

  /** Begins to take the inputs of other threads. */
  open(): void {
    this.#broadcasts = listenAt<InputHeader>(this.#info, (header, outcome) => {
      this.#keep({ header, outcome, buffers: outcome.ok ? buffersIfSmall(outcome.value) : [] });
    });
  }

  close(): void {
    this.#broadcasts?.port.close();
    this.#broadcasts = undefined;
    this.#inputs.sweep();
  }

  prepare(): undefined {
    return undefined;
  }

  accepted(payload: Payload, job: number): void {
    if (!payload.header) return;
    const header = { ...payload.header, job };
    try {
      // What transfers is cloned only now, so that a refusal takes nothing away.
      payload.snapshot();
    } catch (error) {
      // A worker may have taken the job already, and must not wait for ever.
      this.#keep({ header, outcome: { ok: false, error: (error as Error).cause } });
      throw error;
    }
    const { value, transfer, buffers } = payload;
    this.#keep({ header, outcome: { ok: true, value }, transfer, buffers });
  }

  #keep(input: Input): void {
    this.#inputs.put(input);
    if (input.buffers) for (const link of this.links) link.offerCopy(input);
    this.#answerRequests();
  }

  /** After each look at the shared state. */
  tend(): void {
    if (this.#answerRequests()) this.#broadcasts?.drain();
    this.#inputs.tidy();
  }

  /** Returns whether any is left. */
  #answerRequests(): boolean {
    let isAnyLeft = false;
    for (const link of this.links) {
      if (link.request === undefined) continue;
      const input = link.channel.port.isConnected ? this.#inputs.take(link.request) : undefined;
      if (input) {
        link.request = undefined;
        link.send(input);
      } else {
        isAnyLeft = true;
      }
    }
    return isAnyLeft;
  }

  /** Whether a worker asks for an input over a port that only the event loop can connect. */
  get needsEventLoop(): boolean {
    for (const link of this.links) if (link.request && !link.channel.port.isConnected) return true;
    return false;
  }

  drain(): void {
    this.#broadcasts?.drain();
    for (const link of this.links) link.channel.drain();
  }

  isGone(worker: number): boolean {
    for (const link of this.links) if (link.id === worker) return false;
    return true;
  }
}
