/**
 * The records of a pool in shared memory. A record is named by the index of its first word, and 0
 * names none. A list is two words, head and tail; its members have two words, next and previous.
 */

/** The first word of every record, so that a stale index never passes for a live record. */
export const KIND = 0;
export const Kind = {
  FREE: 0,
  PENDING: 1,
  RUNNING: 2,
  RESULT: 3,
  QUEUE: 4,
  SLOT: 5,
  OTHER: 6,
} as const;

/** Where a record keeps its neighbours, unless it says otherwise. */
export const LINKS = 1;

/** The lifecycle. Workers take jobs while RUNNING or STOPPING. */
export const Phase = { STOPPED: 0, STARTING: 1, RUNNING: 2, STOPPING: 3 } as const;
export type Phase = (typeof Phase)[keyof typeof Phase];

export const Root = {
  PHASE: 1,
  ENABLED: 2,
  /** The queues that have a job for any worker, in their turn. */
  READY: 3,
  /** The slot of a worker that is sure to look for a job soon, so that none need be woken. */
  SPINNER: 5,
  NUM_PENDING: 6,
  NUM_RUNNING: 7,
  /** Serial queues that a worker holds. */
  NUM_HELD: 8,
  NUM_STARTED: 9,
  NUM_QUEUES: 10,
  /** Two words, as in {@link Queue}. */
  LAST_QUEUE_ID: 11,
  /** All job queues, in the order of their `CHANGED`. */
  QUEUES: 13,
  RESULT_QUEUES: 15,
  /** How often it was disabled, so that a waiting call fails even if it is enabled again at once. */
  DISABLES: 17,
  /** How often a queue was deleted that another thread had waited for. */
  DELETES: 18,
  LAST_CHANGE: 19,
  WAS_STARTED: 20,
  /** Workers that run at least one job. */
  NUM_BUSY: 21,
  /** Workers' own queues that hold a job. */
  NUM_OWN_READY: 22,
  /** Workers that take jobs, or are starting. */
  NUM_THREADS: 23,
  /** 64-bit floats, as in `metrics.ts`. */
  METRICS: 24,
  WORDS: 40,
} as const;

/** A job waits in a job queue, runs in a worker's slot, and ends in its submitter's result queue. */
export const Job = {
  RESULT_QUEUE: 3,
  /** With the result queue, it tells a job from earlier ones at the same place. */
  ID: 4,
  QUEUE: 5,
  /** The word that its stop token reads, once it has one. Until then 0, or {@link STOP_REQUESTED}. */
  STOP_WORD: 6,
  WANTS_PROGRESS: 7,
  STATUS: 8,
  /** The thread that sent the value as a message, and its number there; or 0, and its length. */
  SENDER: 9,
  SIZE: 10,
  /** Whether its input is a batch of `pool.map`. */
  IS_BATCH: 11,
  /** 64-bit floats, as in {@link Times}. */
  TIMES: 12,
  BYTES: 20,
} as const;

export const STOP_REQUESTED = -1;

/** While a job runs, the place of `ENDED` has its deadline on the owner's clock, or 0 until that is set. */
export const Times = { ENQUEUED: 0, STARTED: 1, ENDED: 2, DEADLINE: 2, LIMIT: 3 } as const;

/** What a result says. All but PROGRESS settle their job. */
export const Status = {
  PROGRESS: 0,
  RETURNED: 1,
  THREW: 2,
  CANCELLED: 3,
  DIED: 4,
  OVERRAN: 5,
} as const;
export type Status = (typeof Status)[keyof typeof Status];

/** Who takes a queue's jobs: any workers, one worker at a time, or the one whose broadcasts they are. */
export const QueueType = { COMMON: 0, SERIAL: 1, OWN: 2 } as const;
export type QueueType = (typeof QueueType)[keyof typeof QueueType];

/** A queue of jobs. */
export const Queue = {
  JOBS: 3,
  LENGTH: 5,
  IS_READY: 6,
  /** The slot whose worker runs a batch of this serial queue. */
  HOLDER: 7,
  /** The last pending job of that batch. */
  BATCH_END: 8,
  /** Two words of 30 bits, the low one first, so that it never wraps. */
  ID: 9,
  TYPE: 11,
  CAPACITY: 12,
  BATCH_SIZE: 13,
  ENABLED: 14,
  PAUSED: 15,
  DELETED: 16,
  /** Its neighbours among all queues. */
  ALL_LINKS: 17,
  DISABLES: 19,
  /** The thread that has waited for room in it or for it to drain, or {@link MANY}, or 0. */
  WATCHER: 20,
  /** The root's `LAST_CHANGE` when it last did what such a thread may wait for. */
  CHANGED: 21,
  WORDS: 22,
} as const;

export const MANY = -1;

/** One for each worker. */
export const Slot = {
  /** The jobs that it runs, in the order of their starts. */
  JOBS: 1,
  /** The serial queue that it holds. */
  QUEUE: 3,
  /** The queue of its broadcasts, or 0 once the worker is retired or fenced. */
  OWN_QUEUE: 4,
  /** Jobs taken so far. */
  CLAIMS: 5,
  /** The flags of {@link Fence}. The worker changes them outside the lock. */
  FENCE: 6,
  /** The worker has loaded its entry and run `setup`. */
  IS_READY: 7,
  /** Its latest job's input is a message that it has no copy of. */
  WANTS_INPUT: 8,
  /** The records of the jobs at which it was fenced, whose inputs it may still be reading. */
  RETAINED: 9,
  WORDS: 11,
} as const;

/** To fence a worker is to bar it from the pool's lock for good, before it is terminated. */
export const Fence = {
  /** The worker holds the lock, or may be about to. */
  INSIDE: 1,
  FENCED: 2,
} as const;

/** One for each thread that has jobs outstanding. */
export const Results = {
  LIST: 3,
  THREAD: 5,
  /** Jobs that are pending or running. */
  UNSETTLED: 6,
  /** Its thread has ended, so results are thrown away. */
  ORPHANED: 7,
  /** Large results that its thread has collected, and reads where they are. */
  BORROWED: 8,
  WORDS: 10,
} as const;
