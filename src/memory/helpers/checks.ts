/** Argument checks and errors that all allocators share. */
import { UsageError } from '../../core/errors.js';
import { checkInteger, checkOneOf } from '../../core/validate.js';

export function checkSize(name: string, value: unknown): number {
  return checkInteger(name, value, 0, Number.MAX_SAFE_INTEGER);
}

export function checkAddress(value: unknown): number {
  return checkSize('address', value);
}

export function notAllocated(owner: string, address: number): UsageError {
  return new UsageError(
    `Address ${address} is not a live block of this ${owner}: it is already free, ` +
      'misaligned, inside a block, or from another allocator',
  );
}

export function outsideBlock(owner: string, address: number, size: number): RangeError {
  return new RangeError(
    `address and size must lie within one live block of this ${owner}; got ${size} bytes at ${address}`,
  );
}

export function disposed(owner: string): UsageError {
  return new UsageError(`This ${owner} has been disposed of`);
}

/** How a pool's chunks or buffers grow: each twice the last, or all alike. */
export type GrowthStrategy = 'geometric' | 'constant';

export function checkGrowth(growth: GrowthStrategy = 'geometric'): GrowthStrategy {
  return checkOneOf('growth', growth, ['geometric', 'constant']);
}

/** A number of blocks or objects. */
export function checkCount(name: string, value: unknown, min = 0): number {
  return checkInteger(name, value, min, 2 ** 31 - 1);
}
