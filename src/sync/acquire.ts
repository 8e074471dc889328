/** The three forms of taking any lock, and running a function under one. */
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { checkFunction } from '../core/validate.js';
import { waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import type { RawLock } from './raw-lock.js';

export function tryAcquire(raw: RawLock): boolean {
  if (raw.tryAcquire()) return true;
  raw.checkOwner();
  return false;
}

export function acquireSync(raw: RawLock, options: WaitOptions | undefined): void {
  checkBlockingCall(raw.call, options);
  if (raw.tryAcquire()) return;
  raw.checkCanBlock(options);
  waitSync(raw.call, raw.acquire(), options);
}

/** @param adopt Runs in the same turn as the acquisition, so a held lock always has its guard. */
export async function acquireAsync<T>(
  raw: RawLock,
  options: WaitOptions | undefined,
  adopt: () => T,
): Promise<T> {
  checkWaitOptions(options);
  if (raw.line.isEmpty && raw.tryAcquire()) return adopt();
  return waitAsync(raw.call, acquireThen(raw, adopt), options, raw.line);
}

function* acquireThen<T>(raw: RawLock, adopt: () => T): Protocol<T> {
  yield* raw.acquire();
  return adopt();
}

export async function withGuard<G extends Disposable, T>(
  lock: () => Promise<G>,
  callback: (guard: G) => T | PromiseLike<T>,
): Promise<T> {
  checkFunction('callback', callback);
  const guard = await lock();
  try {
    return await callback(guard);
  } finally {
    guard[Symbol.dispose]();
  }
}

export function withGuardSync<G extends Disposable, T>(
  lock: () => G,
  callback: (guard: G) => T,
): T {
  checkFunction('callback', callback);
  if ((callback as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction') {
    throw new TypeError('callback must not be async, as it would outlive the lock: use withLock');
  }
  const guard = lock();
  try {
    return callback(guard);
  } finally {
    guard[Symbol.dispose]();
  }
}
