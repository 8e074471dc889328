import { invalidType } from '../core/validate.js';

/** A user's hash in 32 bits. Its halves are XORed, as some hashes are good only in the upper one. */
export function foldHash(hash: unknown): number {
  if (typeof hash === 'bigint') return Number(BigInt.asIntN(32, hash ^ (hash >> 32n)));
  if (typeof hash === 'number' && Number.isInteger(hash)) return hash ^ (hash / 2 ** 32);
  throw invalidType('What hashFunction returns', 'an integer or a bigint', hash);
}
