/**
 * Plain accesses that race on purpose. Each use says why a stale value does no harm.
 *
 * The explorer in `testing/` reports no race for the accesses that are made inside a function or
 * method of this library whose name begins with `racy`. Such a function must not wait or yield.
 */

export function racyRead(words: Int32Array, index: number): number {
  return words[index];
}

export function racyWrite(words: Int32Array, index: number, value: number): void {
  words[index] = value;
}
