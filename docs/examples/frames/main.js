// One thread draws 1 MiB frames and two inspect them. Only addresses go through the queue.
// Usage: node docs/examples/frames/main.js [number of frames]
import { BoundedQueue, codecs, CountingAllocator, Heap, Thread } from 'latchwork';

const MIB = 2 ** 20;
const numFrames = Number(process.argv[2] ?? 1000);

// At most seven frames are live: four in the queue, and one in each thread.
const heap = new Heap({ maxBytes: 8 * MIB });
const allocator = new CountingAllocator({ name: 'frames', allocator: heap });
const queue = new BoundedQueue({ capacity: 4, codec: codecs.int32 });

const stages = new URL('./stages.js', import.meta.url);
const input = { allocator, queue, numFrames };
const [, first, second] = await Promise.all(
  ['draw', 'inspect', 'inspect'].map((fn) => Thread.spawn(stages, { fn, input }).join()),
);

console.log(`${Number(first) + Number(second)} of ${numFrames} frames arrived intact`);
console.log(`The heap grew to ${Math.ceil(heap.byteLength / MIB)} MiB`);
allocator.print();
