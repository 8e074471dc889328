/** Hash functions of whole values, built from an algorithm and `hashAppend`. */
import { UsageError } from '../core/errors.js';
import { classNamed, defineValue, nameOfClass } from '../core/handle-classes.js';
import { checkFunction, checkInteger, invalidType } from '../core/validate.js';
import type { HashAlgorithm } from './algorithm.js';
import { hashAppend, type HashType } from './hash-append.js';
import { hashFunctionNamed, nameOfHashFunction, type HashFunction } from './named.js';
import { DefaultHashAlgorithm, DefaultSeededHashAlgorithm } from './wyhash.js';

/** An algorithm's class that takes a seed. */
export interface SeededAlgorithmClass {
  new (seedBytes: Uint8Array): HashAlgorithm;
  /** The length of a seed in bytes. */
  readonly seedLength: number;
}

function hashWith<T>(algorithm: HashAlgorithm, value: T, type: HashType<T> | undefined): bigint {
  hashAppend(algorithm, value, type);
  return algorithm.computeHash();
}

function nameOfAlgorithm(owner: string, Algorithm: new (...args: never) => HashAlgorithm): string {
  const name = nameOfClass(Algorithm);
  if (name !== undefined) return name;
  throw new UsageError(`A ${owner} with an algorithm of your own cannot leave its thread`);
}

/**
 * Hashes any value that {@link hashAppend} takes: `bslh::Hash<Algorithm>`.
 *
 * @example
 * ```ts
 * import { Hash, hashTypes } from 'latchwork';
 *
 * console.log(new Hash().hash(0, hashTypes.int32).toString(16)); // → fe1c60df8d1c7a65
 * ```
 */
export class Hash {
  readonly #Algorithm: new () => HashAlgorithm;

  static {
    defineValue(
      Hash,
      'Hash',
      (it) => nameOfAlgorithm('Hash', it.#Algorithm),
      (name) => new Hash(classNamed(name).Class as new () => HashAlgorithm),
    );
  }

  constructor(Algorithm: new () => HashAlgorithm = DefaultHashAlgorithm) {
    checkFunction('Algorithm', Algorithm);
    this.#Algorithm = Algorithm;
  }

  /** The unsigned 64-bit hash of `value`, taken as the C++ `type` if one is named. */
  hash<T>(value: NoInfer<T>, type?: HashType<T>): bigint {
    return hashWith(new this.#Algorithm(), value, type);
  }
}

const MAX_SEED_LENGTH = 65_536;

/**
 * Makes seeds of any length from a random number generator.
 *
 * @example
 * ```ts
 * import { SeedGenerator } from 'latchwork';
 *
 * console.log(new SeedGenerator().generateSeed(16).length); // → 16
 * console.log(new SeedGenerator(() => 0x04030201).generateSeed(6).join()); // → 1,2,3,4,1,2
 * ```
 */
export class SeedGenerator {
  readonly #next: (() => number | bigint) | undefined;

  static {
    const check = (it: SeedGenerator) => {
      // A copy of a generator would repeat its seeds.
      if (it.#next)
        throw new UsageError(
          'A SeedGenerator with a generator of your own cannot leave its thread',
        );
    };
    defineValue(SeedGenerator, 'SeedGenerator', check, () => new SeedGenerator());
  }

  /**
   * @param next Returns 32 random bits as an integer, or 64 as a bigint. The default is the
   * platform's cryptographic generator.
   */
  constructor(next?: () => number | bigint) {
    if (next !== undefined) checkFunction('next', next);
    this.#next = next;
  }

  /** `length` bytes: the generator's results, little-endian, with the last one cut short. */
  generateSeed(length: number): Uint8Array {
    const seed = new Uint8Array(checkInteger('length', length, 0, MAX_SEED_LENGTH));
    const next = this.#next;
    if (!next) return crypto.getRandomValues(seed);
    for (let at = 0; at < length;) {
      const random = next();
      const wide = typeof random === 'bigint';
      let bits = wide ? random : BigInt(checkInteger('next()', random, -(2 ** 31), 2 ** 32 - 1));
      for (const end = Math.min(length, at + (wide ? 8 : 4)); at < end; bits >>= 8n) {
        seed[at++] = Number(bits & 0xffn);
      }
    }
    return seed;
  }
}

/**
 * A {@link Hash} with a seed, which it draws once, when it is made.
 *
 * @example
 * ```ts
 * import { SeededHash } from 'latchwork';
 *
 * const hash = new SeededHash();
 * console.log(hash.hash('key') === hash.hash('key')); // → true
 * console.log(hash.hash('key') === new SeededHash().hash('key')); // → false
 * ```
 */
export class SeededHash {
  readonly #Algorithm: SeededAlgorithmClass;
  readonly #seed: Uint8Array;

  static {
    defineValue(
      SeededHash,
      'SeededHash',
      (it) => ({ name: nameOfAlgorithm('SeededHash', it.#Algorithm), seed: [...it.#seed] }),
      ({ name, seed }) =>
        new SeededHash(
          { generateSeed: () => Uint8Array.from(seed) },
          classNamed(name).Class as unknown as SeededAlgorithmClass,
        ),
    );
  }

  constructor(
    seedGenerator: Pick<SeedGenerator, 'generateSeed'> = new SeedGenerator(),
    Algorithm: SeededAlgorithmClass = DefaultSeededHashAlgorithm,
  ) {
    if (typeof (seedGenerator as Partial<SeedGenerator> | null)?.generateSeed !== 'function') {
      throw invalidType('seedGenerator', 'an object with a generateSeed method', seedGenerator);
    }
    checkFunction('Algorithm', Algorithm);
    const length = checkInteger('Algorithm.seedLength', Algorithm.seedLength, 0, MAX_SEED_LENGTH);
    this.#Algorithm = Algorithm;
    this.#seed = Uint8Array.from(seedGenerator.generateSeed(length));
  }

  /** The unsigned 64-bit hash of `value`, taken as the C++ `type` if one is named. */
  hash<T>(value: NoInfer<T>, type?: HashType<T>): bigint {
    return hashWith(new this.#Algorithm(this.#seed), value, type);
  }
}

/** 2^64 divided by the golden ratio, made odd. */
const FIBONACCI = 0x9e3779b97f4a7c15n;

/**
 * Spreads a poor hash, such as the identity, into the upper bits by Knuth's multiplicative
 * hashing. Keys that collided before still do.
 *
 * @example
 * ```ts
 * import { FibonacciBadHashWrapper } from 'latchwork';
 *
 * const spread = new FibonacciBadHashWrapper();
 * const bucketOf = (id: number) => spread.hash(id) >> 60n; // the top 4 bits
 * console.log([1, 2, 3].map(bucketOf).join()); // → 9,3,13
 * ```
 */
export class FibonacciBadHashWrapper<K = bigint | number> {
  readonly #badHash: HashFunction<K> | undefined;

  static {
    defineValue<FibonacciBadHashWrapper<never>, string | undefined>(
      FibonacciBadHashWrapper,
      'FibonacciBadHashWrapper',
      (it) =>
        it.#badHash && nameOfHashFunction(it.#badHash, "this FibonacciBadHashWrapper's badHash"),
      (name) => new FibonacciBadHashWrapper(name === undefined ? name : hashFunctionNamed(name)),
    );
  }

  /** @param badHash Returns an integer. The default is the identity. */
  constructor(badHash?: (key: K) => bigint | number) {
    if (badHash !== undefined) checkFunction('badHash', badHash);
    this.#badHash = badHash;
  }

  /** The wrapped hash of `key` times the Fibonacci constant, modulo 2^64. */
  hash(key: K): bigint {
    const bad: unknown = this.#badHash ? this.#badHash(key) : key;
    if (typeof bad !== 'bigint' && !Number.isInteger(bad)) {
      throw invalidType('the wrapped hash', 'an integer or a bigint', bad);
    }
    return BigInt.asUintN(64, BigInt(bad as bigint | number) * FIBONACCI);
  }
}
