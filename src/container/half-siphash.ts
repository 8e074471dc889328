/**
 * HalfSipHash-1-3, Aumasson and Bernstein's 32-bit SipHash, over `count` words from `from` and then
 * `last`. Its secret 64-bit key is what keeps chosen keys from piling up in one bucket.
 */
export function halfSipHash(
  key0: number,
  key1: number,
  words: Int32Array,
  from: number,
  count: number,
  last: number,
): number {
  let v0 = key0;
  let v1 = key1;
  let v2 = key0 ^ 0x6c796765;
  let v3 = key1 ^ 0x74656462;
  // One round for each word, one for `last`, and three to finish.
  for (let left = count; left > -4; left--) {
    let word = 0;
    if (left > 0) word = words[from++];
    else if (left === 0) word = last;
    else if (left === -1) v2 ^= 0xff;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v1 = ((v1 << 5) | (v1 >>> 27)) ^ v0;
    v0 = (v0 << 16) | (v0 >>> 16);
    v2 = (v2 + v3) | 0;
    v3 = ((v3 << 8) | (v3 >>> 24)) ^ v2;
    v0 = (v0 + v3) | 0;
    v3 = ((v3 << 7) | (v3 >>> 25)) ^ v0;
    v2 = (v2 + v1) | 0;
    v1 = ((v1 << 13) | (v1 >>> 19)) ^ v2;
    v2 = (v2 << 16) | (v2 >>> 16);
    v0 ^= word;
  }
  return v1 ^ v3;
}
