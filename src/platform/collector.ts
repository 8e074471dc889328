/**
 * A growable buffer takes two of the 65,530 mappings that Linux gives a process, and Node aborts
 * when they run out. V8 sees only the buffer's few bytes, and so may leave that many uncollected.
 */
import { builtin } from './runtime.js';

const BUFFERS_PER_NUDGE = 4096;
/** More external memory than V8 lets accrue between full collections. It is never touched. */
const BALLAST_BYTES = 2 ** 26 + 1;

let count = 0;

/** Call it for each growable buffer that this thread makes or receives. */
export function countGrowableBuffer(): void {
  if (++count % BUFFERS_PER_NUDGE === 0) promptCollection();
}

export function promptCollection(): void {
  try {
    new ArrayBuffer(BALLAST_BYTES);
  } catch {
    // An allocation that fails has been through a collection.
  }
}

let emptyContext: object | undefined;

/**
 * A `WeakRef` keeps its target until the thread next runs microtasks, which one that only blocks
 * never does. V8 also lets go when a context of `node:vm` runs a queue of its own, even an empty one.
 * That holds for the user's references too, so it is for when the process is running out.
 */
export function releaseWeakTargets(): void {
  const vm = builtin('node:vm');
  vm?.runInContext('', (emptyContext ??= vm.createContext({}, { microtaskMode: 'afterEvaluate' })));
}
