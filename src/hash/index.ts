export type { Bytes, HashAlgorithm } from './algorithm.js';
export {
  hashAppend,
  hashAppendSymbol,
  hashTypes,
  type Hashable,
  type HashType,
  type VariantValue,
} from './hash-append.js';
export {
  FibonacciBadHashWrapper,
  Hash,
  SeededHash,
  SeedGenerator,
  type SeededAlgorithmClass,
} from './hash.js';
export { defineHashFunction, type HashFunction } from './named.js';
export type { HashSink } from './primitives.js';
export { SipHashAlgorithm } from './siphash.js';
export {
  spookyHash32,
  spookyHash64,
  spookyHash128,
  SpookyHashAlgorithm,
  SpookyHashAlgorithmImp,
} from './spooky.js';
export {
  DefaultHashAlgorithm,
  DefaultSeededHashAlgorithm,
  WyHashIncrementalAlgorithm,
} from './wyhash.js';
