/** The transactions of a submitter. */
import { racyRead } from '../../core/racy.js';
import { self } from '../../core/self.js';
import { copyBytes, type Writer } from '../../codec/writer.js';
import type { Board } from './board.js';
import { newRecord, type Contents } from './contents.js';
import type { LaneRef } from './lane-ref.js';
import { Inbox, Job, KIND, Kind, Lane, Root, Times, type Outcome } from './layout.js';

/** A job that is yet to be accepted. */
export interface Submission {
  readonly lane: LaneRef;
  readonly ticket: number;
  readonly atFront: boolean;
  readonly wantsReports: boolean;
  /** The limit on its running time. */
  readonly limit: number;
  /** If it waits for room: its lane's `disables` when the wait began. */
  disables: number | undefined;
  /** Set to the job's record when it is accepted. */
  at: number;
}

/** `busy` means that the lock could not be had for now. */
export type Verdict = 'success' | 'full' | 'disabled' | 'busy';

/** A report or an outcome, copied out of shared memory. */
export interface Letter {
  readonly ticket: number;
  readonly outcome: Outcome;
  /** As in {@link Contents}. The bytes are at `start` in the writer that `collect` was given. */
  readonly sender: number;
  readonly size: number;
  readonly start: number;
  readonly waitTime: number;
  readonly runTime: number;
}

/** One thread's inbox. It has a record only while it has jobs or letters. */
export class InboxRef {
  readonly #board: Board;
  readonly #isOwner: boolean;
  #at = 0;

  constructor(board: Board, isOwner: boolean) {
    this.#isOwner = isOwner;
    this.#board = board;
  }

  /** How many of this thread's jobs are pending or running. It is a hint, read without the lock. */
  get numUnsettled(): number {
    return this.#at === 0 ? 0 : racyRead(this.#board.store.words, this.#at + Inbox.UNSETTLED);
  }

  /**
   * @param patient Whether to block for as long as the lock takes, and never answer `busy`.
   * @param accepting Runs just before the commit, so that no job lacks its parcel. It may throw.
   */
  submit(
    submission: Submission,
    contents: Contents,
    now: number,
    patient: boolean,
    accepting?: (job: number) => void,
  ): Verdict {
    const board = this.#board;
    if (patient) board.store.enter();
    else if (!board.store.tryEnter()) return 'busy';
    try {
      const verdict = this.#admit(submission);
      if (verdict === 'full') submission.disables = submission.lane.disables;
      if (verdict !== 'success') return verdict;
      const inbox = this.#at || this.#open();
      const job = this.#add(submission, contents, inbox, now);
      accepting?.(job);
      board.store.commit();
      // A thread that ends with an inbox is then logged as dead, and the owner clears up after it.
      if (this.#at === 0) self.locksHeld++;
      this.#at = inbox;
      submission.at = job;
      return verdict;
    } finally {
      board.leave();
    }
  }

  #admit({ lane, disables }: Submission): Verdict {
    const board = this.#board;
    const { words } = board.store;
    if (board.get(Root.ENABLED) === 0 || lane.isDeleted) return 'disabled';
    if (words[lane.at + Lane.ENABLED] === 0) return 'disabled';
    if (disables !== undefined && disables !== lane.disables) return 'disabled';
    return words[lane.at + Lane.LENGTH] < words[lane.at + Lane.CAPACITY] ? 'success' : 'full';
  }

  #add(submission: Submission, contents: Contents, inbox: number, now: number): number {
    const board = this.#board;
    const { store, root } = board;
    const lane = submission.lane.at;
    const job = newRecord(store, Kind.OTHER, contents);
    const { i32, f64 } = store.heap;
    i32[job + Job.INBOX] = inbox;
    i32[job + Job.TICKET] = submission.ticket;
    i32[job + Job.LANE] = lane;
    i32[job + Job.REPORTS] = Number(submission.wantsReports);
    f64[((job + Job.TIMES) >> 1) + Times.ENQUEUED] = now;
    f64[((job + Job.TIMES) >> 1) + Times.LIMIT] = submission.limit;
    // The owner keeps the process alive for the jobs of other threads, so it must hear of them.
    if (!this.#isOwner && board.isIdle) board.hasNews = true;
    store.set(job + KIND, Kind.PENDING);
    // The front is behind the batch in progress, whose jobs count as begun.
    if (submission.atFront) store.insert(lane + Lane.JOBS, job, i32[lane + Lane.BATCH_END]);
    else store.append(lane + Lane.JOBS, job);
    store.add(lane + Lane.LENGTH, 1);
    store.add(root + Root.NUM_PENDING, 1);
    store.add(inbox + Inbox.UNSETTLED, 1);
    board.review(lane);
    return job;
  }

  #open(): number {
    const { store, root } = this.#board;
    const inbox = store.allocate(Kind.INBOX, Inbox.WORDS);
    store.words[inbox + Inbox.THREAD] = self.id;
    store.append(root + Root.INBOXES, inbox);
    return inbox;
  }

  /** Cancels a job if it is pending, and says so. If it runs, a stop is requested instead. */
  cancel(job: number, ticket: number): boolean {
    const board = this.#board;
    return board.transact(() => {
      // step: Cancel | Touch
      const { words } = board.store;
      const kind = board.store.kindAt(job);
      if (words[job + Job.INBOX] !== this.#at || words[job + Job.TICKET] !== ticket) return false;
      if (kind === Kind.PENDING) board.cancel(job);
      if (kind === Kind.RUNNING) board.requestStop(words[job + Job.SEAT]);
      return kind === Kind.PENDING;
    });
  }

  /** Under the lock: moves all letters to `letters`, and their bytes to `out`. */
  collect(letters: Letter[], out: Writer): void {
    const inbox = this.#at;
    if (inbox === 0) return;
    const board = this.#board;
    const { i32, u8, f64 } = board.store.heap;
    for (let letter; (letter = i32[inbox + Inbox.LETTERS]) !== 0;) {
      const sender = i32[letter + Job.SENDER];
      const size = i32[letter + Job.SIZE];
      const start = out.length;
      if (sender === 0) {
        out.reserve(size);
        copyBytes(u8, (letter + Job.BYTES) << 2, size, out.bytes, start);
        out.length += size;
      }
      const times = (letter + Job.TIMES) >> 1;
      letters.push({
        ticket: i32[letter + Job.TICKET],
        outcome: i32[letter + Job.OUTCOME] as Outcome,
        sender,
        size,
        start,
        waitTime: f64[times + Times.STARTED] - f64[times + Times.ENQUEUED],
        runTime: f64[times + Times.ENDED] - f64[times + Times.STARTED],
      });
      board.discard(inbox, letter);
    }
    if (!board.closeIfDone(inbox)) return;
    board.store.commit();
    this.#at = 0;
    self.locksHeld--;
  }
}
