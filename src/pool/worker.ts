/** The life of a pool's worker: set up, take jobs until the pool stops, tear down. */
import { structuredWire } from '../codec/structured.js';
import { OutOfMemoryError } from '../core/errors.js';
import { isThenable } from '../core/validate.js';
import { waitAsync } from '../core/wait-async.js';
import { sendTo } from '../platform/broadcast.js';
import type { Port } from '../platform/port.js';
import { hardwareConcurrency } from '../platform/system-thread.js';
import { nextTurn } from '../platform/timers.js';
import { packError, type PackedError } from '../thread/carry.js';
import { findExport, type Exports, type JobFunction } from '../thread/entry.js';
import type { Role } from '../thread/run.js';
import { sleepThen } from './alarm.js';
import { Outcome, Seat } from './board/layout.js';
import { SeatRef, type Claim } from './board/seat-ref.js';
import { clock } from './board/tally.js';
import { callWire } from './call-wire.js';
import { Cargo, checkBroadcast, parcelKey, sending, unwrap, type Parcel } from './cargo.js';
import type { Client } from './client.js';
import { Context, type Workplace } from './context.js';
import { addressOf, drain, Shelf, type ToOwner, type ToWorker } from './messages.js';

/** A busy worker lets its event loop turn between jobs, once this many milliseconds have passed. */
const TURN_INTERVAL = 4;

export interface WorkerInput {
  readonly client: Client;
  readonly seat: number;
  readonly setup: string | undefined;
  readonly setupInput: unknown;
  readonly teardown: string | undefined;
}

export type WorkerResult = { readonly teardownError?: PackedError } | undefined;

export const runPoolWorker: Role = async (exports, input, { stopToken, port }) => {
  const { client, seat, setup, setupInput, teardown } = input as WorkerInput;
  const tearDown = teardown === undefined ? undefined : findExport(exports, teardown);
  const worker = new Worker(exports, client, new SeatRef(client.board, seat), port);
  if (setup !== undefined) await findExport(exports, setup)(setupInput, { stopToken });
  await worker.work();
  await Promise.all(client.chores);
  let result: WorkerResult;
  try {
    await tearDown?.(setupInput, { stopToken });
  } catch (error) {
    result = { teardownError: packError(error) };
  }
  await worker.takeLeave();
  return result;
};

export class Worker implements Workplace {
  readonly client: Client;
  readonly seat: SeatRef;
  readonly #exports: Exports;
  readonly #functions = new Map<string, JobFunction<unknown>>();
  readonly #port: Port;
  readonly #shelf: Shelf;
  /** On one core a spin would only keep the submitter from running. */
  readonly #mayScout = hardwareConcurrency() > 1;
  #onMessage: (() => void) | undefined;
  #hasLeave = false;
  #now = 0;
  #nextTurnAt = 0;

  constructor(exports: Exports, client: Client, seat: SeatRef, port: Port) {
    this.#exports = exports;
    this.client = client;
    this.seat = seat;
    this.#port = port;
    this.#shelf = new Shelf(client.board);
    seat.occupy();
    port.listen((message) => this.#hear(message as ToWorker));
  }

  async work(): Promise<void> {
    this.#tell({ kind: 'ready' });
    for (let hasSpun = false; ;) {
      const next = this.seat.claim(clock(), this.#mayScout && !hasSpun); // step: Claim?
      hasSpun = next === 'scout';
      if (next === 'end') return;
      if (next === 'scout') {
        this.seat.spin();
      } else if ('words' in next) {
        this.#shelf.tidy();
        // Not a blocking wait, so that what earlier jobs left on the event loop still runs.
        await waitAsync('', sleepThen(next));
      } else {
        const running = next.sender === 0 ? this.#run(next, undefined) : this.#fetchAndRun(next);
        const ending = running instanceof Promise ? await running : running;
        // A scout must come straight back, so nothing may be awaited from here to the claim.
        if (!this.#finish(next, ending)) await this.#turn();
        else hasSpun = this.#mayScout && this.seat.racyHasNothingToClaim;
        // Before the claim, which saves one that would only tell it to spin.
        if (hasSpun) this.seat.spin();
      }
    }
  }

  async #turn(): Promise<void> {
    await new Promise<void>((resolve) => nextTurn(resolve));
    this.#nextTurnAt = clock() + TURN_INTERVAL;
  }

  async #fetchAndRun(claim: Claim): Promise<Ending> {
    const key = parcelKey(claim.sender, claim.size);
    drain(this.#port, (message: ToWorker) => this.#hear(message));
    let input = this.#shelf.take(key);
    if (!input) {
      this.#tell({ kind: 'want', key });
      // An owner that is blocked on the pool hears news, but no message.
      this.client.board.announce(() => undefined);
      while (!(input = this.#shelf.take(key))) await this.#nextMessage();
    }
    return this.#run(claim, input.parcel);
  }

  #run(claim: Claim, parcel: Parcel | undefined): Ending | Promise<Ending> {
    const context = new Context(this, claim);
    try {
      const call = parcel ? unwrap(callWire, parcel) : this.#racyDecode(claim);
      this.seat.checkNotDismissed();
      this.client.runningLane = claim.laneId;
      const value = this.#find(call[0])(call[1], context);
      if (!isThenable(value)) return { context, ok: true, value };
      return Promise.resolve(value).then(
        (result) => ({ context, ok: true, value: result }),
        (error: unknown) => ({ context, ok: false, value: error }),
      );
    } catch (error) {
      return { context, ok: false, value: error };
    }
  }

  /** A dismissal frees these bytes, so the result is junk unless a check afterwards finds none. */
  #racyDecode({ start, size }: Claim) {
    return callWire.read(this.client.board.store.heap.u8, start, size);
  }

  #find(name: string): JobFunction<unknown> {
    let found = this.#functions.get(name);
    if (!found) this.#functions.set(name, (found = findExport(this.#exports, name)));
    return found;
  }

  /** Settles the job. Returns false if the event loop is due for a turn. */
  #finish(claim: Claim, { context, ok, value }: Ending): boolean {
    this.client.runningLane = 0;
    const transfer = Context.end(context);
    this.#now = clock();
    try {
      if (ok) this.#send(claim, Outcome.RETURNED, value, transfer);
    } catch (error) {
      ok = false;
      value = error;
    }
    if (!ok) this.#send(claim, Outcome.THREW, packError(value));
    return this.#now < this.#nextTurnAt;
  }

  report(claim: Claim, value: unknown): void {
    this.#send(claim, Outcome.REPORT, value);
  }

  #send(claim: Claim, outcome: Outcome, value: unknown, transfer?: object[]): void {
    const cargo = new Cargo(structuredWire, value, transfer);
    cargo.spillIfCrowded(this.client.board);
    try {
      this.#commit(claim, outcome, cargo);
    } catch (error) {
      // The letter for a parcel fits in the job's own record, so a job can always end.
      if (!(error instanceof OutOfMemoryError) || cargo.parcel) throw error;
      cargo.spill();
      this.#commit(claim, outcome, cargo);
    }
    cargo.release();
  }

  #commit(claim: Claim, outcome: Outcome, cargo: Cargo): void {
    // The parcel first, so that no letter names one that a kill kept from being sent.
    if (cargo.parcel) this.#post(claim.submitter, outcome, cargo.parcel);
    const asScout = this.#now < this.#nextTurnAt;
    if (outcome === Outcome.REPORT) this.seat.report(cargo);
    else this.seat.finish(outcome, cargo, this.#now, asScout); // step: Finish?
  }

  #post(submitter: number, outcome: Outcome, parcel: Parcel): void {
    const { info } = this.client;
    const part = outcome === Outcome.REPORT ? 'report' : 'result';
    if (submitter === info.owner) {
      sending(part, () => this.#tell({ kind: 'result', parcel }, parcel.transfer));
    } else {
      checkBroadcast(parcel);
      sending(part, () => sendTo(addressOf(info, submitter), parcel));
    }
  }

  #tell(message: ToOwner, transfer?: readonly object[]): void {
    this.#port.post(message, transfer);
  }

  #hear(message: ToWorker): void {
    if (message === 'farewell') {
      this.#hasLeave = true;
    } else {
      this.client.board.store.words[this.seat.at + Seat.PARCELS_READ]++;
      this.#shelf.put(message);
    }
    this.#onMessage?.();
  }

  #nextMessage(): Promise<void> {
    return new Promise((resolve) => (this.#onMessage = resolve));
  }

  /** In a browser, messages that the owner has not read yet are lost when this thread ends. */
  async takeLeave(): Promise<void> {
    if (this.#port.canReceive) return;
    this.#tell({ kind: 'leaving' });
    while (!this.#hasLeave) await this.#nextMessage();
  }
}

/** What a job's function returned or threw. */
interface Ending {
  readonly context: Context;
  readonly ok: boolean;
  readonly value: unknown;
}
