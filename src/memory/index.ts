export type { AlignmentStrategy } from './helpers/alignment.js';
export { Allocator, BlockSource } from './allocator.js';
export type { Arena } from './arena.js';
export {
  BidirectionalNodePool,
  type BidirectionalNode,
  type BidirectionalNodePoolOptions,
} from './bidirectional-node-pool.js';
export { BufferAllocator, type BufferAllocatorOptions } from './buffer-allocator.js';
export {
  BufferedSequentialPool,
  type BufferedSequentialPoolOptions,
} from './buffered-sequential-pool.js';
export type { GrowthStrategy } from './helpers/checks.js';
export type { ChunkedPool } from './helpers/chunked-pool.js';
export { ConcurrentFixedPool, type ConcurrentFixedPoolOptions } from './concurrent-fixed-pool.js';
export { ConcurrentPool, type ConcurrentPoolOptions } from './concurrent-pool.js';
export {
  CountingAllocator,
  RoundedCountingAllocator,
  type CountingAllocatorOptions,
  type MeteredAllocator,
} from './counting-allocator.js';
export { DefaultDeleter } from './default-deleter.js';
export type {
  Field,
  FieldArrays,
  Fields,
  FieldValue,
  RecordValues,
  ViewType,
} from './helpers/fields.js';
export { Heap, type HeapOptions } from './heap.js';
export type { Lease, SharedLease } from './lease.js';
export type { LocalPool, ObjectPoolOptions } from './helpers/local-pool.js';
export { ObjectPool, SharedObjectPool } from './object-pool.js';
export type { TextSink } from './helpers/print.js';
export { RecordPool, type RecordPoolOptions } from './record-pool.js';
export {
  defineRecord,
  type RecordAllocator,
  type RecordOf,
  type RecordOptions,
  type RecordType,
} from './record.js';
export type { SharedBytes } from './helpers/region.js';
export { SimplePool, type SimplePoolOptions } from './simple-pool.js';
