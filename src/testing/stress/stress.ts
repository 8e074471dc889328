/** Runs programs on free-running workers, and judges their histories. */
import type { Worker } from 'node:worker_threads';
import { share } from '../../core/handles.js';
import { sharedWords, type Words } from '../../core/memory.js';
import { StopSource } from '../../stop/stop-source.js';
import { messageOf } from '../engine/messages.js';
import type { Mark } from '../engine/run.js';
import { surveyMemory } from '../engine/state.js';
import { describeCall, historyOf, type HistoryCall } from '../history.js';
import { judgeHistory } from '../judge.js';
import { linearize } from '../linearize.js';
import { needsCompiler } from '../loader/import-here.js';
import type { Session } from '../session.js';
import { threadsOf, type CallMark, type Program, type Structure } from '../structure.js';
import { startWorker } from '../workers.js';
import { CLOCK, OVER, sleepWord, type Bulletin, type Round } from './round.js';

/** A woken thread uses no CPU while it waits for a core, so it gets this many stall timeouts. */
const PATIENCE = 10;
const TICK = 10;
/** How long a call gets to give up. One that does not, as it blocks with a signal, is just blocked. */
const GRACE = 60;
/** The backtracks allowed for a first look at a history that may still grow. */
const GLANCE = 3000;
const HISTORY_SHOWN = 100;

let lastId = 0;

export class Stress {
  readonly #session: Session;
  readonly #structure: Structure;
  #workers: Worker[] = [];
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;
  /** The run in progress. */
  #id = 0;
  #marks: Mark[] = [];
  readonly #busy = new Map<number, Bulletin['status']>();
  #trouble: Error | undefined;
  #onNews: (() => void) | undefined;

  constructor(session: Session, structure: Structure) {
    this.#session = session;
    this.#structure = structure;
  }

  /** Calls take turns. */
  run(program: Program, runs: number): Promise<void> {
    const result = this.#queue.then(async () => {
      try {
        await this.#staff(threadsOf(program).length);
        for (let i = 0; i < runs; i++) await this.#round(program);
      } catch (error) {
        await this.#dismiss();
        throw error;
      }
    });
    this.#queue = result.catch(() => undefined);
    return result;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#queue;
    await this.#dismiss();
  }

  async #staff(numThreads: number): Promise<void> {
    const workers = this.#workers;
    this.#id = 0;
    for (let thread = workers.length; thread < numThreads && !this.#closed; thread++) {
      const data = { url: this.#session.url, thread };
      const loading = needsCompiler(data.url) ? 'strip types' : 'as they are';
      const worker = startWorker('stress/worker.js', loading, data);
      const fail = (message: string, cause?: unknown) => {
        if (workers !== this.#workers) return;
        this.#trouble ??= this.#session.misuse(`Thread ${thread} ${message}`, cause);
      };
      worker.on('message', ({ id, marks, status }: Bulletin) => {
        if (id !== this.#id || workers !== this.#workers) return;
        for (const mark of marks) this.#marks.push(mark);
        if (status === 'ended') this.#busy.delete(thread);
        else this.#busy.set(thread, status);
        this.#onNews?.();
      });
      worker.on('error', (error) => fail(`crashed: ${messageOf(error)}`, error));
      worker.on('exit', (code) => fail(`exited with code ${code}`));
      worker.unref();
      workers.push(worker);
      this.#busy.set(thread, 'idle');
    }
    await this.#until(() => this.#busy.size === 0, Infinity);
  }

  async #round(program: Program): Promise<void> {
    const { setup, check, Model } = this.#structure;
    const threads = threadsOf(program);
    const state = await setup(program.config);
    const { buffers } = surveyMemory(share(state));
    const control = sharedWords(sleepWord(threads.length));
    const sources = threads.map((calls) =>
      calls.map(({ limit }) => (limit && limit !== 'timeout' ? new StopSource() : undefined)),
    );
    const id = (this.#id = ++lastId);
    this.#marks = [];
    threads.forEach((calls, thread) => {
      const tokens = sources[thread].flatMap((source) => source?.token ?? []);
      const shared = share({ state, tokens });
      const round: Round = { id, numThreads: threads.length, calls, control, buffers, shared };
      this.#busy.set(thread, 'idle');
      this.#workers[thread].postMessage(round);
    });

    const history = () => {
      const marks = this.#marks.sort((a, b) => a.time - b.time);
      const blocking = [...this.#busy.keys()].filter((t) => this.#busy.get(t) === 'blocking');
      return historyOf(marks, blocking);
    };
    const judge = () => judgeHistory(history(), () => new Model(program.config));
    let judged = -1;
    let glanced = -1;
    const settled = await this.#until((silence) => {
      if (this.#busy.size === 0) return true;
      // Only a history with no mark on its way can be judged.
      const { length } = this.#marks;
      if (length === judged || length !== Atomics.load(control, CLOCK)) return false;
      for (const { thread, data } of this.#marks) {
        sources[thread][(data as CallMark).call]?.requestStop();
      }
      if (!this.#allWait(history(), silence)) return false;
      // A thread that is about to wake looks blocked, and refuting such a history can take an
      // exponential search. So until the silence is long, only a quick success counts.
      if (silence < this.#session.stallTimeout) {
        if (glanced === length) return false;
        glanced = length;
        return isPlainlyRight(history(), () => new Model(program.config));
      }
      judged = length;
      return !judge();
    }, this.#session.stallTimeout * PATIENCE);

    const fault = judge() ?? (settled ? undefined : { message: 'A call never ended.' });
    if (fault) throw new Error(`${fault.message}\n\n${describeHistory(history())}`);
    if (this.#busy.size > 0) await this.#release(control, buffers);
    else if ((await check?.(state)) === false) throw new Error('check() returned false');
  }

  /** Whether each thread that has not ended is in a call that only another could end. */
  #allWait(history: readonly HistoryCall[], silence: number): boolean {
    const open = history.filter(({ status }) => status === 'blocked');
    const waiting = new Set(open.map(({ thread }) => thread));
    if (silence < GRACE && open.some(({ limit }) => limit)) return false;
    return [...this.#busy.keys()].every((thread) => waiting.has(thread));
  }

  /** Gets the threads out of calls that the model also leaves blocked. */
  async #release(control: Words, buffers: readonly SharedArrayBuffer[]): Promise<void> {
    Atomics.store(control, OVER, 1);
    for (const thread of this.#busy.keys()) this.#workers[thread].postMessage('leave');
    const released = await this.#until(() => {
      // Each time, as a thread may fall asleep just after a notify.
      for (const thread of this.#busy.keys()) {
        const [buffer, offset] = control.subarray(sleepWord(thread));
        const memory = buffer < 0 ? undefined : buffers.at(buffer);
        if (memory && offset < memory.byteLength)
          Atomics.notify(new Int32Array(memory, offset, 1), 0);
      }
      return this.#busy.size === 0;
    }, this.#session.stallTimeout);
    if (released) return;
    // A thread that spins cannot be got out.
    const { length } = this.#workers;
    await this.#dismiss();
    await this.#staff(length);
  }

  /** Resolves to true once `done()`, or to false after `limit` ms with no news. */
  async #until(done: (silence: number) => boolean, limit: number): Promise<boolean> {
    // Ticks are counted, not timed, so a process that was held up does not count as silent.
    for (let silence = 0; silence < limit;) {
      if (this.#closed) throw this.#session.misuse('It has been closed');
      if (this.#trouble) throw this.#trouble;
      if (done(silence)) return true;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(() => {
          silence += TICK;
          resolve();
        }, TICK);
        this.#onNews = () => {
          clearTimeout(timer);
          silence = 0;
          resolve();
        };
      });
    }
    return false;
  }

  async #dismiss(): Promise<void> {
    const workers = this.#workers;
    this.#workers = [];
    this.#trouble = undefined;
    this.#busy.clear();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

function isPlainlyRight(history: readonly HistoryCall[], createModel: () => object): boolean {
  try {
    return linearize(history, createModel, { maxBacktracks: GLANCE }).ok;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

function describeHistory(history: readonly HistoryCall[]): string {
  const lines = history
    .slice(-HISTORY_SHOWN)
    .map((call) => `  ${call.start}..${call.end ?? ''} ${describeCall(call)}`);
  return ['The calls, with their starts and ends:', ...lines].join('\n');
}
