/**
 * The three forms of each queue operation, on any channel. What follows a failed first try has a
 * method of its own, so that the JIT can inline the rest into its caller.
 */
import { DisabledError, UsageError } from '../core/errors.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { Line, waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import {
  EMPTY,
  FINISHED,
  POP,
  PUSH,
  Refusal,
  type Channel,
  type Item,
  type PopResult,
  type PushStatus,
  type Side,
} from './channel.js';
import type { Claim } from './claim.js';

type Load = Item | readonly Item[];

/** Encodes what a caller pushes. It may run the caller's getters, so it comes before all else. */
export type Pack<V> = (value: V) => Load;

function release(load: Load): void {
  if (typeof load === 'number') return;
  if ('release' in load) load.release();
  else load.forEach(release);
}

/** Any number of pushes may be waiting, so none keeps a whole scratch buffer. */
function trimmed(load: Load): Load {
  if (typeof load === 'number') return load;
  return 'trimmed' in load ? load.trimmed() : (load.map(trimmed) as Item[]);
}

export class Calls {
  readonly channel: Channel<Load>;
  readonly #name: string;
  readonly #pushCall: string;
  readonly #popCall: string;
  readonly #producer: Claim | undefined;
  readonly #consumer: Claim | undefined;
  readonly #pushers = new Line();
  readonly #poppers = new Line();
  readonly #drainers = new Line();

  constructor(name: string, channel: Channel<Load>, consumer?: Claim, producer?: Claim) {
    this.channel = channel;
    this.#name = name;
    this.#pushCall = `${name}.pushBack`;
    this.#popCall = `${name}.popFront`;
    this.#consumer = consumer;
    this.#producer = producer;
  }

  tryPush(load: Load): PushStatus {
    this.#producer?.hold();
    const status = this.channel.tryPush(load);
    release(load);
    return status;
  }

  pushSync<V>(
    pack: Pack<V>,
    value: V,
    options: WaitOptions | undefined,
    twin = this.#pushCall,
  ): void {
    checkBlockingCall(twin, options);
    const load = pack(value);
    this.#producer?.hold();
    if (!this.#pushSoon(load)) this.#pushBlocking(load, options);
  }

  #pushBlocking(load: Load, options: WaitOptions | undefined): void {
    waitSync(this.#pushCall, this.#pushing(load, this.channel.ticket(PUSH)), options);
  }

  async push<V>(pack: Pack<V>, value: V, options: WaitOptions | undefined): Promise<void> {
    checkWaitOptions(options);
    const load = pack(value);
    this.#producer?.hold();
    if (this.#pushers.isEmpty && this.#pushSoon(load)) return;
    const protocol = this.#pushing(trimmed(load), this.channel.ticket(PUSH));
    await waitAsync(this.#pushCall, protocol, options, this.#pushers);
  }

  /** Returns false if the push has to sleep. */
  #pushSoon(load: Load): boolean {
    const status = this.channel.tryPush(load);
    if (status !== 'success') return this.#pushAgain(load, status);
    if (typeof load !== 'number') release(load);
    return true;
  }

  #pushAgain(load: Load, status: PushStatus): boolean {
    const { channel } = this;
    if (status === 'full' && channel.linger(PUSH)) status = channel.tryPush(load);
    if (status === 'full') return false;
    release(load);
    if (status === 'disabled') throw this.#pushDisabled();
    return true;
  }

  *#pushing(load: Load, ticket: number): Protocol<void> {
    if (!(yield* this.channel.pushing(load, ticket))) throw this.#pushDisabled();
    release(load);
  }

  #pushDisabled(): DisabledError {
    const reason = this.channel.isClosed() ? 'the queue is closed' : 'pushing is disabled';
    return new DisabledError(`${this.#pushCall}: ${reason}`);
  }

  tryPop(max: number): PopResult<unknown> {
    this.#consumer?.hold();
    const value = this.channel.tryPop(max);
    return value instanceof Refusal ? { status: value.status } : { status: 'success', value };
  }

  popSync(max: number, options: WaitOptions | undefined, twin = this.#popCall): unknown {
    checkBlockingCall(twin, options);
    this.#consumer?.hold();
    const value = this.#popSoon(max);
    return value instanceof Refusal ? this.#popBlocking(max, options, value) : value;
  }

  #popBlocking(max: number, options: WaitOptions | undefined, refusal: Refusal): unknown {
    if (refusal !== EMPTY) return this.accept(refusal);
    const { channel } = this;
    return this.accept(waitSync(this.#popCall, channel.popping(max, channel.ticket(POP)), options));
  }

  /**
   * @param deliver Gets the value or the `Refusal` in the same turn as the pop, so that nothing
   * which is cancelled in between can lose it.
   */
  async pop<R>(
    max: number,
    options: WaitOptions | undefined,
    deliver: (value: unknown) => R,
  ): Promise<R> {
    checkWaitOptions(options);
    this.#consumer?.hold();
    const value = this.#poppers.isEmpty ? this.#popSoon(max) : EMPTY;
    if (value !== EMPTY) return deliver(value);
    const protocol = this.#popping(max, this.channel.ticket(POP), deliver);
    return await waitAsync(this.#popCall, protocol, options, this.#poppers);
  }

  #popSoon(max: number): unknown {
    const { channel } = this;
    const value = channel.tryPop(max);
    return value === EMPTY && channel.linger(POP) ? channel.tryPop(max) : value;
  }

  *#popping<R>(max: number, ticket: number, deliver: (value: unknown) => R): Protocol<R> {
    return deliver(yield* this.channel.popping(max, ticket));
  }

  /** Returns what a pop got, or throws if that is a `Refusal`. */
  readonly accept = (value: unknown): unknown => {
    if (!(value instanceof Refusal)) return value;
    const reason = value === FINISHED ? 'the queue is closed and empty' : 'popping is disabled';
    throw new DisabledError(`${this.#popCall}: ${reason}`);
  };

  async waitUntilEmpty(options: WaitOptions | undefined): Promise<void> {
    const call = `${this.#name}.waitUntilEmpty`;
    checkWaitOptions(options);
    await waitAsync(call, this.#emptying(call, this.channel.ticket(POP)), options, this.#drainers);
  }

  waitUntilEmptySync(options: WaitOptions | undefined): void {
    const call = `${this.#name}.waitUntilEmpty`;
    checkBlockingCall(call, options);
    waitSync(call, this.#emptying(call, this.channel.ticket(POP)), options);
  }

  *#emptying(call: string, ticket: number): Protocol<void> {
    if (yield* this.channel.emptying(ticket)) return;
    throw new DisabledError(`${call}: popping is disabled`);
  }

  removeAll(): void {
    if (this.#consumer) this.#consumer.borrow(() => this.channel.clear());
    else this.channel.clear();
  }

  /** Gives up this thread's hold on one side. */
  release(side: Side): void {
    if (!(side === PUSH ? this.#pushers : this.#poppers).isEmpty) {
      const call = side === PUSH ? this.#pushCall : this.#popCall;
      throw new UsageError(`This thread has a pending ${call}: await it first`);
    }
    (side === PUSH ? this.#producer : this.#consumer)?.release();
  }
}
