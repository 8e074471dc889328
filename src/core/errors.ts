/** The base of every error that latchwork defines. Match on `code`, which never changes. */
export abstract class LatchworkError extends Error {
  abstract readonly code: string;
}

/** A wait, or a job with a time limit, ran out of time. */
export class TimeoutError extends LatchworkError {
  override readonly name = 'TimeoutError';
  readonly code = 'ERR_TIMEOUT';
}

/** A stop was requested on the `StopToken` that a wait was given. */
export class AbortError extends LatchworkError {
  override readonly name = 'AbortError';
  /** The code of Node's own `AbortError`. */
  readonly code = 'ABORT_ERR';

  constructor(message = 'A stop was requested', options?: ErrorOptions) {
    super(message, options);
  }
}

/** The operation is disabled, or its object is closed. */
export class DisabledError extends LatchworkError {
  override readonly name = 'DisabledError';
  readonly code = 'ERR_DISABLED';
}

/** A job was cancelled. It never ran. */
export class CancelledError extends LatchworkError {
  override readonly name = 'CancelledError';
  readonly code = 'ERR_CANCELLED';
}

/** A thread ended without a result. Its work may have run, wholly or in part. */
export class ThreadDiedError extends LatchworkError {
  override readonly name = 'ThreadDiedError';
  readonly code = 'ERR_THREAD_DIED';
}

/** A thread ended while it held a lock, so what the lock guards may be half changed. */
export class OwnerDiedError extends LatchworkError {
  override readonly name = 'OwnerDiedError';
  readonly code = 'ERR_OWNER_DIED';
}

/** Shared memory is used up. The object that threw is unchanged. */
export class OutOfMemoryError extends LatchworkError {
  override readonly name = 'OutOfMemoryError';
  readonly code = 'ERR_OUT_OF_MEMORY';
}

/** A call broke a protocol, as a second unlock does. The object stays usable. */
export class UsageError extends LatchworkError {
  override readonly name = 'UsageError';
  readonly code = 'ERR_USAGE';
}

/** A promise's holder disposed of it, or ended, without giving it a result. */
export class BrokenPromiseError extends LatchworkError {
  override readonly name = 'BrokenPromiseError';
  readonly code = 'ERR_BROKEN_PROMISE';
}

/** A promise was given a second result. The first one stands. */
export class PromiseAlreadySatisfiedError extends LatchworkError {
  override readonly name = 'PromiseAlreadySatisfiedError';
  readonly code = 'ERR_PROMISE_ALREADY_SATISFIED';
}
