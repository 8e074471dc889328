import type { Writer } from './writer.js';

/**
 * How values become bytes in shared memory, and values again.
 *
 * Functions cannot cross threads, so a shared object carries only its codec's name. Each thread
 * that uses the object loads the codec itself, with `codecs.define`.
 */
export interface Codec<T> {
  /** Stands for this format on every thread. */
  readonly name: string;
  /** The bytes are copied at once, so one array may serve every call. */
  encode(value: T): Uint8Array;
  /** `bytes` is a private copy on ordinary memory, which the result may keep. */
  decode(bytes: Uint8Array): T;
}

/** A codec as the library runs it: with no array made for each value. */
export interface Wire<T> {
  readonly name: string;
  /** The length of every encoding, or 0 if lengths differ. */
  readonly fixedSize: number;
  /** Whether `read` runs a user's code, which must not happen under a lock. */
  readonly foreign: boolean;
  /** Appends `value` to `out`, or throws. It may run a user's code, such as a getter. */
  write(value: T, out: Writer): void;
  /** `bytes` may be shared. The result never refers to it. */
  read(bytes: Uint8Array, start: number, length: number): T;
}
