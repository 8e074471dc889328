/** Workers that have loaded one scenario, and run it under one schedule after another. */
import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads';
import { UsageError } from '../core/errors.js';
import type { OptionNames } from '../core/known-options.js';
import { onSignal } from '../core/deadlines.js';
import { checkInteger } from '../core/validate.js';
import { Board, HOST, newBoardParts, type Phase } from './engine/board.js';
import { messageOf } from './engine/messages.js';
import type { Batch, Frame, Request } from './engine/run.js';
import { WILL_NOT_UNWIND } from './engine/turn.js';
import type { Reply, Seat } from './engine/worker.js';
import { addFrames, addSnapshots } from './snapshots.js';
import { watchProgress } from './watchdog.js';
import { startWorker, urlOf } from './workers.js';

/** When a run counts as endless. */
export interface Limits {
  /** The steps after which a run is a livelock: 1 to 1,000,000. The default is 20,000. */
  readonly maxSteps?: number | undefined;
  /** The milliseconds of CPU that a thread may use between two steps. The default is 2,000. */
  readonly stallTimeout?: number | undefined;
}

/** @internal */
export const LIMIT_OPTIONS: OptionNames<Limits> = { maxSteps: 1, stallTimeout: 1 };

/** For each worker, as those that load together share the CPU. */
const LOADING_TIMEOUT = 4000;

const LOOPS = 'loops without an atomic operation';
const BLOCKS = 'is blocked in a call that the scheduler cannot see';
/** Why a thread makes no step, where more is known than that. */
const UNSEEN_WAITS: Partial<Record<Phase, string>> = {
  io: 'awaits something while real I/O goes on and on, such as an open server or socket',
  webAssembly: 'seems to wait or loop inside WebAssembly, whose atomics cannot be scheduled',
};

/** The workers cannot go on, through no fault of the run in hand. */
const RESTART = new Error('The workers must be replaced');

/** @internal */
export class Session {
  readonly url: string;
  readonly maxSteps: number;
  readonly stallTimeout: number;
  readonly #structure: boolean;
  readonly #epoch = Date.now();
  readonly #frames = new Map<string, readonly Frame[]>();
  #board: Board;
  /** The host, then the threads. */
  #workers: Worker[] = [];
  #loading = false;
  #closed = false;
  #watchdog: NodeJS.Timeout | undefined;
  #pending: { hear(reply: Reply): void; fail(error: Error): void } | undefined;
  /** What went wrong with the present workers. */
  #trouble: Error | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /** No worker starts until a run needs it. */
  constructor(module: URL | string, options: Limits & { structure?: boolean }) {
    const { maxSteps = 20_000, stallTimeout = 2000, structure = false } = options;
    this.url = urlOf(structure ? 'structure' : 'scenario', module);
    this.maxSteps = checkInteger('maxSteps', maxSteps, 1, 1_000_000);
    this.stallTimeout = checkInteger('stallTimeout', stallTimeout, 1, 2 ** 31 - 1);
    this.#structure = structure;
    this.#board = new Board(newBoardParts(maxSteps, this.#epoch));
  }

  /** Loads the module, and checks its exports. Workers for its threads start when a run needs them. */
  static async open(
    module: URL | string,
    options: Limits & { structure?: boolean } = {},
  ): Promise<Session> {
    const session = new Session(module, options);
    await session.#guarded(() => session.#staff(0));
    return session;
  }

  /** Calls take turns. After a rejection, the next call starts new workers. */
  async run(request: Request, signal?: AbortSignal): Promise<Batch> {
    let attempts = 0;
    // A batch that cost the workers would do so again, whereas new workers manage one run.
    const attempt = () => (attempts++ ? { ...request, plans: request.plans.slice(0, 1) } : request);
    const reply = this.#queue.then(() => this.#guarded(() => this.#ask(attempt(), signal)));
    this.#queue = reply.catch(() => undefined);
    const batch = await reply;
    addFrames(batch.run, this.#frames);
    addSnapshots(batch.run);
    return batch;
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#fail(new UsageError('It was closed during a run'));
    await this.#queue;
    await this.#dismiss();
  }

  /** An error about the module. */
  misuse(message: string, cause?: unknown): UsageError {
    const what = this.#structure ? 'structure' : 'scenario';
    const url = this.url.startsWith('data:') ? 'in a data: URL' : this.url;
    return new UsageError(`Cannot run the ${what} ${url}. ${message}`, cause ? { cause } : {});
  }

  async #guarded<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      if (this.#closed) throw this.misuse('It has been closed');
      try {
        if (this.#trouble) throw RESTART;
        return await work();
      } catch (error) {
        await this.#dismiss();
        if (error !== RESTART) throw error;
      }
    }
  }

  async #ask(request: Request, signal: AbortSignal | undefined): Promise<Batch> {
    signal?.throwIfAborted();
    if (this.#board.spent) throw RESTART;
    const cancel = signal && onSignal(signal, () => this.#fail(signal.reason as Error));
    try {
      if (this.#workers.length === 0) await this.#staff(0);
      for (;;) {
        this.#workers[0].postMessage(request);
        const reply = await this.#listen(1);
        if (typeof reply !== 'number') return reply as Batch;
        await this.#staff(reply);
      }
    } finally {
      cancel?.();
    }
  }

  /** Starts the host if there is none, and threads until there are `numThreads`. */
  async #staff(numThreads: number): Promise<void> {
    const before = this.#workers.length;
    if (before === 0) {
      this.#start(HOST);
      const isLoading = () => this.#loading || this.#board.peek().phase === 'loading';
      const limit = () =>
        Math.max(this.stallTimeout, isLoading() ? LOADING_TIMEOUT * this.#workers.length : 0);
      // Between runs nothing is expected, which counts as progress.
      const progress = () => (this.#pending ? this.#board.peek().progress : NaN);
      const patience = () => (this.#board.peek().phase in UNSEEN_WAITS ? 3 : 20);
      this.#watchdog = watchProgress(progress, limit, patience, (isIdle) =>
        this.#stalled(isIdle),
      ).unref();
    }
    while (this.#workers.length <= numThreads) {
      const { port1, port2 } = new MessageChannel();
      this.#workers[0].postMessage({ port: port1 }, [port1]);
      this.#start(this.#workers.length - 1, port2);
    }
    this.#loading = true;
    await this.#listen(this.#workers.length - before);
    this.#loading = false;
  }

  #start(seat: number, port?: MessagePort): void {
    const { url } = this;
    const data: Seat = { url, structure: this.#structure, seat, board: this.#board.parts };
    const worker = startWorker('engine/worker.js', 'instrument', data, port);
    const workers = this.#workers;
    workers.push(worker);
    const who = seat === HOST ? 'The worker for setup() and check()' : `Thread ${seat}`;
    const fail = (error: Error) => workers === this.#workers && this.#fail(error);
    worker.on('message', (reply: Reply) => {
      if (typeof reply === 'object' && 'error' in reply)
        fail(this.misuse(reply.error, reply.cause));
      else if (workers === this.#workers) this.#pending?.hear(reply);
    });
    worker.on('error', (error) => fail(this.misuse(`${who} crashed: ${messageOf(error)}`, error)));
    worker.on('exit', (code) => {
      if (code === WILL_NOT_UNWIND) fail(RESTART);
      else if (this.#loading) fail(this.misuse('It never finished loading'));
      else fail(this.misuse(`${who} exited with code ${code}`));
    });
  }

  /** Waits for `count` replies, and gives the last. Only meanwhile is the process kept alive. */
  #listen(count: number): Promise<Reply> {
    const workers = this.#loading ? this.#workers : [this.#workers[0]];
    for (const worker of workers) worker.ref();
    return new Promise<Reply>((resolve, fail) => {
      this.#pending = { hear: (reply) => --count === 0 && resolve(reply), fail };
      if (this.#trouble) fail(this.#trouble);
    }).finally(() => {
      this.#pending = undefined;
      for (const worker of workers) worker.unref();
    });
  }

  #fail(error: Error): void {
    this.#trouble ??= error;
    this.#pending?.fail(error);
  }

  #stalled(isIdle: boolean): void {
    const { holder, phase } = this.#board.peek();
    let what = `${phase}() does not return`;
    if (this.#loading) what = 'It does not finish loading';
    else if (phase === 'loading') what = `The entry of thread ${holder} does not finish loading`;
    else if (phase in UNSEEN_WAITS) what = `Thread ${holder} ${UNSEEN_WAITS[phase] ?? ''}`;
    else if (phase === 'thread') what = `Thread ${holder} ${isIdle ? BLOCKS : LOOPS}`;
    const leftOver = phase === 'unwinding' && !this.#loading;
    this.#fail(leftOver ? RESTART : this.misuse(`${what}. If it is only slow, raise stallTimeout`));
  }

  async #dismiss(): Promise<void> {
    const workers = this.#workers;
    this.#workers = [];
    this.#trouble = undefined;
    clearInterval(this.#watchdog);
    if (!this.#closed) this.#board = new Board(newBoardParts(this.maxSteps, this.#epoch));
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
