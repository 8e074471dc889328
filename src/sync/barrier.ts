import { hasDied } from '../core/deaths.js';
import { OwnerDiedError, UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import type { Words } from '../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { self } from '../core/self.js';
import { checkInteger, checkSyncFunction } from '../core/validate.js';
import { Line, waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { reportUncaught } from '../platform/runtime.js';
import { Completion } from './protocols/barrier-completion.js';
import { isPast, Phases } from './protocols/barrier.js';
import { undoable } from './helpers/undoable.js';

const MAX_PARTIES = 2 ** 31 - 1;
const MAX_PHASE = 2 ** 32 - 1;
const WAIT = 'Barrier.wait';
const ARRIVE = 'Barrier.arriveAndWait';

interface Parts {
  readonly words: Words;
  /** The thread that has the completion callback, or 0 if there is none. */
  readonly host: number;
}

function create(parties: number, onCompletion: unknown): Parts {
  const words = Phases.create(checkInteger('parties', parties, 1, MAX_PARTIES));
  if (onCompletion === undefined) return { words, host: 0 };
  checkSyncFunction('onCompletion', onCompletion, 'the waiters would go on before its end');
  return { words, host: self.id };
}

/** This thread's calls that are in progress for one phase. */
interface Round {
  readonly phase: number;
  readonly line: Line;
  calls: number;
  /** What the phase's callback threw, and whether any call has thrown it on. */
  failure?: { readonly error: unknown; delivered: boolean };
}

/**
 * A meeting point for a fixed number of parties, which may be threads or tasks. When all have
 * arrived, the phase ends, they go on, and the next phase begins. Phases are numbered from 0.
 *
 * @example
 * ```ts
 * import { Barrier } from 'latchwork';
 *
 * const barrier = new Barrier(2, (phase) => console.log('ended', phase)); // → ended 0
 * await Promise.all([barrier.arriveAndWait(), barrier.arriveAndWait()]);
 * console.log(barrier.phase); // → 1
 * ```
 */
export class Barrier {
  readonly #phases: Phases;
  readonly #host: number;
  readonly #completion: Completion | undefined;
  readonly #rounds = new Map<number, Round>();

  static {
    defineHandle(
      Barrier,
      'Barrier',
      (barrier): Parts => {
        barrier.#completion?.watch();
        return { words: barrier.#phases.words, host: barrier.#host };
      },
      (from) => new Barrier(from),
    );
  }

  /**
   * @param parties From 1 to 2^31 - 1.
   * @param onCompletion Runs once for each phase, after the last arrival and before any waiter goes
   * on. Functions cannot cross threads, so it runs on this one: inside a call on the barrier, or
   * from the event loop. If it throws, the phase still ends, and this thread's calls for that phase
   * throw the error. If there are none, it is reported as uncaught.
   * @throws `RangeError` if `parties` is not such an integer.
   * @throws `TypeError` if `onCompletion` is async.
   */
  constructor(parties: number, onCompletion?: (phase: number) => void);
  /** @internal */
  constructor(from: Attached<Parts>, onCompletion?: (phase: number) => void);
  constructor(from: number | Attached<Parts>, onCompletion?: (phase: number) => void) {
    const { words, host } = from instanceof Attached ? from.parts : create(from, onCompletion);
    this.#phases = new Phases(words);
    this.#host = host;
    if (onCompletion === undefined) return;
    this.#completion = new Completion(this.#phases, onCompletion, (phase, error) => {
      const round = this.#rounds.get(phase);
      if (round) round.failure = { error, delivered: false };
      else reportUncaught(error);
    });
  }

  /** The number of the phase that an arrival would count for now. It wraps around at 2^32. */
  get phase(): number {
    return this.#phases.read('filled').expected >>> 0;
  }

  /** How many parties there are, not counting those that have dropped out. */
  get parties(): number {
    return this.#phases.count('parties');
  }

  /** How many of them have arrived in the current phase. */
  get numArrived(): number {
    return this.#phases.count('arrived');
  }

  /**
   * Counts `n` arrivals without waiting. Returns the phase, which {@link wait} takes.
   *
   * @throws {@link UsageError} if the phase needs fewer than `n` more arrivals.
   */
  arrive(n = 1): number {
    const round = this.#arrive(checkInteger('n', n, 1, MAX_PARTIES), 0);
    return this.#runSync(round, () => undefined);
  }

  /**
   * Counts as an arrival in this phase, and lowers the number of parties from the next one on.
   *
   * @throws {@link UsageError} if every party has dropped out.
   */
  arriveAndDrop(): void {
    this.#runSync(this.#arrive(0, 1), () => undefined);
  }

  /**
   * Arrives, and waits for the phase to end without blocking the thread. Returns that phase.
   *
   * If it gives up, it takes its arrival back and the phase goes on. Once all parties have arrived
   * it is too late for that, so it succeeds.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link OwnerDiedError} if the thread that has the callback has ended.
   * @throws {@link UsageError} if every party has dropped out.
   */
  async arriveAndWait(options?: WaitOptions): Promise<number> {
    checkWaitOptions(options);
    const round = this.#arrive(1, 0);
    return this.#runAsync(ARRIVE, round, this.#attend(round.phase, 'async'), options);
  }

  /**
   * The blocking form of {@link arriveAndWait}.
   *
   * @throws The errors of {@link arriveAndWait}, and {@link UsageError} on a browser's main thread
   * or inside the callback.
   */
  arriveAndWaitSync(options?: WaitOptions): number {
    this.#checkBlockingCall(ARRIVE, options);
    const round = this.#arrive(1, 0);
    return this.#runSync(round, () => waitSync(ARRIVE, this.#attend(round.phase, 'sync'), options));
  }

  /**
   * Waits for `phase`, as {@link arrive} returned it, to end. Giving up takes nothing back.
   *
   * @throws {@link TimeoutError} after `timeout`, or the reason of `signal` if that fires.
   * @throws {@link OwnerDiedError} if the thread that has the callback has ended.
   * @throws `RangeError` if `phase` has not begun.
   */
  async wait(phase: number, options?: WaitOptions): Promise<void> {
    checkWaitOptions(options);
    const round = this.#join(this.#checkPhase(phase));
    await this.#runAsync(WAIT, round, this.#ending(phase, 'async'), options);
  }

  /**
   * The blocking form of {@link wait}.
   *
   * @throws The errors of {@link wait}, and {@link UsageError} on a browser's main thread or inside
   * the callback.
   */
  waitSync(phase: number, options?: WaitOptions): void {
    this.#checkBlockingCall(WAIT, options);
    const round = this.#join(this.#checkPhase(phase));
    this.#runSync(round, () => waitSync(WAIT, this.#ending(phase, 'sync'), options));
  }

  /**
   * Whether `phase` has ended.
   *
   * @throws {@link OwnerDiedError} if the thread that has the callback has ended.
   * @throws `RangeError` if `phase` has not begun.
   */
  tryWait(phase: number): boolean {
    let ended = false;
    this.#runSync(this.#join(this.#checkPhase(phase)), () => {
      ended = this.#ending(phase, 'sync').next().done === true;
    });
    return ended;
  }

  #checkBlockingCall(call: string, options: WaitOptions | undefined): void {
    checkBlockingCall(call, options);
    if (!this.#completion?.isRunning) return;
    throw new UsageError(`${call}Sync would deadlock: it was called from onCompletion`);
  }

  #checkPhase(phase: number): number {
    if (!isPast(checkInteger('phase', phase, 0, MAX_PHASE), this.phase)) return phase;
    throw new RangeError(`phase must be one that has begun, ${this.phase} at most; got ${phase}`);
  }

  #arrive(arriving: number, dropping: number): Round {
    const { phase, filled } = this.#phases.arrive(arriving, dropping);
    const round = this.#join(phase);
    if (filled) this.#completion?.catchUp();
    return round;
  }

  #attend(phase: number, form: 'async' | 'sync'): Protocol<void> {
    return undoable(
      () => this.#ending(phase, form),
      () => this.#phases.withdraw(phase), // step: Withdraw
    );
  }

  *#ending(phase: number, form: 'async' | 'sync'): Protocol<void> {
    const completion = this.#completion;
    if (completion && form === 'sync') {
      // The event loop cannot run the callback while this call blocks it.
      for (let filled = completion.catchUp(); !completion.hasCompleted(phase);) {
        yield filled;
        filled = completion.catchUp();
      }
      return;
    }
    const host = this.#host;
    for (;;) {
      // Asked first, as the host may have completed the phase just before it died.
      const isOrphan = host !== 0 && hasDied(host);
      const ended = this.#phases.read(host === 0 ? 'filled' : 'completed'); // step: Check
      if (isPast(ended.expected, phase)) return;
      if (isOrphan)
        throw new OwnerDiedError(`Thread ${host} ended, and the barrier's callback with it`);
      yield ended;
    }
  }

  #join(phase: number): Round {
    let round = this.#rounds.get(phase);
    if (!round) this.#rounds.set(phase, (round = { phase, line: new Line(), calls: 0 }));
    round.calls++;
    return round;
  }

  #runSync(round: Round, wait: () => void): number {
    try {
      wait();
      return outcomeOf(round);
    } finally {
      this.#leave(round);
    }
  }

  async #runAsync(
    call: string,
    round: Round,
    protocol: Protocol<void>,
    options: WaitOptions | undefined,
  ): Promise<number> {
    try {
      await waitAsync(call, protocol, options, round.line);
      return outcomeOf(round);
    } finally {
      this.#leave(round);
    }
  }

  #leave(round: Round): void {
    if (--round.calls > 0) return;
    this.#rounds.delete(round.phase);
    if (round.failure?.delivered === false) reportUncaught(round.failure.error);
  }
}

function outcomeOf({ phase, failure }: Round): number {
  if (!failure) return phase;
  failure.delivered = true;
  throw failure.error;
}
