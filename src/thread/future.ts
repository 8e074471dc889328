import { UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import { waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import type { FutureState } from './protocols/future.js';

/** What a future's `tryGet` returns. */
export type TryGetResult<T> = { status: 'success'; value: T } | { status: 'pending' };

/**
 * What {@link Future} and {@link SharedFuture} have in common. `await` is short for `get()`.
 *
 * @example
 * ```ts
 * import { defer } from 'latchwork';
 *
 * const future = defer(() => 6 * 7);
 * console.log(future.tryGet().status); // → pending
 * console.log(await future); // → 42
 * ```
 */
export abstract class FutureBase<T> implements PromiseLike<T> {
  /** @internal */
  protected readonly state: FutureState<T>;

  /** @internal */
  constructor(from: Attached<FutureState<T>>) {
    if (!(from instanceof Attached)) throw new TypeError('A future comes from a ThreadPromise');
    this.state = from.parts;
  }

  /** Whether the result is that of a deferred task which nothing has started yet. */
  get isDeferred(): boolean {
    return this.state.deferred !== undefined;
  }

  /**
   * Waits for the value.
   *
   * @throws The promise's exception, or {@link BrokenPromiseError} if its holder ended or disposed
   * of it without a result.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} if this is a {@link Future} that was already got or shared.
   */
  async get(options?: WaitOptions): Promise<T> {
    return this.#deliver(await this.#settled('Future.get', options));
  }

  /**
   * The blocking form of {@link get}.
   *
   * @throws The errors of {@link get}, and {@link UsageError} on a browser's main thread, or if
   * only this thread could set the result and there is no timeout or stop token.
   */
  getSync(options?: WaitOptions): T {
    return this.#deliver(this.#settledSync('Future.get', options));
  }

  /** {@link get}, if that needs no wait. It does not start a deferred task. */
  tryGet(): TryGetResult<T> {
    this.checkValid();
    const word = this.state.trySettled();
    if (word === undefined) return { status: 'pending' };
    return { status: 'success', value: this.#deliver(word) };
  }

  /**
   * Waits until {@link get} would not have to. It takes nothing, and throws no stored exception.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} if this is a {@link Future} that was already got or shared.
   */
  async wait(options?: WaitOptions): Promise<void> {
    await this.#settled('Future.wait', options);
  }

  /** The blocking form of {@link wait}. */
  waitSync(options?: WaitOptions): void {
    this.#settledSync('Future.wait', options);
  }

  /** Whether the promise has a result or is broken. It does not start a deferred task. */
  tryWait(): boolean {
    this.checkValid();
    return this.state.trySettled() !== undefined;
  }

  /** Calls {@link get}. */
  then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return this.get().then(onValue, onError);
  }

  /** @internal */
  protected abstract checkValid(): void;

  /** @internal */
  protected abstract useUp(): void;

  #settled(call: string, options: WaitOptions | undefined): Promise<number> {
    checkWaitOptions(options);
    this.checkValid();
    this.state.demand();
    return waitAsync(call, this.state.settled(), options, this.state.line);
  }

  #settledSync(call: string, options: WaitOptions | undefined): number {
    checkBlockingCall(call, options);
    this.checkValid();
    this.state.demand();
    this.state.checkCanBlock(options);
    return waitSync(call, this.state.settled(), options);
  }

  #deliver(word: number): T {
    // Read first, so that a codec which throws here costs nobody the value.
    const outcome = this.state.read(word);
    this.useUp();
    if (outcome.ok) return outcome.value as T;
    throw outcome.error;
  }
}

/**
 * The result of a `ThreadPromise`, for one reader on any thread. Once it is got or shared, all
 * further use throws `UsageError`.
 *
 * @example
 * ```ts
 * import { ThreadPromise } from 'latchwork';
 *
 * const promise = new ThreadPromise<string>();
 * const { future } = promise;
 * promise.setValue('done');
 * console.log(await future.get(), future.valid); // → done false
 * ```
 */
export class Future<T = unknown> extends FutureBase<T> {
  static {
    defineHandle<Future, FutureState<unknown>>(
      Future,
      'Future',
      (future) => future.state,
      ({ parts }) => futureOf(parts),
    );
  }

  /** False once the result has been got, or the future shared, on any thread. */
  get valid(): boolean {
    return !this.state.isTaken;
  }

  /**
   * Trades this future for one that any number of readers can get.
   *
   * @throws {@link UsageError} if it was already got or shared.
   */
  share(): SharedFuture<T> {
    this.useUp();
    return new SharedFuture(new Attached(this.state));
  }

  /** @internal */
  protected checkValid(): void {
    if (this.state.isTaken) throw usedUp();
  }

  /** @internal */
  protected useUp(): void {
    if (!this.state.take()) throw usedUp();
  }
}

function usedUp(): UsageError {
  return new UsageError('This future was already got or shared. For many readers, call share()');
}

/**
 * A result that any number of threads can get, any number of times. Each gets its own copy.
 *
 * @example
 * ```ts
 * import { ThreadPromise } from 'latchwork';
 *
 * const promise = new ThreadPromise<{ port: number }>();
 * const settings = promise.future.share();
 * promise.setValue({ port: 8080 });
 *
 * const [first, second] = await Promise.all([settings.get(), settings.get()]);
 * console.log(first.port, first === second); // → 8080 false
 * ```
 */
export class SharedFuture<T = unknown> extends FutureBase<T> {
  static {
    defineHandle<SharedFuture, FutureState<unknown>>(
      SharedFuture,
      'SharedFuture',
      (future) => future.state,
      (from) => new SharedFuture(from),
    );
  }

  /** @internal */
  protected checkValid(): void {
    // It always is.
  }

  /** @internal */
  protected useUp(): void {
    // It never is.
  }
}

const futures = new WeakMap<object, Future>();

/** The one `Future` of `state` on this thread. */
export function futureOf<T>(state: FutureState<T>): Future<T> {
  let future = futures.get(state) as Future<T> | undefined;
  if (!future) futures.set(state, (future = new Future(new Attached(state))));
  return future;
}
