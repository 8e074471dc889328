/** The parent's side of a thread: starting it, hearing from it, and publishing its death. */
import { whileBlocked } from '../../core/deadlines.js';
import { addDeathProbe, deathLog, hasDied, publishDeath } from '../../core/deaths.js';
import { ThreadDiedError, UsageError } from '../../core/errors.js';
import { atThreadExit } from '../../core/exit-hooks.js';
import { attach, share, type Shared } from '../../core/handles.js';
import { sharedWords } from '../../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../../core/options.js';
import type { Protocol } from '../../core/protocol.js';
import { waitAsync } from '../../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../../core/wait-sync.js';
import { Heap } from '../../memory/heap.js';
import { builtin, CAN_BLOCK, reportUncaught } from '../../platform/runtime.js';
import { isNode, pollGone, whenGone } from '../../platform/system-thread.js';
import { startTimer } from '../../platform/timers.js';
import type { Exit, NativeChild } from '../../platform/worker-types.js';
import { StopSource } from '../../stop/stop-source.js';
import { Channel, type Outcome, type Receiver } from '../../transport/channel.js';
import { messageOf, undeliverable, unpackError, type PackedError } from '../../transport/errors.js';
import { checkAttributes, type ThreadAttributes } from '../helpers/attributes.js';
import {
  CLAIMED,
  CONTROL_WORDS,
  FINISHED,
  REAPED,
  RUNNING,
  STATE,
} from './thread-control-block.js';
import { label, SYSTEM_ID, type Ending, type Report, type Start } from './thread-control-block.js';
import { current } from '../helpers/current.js';
import { freeRow, reapChildrenOf, reserveRow } from './thread-descendants.js';
import { checkEntry, NO_SERVE, type Entry } from '../helpers/entry.js';
import { shareInput } from '../promise.js';
import { requestTermination } from '../helpers/self-termination.js';
import { createEndingBuffer, readEnding } from '../helpers/shared-ending.js';
import { startWorker } from '../helpers/start.js';

export interface ChildOptions extends ThreadAttributes {
  /** A key of the table in `src/pool/roles.ts`. Without it, the export named `fn` runs. */
  readonly role?: string | undefined;
  /** Gets the role's messages. */
  readonly onMessage?: Receiver<never>;
  readonly fn?: string | undefined;
  readonly input?: unknown;
  readonly transfer?: readonly object[] | undefined;
}

export class Child {
  readonly id: number;
  readonly name: string;
  /** Resolves once the entry has loaded. Nobody has to handle its rejection. */
  readonly ready: Promise<void>;
  readonly stopSource = new StopSource();
  /** The control block, which any thread needs to wait for this one's end. */
  readonly words = sharedWords(CONTROL_WORDS);
  /** All that will ever arrive on it has been delivered when the {@link onEnd} listeners run. */
  readonly channel: Channel<Report | object, object>;
  /** Whether the thread is known to have loaded its entry. */
  isReady = false;
  /** Whether {@link terminate} was called before the thread had reported. */
  wasTerminated = false;
  readonly #isFromFactory: boolean;
  readonly #endingBuffer: SharedArrayBuffer | undefined;
  readonly #row: number | undefined;
  readonly #native: NativeChild;
  readonly #listeners: ((outcome: Outcome) => void)[] = [];
  #becomeReady = (): void => undefined;
  /** It was terminated before it began, and so runs none of the user's code. */
  #neverBegins = false;
  #outcome: Outcome | undefined;

  constructor(entry: Entry, options: ChildOptions) {
    const source = checkEntry(entry);
    checkAttributes(options);
    const { role, fn = 'default', name = '', priority, resourceLimits, transfer = [] } = options;
    this.name = name;
    this.#isFromFactory = !(source instanceof URL);
    const canReadPort = isNode() || (source instanceof URL && builtin('node:os') !== undefined);
    this.#endingBuffer = CAN_BLOCK && !canReadPort ? createEndingBuffer() : undefined;
    const sent = shareInput(options.input);
    const registration = reserveRow();
    const start: Start = {
      ...{ role, fn, name, priority, registration },
      words: this.words,
      deaths: deathLog(),
      inherited: share({ stopSource: this.stopSource, heap: Heap.singleton() }),
      module: source instanceof URL ? source.href : undefined,
      input: sent.shared,
      endingBuffer: this.#endingBuffer,
    };
    this.#row = registration.row;
    this.#native = startWorker(source, start, { name, resourceLimits, transfer });
    this.id = this.#native.id;
    sent.handOver(this.id);
    current.children.add(this);
    this.onEnd(whileBlocked(() => this.#probe()));
    addDeathProbe(pollGone);
    this.ready = new Promise((resolve, reject) => {
      this.#becomeReady = () => void Promise.resolve(this.#native.connected).then(resolve);
      this.onEnd((outcome) => (outcome.ok || this.isReady ? resolve() : reject(outcome.error)));
    });
    this.ready.catch(() => undefined);
    // Its port keeps no thread alive, so this one may end with output unread.
    this.onEnd(atThreadExit(() => this.flushOutput()));
    this.channel = new Channel(this.#native.port);
    const { onMessage } = options;
    this.channel.listen((header, outcome) => {
      if (typeof header === 'string') this.#hear(header, outcome);
      else onMessage?.(header as never, outcome);
    });
    this.#native.onExit((exit) => whenGone(this.#systemId, () => this.#hearExit(exit)));
  }

  get #state(): number {
    return Atomics.load(this.words, STATE); // no step: it decides only how the parent reads a report
  }

  get #systemId(): number {
    return Atomics.load(this.words, SYSTEM_ID); // no step: it is written once
  }

  /** Whether a factory has made the worker, and it has not called `serve` yet. */
  get awaitsServe(): boolean {
    return this.#isFromFactory && !this.#hasBegun;
  }

  get #hasBegun(): boolean {
    return Atomics.load(this.words, CLAIMED) === 1; // no step: it only words an error
  }

  /** Calls back once the thread is gone, from the event loop or from inside a blocking wait. */
  onEnd(listener: (outcome: Outcome) => void): void {
    if (this.#outcome && !current.children.has(this)) listener(this.#outcome);
    else this.#listeners.push(listener);
  }

  async join(options?: WaitOptions): Promise<Outcome> {
    checkWaitOptions(options);
    return waitAsync('Thread.join', this.#until(REAPED), options);
  }

  joinSync(options?: WaitOptions): Outcome {
    checkBlockingCall('Thread.join', options);
    this.prepareToBlock();
    return waitSync('Thread.join', this.#until(FINISHED), options);
  }

  /** Throws if the thread cannot end while this one blocks. */
  prepareToBlock(): void {
    const { isReady, wasTerminated } = this;
    if (!this.#native.startsAlone && this.#state === RUNNING && (!isReady || wasTerminated)) {
      const remedy = wasTerminated ? 'await terminate()' : 'await its ready promise';
      throw new UsageError(`A web worker needs its parent's event loop: ${remedy} before joinSync`);
    }
    this.#probe();
  }

  terminate(): Promise<void> {
    if (current.children.has(this)) {
      this.#drain();
      this.wasTerminated ||= this.#outcome === undefined;
      // A worker that is stopped before it has opened its ports gives a blocked parent no sign.
      this.#neverBegins ||= Atomics.exchange(this.words, CLAIMED, 1) === 0; // step: Forestall?
      this.keepAlive(true);
      this.#native.terminate(requestTermination(this.words));
    }
    return new Promise((resolve) => this.onEnd(() => resolve()));
  }

  keepAlive(keep: boolean): void {
    this.#native.keepAlive(keep);
  }

  flushOutput(): void {
    this.#native.flushOutput?.();
  }

  /** Does for a blocked parent what the exit event would. */
  #probe(): void {
    if (!current.children.has(this)) return;
    this.#drain();
    // Its report is on its way through the event loop.
    if (this.#endingBuffer && !this.#outcome && this.#state !== RUNNING) return;
    const exit = this.#neverBegins ? {} : this.#native.pollExit(this.#systemId);
    if (exit) this.#reap(exit);
  }

  *#until(goal: number): Protocol<Outcome> {
    const { words } = this;
    for (;;) {
      const state = Atomics.load(words, STATE); // step: Look
      if (state >= goal) break;
      yield { words, index: STATE, expected: state };
    }
    this.#drain();
    if (this.#outcome) return this.#outcome;
    throw new UsageError(
      'Here, joinSync cannot deliver shared memory, handles or over 256 MiB: use await join()',
    );
  }

  #drain(): void {
    this.flushOutput();
    this.channel.drain();
    if (this.#outcome || !this.#endingBuffer || this.#state !== FINISHED) return;
    const ending = readEnding(this.#endingBuffer);
    if (ending) this.#hear(ending.report, { ok: true, value: ending.value });
  }

  #hear(report: Report, delivered: Outcome): void {
    if (report === 'ready') {
      this.isReady = true;
      this.#becomeReady();
    } else {
      this.#outcome ??= open(report, delivered);
      // Node's workers end by themselves. Others may have parked, and wait to be terminated.
      if (!isNode()) this.#terminateOnceFinished();
    }
  }

  /** The report comes a moment before the state changes, which a terminated thread would never do. */
  #terminateOnceFinished(): void {
    if (this.#state === RUNNING) {
      startTimer(() => this.#terminateOnceFinished());
      return;
    }
    this.#native.terminate(requestTermination(this.words));
    this.#reap({});
  }

  /** In Firefox the news of a thread's end can overtake its report, which will then reap it. */
  #hearExit(exit: Exit): void {
    const isReportDue = this.#state === FINISHED && !this.#native.port.canReceive;
    if (!isReportDue || this.wasTerminated || exit.wasTerminated) this.#reap(exit);
  }

  /** Only once the thread can run no more code. */
  #reap(exit: Exit): void {
    if (!current.children.has(this)) return;
    this.#drain();
    // Outside Node, hearing its report has reaped it.
    if (!current.children.delete(this)) return;
    const outcome = (this.#outcome ??= { ok: false, error: this.#explain(exit) });
    const state = Atomics.exchange(this.words, STATE, REAPED); // step: Reap
    if (state !== FINISHED) publishDeath(this.id); // step: Publish
    // A thread that leaves children behind never ends unpublished.
    if (hasDied(this.id)) reapChildrenOf(this.id);
    freeRow(this.#row);
    Atomics.notify(this.words, STATE); // step: EndReap?
    this.#native.close();
    for (const listener of this.#listeners.splice(0)) {
      try {
        listener(outcome);
      } catch (error) {
        reportUncaught(error);
      }
    }
  }

  /** The error of a thread that ended without a report. */
  #explain(exit: Exit): unknown {
    const thread = label(this.id, this.name);
    if (this.wasTerminated || !('error' in exit)) {
      return new ThreadDiedError(`${thread} ${this.#causeOf(exit)}`);
    }
    const { error } = exit;
    const ranOut = (error as { code?: unknown } | null)?.code === 'ERR_WORKER_OUT_OF_MEMORY';
    if (!this.isReady && !ranOut) return error;
    return new ThreadDiedError(`${thread} died: ${messageOf(error)}`, { cause: error });
  }

  #causeOf({ code, wasTerminated }: Exit): string {
    if (this.wasTerminated) return 'was terminated';
    if (wasTerminated) return "was terminated by a call of its Worker's own terminate()";
    const ended = code === undefined ? 'ended' : `exited with code ${code}`;
    if (this.awaitsServe) {
      // A blocked parent gets neither the exit code nor the error.
      const orFailed = code === undefined ? ', unless its module failed to load' : '';
      return `${ended} without a result: it ${NO_SERVE}${orFailed}`;
    }
    if (!this.#hasBegun) return `${ended} before it had read its input`;
    // Every other end of a Node worker is reported, or is among those above.
    if (code === undefined && isNode()) return 'ran out of heap';
    return `${ended} without a result`;
  }
}

function open(report: Ending['report'], delivered: Outcome): Outcome {
  try {
    if (!delivered.ok) throw undeliverable("The thread's result", delivered.error);
    if (report === 'failed') throw unpackError(delivered.value as PackedError);
    return { ok: true, value: attach(delivered.value as Shared<unknown>) };
  } catch (error) {
    return { ok: false, error };
  }
}
