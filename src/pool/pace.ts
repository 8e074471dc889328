/**
 * Whether a submitter should spin for its next results. The results of tiny jobs often lead to
 * more such jobs, whose own results come sooner than a sleep would end.
 */
import { hardwareConcurrency } from '../platform/system-thread.js';
import { Lingerer, type Patience } from '../sync/lingerer.js';

/** Some twenty microseconds: time for a scout to take a small job and finish it. */
const PATIENCE: Patience = { first: 100, next: 40 };
/** The most results that a turn waits for, which holds up the event loop for about a millisecond. */
const MAX_LEAD = 128;
/** After a job of more milliseconds than this, a spin would only take a core from the workers. */
const MAX_RUN_TIME = 0.1;

export class Pace {
  /** The last turn had the result of a tiny job, so another is due in place of a sleep. */
  isBrisk = false;
  readonly #lingerer: Lingerer;
  readonly #maySpin = hardwareConcurrency() > 1;

  /** @param numEnded How many of the awaited jobs have ended. It may be a stale hint. */
  constructor(numEnded: () => number) {
    this.#lingerer = new Lingerer(PATIENCE, numEnded);
  }

  /** Before a turn's look. It waits for half of the jobs, so the workers have the rest to go on with. */
  linger(numAwaited: number): void {
    if (this.isBrisk && numAwaited > 0) this.#lingerer.linger(Math.min(numAwaited >> 1, MAX_LEAD));
  }

  /** After a turn's look, with the run time of the last job whose letter it collected, if any. */
  note(runTime: number | undefined): void {
    this.isBrisk = this.#maySpin && runTime !== undefined && runTime <= MAX_RUN_TIME;
  }
}
