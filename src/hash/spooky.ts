/** Bob Jenkins's SpookyHash V2. It is fast, and no defence against chosen input. */
import { defineValue } from '../core/handles.js';
import { checkInteger } from '../core/validate.js';
import {
  BlockFeed,
  seedWords,
  type Bytes,
  type HashAlgorithm,
  type SavedHash,
} from './algorithm.js';
import { add, addLane, join, rotate, split, xorLane } from './halves.js';
import { mixBlocks, SPOOKY_BLOCK } from './spooky-mix.js';

/** Each half of the constant that fills the lanes which the seeds do not. */
const FILL = 0xdeadbeef | 0;
/** Messages below this length take a cheaper algorithm on four lanes. */
const SHORT_LIMIT = 192;
const SHORT_MIX = [50, 52, 30, 41, 54, 48, 38, 37, 62, 34, 5, 36];
const SHORT_END = [15, 52, 26, 51, 28, 9, 47, 54, 32, 25, 63];
const LONG_END = [44, 15, 34, 21, 38, 33, 10, 13, 38, 53, 42, 54];

/** Where a hash is finished, so that the running state survives. The result is its first lanes. */
let result: Int32Array | undefined;

class Spooky {
  readonly #lanes = new Int32Array(24);
  readonly #feed = new BlockFeed(SHORT_LIMIT, mixBlocks, 'spooky');

  /** @param seed The halves of both seeds. */
  start(seed: readonly number[]): this {
    for (let i = 0; i < 24; i++) this.#lanes[i] = i % 6 < 4 ? seed[i % 6] : FILL;
    this.#feed.length = this.#feed.pending = 0;
    return this;
  }

  update(bytes: Bytes): this {
    this.#feed.update(this.#lanes, bytes);
    return this;
  }

  save(): SavedHash {
    return this.#feed.save(this.#lanes);
  }

  restore(saved: SavedHash): void {
    this.#feed.restore(this.#lanes, saved);
  }

  finish(): Int32Array {
    const lanes = (result ??= new Int32Array(24));
    lanes.set(this.#lanes);
    if (this.#feed.length < SHORT_LIMIT) finishShort(lanes, this.#feed);
    else finishLong(lanes, this.#feed);
    return lanes;
  }
}

function addTail(lanes: Int32Array, lane: number, feed: BlockFeed, offset: number): void {
  add(lanes, lane, feed.paddedWord(offset), feed.paddedWord(offset + 4));
}

function finishShort(lanes: Int32Array, feed: BlockFeed): void {
  const { length } = feed;
  lanes[6] = lanes[7] = FILL;
  let at = 0;
  for (; length - at >= 16; at += 16) {
    // Pieces of 16 bytes go to lanes 2 and 3, then to 0 and 1. Only the first kind is mixed.
    const lane = at & 16 ? 0 : 2;
    addTail(lanes, lane, feed, at);
    addTail(lanes, lane + 1, feed, at + 8);
    if (lane === 0) continue;
    for (let i = 0; i < SHORT_MIX.length; i++) {
      rotate(lanes, (i + 2) & 3, SHORT_MIX[i]);
      addLane(lanes, (i + 2) & 3, (i + 3) & 3);
      xorLane(lanes, i & 3, (i + 2) & 3);
    }
  }
  add(lanes, 3, 0, length << 24);
  for (let lane = 2; lane < 4; lane++) {
    if (at === length) add(lanes, lane, FILL, FILL);
    else addTail(lanes, lane, feed, at + 8 * (lane - 2));
  }
  for (let i = 0; i < SHORT_END.length; i++) {
    xorLane(lanes, (i + 3) & 3, (i + 2) & 3);
    rotate(lanes, (i + 2) & 3, SHORT_END[i]);
    addLane(lanes, (i + 3) & 3, (i + 2) & 3);
  }
}

function finishLong(lanes: Int32Array, feed: BlockFeed): void {
  const rest = feed.pending % SPOOKY_BLOCK;
  const at = feed.pending - rest;
  mixBlocks(lanes, feed.tail, 0, at);
  for (let lane = 0; lane < 12; lane++) addTail(lanes, lane, feed, at + 8 * lane);
  add(lanes, 11, 0, rest << 24);
  for (let i = 0; i < 3 * LONG_END.length; i++) {
    addLane(lanes, (i + 11) % 12, (i + 1) % 12);
    xorLane(lanes, (i + 2) % 12, (i + 11) % 12);
    rotate(lanes, (i + 1) % 12, LONG_END[i % 12]);
  }
}

let reused: Spooky | undefined;

function hashOnce(bytes: Bytes, seed: readonly number[]): Int32Array {
  return (reused ??= new Spooky()).start(seed).update(bytes).finish();
}

function bothHalves(lanes: Int32Array): [bigint, bigint] {
  return [join(lanes[0], lanes[1]), join(lanes[2], lanes[3])];
}

/** The unsigned 32-bit SpookyHash of `bytes`. */
export function spookyHash32(bytes: Bytes, seed = 0): number {
  checkInteger('seed', seed, 0, 2 ** 32 - 1);
  return hashOnce(bytes, [seed, 0, seed, 0])[0] >>> 0;
}

/** The unsigned 64-bit SpookyHash of `bytes`. */
export function spookyHash64(bytes: Bytes, seed: bigint | number = 0n): bigint {
  const [low, high] = split('seed', seed);
  const lanes = hashOnce(bytes, [low, high, low, high]);
  return join(lanes[0], lanes[1]);
}

/** The 128-bit SpookyHash of `bytes`, as C++'s `hash1` and `hash2`. */
export function spookyHash128(
  bytes: Bytes,
  seed1: bigint | number = 0n,
  seed2: bigint | number = 0n,
): [bigint, bigint] {
  return bothHalves(hashOnce(bytes, [...split('seed1', seed1), ...split('seed2', seed2)]));
}

function defineSpooky<T extends object>(
  Class: { prototype: T },
  name: string,
  stateOf: (algorithm: T) => Spooky,
  make: () => T,
): void {
  const restore = (saved: SavedHash) => {
    const copy = make();
    stateOf(copy).restore(saved);
    return copy;
  };
  defineValue(Class, name, (algorithm) => stateOf(algorithm).save(), restore);
}

/**
 * The incremental form of {@link spookyHash128}.
 *
 * @example
 * ```ts
 * import { spookyHash128, SpookyHashAlgorithmImp } from 'latchwork';
 *
 * const spooky = new SpookyHashAlgorithmImp(1, 2);
 * const hash = spooky.update(Uint8Array.of(1, 2)).update(Uint8Array.of(3)).finalize();
 * console.log(hash.join() === spookyHash128(Uint8Array.of(1, 2, 3), 1, 2).join()); // → true
 * ```
 */
export class SpookyHashAlgorithmImp {
  readonly #spooky = new Spooky();

  static {
    defineSpooky(
      SpookyHashAlgorithmImp,
      'SpookyHashAlgorithmImp',
      (it) => it.#spooky,
      () => new SpookyHashAlgorithmImp(0, 0),
    );
  }

  constructor(seed1: bigint | number, seed2: bigint | number) {
    this.#spooky.start([...split('seed1', seed1), ...split('seed2', seed2)]);
  }

  /** Adds `bytes` to the message. */
  update(bytes: Bytes): this {
    this.#spooky.update(bytes);
    return this;
  }

  /** The hash of the message so far. More may be added afterwards. */
  finalize(): [bigint, bigint] {
    return bothHalves(this.#spooky.finish());
  }
}

/**
 * 64-bit SpookyHash as a {@link HashAlgorithm}.
 *
 * @example
 * ```ts
 * import { Hash, hashAppend, SpookyHashAlgorithm } from 'latchwork';
 *
 * const spooky = new SpookyHashAlgorithm();
 * hashAppend(spooky, 'key');
 * console.log(spooky.computeHash() === new Hash(SpookyHashAlgorithm).hash('key')); // → true
 * ```
 */
export class SpookyHashAlgorithm implements HashAlgorithm {
  /** The length of a seed in bytes. */
  static readonly seedLength = 16;
  readonly #spooky = new Spooky();

  static {
    defineSpooky(
      SpookyHashAlgorithm,
      'SpookyHashAlgorithm',
      (it) => it.#spooky,
      () => new SpookyHashAlgorithm(),
    );
  }

  /** @param seedBytes Two little-endian 64-bit seeds. The default is 1 and 2. */
  constructor(seedBytes?: Bytes) {
    this.#spooky.start(seedBytes === undefined ? [1, 0, 2, 0] : seedWords(seedBytes, 16));
  }

  /** Adds `bytes` to the message. */
  update(bytes: Bytes): this {
    this.#spooky.update(bytes);
    return this;
  }

  /** The hash of the message so far. More may be added afterwards. */
  computeHash(): bigint {
    const lanes = this.#spooky.finish();
    return join(lanes[0], lanes[1]);
  }
}
