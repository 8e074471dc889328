/**
 * Locks, stop tokens, threads, queues, pools, allocators, containers, hashing and shutdown.
 *
 * @module latchwork
 */
/// <reference lib="esnext.disposable" preserve="true" />
export { attach } from './attach.js';
export * from './codec/index.js';
export * from './container/index.js';
export * from './core/index.js';
export * from './hash/index.js';
export * from './memory/index.js';
export * from './pool/index.js';
export * from './queue/index.js';
export * from './scope/index.js';
export * from './shutdown/index.js';
export * from './stop/index.js';
export * from './sync/index.js';
export * from './thread/index.js';
