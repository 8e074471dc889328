export type { ResourceLimits } from '../platform/worker-types.js';
export type { ThreadAttributes } from './attributes.js';
export type { Entry, JobContext, JobFunction, WorkerLike } from './entry.js';
export { CACHE_LINE_SIZE, Thread, type SpawnOptions } from './thread.js';
