export type { PoolMetrics } from './board/tally.js';
export type { PoolJobContext } from './context.js';
export type { WorkerEvent } from './crew.js';
export { FixedThreadPool } from './fixed-thread-pool.js';
export type { JobEvent } from './mail.js';
export { MultiQueueThreadPool, type SerialQueueOptions } from './multi-queue-thread-pool.js';
export type { SerialQueue } from './serial-queue.js';
export type { ThreadPool } from './thread-pool.js';
export type {
  AnyJobs,
  CheckedPoolOptions,
  Job,
  JobArguments,
  JobOptions,
  JobProgress,
  JobTarget,
  PoolOptions,
  SubmitOptions,
  TryEnqueueResult,
  WithProgress,
} from './types.js';
