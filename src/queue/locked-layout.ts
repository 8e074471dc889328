/** The words of a `LockedChannel` and its store. They share one cache line. */

export const LOCK = 0;
/** A word for each side: its flags, and above them a count of the disables that were undone. */
export const GATES = 1;
/** The event counts for not full, not empty and drained. */
export const EVENTS = 3;
/** The one word that the channel leaves to its queue. */
export const CONSUMER = 6;

export const HEAD = 8;
export const TAIL = 9;
export const COUNT = 10;
export const STORE_WORDS = 15;

// The flags of a gate.
export const DISABLED = 1;
export const CLOSED = 2;
export const SHUT = DISABLED | CLOSED;
export const EPOCH = 4;
