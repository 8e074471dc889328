import { checkOneOf } from '../../core/validate.js';

/** The alignment that suits every typed array, and BDE's maximum on x86-64. */
export const MAX_ALIGNMENT = 16;

/** `value` rounded up to a multiple of `alignment`. It is exact above 2^31 too. */
export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}

/** The largest power of two, up to the maximum alignment, that divides `size`. */
function naturalAlignment(size: number): number {
  const bits = size | MAX_ALIGNMENT;
  return bits & -bits;
}

/** Blocks are aligned to 16 bytes, to the largest power of two that divides their size, or not at all. */
export type AlignmentStrategy = 'maximum' | 'natural' | 'byte';

export function checkAlignment(alignment: AlignmentStrategy): AlignmentStrategy {
  return checkOneOf('alignment', alignment, ['maximum', 'natural', 'byte']);
}

export function alignmentFor(strategy: AlignmentStrategy, size: number): number {
  if (strategy === 'natural') return naturalAlignment(size);
  return strategy === 'maximum' ? MAX_ALIGNMENT : 1;
}
