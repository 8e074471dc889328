import type { Park } from '../core/protocol.js';
import { after } from '../core/triggers.js';
import { waitAsync } from '../core/wait-async.js';
import { sleepThen } from './alarm.js';
import { clock } from './board/tally.js';

/** Jobs that take at least this many milliseconds are worth a wake-up. */
const WORTHWHILE = 0.5;
/** This many wake-ups in a row may be in vain before the rests begin. */
const GRACE = 4;
/** Milliseconds. */
const MAX_REST = 16;

/**
 * A worker's sleep. Every wake-up goes to all workers, so on a stream of tiny jobs those that have
 * no core would only take it from the others. Such a worker comes back later and later, until it
 * finds real work or the stream ends. To the protocol that is a mere delay.
 */
export class Pacer {
  /** Jobs taken since the last sleep. */
  numJobs = 0;
  readonly #isSurplus: boolean;
  #wokeAt = 0;
  #inVain = 0;

  constructor(isSurplus: boolean) {
    this.#isSurplus = isSurplus;
  }

  /** Not a blocking wait, so that what earlier jobs left on the event loop still runs. */
  async sleep(park: Park): Promise<void> {
    if (!this.#isSurplus) return waitAsync('', sleepThen(park));
    const start = clock();
    const wasOfUse = this.numJobs > 0 && start - this.#wokeAt > this.numJobs * WORTHWHILE;
    await waitAsync('', sleepThen(park));
    const slept = clock() - start;
    this.#inVain = wasOfUse || slept > MAX_REST ? 0 : this.#inVain + 1;
    const rest = Math.min(2 ** (this.#inVain - GRACE), MAX_REST) - slept;
    if (rest >= 1) await new Promise<void>((resolve) => after(rest, resolve));
    this.#wokeAt = clock();
    this.numJobs = 0;
  }
}
