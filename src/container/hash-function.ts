/** Users' hash functions. Like codecs, they cross threads by name. */
import { UsageError } from '../core/errors.js';
import { checkFunction, invalidType } from '../core/validate.js';

/** Gives an integer for a key: the same one for equal keys, on every thread. */
export type HashFunction<K> = (key: K) => number | bigint;

const byName = new Map<string, HashFunction<never>>();
const names = new WeakMap<object, string>();

/**
 * Names a hash function, so that a container which uses it can be shared, and returns it. Call it
 * at the top of a module that every thread imports. Throws `UsageError` if other code has the name.
 */
export function defineHashFunction<K>(name: string, hash: HashFunction<K>): HashFunction<K> {
  if (typeof name !== 'string' || name === '') throw invalidType('name', 'a name', name);
  checkFunction('hash', hash);
  if (String(byName.get(name) ?? hash) !== String(hash)) {
    throw new UsageError(`Another hash function is already named '${name}'`);
  }
  byName.set(name, hash);
  names.set(hash, name);
  return hash;
}

export function nameOfHashFunction(hash: HashFunction<never>): string {
  const name = names.get(hash);
  if (name !== undefined) return name;
  throw new UsageError(
    'A function cannot cross threads: make this hashFunction with defineHashFunction(name, hash)',
  );
}

export function hashFunctionNamed<K>(name: string): HashFunction<K> {
  const hash = byName.get(name);
  if (hash) return hash as HashFunction<K>;
  throw new UsageError(
    `This thread has not loaded the hash function '${name}': ` +
      'import the module that passes it to defineHashFunction()',
  );
}

/** A user's hash in 32 bits. Its halves are XORed, as some hashes are good only in the upper one. */
export function foldHash(hash: unknown): number {
  if (typeof hash === 'bigint') return Number(BigInt.asIntN(32, hash ^ (hash >> 32n)));
  if (typeof hash === 'number' && Number.isInteger(hash)) return hash ^ (hash / 2 ** 32);
  throw invalidType('What hashFunction returns', 'an integer or a bigint', hash);
}
