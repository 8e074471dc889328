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
  readonly #state: readonly SharedArrayBuffer[];
  readonly #thread: number;
  readonly #ids: Map<SharedArrayBuffer, number>;
  readonly #ownIds = new Map<SharedArrayBuffer, number>();

  constructor(state: readonly SharedArrayBuffer[], thread: number) {
    this.#state = state;
    this.#thread = thread;
    this.#ids = new Map(state.map((buffer, id) => [buffer, id]));
  }

  /** Its index among the state's buffers, or -1. */
  indexOf(buffer: SharedArrayBuffer): number {
    let id = this.#ids.get(buffer);
    if (id === undefined) this.#ids.set(buffer, (id = indexOfAlias(this.#state, buffer)));
    return id;
  }

  /** No other thread can have a buffer that is not in the state. It gets a negative number. */
  idOf(buffer: SharedArrayBuffer): number {
    const index = this.indexOf(buffer);
    if (index >= 0) return index;
    const id = this.#ownIds.get(buffer) ?? -1 - this.#thread - 32 * this.#ownIds.size;
    this.#ownIds.set(buffer, id);
    return id;
  }
}

/** Undoes {@link Buffers.idOf} for a negative number: who made the buffer, and as which of its own. */
export function makerOf(id: number): { thread: number; ordinal: number } {
  return { thread: (-1 - id) % 32, ordinal: Math.floor((-1 - id) / 32) };
}
