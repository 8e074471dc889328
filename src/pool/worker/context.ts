/** What a running job is given. Nothing in it costs anything until the job touches it. */
import { Attached } from '../../core/handles.js';
import { StopState } from '../../stop/stop-state.js';
import { StopToken, tokenOf } from '../../stop/stop-token.js';
import type { JobContext } from '../../thread/helpers/entry.js';
import { SerialQueue } from '../serial-queue.js';
import type { Claim, WorkerSlot } from '../state/worker-slot.js';
import type { Submitter } from '../submitter/submitter.js';
import { checkTransfer } from '../transport/payload.js';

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
export interface JobRunner {
  readonly submitter: Submitter;
  readonly slot: WorkerSlot;
  reportProgress(claim: Claim, value: unknown): void;
}

export class Context implements PoolJobContext {
  readonly #runner: JobRunner;
  readonly #claim: Claim;
  #isOver = false;
  #stopState: StopState | undefined;
  #transfers: object[] | undefined;
  #queue: SerialQueue | undefined;

  constructor(runner: JobRunner, claim: Claim) {
    this.#runner = runner;
    this.#claim = claim;
  }

  /** Ends the job's use of the slot, and returns what its result transfers. */
  static end(context: Context): object[] | undefined {
    context.#isOver = true;
    if (context.#stopState?.freeze() === false)
      context.#runner.slot.keepStopWord(context.#claim.job);
    return context.#transfers;
  }

  static hasTransfers(context: Context): boolean {
    return context.#transfers !== undefined;
  }

  get stopToken(): StopToken {
    if (this.#isOver && !this.#stopState) return new StopToken();
    // Its word is in the pool's memory, where a canceller can set it while the job never yields.
    this.#stopState ??= new StopState(new Attached(this.#runner.slot.newStopWord(this.#claim.job)));
    return tokenOf(this.#stopState);
  }

  get progress(): (report: unknown) => void {
    return (report) => {
      if (!this.#isOver && this.#claim.wantsProgress)
        this.#runner.reportProgress(this.#claim, report);
    };
  }

  get transfer(): (...objects: object[]) => void {
    return (...objects) => {
      checkTransfer(objects);
      for (const object of objects) (this.#transfers ??= []).push(object);
    };
  }

  get queue(): SerialQueue | undefined {
    const { queue: at, queueId: id, isSerial } = this.#claim;
    if (!isSerial) return undefined;
    return (this.#queue ??= new SerialQueue(
      new Attached({ submitter: this.#runner.submitter, at, id }),
    ));
  }
}
