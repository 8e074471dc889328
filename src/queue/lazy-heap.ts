import { OutOfMemoryError } from '../core/errors.js';
import { defaultMaxBytes } from '../core/reservations.js';
import { checkInteger } from '../core/validate.js';
import { HeapCore } from '../memory/protocols/heap.js';

/** A queue's own heap, made when it is first needed or when the queue is shared. */
export class LazyHeap {
  /** The default is chosen late, as it depends on the address space that is left by then. */
  #maxBytes: number | undefined;
  #core: HeapCore | undefined;

  private constructor(maxBytes?: number, core?: HeapCore) {
    this.#maxBytes = maxBytes;
    this.#core = core;
  }

  static create(maxBytes?: number): LazyHeap {
    if (maxBytes === undefined) return new LazyHeap();
    return new LazyHeap(checkInteger('maxBytes', maxBytes, 256, 2 ** 31));
  }

  static attach(buffer: SharedArrayBuffer | undefined): LazyHeap {
    return buffer ? new LazyHeap(buffer.maxByteLength, new HeapCore(buffer)) : LazyHeap.create();
  }

  get maxBytes(): number {
    return (this.#maxBytes ??= defaultMaxBytes());
  }

  get isUnused(): boolean {
    return this.#core === undefined || this.#core.blocksInUse === 0;
  }

  /** The heap, with views that cover all that other threads have added. */
  get core(): HeapCore {
    const core = (this.#core ??= HeapCore.createMovable(this.maxBytes));
    core.refresh();
    return core;
  }

  /** After a kill: frees every block but those in `reachable`. */
  recover(reachable: Iterable<number>): void {
    this.#core?.repair();
    this.#core?.sweep(reachable);
  }

  noRoom(size: number): OutOfMemoryError {
    return new OutOfMemoryError(
      `The queue has no room for ${size} bytes: maxBytes is ${this.maxBytes}, ` +
        `and ${this.core.bytesInUse} are in use`,
    );
  }
}
