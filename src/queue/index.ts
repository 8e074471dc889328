export { BoundedQueue } from './bounded-queue.js';
export type { PopResult, PushStatus } from './channel.js';
export type { BoundedQueueOptions, QueueOptions } from './options.js';
export type { Queue } from './queue.js';
export { SingleConsumerQueue } from './single-consumer-queue.js';
export { SpscQueue } from './spsc-queue.js';
