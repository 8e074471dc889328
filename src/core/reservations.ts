/**
 * Growable buffers for objects of which a program may make any number. Each reserves its maximum as
 * address space, and takes two memory mappings. The runtime aborts when it finds none of either
 * left for itself, so a buffer is refused before that.
 */
import { promptCollection, releaseWeakTargets } from '../platform/collector.js';
import { addressSpace, mappings, type Allowance } from '../platform/process-limits.js';
import { now } from '../platform/timers.js';
import { OutOfMemoryError } from './errors.js';
import { sharedBuffer } from './memory.js';

// What is left to the runtime, and to threads that have not counted again yet.
/** Of the usual 65,530 mappings, that is enough for 4 GiB of objects: V8 maps 256 KiB at a time. */
const SPARE_SHARE_OF_MAPPINGS = 1 / 4;
const SPARE_BYTES = 2 ** 29;

/** Counting the mappings is slow, so a thread makes up to this many buffers between two counts. */
const MAX_UNCOUNTED = 1024;
/** Other threads make buffers too, so a count is trusted for 20 times as long as it took, and this. */
const LEAST_TRUST_MS = 50;
const PLAIN_COLLECTIONS = 2;
const MAX_COLLECTIONS = 6;

const USUAL_MAX_BYTES = 2 ** 30;
const LEAST_MAX_BYTES = 2 ** 20;

/** A program that makes only a few buffers never counts. */
let uncounted = 16;
let trustedUntil = Infinity;

/** What is left of an allowance, once garbage has been collected if that is less than `needed`. */
function leftOf(measure: () => Allowance | undefined, needed: number): number {
  let left = measure()?.left ?? Infinity;
  for (let round = 0; left < needed && round < MAX_COLLECTIONS; round++) {
    // That touches the user's references too, so it waits until a plain collection has failed.
    if (round >= PLAIN_COLLECTIONS) releaseWeakTargets();
    promptCollection();
    left = measure()?.left ?? Infinity;
  }
  return left;
}

function usableMappings(): Allowance | undefined {
  const all = mappings();
  return all && { ...all, left: all.left - all.limit * SPARE_SHARE_OF_MAPPINGS };
}

/** Call it before a buffer is made, or grows from empty. It throws if the process has too many. */
export function claimMappings(): void {
  const start = now();
  if (uncounted-- > 0 && start < trustedUntil) return;
  const free = leftOf(usableMappings, 64);
  trustedUntil = start + 20 * (now() - start) + LEAST_TRUST_MS;
  uncounted = Math.min(Math.floor(free / 16), MAX_UNCOUNTED);
  if (free >= 64) return;
  uncounted = 0;
  throw new OutOfMemoryError(
    'Too many maps, caches, queues, heaps and futures are alive: the process is running out of ' +
      'memory mappings. Keep fewer, or raise vm.max_map_count',
  );
}

export function reserveBuffer(byteLength: number, maxByteLength: number): SharedArrayBuffer {
  claimMappings();
  const needed = maxByteLength + SPARE_BYTES;
  if (leftOf(addressSpace, needed) >= needed) return sharedBuffer(byteLength, maxByteLength);
  throw new OutOfMemoryError(
    `Cannot reserve ${maxByteLength} bytes of shared memory: the process is running out of ` +
      'address space. Give a smaller maxBytes, or raise ulimit -v',
  );
}

/**
 * A maximum of at least `bytes` that leaves no gap to the next reservation. Linux starts large ones
 * at multiples of 2 MiB, and counts neighbours that are not in use as one mapping.
 */
export function packedSize(bytes: number): number {
  const unit = bytes < 2 ** 21 ? 4096 : 2 ** 21;
  return Math.ceil(bytes / unit) * unit;
}

export function isAddressSpaceLimited(): boolean {
  return addressSpace() !== undefined;
}

/** The limit of an object that is given none: 2^30, or less once address space is scarce. */
export function defaultMaxBytes(): number {
  const space = addressSpace();
  // A shared container reserves twice its limit.
  if (!space || space.left - 2 * USUAL_MAX_BYTES > Math.max(space.limit / 4, 2 * SPARE_BYTES)) {
    return USUAL_MAX_BYTES;
  }
  const share = 2 ** Math.floor(Math.log2(Math.max(space.left - SPARE_BYTES, 1) / 64));
  return Math.min(Math.max(share, LEAST_MAX_BYTES), USUAL_MAX_BYTES);
}
