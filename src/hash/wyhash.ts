/** Wang Yi's wyhash, final version 3, with the seed XORed into the result as BDE does. */
import { defineValue } from '../core/handles.js';
import { BlockFeed, seedWords, toBytes, type Bytes, type HashAlgorithm } from './algorithm.js';
import { join, multiplyHigh } from './halves.js';

/** The halves of the four secrets. */
const SECRET = [
  0x78bd642f | 0,
  0xa0761d64 | 0,
  0xa0b428db | 0,
  0xe7037ed1 | 0,
  0x9c88c6e3 | 0,
  0x8ebc6af0 | 0,
  0x75374cc3 | 0,
  0x589965cc | 0,
];
const BLOCK = 48;
// The state is three lanes, then the last 16 bytes absorbed, which a short tail reads again.
const OVERLAP = 6;
const STATE_WORDS = 10;

/** Stores at `s[to]` the XOR of the upper and lower 64 bits of the product of a and b. */
function fold(s: Int32Array, to: number, aLow: number, aHigh: number, bLow: number, bHigh: number) {
  const second =
    multiplyHigh(aLow, bLow) + (Math.imul(aLow, bHigh) >>> 0) + (Math.imul(aHigh, bLow) >>> 0);
  const third =
    multiplyHigh(aLow, bHigh) +
    multiplyHigh(aHigh, bLow) +
    (Math.imul(aHigh, bHigh) >>> 0) +
    ((second / 2 ** 32) | 0);
  s[to] = Math.imul(aLow, bLow) ^ third;
  s[to + 1] = second ^ (multiplyHigh(aHigh, bHigh) + ((third / 2 ** 32) | 0));
}

/** Mixes 16 bytes into the lane whose low half is `s[to]`. */
function mix(s: Int32Array, to: number, view: DataView, at: number): void {
  const aLow = view.getInt32(at, true) ^ SECRET[to + 2];
  const aHigh = view.getInt32(at + 4, true) ^ SECRET[to + 3];
  const bLow = view.getInt32(at + 8, true) ^ s[to];
  fold(s, to, aLow, aHigh, bLow, view.getInt32(at + 12, true) ^ s[to + 1]);
}

function absorb(s: Int32Array, view: DataView, from: number, to: number): void {
  for (let at = from; at < to; at += BLOCK) {
    for (let lane = 0; lane < 3; lane++) mix(s, 2 * lane, view, at + 16 * lane);
  }
  for (let i = 0; i < 4; i++) s[OVERLAP + i] = view.getInt32(to - 16 + 4 * i, true);
}

/** The word at `offset` of the tail. A negative offset reaches into the last block. */
function wordAt(s: Int32Array, tail: DataView, offset: number): number {
  if (offset >= 0) return tail.getInt32(offset, true);
  const index = OVERLAP + ((offset + 16) >> 2);
  const shift = 8 * (offset & 3);
  if (shift === 0) return s[index];
  const next = offset > -4 ? tail.getInt32(0, true) : s[index + 1];
  return (s[index] >>> shift) | (next << (32 - shift));
}

/** The halves of the two words that stand for the end of the message. */
function lastWords(s: Int32Array, { tail, pending, length }: BlockFeed): number[] {
  if (length > 16) return [16, 12, 8, 4].map((back) => wordAt(s, tail, pending - back));
  if (length >= 4) {
    const step = (length >> 3) << 2;
    return [step, 0, length - 4 - step, length - 4].map((offset) => tail.getInt32(offset, true));
  }
  if (length === 0) return [0, 0, 0, 0];
  const middle = tail.getUint8(length >> 1);
  return [(tail.getUint8(0) << 16) | (middle << 8) | tail.getUint8(length - 1), 0, 0, 0];
}

/**
 * A fast hash for tables, and no defence against chosen input.
 *
 * @example
 * ```ts
 * import { WyHashIncrementalAlgorithm } from 'latchwork';
 *
 * const whole = new WyHashIncrementalAlgorithm().update(Uint8Array.of(1, 2));
 * const split = new WyHashIncrementalAlgorithm().update(Uint8Array.of(1)).update(Uint8Array.of(2));
 * console.log(whole.computeHash() === split.computeHash()); // → true
 * ```
 */
export class WyHashIncrementalAlgorithm implements HashAlgorithm {
  /** The length of a seed in bytes. */
  static readonly seedLength = 8;
  #seed: readonly number[];
  readonly #state = new Int32Array(STATE_WORDS);
  readonly #feed = new BlockFeed(BLOCK, absorb, 'wy');

  static {
    WyHashIncrementalAlgorithm.define(
      'WyHashIncrementalAlgorithm',
      () => new WyHashIncrementalAlgorithm(),
    );
  }

  /** @internal Lets this class, or the subclass that it is called on, cross threads. */
  protected static define(name: string, make: () => WyHashIncrementalAlgorithm): void {
    defineValue(
      this,
      name,
      (it) => ({ ...it.#feed.save(it.#state), seed: it.#seed }),
      (saved) => {
        const copy = make();
        copy.#feed.restore(copy.#state, saved);
        copy.#seed = saved.seed;
        return copy;
      },
    );
  }

  /** @param seedBytes A little-endian 64-bit seed. The default is `0x50defacedfacade5`. */
  constructor(seedBytes?: Bytes) {
    this.#seed = seedBytes === undefined ? [0xdfacade5 | 0, 0x50deface] : seedWords(seedBytes, 8);
    for (let i = 0; i < OVERLAP; i++) this.#state[i] = this.#seed[i & 1] ^ SECRET[i & 1];
  }

  /** Adds `bytes` to the message. */
  update(bytes: Bytes): this {
    this.#feed.update(this.#state, bytes);
    return this;
  }

  /** The hash of the message so far. More may be added afterwards. */
  computeHash(): bigint {
    const { tail, pending, length } = this.#feed;
    const s = this.#state.slice();
    // Until a block is absorbed the three lanes are equal, and this changes nothing.
    s[0] ^= s[2] ^ s[4];
    s[1] ^= s[3] ^ s[5];
    for (let at = 0; pending - at > 16; at += 16) mix(s, 0, tail, at);
    const last = lastWords(s, this.#feed);
    fold(s, 0, last[0] ^ SECRET[2], last[1] ^ SECRET[3], last[2] ^ s[0], last[3] ^ s[1]);
    fold(s, 0, SECRET[2] ^ length, SECRET[3] ^ (length / 2 ** 32), s[0], s[1]);
    return join(s[0] ^ this.#seed[0], s[1] ^ this.#seed[1]);
  }
}

/**
 * The algorithm of {@link Hash} unless another is named: wyhash with its default seed.
 *
 * @example
 * ```ts
 * import { DefaultHashAlgorithm } from 'latchwork';
 *
 * const algorithm = new DefaultHashAlgorithm().update(Int32Array.of(0));
 * console.log(algorithm.computeHash().toString(16)); // → fe1c60df8d1c7a65
 * ```
 */
export class DefaultHashAlgorithm extends WyHashIncrementalAlgorithm {
  static {
    DefaultHashAlgorithm.define('DefaultHashAlgorithm', () => new DefaultHashAlgorithm());
  }

  constructor(...noSeed: []) {
    super();
    if ((noSeed as unknown[]).length > 0) {
      throw new TypeError('DefaultHashAlgorithm takes no seed: use DefaultSeededHashAlgorithm');
    }
  }
}

/**
 * The algorithm of {@link SeededHash} unless another is named: wyhash.
 *
 * @example
 * ```ts
 * import { DefaultSeededHashAlgorithm, SeedGenerator } from 'latchwork';
 *
 * const seed = new SeedGenerator().generateSeed(DefaultSeededHashAlgorithm.seedLength);
 * const hashOf = (bytes: Uint8Array) =>
 *   new DefaultSeededHashAlgorithm(seed).update(bytes).computeHash();
 * console.log(hashOf(Uint8Array.of(1)) === hashOf(Uint8Array.of(1))); // → true
 * ```
 */
export class DefaultSeededHashAlgorithm extends WyHashIncrementalAlgorithm {
  static {
    DefaultSeededHashAlgorithm.define(
      'DefaultSeededHashAlgorithm',
      () => new DefaultSeededHashAlgorithm(new Uint8Array(8)),
    );
  }

  /** @param seedBytes A little-endian 64-bit seed. */
  constructor(seedBytes: Bytes) {
    super(toBytes('seedBytes', seedBytes));
  }
}
