/** The alignment that suits every typed array, and BDE's maximum on x86-64. */
export const MAX_ALIGNMENT = 16;

/** `value` rounded up to a multiple of `alignment`. It is exact above 2^31 too. */
export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

/** The largest power of two, up to the maximum alignment, that divides `size`. */
export function naturalAlignment(size: number): number {
  const bits = size | MAX_ALIGNMENT;
  return bits & -bits;
}
