import { WRITE, type Access } from './access-log.js';
import { CAVEATS, type Caveat } from './caveats.js';
import { nameOf } from './messages.js';
import type { Step, View } from './run.js';
import { ShadowMemory } from './shadow-memory.js';

/** Compares what changed in a recorded run with the writes that were logged. */
export function unseenWrites(
  steps: readonly Step[],
  accesses: readonly Access[],
  views: readonly View[],
): Caveat[] {
  // For each block, the bytes that each thread has written.
  const written = new ShadowMemory<number | undefined>();
  for (const access of accesses) {
    const { kind, thread } = access;
    if (kind & WRITE)
      written.some(access, (masks, mask) => !(masks[thread] = (masks[thread] ?? 0) | mask));
  }
  for (const { thread, changes } of steps) {
    for (let i = 0; i < changes.length; i += 3) {
      const [buffer, from] = [changes[i], changes[i + 1]];
      const byte = { buffer, from, to: from + 1 };
      if (written.some(byte, (masks, mask) => ((masks[thread] ?? 0) & mask) !== 0)) continue;
      return [CAVEATS.unseenWrite(nameOf(views, { buffer, byteOffset: from }))];
    }
  }
  return [];
}
