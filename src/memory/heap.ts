import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { defaultMaxBytes } from '../core/reservations.js';
import { InnerLock } from '../sync/helpers/inner-lock.js';
import { Allocator, checkAllocator } from './allocator.js';
import { checkAddress, checkSize, notAllocated, outsideBlock } from './helpers/checks.js';
import { HeapCore, type HeapViews } from './protocols/heap.js';

/** Options of a {@link Heap}. */
export interface HeapOptions {
  /** The most it may grow to, its own bookkeeping included: 256 to 2^31. The default is 2^30. */
  readonly maxBytes?: number | undefined;
  /** Its size at first, if `maxBytes` allows. The default is 4,096. */
  readonly initialBytes?: number | undefined;
}

interface Parts {
  readonly buffer: SharedArrayBuffer;
  readonly isSingleton: boolean;
}

let singleton: Heap | undefined;

/** For the scheduler in `testing/`: lets each run start with a default heap of its own. */
export function forgetDefaultHeap(): void {
  singleton = undefined;
}

/**
 * A general-purpose, thread-safe allocator: BDE's `NewDeleteAllocator`. Any thread may free any
 * block. Blocks are aligned to 16 bytes, and never move when the heap grows.
 *
 * @example
 * ```ts
 * import { Heap } from 'latchwork';
 *
 * const heap = new Heap({ maxBytes: 2 ** 20 });
 * const address = heap.allocate(24); // means the same on every thread
 * heap.view(Float64Array, address, 3).set([1, 2, 3]);
 * console.log(heap.numBytesInUse); // → 24
 * heap.deallocate(address);
 * ```
 */
export class Heap extends Allocator {
  readonly #core: HeapCore;
  readonly #lock: InnerLock;

  static {
    defineHandle(
      Heap,
      'Heap',
      (heap): Parts => ({ buffer: heap.#core.buffer, isSingleton: heap === singleton }),
      (from) => {
        const heap = new Heap(from);
        if (from.parts.isSingleton) singleton ??= heap;
        return heap;
      },
    );
  }

  /**
   * The heap that is used where no allocator is given. A thread that has none yet takes the first
   * singleton to reach it from another thread, and otherwise makes one.
   */
  static singleton(): Heap {
    return (singleton ??= new Heap());
  }

  /** @throws `RangeError` unless `maxBytes` is an integer from 256 to 2^31. */
  constructor(options?: HeapOptions);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(options: HeapOptions | Attached<Parts> = {}) {
    super();
    const core = options instanceof Attached ? new HeapCore(options.parts.buffer) : create(options);
    this.#core = core;
    this.#lock = new InnerLock('Heap', core.i32, 0, () => core.repair());
  }

  /** The most it may grow to. */
  get maxBytes(): number {
    return this.#core.maxBytes;
  }

  /** The size that it has grown to. It never shrinks. */
  get byteLength(): number {
    return this.#core.buffer.byteLength;
  }

  /** The sum of the sizes of the live blocks, as they were asked for. */
  get numBytesInUse(): number {
    return this.#locked((core) => core.bytesInUse, 0);
  }

  /** How many blocks are live. */
  get numBlocksInUse(): number {
    return this.#locked((core) => core.blocksInUse, 0);
  }

  /** @internal Unchecked views that cover every block that this thread has been told of. */
  get views(): HeapViews {
    this.#core.refresh();
    return this.#core;
  }

  allocate(size: 0): null;
  allocate(size: number): number;
  allocate(size: number): number | null {
    return checkSize('size', size) === 0 ? null : this.#locked(allocate, size);
  }

  /** Like {@link allocate}, but returns `null` if there is no room. */
  tryAllocate(size: number): number | null {
    return checkSize('size', size) === 0 ? null : this.#locked(tryAllocate, size) || null;
  }

  /**
   * Frees a block.
   *
   * @throws {@link UsageError} unless `address` is `null` or the start of a live block.
   */
  deallocate(address: number | null): void {
    if (address !== null) this.#locked(free, checkAddress(address));
  }

  /**
   * The size that the live block at `address` was allocated with.
   *
   * @throws {@link UsageError} unless `address` is the start of a live block.
   */
  sizeOf(address: number): number {
    return this.#locked(sizeOf, checkAddress(address));
  }

  /**
   * A view of a live block, or of a part of one.
   *
   * @throws `RangeError` for any other range.
   */
  bytes(address: number, size: number): Uint8Array<SharedArrayBuffer> {
    const core = this.#core;
    // What `allocate(0)` returned has no bytes to check.
    if (checkSize('size', size) === 0) return new Uint8Array(core.buffer, 0, 0);
    checkAddress(address);
    core.refresh();
    if (size > racyRoomAt(core, address) && size > this.#locked(roomAt, address)) {
      throw outsideBlock('Heap', address, size);
    }
    return new Uint8Array(core.buffer, address, size);
  }

  protected override checkBlock(address: number): void {
    this.sizeOf(address);
  }

  #locked(operation: (core: HeapCore, argument: number) => number, argument: number): number {
    const lock = this.#lock;
    lock.begin();
    try {
      this.#core.refresh();
      const result = operation(this.#core, argument);
      lock.end();
      return result;
    } catch (error) {
      lock.unwind(error);
      throw error;
    }
  }
}

function create(options: HeapOptions): HeapCore {
  checkOptions('Heap', options, { maxBytes: 1, initialBytes: 1 });
  const { maxBytes = defaultMaxBytes(), initialBytes } = options;
  if (initialBytes !== undefined) checkSize('initialBytes', initialBytes);
  return HeapCore.create(maxBytes, initialBytes);
}

const allocate = (core: HeapCore, size: number): number => core.allocate(size);
const tryAllocate = (core: HeapCore, size: number): number => core.tryAllocate(size);

function sizeOf(core: HeapCore, address: number): number {
  if (!core.isLive(address)) throw notAllocated('Heap', address);
  return core.sizeOf(address);
}

function free(core: HeapCore, address: number): number {
  const size = sizeOf(core, address);
  core.free(address);
  return size;
}

/** Without the lock, growth may move the bitmap under this look. So it is never enough to refuse. */
function racyRoomAt(core: HeapCore, address: number): number {
  return roomAt(core, address);
}

/** How many bytes of a live block lie at and after `address`: none or fewer if it is in none. */
function roomAt(core: HeapCore, address: number): number {
  const block = core.blockBefore(address);
  return block === 0 ? 0 : block + core.sizeOf(block) - address;
}

/** The `allocator` option of a component: the default heap unless one is given. */
export function allocatorOrDefault(allocator: Allocator | undefined): Allocator {
  return allocator === undefined ? Heap.singleton() : checkAllocator(allocator);
}
