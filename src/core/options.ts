import { AbortError, TimeoutError } from './errors.js';
import { checkOptions, type OptionNames } from './known-options.js';
import type { Words } from './memory.js';
import { checkDuration, checkObject, invalidType } from './validate.js';

/** The side of a `StopToken` that a wait uses. Only latchwork's own tokens are accepted. */
export interface StopSignal {
  readonly stopRequested: boolean;
  /** Calls back when a stop is requested, unless the result has been disposed of. */
  onStop(callback: () => void): Disposable;
  /** @internal Its first word is non-zero once a stop is requested. */
  readonly stopWords: Words | undefined;
}

/** Limits on a wait. A wait that gives up has acquired and changed nothing. */
export interface WaitOptions {
  /** Milliseconds until `TimeoutError` is thrown. 0 tries once. The default is no limit. */
  readonly timeout?: number | undefined;
  /**
   * Ends the wait with an `AbortSignal`'s reason, or with `AbortError` for a `StopToken`. Only a
   * token can end a blocking wait once it sleeps, as a signal fires on the blocked thread.
   */
  readonly signal?: AbortSignal | StopSignal | undefined;
}

export function isStopSignal(signal: unknown): signal is StopSignal {
  return typeof signal === 'object' && signal !== null && 'stopWords' in signal;
}

/** The options of a call that takes more than a wait's, and what a warning calls it. */
export interface WiderOptions {
  readonly owner: string;
  readonly names: OptionNames<WaitOptions> & Readonly<Record<string, 1>>;
}

export const WAIT_OPTIONS = { timeout: 1, signal: 1 } as const;

/** Validates a wait's options, and throws if its signal has already fired. Call it first. */
export function checkWaitOptions(options: WaitOptions | undefined, wider?: WiderOptions): void {
  if (options === undefined) return;
  checkObject('options', options);
  const { timeout, signal } = options;
  if (timeout !== undefined) checkDuration('timeout', timeout);
  if (signal !== undefined && !isStopSignal(signal) && !(signal instanceof AbortSignal)) {
    throw invalidType('signal', 'an AbortSignal or a StopToken', signal);
  }
  if (isStopSignal(options) || options instanceof AbortSignal) {
    throw new TypeError('options must be { timeout, signal }, not the signal itself');
  }
  for (const key in options) {
    if (key === 'timeout' || key === 'signal') continue;
    checkOptions(wider?.owner ?? 'A wait', options, wider?.names ?? WAIT_OPTIONS);
    break;
  }
  if (signal && hasFired(signal)) throw reasonOf(signal);
}

/** As {@link checkWaitOptions}, for a call that still has work to do if its signal has fired. */
export function checkOptionsEvenIfFired(options: WaitOptions | undefined): void {
  const signal = options?.signal;
  const isLate = (isStopSignal(signal) || signal instanceof AbortSignal) && hasFired(signal);
  checkWaitOptions(isLate ? { timeout: options?.timeout } : options);
}

export function hasFired(signal: AbortSignal | StopSignal): boolean {
  return isStopSignal(signal) ? signal.stopRequested : signal.aborted;
}

export function reasonOf(signal: AbortSignal | StopSignal): unknown {
  return isStopSignal(signal) ? new AbortError() : signal.reason;
}

export function timedOut(call: string, timeout: number): TimeoutError {
  return new TimeoutError(`${call} timed out after ${timeout} ms`);
}

/** Whether a blocking wait with these options can end without the thing it waits for. */
export function canGiveUp(options: WaitOptions | undefined): boolean {
  const signal = options?.signal;
  return (options?.timeout ?? Infinity) < Infinity || (isStopSignal(signal) && !!signal.stopWords);
}
