import { hasFired, reasonOf, type WaitOptions } from '../../core/options.js';
import type { Protocol } from '../../core/protocol.js';
import { onGiveUp, type Cancel } from '../../core/deadlines.js';
import { watch } from '../../core/wait-async.js';
import { holdEventLoop, releaseEventLoop } from '../../platform/timers.js';
import { FirstFit, type Sized } from '../helpers/first-fit.js';
import type { Permits } from './semaphore.js';

interface Request extends Sized {
  readonly signal: WaitOptions['signal'];
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
  readonly cancels: Cancel[];
  pending: boolean;
}

/**
 * One thread's async requests for permits. One task sleeps for all of them, and serves the oldest
 * that fits. A `Line` would hold a small request up behind a large one.
 */
export class PermitQueue {
  readonly #permits: Permits;
  readonly #requests = new FirstFit<Request>();
  /** Set while the task runs, which is while there are requests. */
  #server: { cancel?: Cancel } | undefined;

  constructor(permits: Permits) {
    this.#permits = permits;
  }

  get isEmpty(): boolean {
    return this.#requests.isEmpty;
  }

  /** The caller has been through `checkWaitOptions`. */
  acquire(call: string, size: number, options: WaitOptions | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const signal = options?.signal;
      const cancels: Cancel[] = [];
      const request: Request = { size, slot: 0, signal, resolve, reject, cancels, pending: true };
      this.#requests.add(request);
      this.#attend();
      if (!request.pending) return;

      holdEventLoop();
      cancels.push(releaseEventLoop);
      onGiveUp(call, options, cancels, (reason) => this.#giveUp(request, reason));
    });
  }

  #attend(): void {
    if (this.#server) {
      // The task may have fallen asleep on permits that are enough for the newcomer.
      this.#permits.mark();
      this.#serve();
      this.#dismissIfIdle();
    } else {
      const server: { cancel?: Cancel } = (this.#server = {});
      server.cancel = watch(this.#serveAll());
    }
  }

  *#serveAll(): Protocol<void> {
    while (!this.isEmpty) {
      const park = this.#permits.mark();
      if (!this.#serve()) yield park;
    }
    this.#server = undefined;
  }

  /** Serves what fits into the permits last seen, and says whether anything did. */
  #serve(): boolean {
    const permits = this.#permits;
    let found = false;
    for (let request; (request = this.#requests.find(permits.lastAvailable)); found = true) {
      // A signal that has fired wins, even if its event has not arrived yet.
      if (request.signal && hasFired(request.signal)) {
        this.#remove(request);
        request.reject(reasonOf(request.signal));
      } else if (permits.tryTake(request.size)) {
        this.#remove(request);
        request.resolve();
      }
    }
    return found;
  }

  #giveUp(request: Request, reason: unknown): void {
    this.#remove(request);
    request.reject(reason);
    this.#dismissIfIdle();
  }

  #remove(request: Request): void {
    request.pending = false;
    this.#requests.delete(request);
    for (const cancel of request.cancels) cancel();
  }

  #dismissIfIdle(): void {
    if (!this.isEmpty) return;
    this.#server?.cancel?.();
    this.#server = undefined;
  }
}
