import { nativeThreadId } from '../platform/runtime.js';

/** What the protocols know of the thread that they run on. */
export const self = {
  /** Unique in the process and never 0. A lock's word holds its owner's id. */
  id: nativeThreadId(),
  /** Guards not yet released. A thread that ends with any is logged as dead. */
  locksHeld: 0,
  /** Tells this copy of latchwork from another that is loaded on the same thread. */
  copy: Math.floor(Math.random() * 2 ** 24),
  /** Whether there is one, whose guards and promises are not counted here. */
  hasOtherCopy: false,
};
