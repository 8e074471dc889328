import type { WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import type { Line } from '../core/wait-async.js';

/** One way to hold one lock, without guards or argument checks. Guards are built on it. */
export interface RawLock {
  /** The public call that takes it, such as `Mutex.lock`, for error messages. */
  readonly call: string;
  /** This thread's async calls that wait for it. */
  readonly line: Line;
  /** Takes the lock if that needs no wait. It reports nothing else: that is left to the others. */
  tryAcquire(): boolean;
  /** After a failed `tryAcquire`: throws `OwnerDiedError` if the holder is dead. */
  checkOwner(): void;
  /** After a failed `tryAcquire`: throws `UsageError` if blocking could only deadlock. */
  checkCanBlock(options: WaitOptions | undefined): void;
  acquire(): Protocol<void>;
  release(): void;
}
