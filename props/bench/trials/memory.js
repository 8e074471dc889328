import assert from 'node:assert/strict';
import { ConcurrentFixedPool, Heap } from 'latchwork';
import { cost } from '../timing.js';

export function fixedPool() {
  const pool = new ConcurrentFixedPool({ objectSize: 64, poolSize: 1024 });
  return cost((count) => {
    for (let i = 0; i < count; i++) {
      const address = pool.allocate();
      if (address === null) throw new Error('The pool leaked');
      pool.deallocate(address);
    }
  });
}

/** Nanoseconds to free one of `live` blocks and allocate another, the oldest first. */
export async function heap({ live }) {
  const memory = new Heap({ maxBytes: 2 ** 30 });
  const sizeOf = (i) => 16 + ((i * 37) % 240);
  const blocks = Int32Array.from({ length: live }, (_, i) => memory.allocate(sizeOf(i)));
  const result = await cost((count) => {
    for (let i = 0; i < count; i++) {
      memory.deallocate(blocks[i % live]);
      blocks[i % live] = memory.allocate(sizeOf(i + count));
    }
  });
  assert.equal(new Set(blocks).size, live);
  return result;
}
