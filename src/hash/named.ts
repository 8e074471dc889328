/** Users' hash functions. Like codecs, they cross threads by name. */
import { NamedFunctions } from '../core/named.js';

/** Gives an integer for a key: the same one for equal keys, on every thread. */
export type HashFunction<K> = (key: K) => number | bigint;

const hashFunctions = new NamedFunctions('hash function', 'defineHashFunction');

/**
 * Names a hash function, so that a container or a wrapper which uses it can be shared, and returns
 * it. Call it at the top of a module that every thread imports. Throws `UsageError` if other code
 * has the name.
 */
export function defineHashFunction<K>(name: string, hash: HashFunction<K>): HashFunction<K> {
  return hashFunctions.define(name, hash, 'hash');
}

export function nameOfHashFunction(hash: HashFunction<never>, what = 'this hashFunction'): string {
  return hashFunctions.nameOf(hash, what);
}

export function hashFunctionNamed<K>(name: string): HashFunction<K> {
  return hashFunctions.named(name) as HashFunction<K>;
}
