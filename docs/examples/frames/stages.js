import { defineRecord } from 'latchwork';

/** 512 × 512 pixels of four bytes: 1 MiB, after a sequence number. */
const Frame = defineRecord({ fields: { sequence: 'uint32', pixels: ['uint32', 512 * 512] } });

/**
 * @typedef {object} Pipeline
 * @property {import('latchwork').Allocator} allocator
 * @property {import('latchwork').BoundedQueue<number>} queue
 * @property {number} numFrames
 */

/** Draws frames in shared memory, and sends only their addresses. @param {Pipeline} pipeline */
export function draw({ allocator, queue, numFrames }) {
  try {
    for (let sequence = 0; sequence < numFrames; sequence++) {
      const frame = allocator.newObject(Frame, { sequence });
      frame.pixels.fill(sequence);
      // A full queue makes this wait, which is what keeps memory level.
      queue.pushBackSync(frame.address);
    }
  } finally {
    queue.close();
  }
}

/** Reads each frame where it was drawn, and frees it. @param {Pipeline} pipeline */
export async function inspect({ allocator, queue }) {
  let numIntact = 0;
  for await (const address of queue) {
    const frame = Frame.at(allocator, address);
    const { sequence, pixels } = frame;
    if (pixels.every((pixel) => pixel === sequence)) numIntact++;
    allocator.deleteObject(frame);
  }
  return numIntact;
}
