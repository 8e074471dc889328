export { Cache, type CacheOptions, type EvictionPolicy } from './cache.js';
export type { Container } from './container.js';
export type { StripedMapOptions, StripedUnorderedContainer } from './striped-container.js';
export { StripedUnorderedMap } from './striped-map.js';
export { StripedUnorderedMultiMap } from './striped-multimap.js';
export type { Compute, ContainerOptions, ReadOnlyVisitor, Visitor } from './types.js';
