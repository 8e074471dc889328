/** A thread's last report in shared memory, for `joinSync` in a browser. */
import { codecs } from '../codec/index.js';
import { growTo, sharedBuffer } from '../core/memory.js';
import type { Ending } from './link.js';

const MAX_BYTES = 2 ** 28;

export function createMailbox(): SharedArrayBuffer {
  return sharedBuffer(0, MAX_BYTES);
}

/** Before the thread is sealed. What bytes cannot carry is left to the port. */
export function writeMailbox(mailbox: SharedArrayBuffer, ending: Ending): void {
  try {
    const bytes = codecs.structured.encode(ending);
    growTo(mailbox, bytes.length);
    new Uint8Array(mailbox).set(bytes);
  } catch {
    // The mailbox stays empty, which says just that.
  }
}

/** After the thread is sealed. */
export function readMailbox(mailbox: SharedArrayBuffer): Ending | undefined {
  if (mailbox.byteLength === 0) return undefined;
  return codecs.structured.decode(new Uint8Array(mailbox).slice()) as Ending;
}
