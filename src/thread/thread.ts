import { UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Words } from '../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { self } from '../core/self.js';
import type { Cancel } from '../core/deadlines.js';
import { checkDuration, invalidType } from '../core/validate.js';
import { waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { reportUncaught } from '../platform/runtime.js';
import * as system from '../platform/system-thread.js';
import { nextTurn } from '../platform/timers.js';
import { StopSource } from '../stop/stop-source.js';
import type { StopToken } from '../stop/stop-token.js';
import type { Outcome } from '../transport/channel.js';
import {
  ATTRIBUTE_NAMES,
  checkName,
  checkPriority,
  type ThreadAttributes,
} from './helpers/attributes.js';
import { Child } from './protocols/thread-child.js';
import { current } from './helpers/current.js';
import type { Entry } from './helpers/entry.js';
import type { JobCall, JobName, JobResult, TypedEntry } from './helpers/job-types.js';
import { label, untilOver } from './protocols/thread-control-block.js';
import { forDuration, sleep, sleepSync, untilTime, type SleepUntilOptions } from './sleep.js';
import { warnUnlessJoined, warnUnlessServed } from './helpers/warnings.js';

/** What a thread runs, and how it is set up. */
export interface SpawnOptions extends ThreadAttributes {
  /** The name of the entry's export to call. The default is `'default'`. */
  readonly fn?: string | undefined;
  /** Its first argument. It is cloned at once, and the handles in it are shared. */
  readonly input?: unknown;
  /** Buffers and ports in the input to move, not copy. Outside browsers, not with a factory. */
  readonly transfer?: readonly object[] | undefined;
  /** Starts the thread as if {@link Thread.detach} had been called. */
  readonly detached?: boolean | undefined;
}

interface Identity {
  readonly id: number;
  readonly name: string;
  readonly stopSource: StopSource;
  readonly words: Words | undefined;
}

/** Bytes between two shared values that keep them from slowing each other down. */
export const CACHE_LINE_SIZE = 128;

/** Long enough for the system to put the thread to sleep. In milliseconds. */
const BRIEFEST_SLEEP = 0.05;

let currentThread: Thread | undefined;

/**
 * A function running on a thread of its own: C++'s `jthread`. The thread ends when the function
 * has returned or thrown.
 *
 * Any thread that is given the handle can request a stop, and wait for the end. Only the one that
 * spawned it can join, detach or terminate it.
 *
 * @example
 * ```ts
 * // jobs.ts
 * export const square = (n: number) => n * n;
 * ```
 *
 * ```ts
 * import { Thread } from 'latchwork';
 *
 * const entry = new URL('./jobs.js', import.meta.url);
 * const thread = Thread.spawn<number>(entry, { fn: 'square', input: 7 });
 * console.log(await thread.join()); // → 49
 * ```
 */
export class Thread<Result = unknown> implements AsyncDisposable {
  readonly #identity: Identity;
  readonly #child: Child | undefined;
  #detached = false;
  /** Whether the caller has been given the outcome. */
  #seen = false;
  #joiners = 0;
  #ready: Promise<void> | undefined;
  #cancelWarning: Cancel | undefined;

  static {
    defineHandle(
      Thread,
      'Thread',
      (thread): Identity => {
        const { id, name, stopSource } = thread;
        return { id, name, stopSource, words: thread.#identity.words };
      },
      (from) => new Thread(from),
    );
  }

  private constructor(from: Attached<Identity>) {
    if (!(from instanceof Attached)) throw new TypeError('Use Thread.spawn to start a thread');
    this.#identity = from.parts;
    this.#child = from.parts instanceof Child ? from.parts : undefined;
  }

  /** Calls an export of `entry` on a new thread, as `fn(input, { stopToken })`. */
  static spawn<Jobs, Name extends JobName<Jobs>>(
    entry: TypedEntry<Jobs>,
    options: SpawnOptions & JobCall<Jobs, Name>,
  ): Thread<JobResult<Jobs[Name]>>;
  /** The same for an entry whose type is not known. */
  static spawn<Result = unknown>(entry: TypedEntry<never>, options?: SpawnOptions): Thread<Result>;
  static spawn<Result>(entry: Entry, options: SpawnOptions = {}): Thread<Result> {
    checkOptions('Thread.spawn', options, {
      ...ATTRIBUTE_NAMES,
      fn: 1,
      input: 1,
      transfer: 1,
      detached: 1,
    });
    const { fn, input, transfer, name, priority, resourceLimits, detached = false } = options;
    if (fn !== undefined) checkName('fn', fn);
    if (typeof detached !== 'boolean') throw invalidType('detached', 'a boolean', detached);
    const child = new Child(entry, { fn, input, transfer, name, priority, resourceLimits });
    const thread = new Thread<Result>(new Attached(child));
    child.onEnd((outcome) => thread.#ended(outcome));
    if (typeof entry === 'function') warnUnlessServed(child);
    if (detached) thread.detach();
    return thread;
  }

  /** A positive integer that no other thread of the process has. */
  get id(): number {
    return this.#identity.id;
  }

  /** The name that it was given, or `''`. */
  get name(): string {
    return this === currentThread ? current.name : this.#identity.name;
  }

  /** The source of the token that the thread's function is given. */
  get stopSource(): StopSource {
    return this.#identity.stopSource;
  }

  /** The token that the thread's function is given. */
  get stopToken(): StopToken {
    return this.stopSource.token;
  }

  /** Whether this thread spawned it, and has neither joined nor detached it yet. */
  get joinable(): boolean {
    return this.#child !== undefined && !this.#detached && !this.#seen;
  }

  /** Resolves when the function is about to start, or rejects with the reason why it will not. */
  get ready(): Promise<void> {
    return (this.#ready ??= this.#own('await').ready);
  }

  /**
   * Waits for the thread to end, and gives its result or throws its error, as often as it is
   * called.
   *
   * @throws {@link ThreadDiedError} if the thread ended with neither.
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} if the thread is detached, or another thread spawned it.
   */
  async join(options?: WaitOptions): Promise<Result> {
    const child = this.#attached('join');
    this.#joiners++;
    try {
      return this.#deliver(await child.join(options));
    } finally {
      this.#joiners--;
    }
  }

  /**
   * The blocking form of {@link join}.
   *
   * @throws The errors of {@link join}, and {@link UsageError} where the wait would need the event
   * loop: on a browser's main thread, or for a web worker that is not {@link ready}.
   */
  joinSync(options?: WaitOptions): Result {
    return this.#deliver(this.#attached('join').joinSync(options));
  }

  /**
   * Waits until the thread has ended, in whatever way. Unlike {@link join}, it works on any thread and
   * for a detached one, and gives neither the result nor the error.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link UsageError} if it is the calling thread, or one that latchwork did not start.
   */
  async wait(options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    return waitAsync('Thread.wait', this.#untilOver(), options);
  }

  /** The blocking form of {@link wait}. */
  waitSync(options?: WaitOptions): void {
    checkBlockingCall('Thread.wait', options);
    this.#child?.prepareToBlock();
    waitSync('Thread.wait', this.#untilOver(), options);
  }

  /** Whether {@link wait} would return at once. */
  tryWait(): boolean {
    return this.#untilOver().next().done === true;
  }

  /** Asks the function to end, through its token. Only the first request returns true. */
  requestStop(): boolean {
    return this.stopSource.requestStop();
  }

  /**
   * Gives up the right to join. The thread no longer keeps the process alive, and if it fails, its
   * error is thrown here as an uncaught one.
   *
   * @throws {@link UsageError} if the thread is detached already or is being joined, or if another
   * thread spawned it.
   */
  detach(): void {
    const child = this.#attached('detach');
    if (this.#joiners > 0) throw new UsageError(`${this.#label} is being joined`);
    this.#detached = true;
    child.keepAlive(false);
    if (!this.#cancelWarning) return;
    this.#cancelWarning();
    child.onEnd((outcome) => this.#ended(outcome));
  }

  /**
   * Kills the thread and those that it spawned, with no `finally` and no cleanup. Resolves when it
   * is gone, and the locks that it held say so. Prefer {@link requestStop}.
   *
   * @throws {@link UsageError} if another thread spawned it.
   */
  async terminate(): Promise<void> {
    return this.#own('terminate').terminate();
  }

  /** Requests a stop and joins, unless joined or detached. Ending as asked is not an error. */
  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.joinable) return;
    this.requestStop();
    try {
      await this.join();
    } catch (error) {
      if (!this.#wasAskedFor(error)) throw error;
    }
  }

  /** Whether both handles stand for the same thread. */
  equals(other: Thread): boolean {
    return Thread.compare(this, other) === 0;
  }

  /** Orders threads by id, for `sort`. */
  static compare(a: Thread, b: Thread): number {
    for (const it of [a, b])
      if (!(it instanceof Thread)) throw invalidType('thread', 'a Thread', it);
    return a.id - b.id;
  }

  /** The calling thread, whoever started it. */
  static get current(): Thread {
    const stopSource = (current.stopSource ??= new StopSource());
    if (currentThread?.stopSource === stopSource) return currentThread;
    const identity = { id: self.id, name: '', stopSource, words: current.words };
    return (currentThread = new Thread(new Attached(identity)));
  }

  /** Whether the calling thread is the one that the process or page began with. */
  static get isMainThread(): boolean {
    return system.isMainThread();
  }

  /** How many threads can run at once. */
  static get hardwareConcurrency(): number {
    return system.hardwareConcurrency();
  }

  /** Renames the calling thread. Handles that other threads already have keep the old name. */
  static setName(name: string): void {
    checkName('name', name);
    system.setSystemName((current.name = name));
  }

  /** The calling thread's priority, from 0 to 1, or `undefined` where threads have none. */
  static get priority(): number | undefined {
    return system.systemPriority();
  }

  /** Sets the calling thread's priority, from 0 to 1. Raising it usually needs privileges. */
  static trySetPriority(priority: number): 'success' | 'denied' | 'unsupported' {
    checkPriority(priority);
    return system.setSystemPriority(priority);
  }

  /**
   * Ends the calling thread as if its function had returned `status`. No `finally` block runs.
   *
   * @throws {@link UsageError} on a thread that latchwork did not start.
   */
  static exit(status?: unknown): never {
    current.exit?.(status);
    throw new UsageError('Thread.exit can end only a thread that latchwork started');
  }

  /**
   * Waits for at least `milliseconds`, or until the signal fires.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   */
  static async sleep(milliseconds: number, options?: WaitOptions): Promise<void> {
    return sleep('Thread.sleep', forDuration(checkDuration('milliseconds', milliseconds)), options);
  }

  /**
   * The blocking form of {@link sleep}.
   *
   * @throws The errors of {@link sleep}, and {@link UsageError} on a browser's main thread.
   */
  static sleepSync(milliseconds: number, options?: WaitOptions): void {
    sleepSync('Thread.sleep', forDuration(checkDuration('milliseconds', milliseconds)), options);
  }

  /** Waits until `Date.now()`, or the clock that the options name, reaches `time`. */
  static async sleepUntil(time: Date | number, options?: SleepUntilOptions): Promise<void> {
    return sleep('Thread.sleepUntil', ...untilTime(time, options));
  }

  /** The blocking form of {@link sleepUntil}. */
  static sleepUntilSync(time: Date | number, options?: SleepUntilOptions): void {
    sleepSync('Thread.sleepUntil', ...untilTime(time, options));
  }

  /** Lets the calling thread's timers, messages and stop callbacks run. */
  static yield(): Promise<void> {
    return new Promise(nextTurn);
  }

  /** Lets other threads have the processor, by the briefest of sleeps. */
  static yieldSync(): void {
    sleepSync('Thread.yield', forDuration(BRIEFEST_SLEEP));
  }

  get #label(): string {
    return label(this.id, this.name);
  }

  #untilOver(): Protocol<void> {
    if (this.id === self.id) throw new UsageError('A thread cannot wait for itself');
    if (this.#identity.words) return untilOver(this.#identity.words, this.id);
    throw new UsageError(`Cannot wait for ${this.#label}: latchwork did not start it`);
  }

  #own(verb: string): Child {
    if (this.#child) return this.#child;
    if (this.id === self.id) throw new UsageError(`A thread cannot ${verb} itself`);
    throw new UsageError(`Only the thread that spawned ${this.#label} can ${verb} it`);
  }

  #attached(verb: string): Child {
    if (this.#detached) throw new UsageError(`Cannot ${verb} ${this.#label}: it is detached`);
    return this.#own(verb);
  }

  #deliver(outcome: Outcome): Result {
    this.#seen = true;
    this.#cancelWarning?.();
    this.#cancelWarning = undefined;
    if (outcome.ok) return outcome.value as Result;
    throw outcome.error;
  }

  #wasAskedFor(error: unknown): boolean {
    if (this.#child?.wasTerminated) return true;
    // Node's own calls throw an AbortError of their own.
    const { name } = Object(error) as Partial<Error>;
    return name === 'AbortError' && this.stopSource.stopRequested;
  }

  #ended(outcome: Outcome): void {
    if (outcome.ok || this.#seen || this.#wasAskedFor(outcome.error)) return;
    // Whoever asked for `ready` is told there.
    if (this.#ready && !this.#child?.isReady) return;
    if (this.#detached) reportUncaught(outcome.error);
    else this.#cancelWarning = warnUnlessJoined(this.#label, outcome.error);
  }
}
