/** What a thread writes in the board's log, for every copy of the scheduler to apply. */

// Events, all of the current thread, with their arguments.
export const START = 0;
/** hash, location, whether the value changed, hash without the value that it found */
export const DID = 1;
/** location, id, whether it blocks, location of its stop word, deaths that it knows of */
export const ENQUEUE = 2;
/** location, id */
export const DEQUEUE = 3;
/** location, count */
export const NOTIFY = 4;
/** thread id */
export const DIED = 5;
/** status, when its first timer is due, whether that had no delay, abortability, flags */
export const PAUSE = 6;
/** whether the cause is a full log */
export const FAIL = 7;
/** A switch point at a plain access: its offset, whether others may run, whether it may be killed */
export const PLAIN_POINT = 8;
/** It starts the next thread. */
export const SPAWN = 9;
/** The thread that it has sent a message to. */
export const POST = 10;
/** The thread that it terminates. */
export const TERMINATE = 11;
/** How many things it may do next, and how many of those cost no preemption. */
export const CHOOSE = 12;
/** It takes its first notified async wait, ahead of its other events. */
export const DELIVER = 13;

// The flags of a pause.
/** Its event loop has something to do. */
export const HAS_JOBS = 1;
/** While it blocks, it attends to its children every so often. */
export const POLLS = 2;
/** It has just done so, and goes back to the same sleep. */
export const HAS_POLLED = 4;

// The statuses of a thread. It can run in the first three.
export const NEW = 0;
export const READY = 1;
/** Just past an atomic operation. */
export const AFTER = 2;
export const SPINNING = 3;
export const BLOCKED = 4;
/** Its event loop has nothing to do. */
export const IDLE = 5;
export const ENDED = 6;
export const KILLED = 7;

// When an abort can reach a thread: a signal needs the event loop, and a token does not.
export const NEVER = 0;
export const WHEN_IDLE = 1;
export const ALWAYS = 2;
