/**
 * The counts behind the two counting allocators, modelled in `models/counting-allocator/`. A header
 * before each block holds what it was charged, and a seal that shows that it is this ledger's.
 */
import { sharedWords, type Words } from '../core/memory.js';
import { InnerLock } from '../sync/inner-lock.js';
import { alignUp, MAX_ALIGNMENT } from './alignment.js';
import type { Allocator } from './allocator.js';
import { checkAddress, notAllocated } from './checks.js';

export const HEADER_BYTES = MAX_ALIGNMENT;

// The ledger's words, and then its doubles, which are exact up to 2^53.
const LOCK = 0;
const KEY = 1;
/** How many times the count in use has been reset. */
const ERA = 2;
const TOTAL = 2;
/** Eras take turns with this double and the next, so that a reset takes effect in one store. */
const IN_USE = 3;

// The byte offsets in a header.
const CHARGE = 0;
const CHARGED_IN_ERA = 8;
const SEAL = 12;

export class Ledger {
  readonly allocator: Allocator;
  readonly words: Words;
  readonly #name: string;
  readonly #counts: Float64Array;
  readonly #lock: InnerLock;

  constructor(name: string, allocator: Allocator, words = newLedgerWords()) {
    this.allocator = allocator;
    this.words = words;
    this.#name = name;
    this.#counts = new Float64Array(words.buffer);
    // No repair is needed: a kill leaves the dead thread's block counted, as it is leaked.
    this.#lock = new InnerLock(name, words, LOCK, () => undefined);
  }

  /** Both counts, as they were at one moment. */
  read(): { inUse: number; total: number } {
    this.#lock.enter();
    const counts = { inUse: this.#counts[this.#inUse()], total: this.#counts[TOTAL] };
    this.#lock.leave();
    return counts;
  }

  /** Zeroes the count in use. Blocks that are live now will not lower it when they are freed. */
  reset(): void {
    this.#lock.enter();
    this.#counts[IN_USE + (~this.words[ERA] & 1)] = 0;
    this.words[ERA]++;
    this.#lock.leave();
  }

  allocate(size: number, charge: number): number {
    // A multiple of the maximum alignment gets that alignment from any allocator.
    const rounded = Math.min(alignUp(HEADER_BYTES + size, MAX_ALIGNMENT), Number.MAX_SAFE_INTEGER);
    const address = this.allocator.allocate(rounded) + HEADER_BYTES;
    const header = this.#headerOf(address);
    header.setFloat64(CHARGE, charge);
    this.#lock.enter();
    header.setInt32(CHARGED_IN_ERA, this.words[ERA]);
    header.setInt32(SEAL, this.#sealOf(address));
    // The total first, so that not even a kill leaves it below the count in use.
    this.#counts[TOTAL] += charge;
    this.#counts[this.#inUse()] += charge;
    this.#lock.leave();
    return address;
  }

  deallocate(address: number): void {
    const header = this.#headerOf(address);
    this.#lock.enter();
    // Breaking the seal under the lock lets only one of two racing frees through.
    const isLive = header.getInt32(SEAL) === this.#sealOf(address);
    if (isLive) {
      header.setInt32(SEAL, 0);
      const isCounted = header.getInt32(CHARGED_IN_ERA) === this.words[ERA];
      if (isCounted) this.#counts[this.#inUse()] -= header.getFloat64(CHARGE);
    }
    this.#lock.leave();
    if (!isLive) throw notAllocated(this.#name, address);
    this.allocator.deallocate(address - HEADER_BYTES);
  }

  checkBlock(address: number): void {
    if (this.#headerOf(address).getInt32(SEAL) === this.#sealOf(address)) return;
    throw notAllocated(this.#name, address);
  }

  #inUse(): number {
    return IN_USE + (this.words[ERA] & 1);
  }

  /** Odd, as addresses are even, so neither zeroed memory nor a broken seal matches. */
  #sealOf(address: number): number {
    return this.words[KEY] ^ address;
  }

  #headerOf(address: number): DataView {
    const start = checkAddress(address) - HEADER_BYTES;
    try {
      if (start % MAX_ALIGNMENT === 0) {
        return new DataView(this.allocator.bytes(start, HEADER_BYTES).buffer, start, HEADER_BYTES);
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    throw notAllocated(this.#name, address);
  }
}

function newLedgerWords(): Words {
  const words = sharedWords(10);
  words[KEY] = crypto.getRandomValues(new Int32Array(1))[0] | 1;
  return words;
}
