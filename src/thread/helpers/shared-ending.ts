/** A copy of a thread's last message in shared memory, for a blocked parent that can read no port. */
import { codecs } from '../../codec/index.js';
import { growTo, sharedBuffer } from '../../core/memory.js';
import type { Ending } from '../protocols/thread-control-block.js';

const MAX_BYTES = 2 ** 28;

export function createEndingBuffer(): SharedArrayBuffer {
  return sharedBuffer(0, MAX_BYTES);
}

/** Before the thread counts as finished. What bytes cannot carry is left to the port. */
export function writeEnding(buffer: SharedArrayBuffer, ending: Ending): void {
  try {
    const bytes = codecs.structured.encode(ending);
    growTo(buffer, bytes.length);
    new Uint8Array(buffer).set(bytes);
  } catch {
    // The buffer stays empty, which says just that.
  }
}

/** After the thread has finished. */
export function readEnding(buffer: SharedArrayBuffer): Ending | undefined {
  if (buffer.byteLength === 0) return undefined;
  return codecs.structured.decode(new Uint8Array(buffer).slice()) as Ending;
}
