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
  LETTER: 3,
  LANE: 4,
  SEAT: 5,
  INBOX: 6,
  OTHER: 7,
} as const;

/** Where a record keeps its neighbours, unless it says otherwise. */
export const LINKS = 1;

/** The lifecycle. Workers take jobs while RUNNING or STOPPING. */
export const Phase = { STOPPED: 0, STARTING: 1, RUNNING: 2, STOPPING: 3 } as const;
export type Phase = (typeof Phase)[keyof typeof Phase];

export const Root = {
  PHASE: 1,
  ENABLED: 2,
  /** The lanes that have a job for any worker, in their turn. */
  READY: 3,
  /** The seat of a worker that is sure to look for a job soon, so that none need be woken. */
  SCOUT: 5,
  NUM_PENDING: 6,
  NUM_RUNNING: 7,
  /** Serial lanes that a worker holds. */
  NUM_HELD: 8,
  NUM_STARTED: 9,
  NUM_LANES: 10,
  LAST_LANE_ID: 11,
  LANES: 12,
  INBOXES: 14,
  /** How often it was disabled, so that a waiting call fails even if it is enabled again at once. */
  DISABLES: 16,
  /** 64-bit floats, as in {@link Tally}. */
  TALLY: 18,
  WORDS: 32,
} as const;

export const Tally = {
  SUCCEEDED: 0,
  FAILED: 1,
  CANCELLED: 2,
  WAIT_TIME: 3,
  RUN_TIME: 4,
  MAX_WAIT_TIME: 5,
  MAX_RUN_TIME: 6,
} as const;

/** A job waits in a lane, runs in a seat, and ends as a letter in its submitter's inbox. */
export const Job = {
  INBOX: 3,
  /** With the inbox, it tells a job from earlier ones at the same place. */
  TICKET: 4,
  LANE: 5,
  SEAT: 6,
  /** Whether the submitter wants progress reports. */
  REPORTS: 7,
  OUTCOME: 8,
  /** The thread that sent the value as a parcel, and its number there; or 0, and its length. */
  SENDER: 9,
  SIZE: 10,
  /** 64-bit floats, as in {@link Times}. */
  TIMES: 12,
  BYTES: 20,
} as const;

export const Times = { ENQUEUED: 0, STARTED: 1, ENDED: 2, LIMIT: 3 } as const;

/** What a letter says. All but REPORT settle their job. */
export const Outcome = {
  REPORT: 0,
  RETURNED: 1,
  THREW: 2,
  CANCELLED: 3,
  DIED: 4,
  OVERRAN: 5,
} as const;
export type Outcome = (typeof Outcome)[keyof typeof Outcome];

/** A queue of jobs. A `FixedThreadPool` has one, which is not serial. */
export const Lane = {
  JOBS: 3,
  LENGTH: 5,
  IS_READY: 6,
  /** The seat whose worker runs a batch of this serial lane. */
  HOLDER: 7,
  /** The last pending job of that batch. */
  BATCH_END: 8,
  ID: 9,
  IS_SERIAL: 10,
  CAPACITY: 11,
  BATCH_SIZE: 12,
  ENABLED: 13,
  PAUSED: 14,
  DELETED: 15,
  /** Its neighbours among all lanes. */
  ALL_LINKS: 16,
  DISABLES: 18,
  WORDS: 19,
} as const;

/** One for each worker. */
export const Seat = {
  JOB: 1,
  LANE: 2,
  /** Jobs taken so far, which tells one job's time limit from the next one's. */
  CLAIMS: 3,
  /** The word that the running job's stop token reads. */
  STOP_WORD: 4,
  /** The flags of {@link Gate}. The worker changes them outside the lock. */
  GATE: 5,
  PARCELS_READ: 6,
  WORDS: 7,
} as const;

export const Gate = {
  /** The worker holds the lock, or may be about to. */
  INSIDE: 1,
  /** The worker is to be terminated, and may no longer take the lock. */
  DISMISSED: 2,
} as const;

/** One for each thread that has jobs outstanding. */
export const Inbox = {
  LETTERS: 3,
  THREAD: 5,
  /** Jobs that are pending or running. */
  UNSETTLED: 6,
  /** Its thread has ended, so letters are thrown away. */
  ORPHANED: 7,
  WORDS: 8,
} as const;
