/** Folds 32 bits into a hash. It tells runs apart, and need not resist anything. */
export function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return ((product ^ (product >>> 15)) + 0x7f4a7c15) | 0;
}

/** Numbers from 0 up to 1 that depend on `seed` alone. */
export function seededRandom(seed: number): () => number {
  let counter = mix(seed | 0, Math.floor(seed / 2 ** 32));
  return () => (mix(mix(counter++, 1), 2) >>> 0) / 2 ** 32;
}
