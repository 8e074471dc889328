export { Cache, type CacheOptions, type ComputeOptions, type EntryOptions } from './cache.js';
export type { CacheStats } from './cache-stats.js';
export type { Container } from './container.js';
export type { StripedMapOptions, StripedUnorderedContainer } from './striped-container.js';
export { StripedUnorderedMap } from './striped-map.js';
export { StripedUnorderedMultiMap } from './striped-multimap.js';
export type {
  Compute,
  ContainerOptions,
  EvictionPolicy,
  ReadOnlyVisitor,
  Visitor,
} from './types.js';
