/** latchwork's own errors, which cloning would turn into plain ones with no name or code. */
import * as errors from './errors.js';

/** The default codec stores a place in this list, so add at its end only. */
export const OWN_ERRORS = [
  'AbortError',
  'BrokenPromiseError',
  'CancelledError',
  'DisabledError',
  'OutOfMemoryError',
  'OwnerDiedError',
  'PromiseAlreadySatisfiedError',
  'ThreadDiedError',
  'TimeoutError',
  'UsageError',
] as const;

export type OwnErrorName = (typeof OWN_ERRORS)[number];

export function ownErrorName(value: object): OwnErrorName | undefined {
  if (!(value instanceof errors.LatchworkError)) return undefined;
  return OWN_ERRORS.find((name) => value instanceof errors[name]);
}

export function newOwnError(name: OwnErrorName, message?: string, options?: ErrorOptions): Error {
  return new errors[name](message, options);
}
