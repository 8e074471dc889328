export { Barrier } from './barrier.js';
export { ConditionVariable } from './condition-variable.js';
export type { ExclusiveLock } from './helpers/exclusive-lock.js';
export type { Guard } from './guard.js';
export { Latch } from './latch.js';
export {
  lockAll,
  lockAllSync,
  tryLockAll,
  tryLockAllWithStatus,
  type TryLockAllResult,
  type MultiGuard,
} from './lock-all.js';
export { Mutex } from './mutex.js';
export { Once } from './once.js';
export { RecursiveMutex } from './recursive-mutex.js';
export { Semaphore, type SemaphoreOptions } from './semaphore.js';
export { SharedMutex } from './shared-mutex.js';
