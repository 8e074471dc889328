/** The life of a pool's worker: set up, take jobs until it retires or the pool stops, tear down. */
import { structuredWire } from '../../codec/structured.js';
import { OutOfMemoryError } from '../../core/errors.js';
import { sleepOn } from '../../core/protocol.js';
import { isThenable } from '../../core/validate.js';
import { waitAsync } from '../../core/wait-async.js';
import { reportUncaught } from '../../platform/runtime.js';
import { hardwareConcurrency } from '../../platform/system-thread.js';
import { nextTurn, timestamp } from '../../platform/timers.js';
import { virtual } from '../../platform/virtual.js';
import { findExport, type Exports, type JobFunction } from '../../thread/helpers/entry.js';
import type { Role } from '../../thread/protocols/thread-main.js';
import type { Channel } from '../../transport/channel.js';
import { packError, undeliverable, type PackedError } from '../../transport/errors.js';
import { Batch } from '../map/batch.js';
import { Job, Slot, Status } from '../state/layout.js';
import { WorkerSlot, type Claim, type Idle } from '../state/worker-slot.js';
import type { Submitter } from '../submitter/submitter.js';
import { callWire } from '../transport/call-wire.js';
import { inputKey, InputStore, type InputHeader } from '../transport/input-store.js';
import { Payload, readMessage, type Header, type Message } from '../transport/payload.js';
import { sendTo } from '../transport/route.js';
import { Context, type JobRunner } from './context.js';

/** A busy worker lets its event loop turn between jobs, once this many milliseconds have passed. */
const TURN_INTERVAL = 4;

/** How many turns of its event loop a worker with many jobs gives the others to take the next. */
const MAX_COURTESY_TURNS = 256;

export interface WorkerInput {
  readonly submitter: Submitter;
  readonly slot: number;
  readonly setup: string | undefined;
  readonly setupInput: unknown;
  readonly teardown: string | undefined;
}

export interface WorkerResult {
  readonly isOrderly: true;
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
    return { isOrderly: true };
  } catch (error) {
    return { isOrderly: true, teardownError: packError(error) };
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
  readonly #hasManyCores = hardwareConcurrency() > 1;
  /** Ends the wait of {@link work} for an input, or for the end of a job. */
  #resume: (() => void) | undefined;
  #numJobs = 0;
  /** Whether the other workers took a job, when this one last left it to them. */
  #areOthersKeepingUp = true;
  #now = 0;
  #goesStraightOn = false;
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
      this.#resume?.();
    });
  }

  async work(): Promise<void> {
    const { jobsPerWorker } = this.submitter.info;
    this.slot.tellOwner(Slot.IS_READY);
    for (let next = this.#claim(); next !== 'end';) {
      if (next === 'spin') {
        this.slot.spin();
        next = this.#claim(false);
      } else if ('words' in next) {
        this.#areOthersKeepingUp = true;
        // Not a blocking wait, so that what earlier jobs left on the event loop still runs.
        await waitAsync('', sleepOn(next));
        if (this.#numJobs > 0) await this.#leaveJobToOthers();
        next = this.#claim();
      } else {
        const claim: Claim = next;
        // The input is awaited before the next claim, so that jobs start in the order of their claims.
        const running = this.#run(claim, claim.sender === 0 ? undefined : await this.#fetch(claim));
        let following;
        if (running instanceof Promise && jobsPerWorker > 1) {
          running.then((end) => this.#finish(claim, end, false)).catch(reportUncaught);
          await this.#until(() => this.#numJobs < jobsPerWorker);
          await this.#leaveJobToOthers();
        } else {
          following = this.#finish(
            claim,
            running instanceof Promise ? await running : running,
            true,
          );
          if (!following) await this.#turn();
        }
        next = following ?? this.#claim();
      }
    }
    await this.#until(() => this.#numJobs === 0);
  }

  #claim(maySpin = this.#maySpin): Claim | Idle {
    return this.slot.claim(timestamp(), maySpin); // step: Claim
  }

  /** Not on one core, where it would only keep the submitter from running, nor beside an async job. */
  get #maySpin(): boolean {
    return this.#hasManyCores && this.#numJobs === 0;
  }

  async #until(isMet: () => unknown): Promise<void> {
    while (!isMet()) await new Promise<void>((resolve) => (this.#resume = resolve));
  }

  async #turn(): Promise<void> {
    await new Promise<void>((resolve) => nextTurn(resolve));
    this.#nextTurnAt = timestamp() + TURN_INTERVAL;
  }

  /** Spreads the jobs. The first worker to wake would otherwise take as many as it may run. */
  async #leaveJobToOthers(): Promise<void> {
    if (timestamp() >= this.#nextTurnAt) await this.#turn();
    // Under the scheduler in `testing/`, each turn would be a choice that changes nothing.
    for (let left = virtual.platform ? 1 : MAX_COURTESY_TURNS; this.#areOthersKeepingUp;) {
      if (!this.slot.racyIsOverloaded(this.#numJobs)) return;
      await this.#turn();
      this.#areOthersKeepingUp = --left > 0;
    }
  }

  async #fetch(claim: Claim): Promise<Message | undefined> {
    const key = inputKey(claim.job, claim.sender, claim.size);
    this.#channel.drain();
    let input = this.#inputs.take(key);
    if (!input) {
      this.slot.tellOwner(Slot.WANTS_INPUT);
      await this.#until(() => (input = this.#inputs.take(key)));
    }
    // The job may compute for long, and no copy is dropped meanwhile.
    this.#inputs.tidy();
    return input;
  }

  #run(claim: Claim, input?: Message): JobEnd | Promise<JobEnd> {
    const context = new Context(this, claim);
    this.#numJobs++;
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

  /**
   * Settles the job, and makes the next claim unless the event loop is due for a turn.
   *
   * @param isInLoop False if the job has ended while {@link work} waits for something else.
   */
  #finish(
    claim: Claim,
    { context, ok, value }: JobEnd,
    isInLoop: boolean,
  ): Claim | Idle | undefined {
    if (--this.#numJobs === 0) this.submitter.runningQueue = 0;
    const transfer = Context.end(context);
    this.#now = timestamp();
    this.#goesStraightOn = isInLoop && this.#now < this.#nextTurnAt;
    if (!isInLoop) this.#resume?.();
    try {
      if (ok) return this.#send(claim, Status.RETURNED, value, transfer);
    } catch (error) {
      value = error;
    }
    return this.#send(claim, Status.THREW, packError(value));
  }

  reportProgress(claim: Claim, value: unknown): void {
    this.#send(claim, Status.PROGRESS, value);
  }

  #send(
    claim: Claim,
    status: Status,
    value: unknown,
    transfer?: object[],
  ): Claim | Idle | undefined {
    const { state, info } = this.submitter;
    const payload = new Payload(structuredWire, value, transfer, claim.submitter === info.owner);
    payload.spillIfCrowded(state);
    let next;
    try {
      next = this.#commit(claim, status, payload);
    } catch (error) {
      // A result that names a message fits in the job's own record, so a job can always end.
      if (!(error instanceof OutOfMemoryError) || payload.header) throw error;
      payload.spill();
      next = this.#commit(claim, status, payload);
    }
    payload.release();
    payload.detachCopied();
    return next;
  }

  #commit({ job, submitter }: Claim, status: Status, payload: Payload): Claim | Idle | undefined {
    const { slot } = this;
    // The message first, so that no record names one that a kill kept from being sent.
    if (payload.header) this.#post(submitter, status, payload.header, payload);
    if (status === Status.PROGRESS) slot.reportProgress(job, payload);
    else if (!this.#goesStraightOn) slot.finish(job, status, payload, this.#now);
    else return slot.finishAndClaim(job, status, payload, this.#now, this.#maySpin);
    return undefined;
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
