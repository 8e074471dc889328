/** Memory for decoded `ArrayBuffer`s. New memory costs many times the copy that fills it. */
import { builtin } from '../platform/runtime.js';

/** Below this, the engine's own allocation is as quick. */
const LEAST_BYTES = 4096;
const MAX_SPARE_BYTES = 4 * 2 ** 20;
const MAX_SPARES = 64;

/** The oldest first. */
const spares: ArrayBuffer[] = [];
let spareBytes = 0;

/** Takes `buffer` away from its holder, as a transfer does, and keeps its memory for a later value. */
export function detach(buffer: ArrayBuffer): void {
  const moved = structuredClone(buffer, { transfer: [buffer] });
  // What cannot be transferred is copied, and under a test runner it may be of another realm.
  if (moved.byteLength < LEAST_BYTES || moved.resizable || !(moved instanceof ArrayBuffer)) return;
  spares.push(moved);
  spareBytes += moved.byteLength;
  while (spareBytes > MAX_SPARE_BYTES || spares.length > MAX_SPARES)
    spareBytes -= (spares.shift() as ArrayBuffer).byteLength;
}

/** A buffer with any contents. The caller must overwrite all of it. */
export function uninitializedBuffer(length: number): ArrayBuffer {
  if (length < LEAST_BYTES) return new ArrayBuffer(length);
  const at = spares.findLastIndex(({ byteLength }) => byteLength === length);
  if (at >= 0) {
    spareBytes -= length;
    return spares.splice(at, 1)[0];
  }
  const buffer = builtin('node:buffer')?.Buffer.allocUnsafeSlow(length).buffer;
  return buffer instanceof ArrayBuffer && buffer.byteLength === length
    ? buffer
    : new ArrayBuffer(length);
}
