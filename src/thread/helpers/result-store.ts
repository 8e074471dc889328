/**
 * Shared memory for the results of futures. A result is written once and never freed: the store is
 * garbage-collected with the last future that uses it.
 */
import { OutOfMemoryError } from '../../core/errors.js';
import { growTo } from '../../core/memory.js';
import { defaultMaxBytes, reserveBuffer } from '../../core/reservations.js';
import { countGrowableBuffer } from '../../platform/collector.js';

export const MAX_STORE_BYTES = 2 ** 30;

// The first word counts the bytes in use after the header. A block is its length, whether it holds
// an exception, and its bytes.
const STORE_HEADER = 8;
const BLOCK_HEADER = 8;

/** A store that has grown beyond this takes no more futures, which would keep it alive. */
const CROWDED = 2 ** 20;

export function privateStore(maxValueBytes: number): SharedArrayBuffer {
  countGrowableBuffer();
  return reserveBuffer(STORE_HEADER, STORE_HEADER + blockSize(maxValueBytes));
}

/** The newest common store, and how many more futures may share it. */
let open: WeakRef<SharedArrayBuffer> | undefined;
let vacancies = 0;
/**
 * The same until microtasks next run. A `WeakRef` would keep every store until then, and so for ever
 * on a thread that only blocks.
 */
let fresh: SharedArrayBuffer | undefined;
let alive = 0;
let collected: FinalizationRegistry<undefined> | undefined;

/**
 * A store for a new future. Each reserves address space, of which a process has room for some tens
 * of thousands, so the more there are, the more futures share one: n futures need 6√n.
 */
export function commonStore(): SharedArrayBuffer {
  let store = vacancies-- > 0 ? (fresh ?? open?.deref()) : undefined;
  if (store && store.byteLength < CROWDED) return store;
  store = privateStore(defaultMaxBytes());
  if (!fresh) void Promise.resolve().then(weakenFresh);
  fresh = store;
  vacancies = alive++ >> 4;
  (collected ??= new FinalizationRegistry(() => (alive = Math.max(alive - 1, 0)))).register(
    store,
    undefined,
  );
  return store;
}

/** For the scheduler in `testing/`: lets each run start with no store. */
export function forgetStores(): void {
  open = fresh = undefined;
  vacancies = alive = 0;
  collected = undefined;
}

function weakenFresh(): void {
  open = fresh && new WeakRef(fresh);
  fresh = undefined;
}

function blockSize(length: number): number {
  return BLOCK_HEADER + Math.ceil(length / 8) * 8;
}

/** Copies a result into a block of its own, and returns the block's address, which is above 1. */
export function writeResult(store: SharedArrayBuffer, bytes: Uint8Array, threw: boolean): number {
  const top = new Int32Array(store, 0, 1);
  const size = blockSize(bytes.length);
  let used = 0;
  for (;;) {
    const end = STORE_HEADER + used + size;
    if (end > store.maxByteLength) {
      throw new OutOfMemoryError(`A result of ${bytes.length} bytes does not fit in its future`);
    }
    growTo(store, end);
    // no step: it reserves bytes that no other thread sees before Replace
    const found = Atomics.compareExchange(top, 0, used, used + size);
    if (found === used) break;
    used = found;
  }
  const address = STORE_HEADER + used;
  new Int32Array(store, address, 2).set([bytes.length, Number(threw)]);
  new Uint8Array(store, address + BLOCK_HEADER, bytes.length).set(bytes);
  return address;
}

export function readResult(
  store: SharedArrayBuffer,
  address: number,
): { bytes: Uint8Array; threw: boolean } {
  const [length, threw] = new Int32Array(store, address, 2);
  return { bytes: new Uint8Array(store, address + BLOCK_HEADER, length), threw: threw === 1 };
}
