/** The transactions of a worker, and those that the owner makes when a worker is lost. */
import type { Words } from '../../core/memory.js';
import type { Park } from '../../core/protocol.js';
import { Lingerer, type Patience } from '../../sync/lingerer.js';
import type { Board } from './board.js';
import { newRecord, type Contents } from './contents.js';
import {
  Gate,
  Inbox,
  Job,
  KIND,
  Kind,
  Lane,
  LINKS,
  Outcome,
  Phase,
  Root,
  Seat,
  Times,
} from './layout.js';
import { dismissed } from './store.js';

/** A job that a worker has taken. */
export interface Claim {
  /** As in {@link Contents}. The bytes are at `start` in the heap until the job is settled. */
  readonly sender: number;
  readonly size: number;
  readonly start: number;
  readonly submitter: number;
  readonly wantsReports: boolean;
  readonly lane: number;
  readonly laneId: number;
  readonly isSerial: boolean;
}

/** With no job to take, a worker spins as the scout, sleeps, or ends. */
export type Idle = 'scout' | 'end' | Park;

/** Time for a sleeping submitter to hear of one result and send the next job. */
const SCOUTING: Patience = { first: 700, next: 0 };

export class SeatRef {
  readonly at: number;
  readonly #board: Board;
  /** A wait for the lock may itself learn of the worker's death, and vacate the seat. */
  #isVacated = false;
  readonly #scouting = new Lingerer(SCOUTING, () => this.#board.get(Root.READY));

  static create(board: Board): SeatRef {
    return board.transact(() => {
      // step: Hire
      const seat = new SeatRef(board, board.store.allocate(Kind.SEAT, Seat.WORDS));
      seat.#newStopWord();
      return seat;
    });
  }

  constructor(board: Board, at: number) {
    this.#board = board;
    this.at = at;
    board.store.heap.refresh();
  }

  get(field: number): number {
    return this.#board.store.words[this.at + field];
  }

  /** Makes this thread the seat's worker. */
  occupy(): void {
    this.#board.store.gate = this.at + Seat.GATE;
  }

  /** Takes the next job. At most one worker is the scout, and only if it `mayScout`. */
  claim(now: number, mayScout: boolean): Claim | Idle {
    const board = this.#board;
    const { store, root } = board;
    store.enter();
    try {
      if (this.get(Seat.LANE) !== 0) this.#releaseIfDone();
      const phase = board.get(Root.PHASE);
      const scout = board.get(Root.SCOUT);
      const lane = this.get(Seat.LANE) || (phase >= Phase.RUNNING ? board.get(Root.READY) : 0);
      let result: Claim | Idle;
      if (lane !== 0) result = this.#take(lane, now);
      else if (phase === Phase.STOPPING || phase === Phase.STOPPED) result = 'end';
      else if (mayScout && (scout === 0 || scout === this.at)) result = 'scout';
      else result = board.work.prepare();
      if (result === 'scout') store.set(root + Root.SCOUT, this.at);
      else if (scout === this.at) store.set(root + Root.SCOUT, 0);
      store.commit();
      return result;
    } finally {
      board.leave();
    }
  }

  #take(lane: number, now: number): Claim {
    const board = this.#board;
    const { store, root } = board;
    const { i32, f64 } = store.heap;
    const job = i32[lane + Lane.JOBS];
    if (i32[lane + Lane.IS_SERIAL] !== 0 && this.get(Seat.LANE) === 0) this.#hold(lane);
    board.dequeue(lane, job);
    board.review(lane);
    store.set(job + KIND, Kind.RUNNING);
    store.set(this.at + Seat.JOB, job);
    store.add(root + Root.NUM_RUNNING, 1);
    i32[job + Job.SEAT] = this.at;
    i32[this.at + Seat.CLAIMS]++;
    i32[this.get(Seat.STOP_WORD)] = 0;
    const times = (job + Job.TIMES) >> 1;
    f64[times + Times.STARTED] = now;
    // The owner keeps the time.
    if (f64[times + Times.LIMIT] < Infinity) board.hasNews = true;
    return {
      sender: i32[job + Job.SENDER],
      size: i32[job + Job.SIZE],
      start: (job + Job.BYTES) << 2,
      submitter: i32[i32[job + Job.INBOX] + Inbox.THREAD],
      wantsReports: i32[job + Job.REPORTS] !== 0,
      lane,
      laneId: i32[lane + Lane.ID],
      isSerial: i32[lane + Lane.IS_SERIAL] !== 0,
    };
  }

  /** Begins a batch of the jobs that the lane has now. */
  #hold(lane: number): void {
    const { store, root } = this.#board;
    const { words } = store;
    let last = words[lane + Lane.JOBS];
    for (let n = words[lane + Lane.BATCH_SIZE]; n > 1 && words[last + LINKS] !== 0; n--) {
      last = words[last + LINKS];
    }
    store.set(lane + Lane.BATCH_END, last);
    store.set(lane + Lane.HOLDER, this.at);
    store.set(this.at + Seat.LANE, lane);
    store.add(root + Root.NUM_HELD, 1);
  }

  #releaseIfDone(): void {
    if (this.#board.store.words[this.get(Seat.LANE) + Lane.BATCH_END] === 0) this.#release();
  }

  #release(): void {
    const board = this.#board;
    const { store, root } = board;
    const lane = this.get(Seat.LANE);
    store.set(lane + Lane.BATCH_END, 0);
    store.set(lane + Lane.HOLDER, 0);
    store.set(this.at + Seat.LANE, 0);
    store.add(root + Root.NUM_HELD, -1);
    board.hasNews = true;
    if (store.words[lane + Lane.DELETED] !== 0) board.dropLane(lane);
    else board.review(lane);
  }

  /** A hint: this worker is the scout, and would find nothing to claim. */
  get racyHasNothingToClaim(): boolean {
    const board = this.#board;
    return board.get(Root.READY) + this.get(Seat.LANE) === 0 && board.get(Root.SCOUT) === this.at;
  }

  /** The scout's pause. It reads plainly and decides nothing, so it is no step of the model. */
  spin(): void {
    this.#scouting.linger();
  }

  /**
   * Settles the running job.
   *
   * @param asScout A promise to call {@link claim} next, with no other code in between.
   */
  finish(outcome: Outcome, contents: Contents, now: number, asScout: boolean): void {
    const board = this.#board;
    board.store.enter();
    try {
      if (asScout && board.get(Root.SCOUT) === 0) board.store.set(board.root + Root.SCOUT, this.at);
      if (this.get(Seat.LANE) !== 0) this.#releaseIfDone();
      this.#settle(outcome, contents, now);
    } finally {
      board.leave();
    }
  }

  #settle(outcome: Outcome, contents: Contents | undefined, now: number): void {
    const board = this.#board;
    const job = this.get(Seat.JOB);
    board.store.set(this.at + Seat.JOB, 0);
    board.store.add(board.root + Root.NUM_RUNNING, -1);
    board.settle(job, outcome, contents, now);
  }

  /** Sends the submitter a report. It shares a list with the result, and so arrives before it. */
  report(contents: Contents): void {
    const board = this.#board;
    board.announce(() => {
      const { store } = board;
      const job = this.get(Seat.JOB);
      const inbox = store.words[job + Job.INBOX];
      if (store.words[inbox + Inbox.ORPHANED] !== 0) return;
      const letter = newRecord(store, Kind.LETTER, contents);
      store.words[letter + Job.TICKET] = store.words[job + Job.TICKET];
      store.append(inbox + Inbox.LETTERS, letter);
    });
  }

  /** The word of the running job's stop token. */
  get stopWords(): Words {
    const word = this.get(Seat.STOP_WORD);
    return this.#board.store.words.subarray(word, word + 1);
  }

  /** Between jobs: leaves the stop word, for ever, to the threads that were given its token. */
  renewStopWord(): void {
    this.#board.transact(() => this.#newStopWord());
  }

  #newStopWord(): void {
    const { store } = this.#board;
    store.set(this.at + Seat.STOP_WORD, store.allocate(Kind.OTHER, 2) + 1);
  }

  // The owner's side.

  /** Under the lock: the limit on the running job's time, or `Infinity`. */
  get limit(): number {
    const job = this.get(Seat.JOB);
    if (job === 0) return Infinity;
    return this.#board.store.heap.f64[((job + Job.TIMES) >> 1) + Times.LIMIT];
  }

  /** Requests a stop of the running job, if there is one. */
  interrupt(): void {
    this.#board.transact(() => {
      if (!this.#isVacated && this.get(Seat.JOB) !== 0) this.#board.requestStop(this.at);
    });
  }

  /**
   * Fails the running job and bars the worker from the pool. It keeps its lane until it has ended,
   * so that the lane's next job cannot overlap with this one.
   *
   * @param claims Do it only if the job that was taken as this number still runs.
   */
  dismiss(outcome: Outcome, reason: Contents, now: number, claims?: number): boolean {
    return this.#board.announce(() => {
      // step: Dismiss | Touch
      const isLate = this.get(Seat.JOB) === 0 || this.get(Seat.CLAIMS) !== claims;
      if (this.#isVacated || (claims !== undefined && isLate)) return false;
      Atomics.or(this.#board.store.words, this.at + Seat.GATE, Gate.DISMISSED);
      this.#abandon(outcome, reason, now);
      return true;
    });
  }

  checkNotDismissed(): void {
    if (this.#gate() & Gate.DISMISSED) throw dismissed();
  }

  /** Whether the worker is dismissed, and can never hold the lock again. */
  get isLockedOut(): boolean {
    return this.#gate() === Gate.DISMISSED;
  }

  #gate(): number {
    return Atomics.load(this.#board.store.words, this.at + Seat.GATE);
  }

  /** After its worker has ended: fails its job, frees its lane and removes the seat. */
  vacate(reason: Contents | undefined, now: number): void {
    const board = this.#board;
    board.announce(() => {
      // step: Vacate
      this.#abandon(Outcome.DIED, reason, now);
      if (this.get(Seat.LANE) !== 0) this.#release();
      board.store.free(this.at);
      this.#isVacated = true;
    });
  }

  #abandon(outcome: Outcome, reason: Contents | undefined, now: number): void {
    const board = this.#board;
    if (board.get(Root.SCOUT) === this.at) board.store.set(board.root + Root.SCOUT, 0);
    if (this.get(Seat.JOB) === 0) return;
    // For the threads that the job has passed its token to.
    board.requestStop(this.at);
    this.#settle(outcome, reason, now);
  }
}
