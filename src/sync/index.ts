export type { Guard } from './guard.js';
export { Mutex } from './mutex.js';
