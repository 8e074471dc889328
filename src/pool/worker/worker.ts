/** The life of a pool's worker: set up, take jobs until the pool stops, tear down. */
import { structuredWire } from '../../codec/structured.js';
import { OutOfMemoryError } from '../../core/errors.js';
import { sleepOn } from '../../core/protocol.js';
import { isThenable } from '../../core/validate.js';
import { waitAsync } from '../../core/wait-async.js';
import { hardwareConcurrency } from '../../platform/system-thread.js';
import { nextTurn, timestamp } from '../../platform/timers.js';
import { findExport, type Exports, type JobFunction } from '../../thread/helpers/entry.js';
import type { Role } from '../../thread/protocols/thread-main.js';
import type { Channel } from '../../transport/channel.js';
import { packError, undeliverable, type PackedError } from '../../transport/errors.js';
import { Batch } from '../map/batch.js';
import { Job, Slot, Status } from '../state/layout.js';
import { WorkerSlot, type Claim } from '../state/worker-slot.js';
import type { Submitter } from '../submitter/submitter.js';
import { callWire } from '../transport/call-wire.js';
import { inputKey, InputStore, type InputHeader } from '../transport/input-store.js';
import { Payload, readMessage, type Header, type Message } from '../transport/payload.js';
import { sendTo } from '../transport/route.js';
import { Context, type JobRunner } from './context.js';

/** A busy worker lets its event loop turn between jobs, once this many milliseconds have passed. */
const TURN_INTERVAL = 4;

export interface WorkerInput {
  readonly submitter: Submitter;
  readonly slot: number;
  readonly setup: string | undefined;
  readonly setupInput: unknown;
  readonly teardown: string | undefined;
}

export interface WorkerResult {
  readonly isPoolStopping: true;
  readonly teardownError?: PackedError;
}

/** What a job's function returned or threw. */
interface JobEnd {
  readonly context: Context;
  readonly ok: boolean;
  readonly value: unknown;
}

export const runPoolWorker: Role = async (
  exports,
  input,
  { stopToken, channel },
): Promise<WorkerResult> => {
  const { submitter, slot, setup, setupInput, teardown } = input as WorkerInput;
  const tearDown = teardown === undefined ? undefined : findExport(exports, teardown);
  const worker = new Worker(exports, submitter, slot, channel as Channel<InputHeader, Header>);
  if (setup !== undefined) await findExport(exports, setup)(setupInput, { stopToken });
  await worker.work();
  await Promise.all(submitter.cleanups);
  try {
    await tearDown?.(setupInput, { stopToken });
    return { isPoolStopping: true };
  } catch (error) {
    return { isPoolStopping: true, teardownError: packError(error) };
  }
};

function runBatch(fn: JobFunction<unknown>, buffer: unknown, context: Context): unknown {
  return new Batch(buffer as SharedArrayBuffer).run(
    (item) => fn(item, context),
    () => Context.hasTransfers(context),
  );
}

class Worker implements JobRunner {
  readonly submitter: Submitter;
  readonly slot: WorkerSlot;
  readonly #exports: Exports;
  readonly #functions = new Map<string, JobFunction<unknown>>();
  readonly #channel: Channel<InputHeader, Header>;
  readonly #inputs: InputStore;
  /** On one core a spin would only keep the submitter from running. */
  readonly #maySpin = hardwareConcurrency() > 1;
  #onInput: (() => void) | undefined;
  #now = 0;
  #nextTurnAt = 0;

  constructor(
    exports: Exports,
    submitter: Submitter,
    slot: number,
    channel: Channel<InputHeader, Header>,
  ) {
    const { state } = submitter;
    this.#exports = exports;
    this.submitter = submitter;
    this.slot = new WorkerSlot(state, slot);
    this.#channel = channel;
    this.#inputs = new InputStore(state);
    this.slot.occupy();
    channel.listen((header, outcome) => {
      this.#inputs.put({ header, outcome });
      this.#onInput?.();
    });
  }

  async work(): Promise<void> {
    this.slot.tellOwner(Slot.IS_READY);
    for (let hasSpun = false; ;) {
      const next = this.slot.claim(timestamp(), this.#maySpin && !hasSpun); // step: Claim
      hasSpun = next === 'spin';
      if (next === 'end') return;
      if (next === 'spin') {
        this.slot.spin();
      } else if ('words' in next) {
        // Not a blocking wait, so that what earlier jobs left on the event loop still runs.
        await waitAsync('', sleepOn(next));
      } else {
        const running = next.sender === 0 ? this.#run(next) : this.#fetchAndRun(next);
        const end = running instanceof Promise ? await running : running;
        // A spinner must come straight back, so nothing may be awaited from here to the claim.
        if (!this.#finish(next, end)) await this.#turn();
        else hasSpun = this.#maySpin && this.slot.racyHasNothingToClaim;
        // Before the claim, which saves one that would only tell it to spin.
        if (hasSpun) this.slot.spin();
      }
    }
  }

  async #turn(): Promise<void> {
    await new Promise<void>((resolve) => nextTurn(resolve));
    this.#nextTurnAt = timestamp() + TURN_INTERVAL;
  }

  async #fetchAndRun(claim: Claim): Promise<JobEnd> {
    const key = inputKey(claim.job, claim.sender, claim.size);
    this.#channel.drain();
    let input = this.#inputs.take(key);
    if (!input) this.slot.tellOwner(Slot.WANTS_INPUT);
    while (!(input ??= this.#inputs.take(key))) {
      await new Promise<void>((resolve) => (this.#onInput = resolve));
    }
    // The job may compute for long, and no copy is dropped meanwhile.
    this.#inputs.tidy();
    return this.#run(claim, input);
  }

  #run(claim: Claim, input?: Message): JobEnd | Promise<JobEnd> {
    const context = new Context(this, claim);
    try {
      const call = input
        ? readMessage(callWire, "A job's input", input)
        : callWire.read(
            this.submitter.state.store.heap.u8,
            (claim.job + Job.BYTES) << 2,
            claim.size,
          );
      this.submitter.runningQueue = claim.queueId;
      const fn = this.#find(call[0]);
      const value = claim.isBatch ? runBatch(fn, call[1], context) : fn(call[1], context);
      if (!isThenable(value)) return { context, ok: true, value };
      return Promise.resolve(value).then(
        (result) => ({ context, ok: true, value: result }),
        (error: unknown) => ({ context, ok: false, value: error }),
      );
    } catch (error) {
      return { context, ok: false, value: error };
    }
  }

  #find(name: string): JobFunction<unknown> {
    let found = this.#functions.get(name);
    if (!found) this.#functions.set(name, (found = findExport(this.#exports, name)));
    return found;
  }

  /** Settles the job. Returns false if the event loop is due for a turn. */
  #finish(claim: Claim, { context, ok, value }: JobEnd): boolean {
    this.submitter.runningQueue = 0;
    const transfer = Context.end(context);
    this.#now = timestamp();
    try {
      if (ok) this.#send(claim, Status.RETURNED, value, transfer);
    } catch (error) {
      ok = false;
      value = error;
    }
    if (!ok) this.#send(claim, Status.THREW, packError(value));
    return this.#now < this.#nextTurnAt;
  }

  reportProgress(claim: Claim, value: unknown): void {
    this.#send(claim, Status.PROGRESS, value);
  }

  #send(claim: Claim, status: Status, value: unknown, transfer?: object[]): void {
    const { state, info } = this.submitter;
    const payload = new Payload(structuredWire, value, transfer, claim.submitter === info.owner);
    payload.spillIfCrowded(state);
    try {
      this.#commit(claim, status, payload);
    } catch (error) {
      // A result that names a message fits in the job's own record, so a job can always end.
      if (!(error instanceof OutOfMemoryError) || payload.header) throw error;
      payload.spill();
      this.#commit(claim, status, payload);
    }
    payload.release();
    payload.detachCopied();
  }

  #commit(claim: Claim, status: Status, payload: Payload): void {
    // The message first, so that no record names one that a kill kept from being sent.
    if (payload.header) this.#post(claim.submitter, status, payload.header, payload);
    if (status === Status.PROGRESS) this.slot.reportProgress(payload);
    else this.slot.finish(status, payload, this.#now, this.#now < this.#nextTurnAt); // step: Finish
  }

  #post(submitter: number, status: Status, header: Header, { value, transfer }: Payload): void {
    const { info } = this.submitter;
    try {
      if (submitter === info.owner) this.#channel.send(header, value, transfer);
      else sendTo(info, submitter, header, value);
    } catch (cause) {
      throw undeliverable(status === Status.PROGRESS ? "A job's report" : "A job's result", cause);
    }
  }
}
