export {
  AbortError,
  BrokenPromiseError,
  CancelledError,
  DisabledError,
  LatchworkError,
  OutOfMemoryError,
  OwnerDiedError,
  PromiseAlreadySatisfiedError,
  ThreadDiedError,
  TimeoutError,
  UsageError,
} from './errors.js';
export { share, type Shared } from './handles.js';
export { defineCallback } from './named.js';
export type { StopSignal, WaitOptions } from './options.js';
