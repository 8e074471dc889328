/** What a running job is given. Nothing in it costs anything until the job touches it. */
import { Attached } from '../core/handles.js';
import { StopState } from '../stop/stop-state.js';
import { StopToken, tokenOf } from '../stop/stop-token.js';
import type { JobContext } from '../thread/entry.js';
import type { Claim, SeatRef } from './board/seat-ref.js';
import { checkTransfer } from './cargo.js';
import type { Client } from './client.js';
import { SerialQueue } from './serial-queue.js';

/** The second argument of a job that a pool runs. `Report` is what it passes to `progress`. */
export interface PoolJobContext<Report = unknown> extends JobContext {
  /** Stops if the job is cancelled or the pool shut down while it runs, and never after its end. */
  readonly stopToken: StopToken;
  /** Sends a report to the submitter's `onProgress`. After the job's end it does nothing. */
  readonly progress: (report: Report) => void;
  /** Names objects in the job's result that are to be moved rather than copied. */
  readonly transfer: (...objects: object[]) => void;
  /** The job's own queue, in a `MultiQueueThreadPool`. */
  readonly queue: SerialQueue | undefined;
}

/** What a context needs of its worker. */
export interface Workplace {
  readonly client: Client;
  readonly seat: SeatRef;
  report(claim: Claim, value: unknown): void;
}

export class Context implements PoolJobContext {
  readonly #place: Workplace;
  readonly #claim: Claim;
  #isOver = false;
  #stopState: StopState | undefined;
  #transfers: object[] | undefined;
  #queue: SerialQueue | undefined;

  constructor(place: Workplace, claim: Claim) {
    this.#place = place;
    this.#claim = claim;
  }

  /** Ends the job's use of the seat, and returns what its result transfers. */
  static end(context: Context): object[] | undefined {
    context.#isOver = true;
    if (context.#stopState?.freeze() === false) context.#place.seat.renewStopWord();
    return context.#transfers;
  }

  get stopToken(): StopToken {
    if (this.#isOver && !this.#stopState) return new StopToken();
    // It borrows the seat's word, which a canceller can set while the job never yields.
    return tokenOf((this.#stopState ??= new StopState(new Attached(this.#place.seat.stopWords))));
  }

  get progress(): (report: unknown) => void {
    return (report) => {
      if (!this.#isOver && this.#claim.wantsReports) this.#place.report(this.#claim, report);
    };
  }

  get transfer(): (...objects: object[]) => void {
    return (...objects) => {
      checkTransfer(objects);
      for (const object of objects) (this.#transfers ??= []).push(object);
    };
  }

  get queue(): SerialQueue | undefined {
    const { lane: at, laneId: id, isSerial } = this.#claim;
    if (!isSerial) return undefined;
    return (this.#queue ??= new SerialQueue(new Attached({ client: this.#place.client, at, id })));
  }
}
