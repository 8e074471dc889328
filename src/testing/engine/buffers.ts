/** Numbers the shared buffers that one thread meets in one run, as every other thread does. */

/** Which of `known` is the same memory as `buffer`, or -1. Nothing else may be running. */
export function indexOfAlias(known: readonly SharedArrayBuffer[], buffer: SharedArrayBuffer) {
  if (buffer.byteLength === 0) return -1;
  // Cloning a buffer, or growing a WebAssembly.Memory, makes a new object. Only a write can tell.
  const firstBytes = () => known.map((each) => new Uint8Array(each)[0]);
  const own = new Uint8Array(buffer);
  const before = firstBytes();
  own[0] ^= 1;
  const index = firstBytes().findIndex((byte, i) => byte !== before[i]);
  own[0] ^= 1;
  return index;
}

export class Buffers {
  /** The memory that other threads may have, by number: that of the state, and what was sent. */
  readonly shared: Map<number, SharedArrayBuffer>;
  readonly #thread: number;
  /** Objects on the same memory have one record. It gets its number when that is first needed. */
  readonly #records = new WeakMap<SharedArrayBuffer, { id?: number | undefined }>();
  #numOwn = 0;

  constructor(state: readonly SharedArrayBuffer[], thread: number) {
    this.shared = new Map(state.entries());
    this.#thread = thread;
    state.forEach((buffer, id) => this.#records.set(buffer, { id }));
  }

  #recordOf(buffer: SharedArrayBuffer): { id?: number | undefined } {
    let record = this.#records.get(buffer);
    if (!record) {
      const index = indexOfAlias([...this.shared.values()], buffer);
      this.#records.set(buffer, (record = { id: [...this.shared.keys()][index] }));
    }
    return record;
  }

  /** Its number, if another thread may have it. */
  sharedIdOf(buffer: SharedArrayBuffer): number | undefined {
    const { id } = this.#recordOf(buffer);
    return id !== undefined && this.shared.has(id) ? id : undefined;
  }

  /** A buffer that this thread has made gets a negative number, which it keeps when it is sent. */
  idOf(buffer: SharedArrayBuffer): number {
    return (this.#recordOf(buffer).id ??= -1 - this.#thread - 32 * this.#numOwn++);
  }

  /** Notes a buffer that is sent or received. Returns whether this thread shares it for the first time. */
  share(id: number, buffer: SharedArrayBuffer): boolean {
    if (!this.#records.has(buffer)) this.#records.set(buffer, { id });
    const isNew = !this.shared.has(id);
    if (isNew) this.shared.set(id, buffer);
    return isNew;
  }

  /** Notes that `copy` was cloned from `original`. A write could not tell that of an empty buffer. */
  alias(copy: SharedArrayBuffer, original: SharedArrayBuffer): void {
    this.#records.set(copy, this.#recordOf(original));
  }
}

/** Undoes {@link Buffers.idOf} for a negative number: who made the buffer, and as which of its own. */
export function makerOf(id: number): { thread: number; ordinal: number } {
  return { thread: (-1 - id) % 32, ordinal: Math.floor((-1 - id) / 32) };
}
