/** Turns a thread's use of a typed array or a buffer into calls of its tracker. */
import { LENGTHS, READ, WRITE } from './access-log.js';
import type { Tracker } from './tracker.js';

type Elements = Record<string | symbol, unknown>;

/** A view of memory that threads share. */
export class SharedView {
  readonly view: ArrayBufferView;
  /** The bytes in an element. */
  readonly size: number;
  readonly #tracker: Tracker;
  readonly #id: number;
  readonly #bytes: Uint8Array;
  readonly #start: number;
  #proxy: object | undefined;

  constructor(tracker: Tracker, id: number, view: ArrayBufferView) {
    this.view = view;
    this.size = (view as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
    this.#tracker = tracker;
    this.#id = id;
    this.#bytes = new Uint8Array(view.buffer);
    this.#start = view.byteOffset;
  }

  get length(): number {
    return this.view.byteLength / this.size;
  }

  /** Stands in for the view in one `o[k]`, and is never seen by the code itself. */
  get proxy(): object {
    return (this.#proxy ??= this.#newProxy());
  }

  /** Call it before an access to these elements. Those that do not exist are left out. */
  touch(kind: number, from = 0, to = this.length): void {
    const { size, length } = this;
    // Whether they exist may depend on another thread's `grow`.
    if (to > length) this.#tracker.use(READ, LENGTHS, length);
    const [first, end] = [Math.max(from, 0) * size, Math.min(to, length) * size];
    this.#tracker.plain(kind, this.#id, this.#bytes, this.#start + first, this.#start + end);
  }

  #newProxy(): object {
    const touch = (kind: number, key: string | symbol) => {
      const index = typeof key === 'string' ? +key : NaN;
      if (Number.isInteger(index)) this.touch(kind, index, index + 1);
    };
    return new Proxy(this.view as unknown as Elements, {
      get: (view, key) => (touch(READ, key), view[key]),
      set: (view, key, value) => (touch(WRITE, key), (view[key] = value), true),
    });
  }
}

/** The views that one thread meets in one run. */
export class SharedViews {
  readonly tracker: Tracker;
  #known = new WeakMap<object, SharedView | null>();

  constructor(tracker: Tracker) {
    this.tracker = tracker;
  }

  /** Call it when a buffer that was this thread's own has been sent to another. */
  forget(): void {
    this.#known = new WeakMap();
  }

  /** Nothing, unless `value` is a buffer that another thread may have, or a view of one. */
  find(value: ArrayBufferView | SharedArrayBuffer): SharedView | undefined {
    let found = this.#known.get(value);
    if (found === undefined) {
      const view = ArrayBuffer.isView(value) ? value : new Uint8Array(value);
      const { buffer } = view;
      const id =
        buffer instanceof SharedArrayBuffer ? this.tracker.buffers.sharedIdOf(buffer) : undefined;
      found = id === undefined ? null : new SharedView(this.tracker, id, view);
      this.#known.set(value, found);
    }
    return found ?? undefined;
  }
}
