/** Jean-Philippe Aumasson and Daniel J. Bernstein's SipHash-2-4. */
import { defineValue } from '../core/handles.js';
import { BlockFeed, seedWords, type Bytes, type HashAlgorithm } from './algorithm.js';
import { join } from './halves.js';

/** The halves of the four initial lanes: "somepseudorandomlygeneratedbytes" in ASCII. */
const INITIAL = [
  0x70736575, 0x736f6d65, 0x6e646f6d, 0x646f7261, 0x6e657261, 0x6c796765, 0x79746573, 0x74656462,
];

// prettier-ignore
function absorb(v: Int32Array, view: DataView, from: number, to: number): void {
  let l0 = v[0], h0 = v[1], l1 = v[2], h1 = v[3], l2 = v[4], h2 = v[5], l3 = v[6], h3 = v[7];
  for (let at = from; at < to; at += 8) {
    const low = view.getInt32(at, true), high = view.getInt32(at + 4, true);
    l3 ^= low; h3 ^= high;
    for (let round = 0; round < 2; round++) {
      // v0 += v1;  v1 = (v1 <<< 13) ^ v0;  v0 <<<= 32
      l0 = (l0 + l1) | 0; h0 = (h0 + h1 + +(l0 >>> 0 < l1 >>> 0)) | 0;
      let t = l1; l1 = ((t << 13) | (h1 >>> 19)) ^ l0; h1 = ((h1 << 13) | (t >>> 19)) ^ h0;
      t = l0; l0 = h0; h0 = t;
      // v2 += v3;  v3 = (v3 <<< 16) ^ v2
      l2 = (l2 + l3) | 0; h2 = (h2 + h3 + +(l2 >>> 0 < l3 >>> 0)) | 0;
      t = l3; l3 = ((t << 16) | (h3 >>> 16)) ^ l2; h3 = ((h3 << 16) | (t >>> 16)) ^ h2;
      // v0 += v3;  v3 = (v3 <<< 21) ^ v0
      l0 = (l0 + l3) | 0; h0 = (h0 + h3 + +(l0 >>> 0 < l3 >>> 0)) | 0;
      t = l3; l3 = ((t << 21) | (h3 >>> 11)) ^ l0; h3 = ((h3 << 21) | (t >>> 11)) ^ h0;
      // v2 += v1;  v1 = (v1 <<< 17) ^ v2;  v2 <<<= 32
      l2 = (l2 + l1) | 0; h2 = (h2 + h1 + +(l2 >>> 0 < l1 >>> 0)) | 0;
      t = l1; l1 = ((t << 17) | (h1 >>> 15)) ^ l2; h1 = ((h1 << 17) | (t >>> 15)) ^ h2;
      t = l2; l2 = h2; h2 = t;
    }
    l0 ^= low; h0 ^= high;
  }
  v[0] = l0; v[1] = h0; v[2] = l1; v[3] = h1; v[4] = l2; v[5] = h2; v[6] = l3; v[7] = h3;
}

/** The last word of a message, then two words that stay zero. */
let ending: DataView | undefined;

/**
 * A keyed hash: without the seed, nobody can choose inputs that collide.
 *
 * @example
 * ```ts
 * import { SipHashAlgorithm } from 'latchwork';
 *
 * const count = (length: number) => Uint8Array.from({ length }, (_, i) => i);
 * const sip = new SipHashAlgorithm(count(16)); // a real key is random
 * console.log(sip.update(count(15)).computeHash().toString(16)); // → a129ca6149be45e5
 * ```
 */
export class SipHashAlgorithm implements HashAlgorithm {
  /** The length of a seed in bytes. */
  static readonly seedLength = 16;
  readonly #lanes = new Int32Array(8);
  readonly #feed = new BlockFeed(64, absorb, 'sip');

  static {
    defineValue(
      SipHashAlgorithm,
      'SipHashAlgorithm',
      (it) => it.#feed.save(it.#lanes),
      (saved) => {
        const copy = new SipHashAlgorithm(new Uint8Array(16));
        copy.#feed.restore(copy.#lanes, saved);
        return copy;
      },
    );
  }

  /** @param seedBytes The key. Keep it secret and make it random. */
  constructor(seedBytes: Bytes) {
    const key = seedWords(seedBytes, 16);
    for (let i = 0; i < 8; i++) this.#lanes[i] = INITIAL[i] ^ key[i & 3];
  }

  /** Adds `bytes` to the message. */
  update(bytes: Bytes): this {
    this.#feed.update(this.#lanes, bytes);
    return this;
  }

  /** The hash of the message so far. More may be added afterwards. */
  computeHash(): bigint {
    const feed = this.#feed;
    const v = this.#lanes.slice();
    const at = feed.pending & ~7;
    absorb(v, feed.tail, 0, at);
    ending ??= new DataView(new ArrayBuffer(24));
    ending.setInt32(0, feed.paddedWord(at), true);
    ending.setInt32(4, feed.paddedWord(at + 4) | (feed.length << 24), true);
    absorb(v, ending, 0, 8);
    v[4] ^= 0xff;
    // Absorbing a zero word is two bare rounds, so these are the four final ones.
    absorb(v, ending, 8, 24);
    return join(v[0] ^ v[2] ^ v[4] ^ v[6], v[1] ^ v[3] ^ v[5] ^ v[7]);
  }
}
