/** SpookyHash's inner loop, unrolled so that its twelve lanes stay in local variables. */

export const SPOOKY_BLOCK = 96;

/**
 * Mixes whole blocks into the lanes `s`. Each paragraph below is this step for one `i`, with lane
 * numbers modulo 12, and with rotations by 11, 32, 43, 31, 17, 28, 39, 57, 55, 54, 22, 46:
 *
 *     s[i] += data[i];  s[i+2] ^= s[i+10];  s[i+11] ^= s[i];  s[i] <<<= r[i];  s[i+11] += s[i+1]
 */
// prettier-ignore
export function mixBlocks(s: Int32Array, view: DataView, from: number, to: number): void {
  let l0 = s[0], h0 = s[1], l1 = s[2], h1 = s[3], l2 = s[4], h2 = s[5];
  let l3 = s[6], h3 = s[7], l4 = s[8], h4 = s[9], l5 = s[10], h5 = s[11];
  let l6 = s[12], h6 = s[13], l7 = s[14], h7 = s[15], l8 = s[16], h8 = s[17];
  let l9 = s[18], h9 = s[19], l10 = s[20], h10 = s[21], l11 = s[22], h11 = s[23];
  for (let at = from; at < to; at += SPOOKY_BLOCK) {
    let t: number;

    t = view.getInt32(at + 0, true); l0 = (l0 + t) | 0;
    h0 = (h0 + view.getInt32(at + 4, true) + +(l0 >>> 0 < t >>> 0)) | 0;
    l2 ^= l10; h2 ^= h10; l11 ^= l0; h11 ^= h0;
    t = l0; l0 = (t << 11) | (h0 >>> 21); h0 = (h0 << 11) | (t >>> 21);
    l11 = (l11 + l1) | 0; h11 = (h11 + h1 + +(l11 >>> 0 < l1 >>> 0)) | 0;

    t = view.getInt32(at + 8, true); l1 = (l1 + t) | 0;
    h1 = (h1 + view.getInt32(at + 12, true) + +(l1 >>> 0 < t >>> 0)) | 0;
    l3 ^= l11; h3 ^= h11; l0 ^= l1; h0 ^= h1;
    t = l1; l1 = h1; h1 = t;
    l0 = (l0 + l2) | 0; h0 = (h0 + h2 + +(l0 >>> 0 < l2 >>> 0)) | 0;

    t = view.getInt32(at + 16, true); l2 = (l2 + t) | 0;
    h2 = (h2 + view.getInt32(at + 20, true) + +(l2 >>> 0 < t >>> 0)) | 0;
    l4 ^= l0; h4 ^= h0; l1 ^= l2; h1 ^= h2;
    t = l2; l2 = (h2 << 11) | (t >>> 21); h2 = (t << 11) | (h2 >>> 21);
    l1 = (l1 + l3) | 0; h1 = (h1 + h3 + +(l1 >>> 0 < l3 >>> 0)) | 0;

    t = view.getInt32(at + 24, true); l3 = (l3 + t) | 0;
    h3 = (h3 + view.getInt32(at + 28, true) + +(l3 >>> 0 < t >>> 0)) | 0;
    l5 ^= l1; h5 ^= h1; l2 ^= l3; h2 ^= h3;
    t = l3; l3 = (t << 31) | (h3 >>> 1); h3 = (h3 << 31) | (t >>> 1);
    l2 = (l2 + l4) | 0; h2 = (h2 + h4 + +(l2 >>> 0 < l4 >>> 0)) | 0;

    t = view.getInt32(at + 32, true); l4 = (l4 + t) | 0;
    h4 = (h4 + view.getInt32(at + 36, true) + +(l4 >>> 0 < t >>> 0)) | 0;
    l6 ^= l2; h6 ^= h2; l3 ^= l4; h3 ^= h4;
    t = l4; l4 = (t << 17) | (h4 >>> 15); h4 = (h4 << 17) | (t >>> 15);
    l3 = (l3 + l5) | 0; h3 = (h3 + h5 + +(l3 >>> 0 < l5 >>> 0)) | 0;

    t = view.getInt32(at + 40, true); l5 = (l5 + t) | 0;
    h5 = (h5 + view.getInt32(at + 44, true) + +(l5 >>> 0 < t >>> 0)) | 0;
    l7 ^= l3; h7 ^= h3; l4 ^= l5; h4 ^= h5;
    t = l5; l5 = (t << 28) | (h5 >>> 4); h5 = (h5 << 28) | (t >>> 4);
    l4 = (l4 + l6) | 0; h4 = (h4 + h6 + +(l4 >>> 0 < l6 >>> 0)) | 0;

    t = view.getInt32(at + 48, true); l6 = (l6 + t) | 0;
    h6 = (h6 + view.getInt32(at + 52, true) + +(l6 >>> 0 < t >>> 0)) | 0;
    l8 ^= l4; h8 ^= h4; l5 ^= l6; h5 ^= h6;
    t = l6; l6 = (h6 << 7) | (t >>> 25); h6 = (t << 7) | (h6 >>> 25);
    l5 = (l5 + l7) | 0; h5 = (h5 + h7 + +(l5 >>> 0 < l7 >>> 0)) | 0;

    t = view.getInt32(at + 56, true); l7 = (l7 + t) | 0;
    h7 = (h7 + view.getInt32(at + 60, true) + +(l7 >>> 0 < t >>> 0)) | 0;
    l9 ^= l5; h9 ^= h5; l6 ^= l7; h6 ^= h7;
    t = l7; l7 = (h7 << 25) | (t >>> 7); h7 = (t << 25) | (h7 >>> 7);
    l6 = (l6 + l8) | 0; h6 = (h6 + h8 + +(l6 >>> 0 < l8 >>> 0)) | 0;

    t = view.getInt32(at + 64, true); l8 = (l8 + t) | 0;
    h8 = (h8 + view.getInt32(at + 68, true) + +(l8 >>> 0 < t >>> 0)) | 0;
    l10 ^= l6; h10 ^= h6; l7 ^= l8; h7 ^= h8;
    t = l8; l8 = (h8 << 23) | (t >>> 9); h8 = (t << 23) | (h8 >>> 9);
    l7 = (l7 + l9) | 0; h7 = (h7 + h9 + +(l7 >>> 0 < l9 >>> 0)) | 0;

    t = view.getInt32(at + 72, true); l9 = (l9 + t) | 0;
    h9 = (h9 + view.getInt32(at + 76, true) + +(l9 >>> 0 < t >>> 0)) | 0;
    l11 ^= l7; h11 ^= h7; l8 ^= l9; h8 ^= h9;
    t = l9; l9 = (h9 << 22) | (t >>> 10); h9 = (t << 22) | (h9 >>> 10);
    l8 = (l8 + l10) | 0; h8 = (h8 + h10 + +(l8 >>> 0 < l10 >>> 0)) | 0;

    t = view.getInt32(at + 80, true); l10 = (l10 + t) | 0;
    h10 = (h10 + view.getInt32(at + 84, true) + +(l10 >>> 0 < t >>> 0)) | 0;
    l0 ^= l8; h0 ^= h8; l9 ^= l10; h9 ^= h10;
    t = l10; l10 = (t << 22) | (h10 >>> 10); h10 = (h10 << 22) | (t >>> 10);
    l9 = (l9 + l11) | 0; h9 = (h9 + h11 + +(l9 >>> 0 < l11 >>> 0)) | 0;

    t = view.getInt32(at + 88, true); l11 = (l11 + t) | 0;
    h11 = (h11 + view.getInt32(at + 92, true) + +(l11 >>> 0 < t >>> 0)) | 0;
    l1 ^= l9; h1 ^= h9; l10 ^= l11; h10 ^= h11;
    t = l11; l11 = (h11 << 14) | (t >>> 18); h11 = (t << 14) | (h11 >>> 18);
    l10 = (l10 + l0) | 0; h10 = (h10 + h0 + +(l10 >>> 0 < l0 >>> 0)) | 0;
  }
  s[0] = l0; s[1] = h0; s[2] = l1; s[3] = h1; s[4] = l2; s[5] = h2;
  s[6] = l3; s[7] = h3; s[8] = l4; s[9] = h4; s[10] = l5; s[11] = h5;
  s[12] = l6; s[13] = h6; s[14] = l7; s[15] = h7; s[16] = l8; s[17] = h8;
  s[18] = l9; s[19] = h9; s[20] = l10; s[21] = h10; s[22] = l11; s[23] = h11;
}
