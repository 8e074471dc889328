/**
 * What a promise and its futures share. The protocol is modelled in `models/future/`.
 *
 * A result is written first and published by one compare-and-swap, so no state is half set and a
 * kill at any point leaves nothing to repair.
 */
import type { Codec } from '../../codec/codec.js';
import { CodecRef } from '../../codec/registry.js';
import { structuredWire } from '../../codec/structured.js';
import { encode } from '../../codec/writer.js';
import { hasDied } from '../../core/deaths.js';
import { BrokenPromiseError, PromiseAlreadySatisfiedError, UsageError } from '../../core/errors.js';
import { Attached, defineHandle } from '../../core/handles.js';
import { sharedWords, type Words } from '../../core/memory.js';
import { canGiveUp, type WaitOptions } from '../../core/options.js';
import type { Protocol } from '../../core/protocol.js';
import { self } from '../../core/self.js';
import { checkStack } from '../../core/stack.js';
import { checkInteger } from '../../core/validate.js';
import { Line } from '../../core/wait-async.js';
import type { Outcome } from '../../transport/channel.js';
import { packError, unpackError, type PackedError } from '../../transport/errors.js';
import { current } from '../helpers/current.js';
import { commonStore, MAX_STORE_BYTES, privateStore } from '../helpers/result-store.js';
import { readResult, writeResult } from '../helpers/result-store.js';

/** How a result is kept. */
export interface FutureOptions<T> {
  /** Turns the value into bytes. The default is `codecs.structured`. */
  readonly codec?: Codec<T> | undefined;
  /**
   * Reserves room for an encoded result of this size, up to 2^30. Without it, 2^30 bytes are shared
   * with a few other futures once there are many.
   */
  readonly maxBytes?: number | undefined;
}

export const FUTURE_OPTIONS = { codec: 1, maxBytes: 1 } as const;

/** The holder's thread id while pending, then BROKEN or the result's address, negated. */
const RESULT = 0;
/** 1 once the `Future` has been used up. */
const TAKEN = 1;
const BROKEN = -1;

/** The error of a result that did not fit has to fit itself. */
const LEAST_BYTES = 4096;

export type Publisher = (publish: () => void) => void;

interface Parts {
  readonly words: Words;
  readonly store: SharedArrayBuffer;
  readonly codec: string;
}

export class FutureState<T> {
  readonly line = new Line();
  /** A deferred task, which the first wait starts. */
  deferred: (() => void) | undefined;
  readonly #words: Words;
  readonly #store: SharedArrayBuffer;
  readonly #codec: CodecRef<T>;
  #shared: boolean;

  static {
    defineHandle<FutureState<unknown>, Parts>(
      FutureState,
      'FutureState',
      (state) => state.#share(),
      (from) => new FutureState(from),
    );
  }

  constructor(from: FutureOptions<T> | Attached<Parts>) {
    this.#shared = from instanceof Attached;
    if (from instanceof Attached) {
      ({ words: this.#words, store: this.#store } = from.parts);
      this.#codec = CodecRef.named(from.parts.codec);
      return;
    }
    const { codec, maxBytes } = from;
    this.#codec = CodecRef.of('codec', codec);
    this.#store =
      maxBytes === undefined
        ? commonStore()
        : privateStore(checkInteger('maxBytes', maxBytes, LEAST_BYTES, MAX_STORE_BYTES));
    this.#words = sharedWords(2);
    this.#words[RESULT] = self.id;
    current.owesDeath = true;
  }

  #share(): Parts {
    // Another thread could wait, and could not start the task.
    this.demand();
    this.#shared = true;
    return { words: this.#words, store: this.#store, codec: this.#codec.name };
  }

  demand(): void {
    const start = this.deferred;
    this.deferred = undefined;
    start?.();
  }

  #load(): number {
    return Atomics.load(this.#words, RESULT); // step: Look
  }

  /** Replaces the word unless it is settled, and returns what it found. */
  #replace(seen: number, word: number): number {
    checkStack();
    while (seen > 0) {
      const found = Atomics.compareExchange(this.#words, RESULT, seen, word); // step: Replace
      if (found === seen) break;
      seen = found;
    }
    // Not through another function of ours, for which the stack might have no room left.
    if (seen > 0 && word < 0) Atomics.notify(this.#words, RESULT); // step: Wake
    return seen;
  }

  /** Makes this thread the holder. Sleepers need no wake-up: any death gives them one. */
  adopt(): void {
    current.owesDeath = true;
    this.#replace(this.#load(), self.id);
  }

  /** Passes the promise to a new thread, unless it has left this one already. */
  handOver(id: number): void {
    // no step: the model changes the holder by adoption only
    Atomics.compareExchange(this.#words, RESULT, self.id, id);
    // That thread may have ended before it became the holder.
    Atomics.notify(this.#words, RESULT); // step: Wake
  }

  /** Breaks the promise if `holder` still holds it. */
  abandon(holder: number): void {
    checkStack();
    const found = Atomics.compareExchange(this.#words, RESULT, holder, BROKEN); // step: Break
    if (found === holder) Atomics.notify(this.#words, RESULT); // step: Wake
  }

  /** Throws if the promise is settled, and otherwise returns its holder. */
  checkPending(): number {
    const word = this.#load();
    refuseIfSettled(word);
    return word;
  }

  /** Writes a result, and returns the function that publishes it. Both throw if it is too late. */
  prepare(outcome: Outcome): () => void {
    const seen = this.checkPending();
    const out = outcome.ok
      ? encode(this.#codec.wire, outcome.value as T)
      : encode(structuredWire, packError(outcome.error));
    const address = writeResult(this.#store, out.bytes.subarray(0, out.length), !outcome.ok);
    out.release();
    return () => refuseIfSettled(this.#replace(seen, -address));
  }

  /**
   * For a task: a result that cannot be stored becomes the exception, and a late one is dropped.
   *
   * @param when Is given the function that publishes the result, to call now or later.
   */
  finish(outcome: Outcome, when: Publisher = (publish) => publish(), attempts = 3): void {
    try {
      const publish = this.prepare(outcome);
      when(() => unlessTooLate(publish));
    } catch (error) {
      if (isTooLate(error)) return;
      if (attempts > 1) this.finish({ ok: false, error }, when, attempts - 1);
      else this.#replace(this.#load(), BROKEN);
    }
  }

  /** The word, after breaking the promise of a dead holder. */
  #poll(): number {
    for (;;) {
      const word = this.#load();
      if (word < 0 || !hasDied(word)) return word;
      this.abandon(word);
    }
  }

  /** The word if it is settled. Hand it to {@link read}. */
  trySettled(): number | undefined {
    const word = this.#poll();
    return word < 0 ? word : undefined;
  }

  *settled(): Protocol<number> {
    for (;;) {
      const word = this.#poll();
      if (word < 0) return word;
      yield { words: this.#words, index: RESULT, expected: word };
    }
  }

  checkCanBlock(options: WaitOptions | undefined): void {
    if (this.#shared || canGiveUp(options) || this.#load() < 0) return;
    throw new UsageError('Blocking on this future would deadlock: only this thread can settle it');
  }

  read(word: number): Outcome {
    if (word === BROKEN) return { ok: false, error: broken() };
    const { bytes, threw } = readResult(this.#store, -word);
    if (!threw) return { ok: true, value: this.#codec.wire.read(bytes, 0, bytes.length) };
    const packed = structuredWire.read(bytes, 0, bytes.length) as PackedError;
    return { ok: false, error: unpackError(packed) };
  }

  get isTaken(): boolean {
    return Atomics.load(this.#words, TAKEN) === 1; // step: Check
  }

  /** True for exactly one caller. */
  take(): boolean {
    return Atomics.exchange(this.#words, TAKEN, 1) === 0; // step: Take
  }
}

function broken(): Error {
  return new BrokenPromiseError("The promise's holder ended, or disposed of it, without a result");
}

export function alreadySatisfied(): Error {
  return new PromiseAlreadySatisfiedError('The promise already has a result');
}

function refuseIfSettled(word: number): void {
  if (word < 0) throw word === BROKEN ? broken() : alreadySatisfied();
}

/** Publishes a result, unless another came first or the promise is broken. */
export function unlessTooLate(publish: () => void): void {
  try {
    publish();
  } catch (error) {
    if (!isTooLate(error)) throw error;
  }
}

function isTooLate(error: unknown): boolean {
  return error instanceof PromiseAlreadySatisfiedError || error instanceof BrokenPromiseError;
}
