export type { MapOptions } from './map/mapper.js';
export type { PoolMetrics, WorkerMetrics } from './state/metrics.js';
export type { PoolJobContext } from './worker/context.js';
export { DynamicThreadPool } from './dynamic-thread-pool.js';
export { FixedThreadPool } from './fixed-thread-pool.js';
export { MultiQueueThreadPool, type SerialQueueOptions } from './multi-queue-thread-pool.js';
export type { SerialQueue } from './serial-queue.js';
export type { SingleQueuePool } from './single-queue-pool.js';
export type { ThreadPool } from './thread-pool.js';
export type {
  AnyJobs,
  BroadcastOptions,
  CheckedPoolOptions,
  DynamicOptions,
  DynamicPoolOptions,
  FixedPoolOptions,
  Job,
  JobArguments,
  JobEvent,
  JobOptions,
  JobProgress,
  JobTarget,
  MultiQueuePoolOptions,
  PoolOptions,
  SubmitOptions,
  TryEnqueueResult,
  WithProgress,
  WorkerEvent,
} from './types.js';
