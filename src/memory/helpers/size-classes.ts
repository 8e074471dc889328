/**
 * The size classes of TLSF: 16 to each power of two, so the sizes in one class differ by less than
 * a sixteenth. Below 512 bytes each class holds a single size.
 */

/** The class of a block of `bytes`, a multiple of 16. Its row is `class >> 4`. */
export function sizeClass(bytes: number): number {
  const granules = bytes >>> 4;
  if (granules < 32) return granules;
  const shift = 27 - Math.clz32(granules);
  return (shift << 4) + (granules >>> shift);
}

/** The position of the lowest set bit. */
export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}
