/**
 * The counts behind the two counting allocators, modelled in `models/counting-allocator/`. A header
 * before each block holds what it was charged, and a seal that shows that it is this ledger's.
 */
import { sharedWords, type Words } from '../../core/memory.js';
import { InnerLock } from '../../sync/helpers/inner-lock.js';
import { alignUp, MAX_ALIGNMENT } from '../helpers/alignment.js';
import type { Allocator } from '../allocator.js';
import { checkAddress, notAllocated } from '../helpers/checks.js';

export const HEADER_BYTES = MAX_ALIGNMENT;

// The ledger's words, and then its doubles, which are exact up to 2^53.
const LOCK = 0;
const KEY = 1;
/** How many times the count in use has been reset. */
const ERA = 2;
/** 1 while a charge is changing the two counts, whose old values are then saved. */
const CHARGING = 3;
const TOTAL = 2;
/** Eras take turns with this double and the next, so that a reset takes effect in one store. */
const IN_USE = 3;
const OLD_TOTAL = 5;
const OLD_IN_USE = 6;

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
    this.#lock = new InnerLock(name, words, LOCK, () => this.#undoCharge());
  }

  /** Both counts, as they were at one moment. */
  read(): { inUse: number; total: number } {
    return this.#locked(() => ({ inUse: this.#counts[this.#inUse()], total: this.#counts[TOTAL] }));
  }

  /** Zeroes the count in use. Blocks that are live now will not lower it when they are freed. */
  reset(): void {
    this.#locked(() => this.#startEra()); // step: Reset
  }

  allocate(size: number, charge: number): number {
    const rounded = Math.min(alignUp(HEADER_BYTES + size, MAX_ALIGNMENT), Number.MAX_SAFE_INTEGER);
    const address = this.allocator.allocateMaxAligned(rounded) + HEADER_BYTES; // step: Obtain?
    const header = this.#headerOf(address);
    this.#locked(() => this.#charge(header, address, charge)); // step: Charge
    return address;
  }

  deallocate(address: number): void {
    const header = this.#headerOf(address);
    this.#locked(() => this.#discharge(header, address)); // step: Discharge?
    this.allocator.deallocate(address - HEADER_BYTES); // step: Return
  }

  checkBlock(address: number): void {
    if (this.#headerOf(address).getInt32(SEAL) === this.#sealOf(address)) return;
    throw notAllocated(this.#name, address);
  }

  #startEra(): void {
    this.#counts[IN_USE + (~this.words[ERA] & 1)] = 0;
    this.words[ERA]++;
  }

  #charge(header: DataView, address: number, charge: number): void {
    const counts = this.#counts;
    const inUse = this.#inUse();
    counts[OLD_TOTAL] = counts[TOTAL];
    counts[OLD_IN_USE] = counts[inUse];
    this.words[CHARGING] = 1;
    counts[TOTAL] += charge;
    counts[inUse] += charge;
    this.words[CHARGING] = 0;
    // The seal last, so that not even a kill can put a count below its due.
    header.setFloat64(CHARGE, charge);
    header.setInt32(CHARGED_IN_ERA, this.words[ERA]);
    header.setInt32(SEAL, this.#sealOf(address));
  }

  /** After a kill, the dead thread's block is in both counts or in neither. It is leaked anyway. */
  #undoCharge(): void {
    if (this.words[CHARGING] === 0) return;
    this.#counts[TOTAL] = this.#counts[OLD_TOTAL];
    this.#counts[this.#inUse()] = this.#counts[OLD_IN_USE];
    this.words[CHARGING] = 0;
  }

  /** Breaking the seal under the lock lets only one of two racing frees through. */
  #discharge(header: DataView, address: number): void {
    if (header.getInt32(SEAL) !== this.#sealOf(address)) throw notAllocated(this.#name, address);
    header.setInt32(SEAL, 0);
    if (header.getInt32(CHARGED_IN_ERA) !== this.words[ERA]) return;
    this.#counts[this.#inUse()] -= header.getFloat64(CHARGE);
  }

  #locked<T>(operation: () => T): T {
    return this.#lock.run(operation, undefined);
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
      // A stack overflow is a `RangeError` too, and says nothing of the address.
      if (!(error instanceof RangeError) || error.message.includes('call stack')) throw error;
    }
    throw notAllocated(this.#name, address);
  }
}

function newLedgerWords(): Words {
  const words = sharedWords(14);
  words[KEY] = crypto.getRandomValues(new Int32Array(1))[0] | 1;
  return words;
}
