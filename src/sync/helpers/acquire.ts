/**
 * The three forms of taking any lock, and running a function under one. `Obtain` and `Unlock` are
 * the steps of the models that build on a verified lock.
 */
import { UsageError } from '../../core/errors.js';
import { canGiveUp, checkWaitOptions, type WaitOptions } from '../../core/options.js';
import type { Protocol } from '../../core/protocol.js';
import { checkFunction, checkSyncFunction } from '../../core/validate.js';
import { waitAsync } from '../../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../../core/wait-sync.js';
import type { RawLock } from './raw-lock.js';

export function tryAcquire(raw: RawLock): boolean {
  if (raw.tryAcquire('try')) return true; // step: Obtain?
  raw.checkOwner();
  return false;
}

/** For a blocking call on a lock that its own thread holds: only giving up can end that wait. */
export function refuseDeadlock(call: string, options: WaitOptions | undefined, why: string): void {
  if (!canGiveUp(options)) throw new UsageError(`${call}Sync would deadlock: ${why}`);
}

export function acquireSync(raw: RawLock, options: WaitOptions | undefined): void {
  checkBlockingCall(raw.call, options);
  if (raw.tryAcquire('sync')) return; // step: Obtain?
  raw.checkCanBlock(options);
  waitSync(raw.call, raw.acquire('sync'), options); // step: Obtain?
}

/** @param adopt Runs in the same turn as the acquisition, so a held lock always has its guard. */
export async function acquireAsync<T>(
  raw: RawLock,
  options: WaitOptions | undefined,
  adopt: () => T,
): Promise<T> {
  checkWaitOptions(options);
  const isTaken = raw.line.isEmpty && raw.tryAcquire('async'); // step: Obtain?
  if (isTaken) return adopt();
  return waitAsync(raw.call, acquireThen(raw, adopt), options, raw.line);
}

function* acquireThen<T>(raw: RawLock, adopt: () => T): Protocol<T> {
  yield* raw.acquire('async'); // step: Obtain?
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

/** @param twin The name of the async form. */
export function withGuardSync<G extends Disposable, T>(
  twin: string,
  lock: () => G,
  callback: (guard: G) => T,
): T {
  checkSyncFunction('callback', callback, `it would outlive the lock: use ${twin}`);
  checkBlockingCall(twin, undefined);
  const guard = lock();
  try {
    return callback(guard);
  } finally {
    guard[Symbol.dispose]();
  }
}
