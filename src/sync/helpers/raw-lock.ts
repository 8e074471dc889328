import type { WaitOptions } from '../../core/options.js';
import type { Protocol } from '../../core/protocol.js';
import type { Line } from '../../core/wait-async.js';

/** Which of the three forms of a wait is asking. Some locks admit them differently. */
export type Form = 'async' | 'sync' | 'try';

/** One way to hold one lock, without guards or argument checks. Guards are built on it. */
export interface RawLock {
  /** The public call that takes it, such as `Mutex.lock`, for error messages. */
  readonly call: string;
  /** This thread's async calls that wait for it. */
  readonly line: Line;
  /** Takes the lock if that needs no wait. It reports nothing else: that is left to the others. */
  tryAcquire(form: Form): boolean;
  /** After a failed `tryAcquire`: throws `OwnerDiedError` if the holder is dead. */
  checkOwner(): void;
  /** After a failed `tryAcquire`: throws `UsageError` if blocking could only deadlock. */
  checkCanBlock(options: WaitOptions | undefined): void;
  acquire(form: Form): Protocol<void>;
  release(): void;
  /** True if a dead thread holds the lock, and possibly if it released it just before it died. */
  looksAbandoned(): boolean;
  /** For a lock that one `release` may not free: frees it, and returns the way to undo that. */
  suspend?(): RawLock;
  /** Whether a `suspend` through another guard has freed the lock. */
  readonly isSuspended?: boolean;
}
