/**
 * A growable buffer takes two of the 65,530 mappings that Linux gives a process, and Node aborts
 * when they run out. V8 sees only the buffer's few bytes, and so may leave that many uncollected.
 */

const BUFFERS_PER_NUDGE = 4096;
/** More external memory than V8 lets accrue between full collections. It is never touched. */
const BALLAST_BYTES = 2 ** 26 + 1;

let count = 0;

/** Call it for each growable buffer that this thread makes or receives. */
export function countGrowableBuffer(): void {
  if (++count % BUFFERS_PER_NUDGE !== 0) return;
  try {
    new ArrayBuffer(BALLAST_BYTES);
  } catch {
    // An allocation that fails has been through a collection.
  }
}
