/** The parent's side of a thread: starting it, hearing from it, and publishing its death. */
import { addDeathProbe, deathLog, hasDied, publishDeath } from '../core/deaths.js';
import { ThreadDiedError, UsageError } from '../core/errors.js';
import { attach, share } from '../core/handles.js';
import { sharedWords, type Words } from '../core/memory.js';
import { checkWaitOptions, type WaitOptions } from '../core/options.js';
import type { Protocol } from '../core/protocol.js';
import { waitAsync } from '../core/wait-async.js';
import { checkBlockingCall, waitSync } from '../core/wait-sync.js';
import { Heap } from '../memory/heap.js';
import { printOutput } from '../platform/output.js';
import type { Port } from '../platform/port.js';
import { builtin, CAN_BLOCK, reportUncaught } from '../platform/runtime.js';
import { isNode, pollGone, whenGone } from '../platform/system-thread.js';
import type { Exit, NativeChild } from '../platform/worker-types.js';
import { StopSource } from '../stop/stop-source.js';
import { checkAttributes, type ThreadAttributes } from './attributes.js';
import { messageOf, unpackError } from './carry.js';
import { doom } from './doom.js';
import { checkEntry, type Entry } from './entry.js';
import { buryChildrenOf, expectChild, freeRow } from './family.js';
import { CLAIMED, GONE, label, LINK_WORDS, RUNNING, SEALED, STATE, SYSTEM_ID } from './link.js';
import type { Ending, Outcome, Report, Start } from './link.js';
import { createMailbox, readMailbox } from './mailbox.js';
import { shareInput } from './promise.js';
import { startWorker } from './start.js';

export interface ChildOptions extends ThreadAttributes {
  /** A key of the table in `src/roles.ts`. Without it, the export named `fn` runs. */
  readonly role?: string | undefined;
  readonly fn?: string | undefined;
  readonly input?: unknown;
  readonly transfer?: readonly object[] | undefined;
}

/** The children of this thread that are not known to be gone. */
const living = new Set<Child>();

export function hasLivingChildren(): boolean {
  return living.size > 0;
}

function probeAll(): void {
  for (const child of living) child.probe();
  pollGone();
}

export class Child {
  readonly id: number;
  readonly name: string;
  /** Resolves once the entry has loaded. Nobody has to handle its rejection. */
  readonly ready: Promise<void>;
  readonly stopSource = new StopSource();
  readonly #words = sharedWords(LINK_WORDS);
  readonly #mailbox: SharedArrayBuffer | undefined;
  readonly #row: number | undefined;
  readonly #native: NativeChild;
  readonly #listeners: ((outcome: Outcome) => void)[] = [];
  #isReady = false;
  #becomeReady = (): void => undefined;
  #terminated = false;
  #forestalled = false;
  #outcome: Outcome | undefined;

  constructor(entry: Entry, options: ChildOptions) {
    const source = checkEntry(entry);
    checkAttributes(options);
    const {
      role,
      fn = 'default',
      input,
      name = '',
      priority,
      resourceLimits,
      transfer = [],
    } = options;
    this.name = name;
    const canReadPort = isNode() || (source instanceof URL && builtin('node:os') !== undefined);
    this.#mailbox = CAN_BLOCK && !canReadPort ? createMailbox() : undefined;
    const sent = shareInput(input);
    const kin = expectChild();
    const start: Start = {
      ...{ role, fn, name, priority, kin },
      words: this.#words,
      deaths: deathLog(),
      inherited: share({ stopSource: this.stopSource, heap: Heap.singleton() }),
      module: source instanceof URL ? source.href : undefined,
      input: sent.shared,
      mailbox: this.#mailbox,
    };
    this.#row = kin.row;
    this.#native = startWorker(source, start, { name, resourceLimits, transfer });
    this.id = this.#native.id;
    sent.handOver(this.id);
    this.ready = new Promise((resolve, reject) => {
      this.#becomeReady = () => void Promise.resolve(this.#native.connected).then(resolve);
      this.onEnd((outcome) => (outcome.ok || this.#isReady ? resolve() : reject(outcome.error)));
    });
    this.ready.catch(() => undefined);
    living.add(this);
    addDeathProbe(probeAll);
    this.#native.control.listen((report) => this.#hear(report as Report));
    this.#native.onExit((exit) => this.#exiting(exit));
  }

  /** The role's private channel. It closes after the {@link onEnd} listeners have run. */
  get port(): Port {
    return this.#native.port;
  }

  /** What any thread needs to wait for this one's end. */
  get words(): Words {
    return this.#words;
  }

  /** Whether the thread has ended, as far as this one has heard. */
  get hasEnded(): boolean {
    return Atomics.load(this.#words, STATE) !== RUNNING;
  }

  /** Whether the thread is known to have loaded its entry. */
  get isReady(): boolean {
    return this.#isReady;
  }

  /** Whether {@link terminate} was called before the thread had reported. */
  get wasTerminated(): boolean {
    return this.#terminated;
  }

  /** Calls back once the thread is gone, from the event loop or from inside a blocking wait. */
  onEnd(listener: (outcome: Outcome) => void): void {
    if (this.#outcome && !living.has(this)) listener(this.#outcome);
    else this.#listeners.push(listener);
  }

  async join(options?: WaitOptions): Promise<Outcome> {
    checkWaitOptions(options);
    return waitAsync('Thread.join', this.#until(GONE), options);
  }

  joinSync(options?: WaitOptions): Outcome {
    checkBlockingCall('Thread.join', options);
    this.prepareToBlock();
    return waitSync('Thread.join', this.#until(SEALED), options);
  }

  /** Throws if the thread cannot end while this one blocks. */
  prepareToBlock(): void {
    if (!this.#native.startsAlone && !this.hasEnded && (!this.#isReady || this.#terminated)) {
      const remedy = this.#terminated ? 'await terminate()' : 'await its ready promise';
      throw new UsageError(`A web worker needs its parent's event loop: ${remedy} before joinSync`);
    }
    this.probe();
  }

  terminate(): Promise<void> {
    if (living.has(this)) {
      this.#drain();
      this.#terminated ||= this.#outcome === undefined;
      // A worker that is stopped before it has opened its ports gives a blocked parent no sign.
      this.#forestalled ||= Atomics.exchange(this.#words, CLAIMED, 1) === 0;
      this.keepAlive(true);
      this.#native.terminate(doom(this.#words));
    }
    return new Promise((resolve) => this.onEnd(() => resolve()));
  }

  keepAlive(keep: boolean): void {
    this.#native.keepAlive(keep);
  }

  /** Does for a blocked parent what the exit event would. */
  probe(): void {
    if (!living.has(this)) return;
    this.#drain();
    // Its report is on its way through the event loop.
    if (this.#mailbox && !this.#outcome && this.hasEnded) return;
    const systemId = Atomics.load(this.#words, SYSTEM_ID);
    if (this.#forestalled || this.#native.isGone(systemId)) this.#reap({});
  }

  *#until(goal: number): Protocol<Outcome> {
    const words = this.#words;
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
    const { control } = this.#native;
    try {
      for (let next; (next = control.receive());) this.#hear(next.message as Report);
    } catch (error) {
      this.#outcome ??= { ok: false, error };
    }
    if (this.#outcome || !this.#mailbox || Atomics.load(this.#words, STATE) !== SEALED) return;
    const ending = readMailbox(this.#mailbox);
    if (ending) this.#hear(ending);
  }

  #hear(report: Report): void {
    if (report.kind === 'output') {
      printOutput(report, this.#native.control);
    } else if (report.kind === 'ready') {
      this.#isReady = true;
      this.#becomeReady();
    } else {
      this.#outcome ??= open(report);
      // Node's workers end by themselves. Others may have parked, and wait to be terminated.
      if (!isNode()) this.#dismiss();
    }
  }

  /** The report comes a moment before the seal, which a terminated thread would never set. */
  #dismiss(): void {
    if (Atomics.load(this.#words, STATE) === RUNNING) {
      setTimeout(() => this.#dismiss());
      return;
    }
    this.#native.terminate(doom(this.#words));
    this.#reap({});
  }

  #exiting(exit: Exit): void {
    whenGone(Atomics.load(this.#words, SYSTEM_ID), () => this.#reap(exit));
  }

  /** Only once the thread can run no more code. */
  #reap(exit: Exit): void {
    if (!living.has(this)) return;
    this.#drain();
    living.delete(this);
    const outcome = (this.#outcome ??= { ok: false, error: this.#explain(exit) });
    const state = Atomics.exchange(this.#words, STATE, GONE); // step: Reap
    if (state !== SEALED) publishDeath(this.id); // step: Publish
    // A thread that leaves children behind never ends unpublished.
    if (hasDied(this.id)) buryChildrenOf(this.id);
    freeRow(this.#row);
    Atomics.notify(this.#words, STATE); // step: Wake
    for (const listener of this.#listeners.splice(0)) {
      try {
        listener(outcome);
      } catch (error) {
        reportUncaught(error);
      }
    }
    this.#native.control.close();
    this.#native.port.close();
  }

  /** The error of a thread that ended without a report. */
  #explain(exit: Exit): unknown {
    const thread = label(this.id, this.name);
    if (this.#terminated) return new ThreadDiedError(`${thread} was terminated`);
    if ('error' in exit) {
      const { error } = exit;
      const ranOut = (error as { code?: unknown } | null)?.code === 'ERR_WORKER_OUT_OF_MEMORY';
      if (!this.#isReady && !ranOut) return error;
      return new ThreadDiedError(`${thread} died: ${messageOf(error)}`, { cause: error });
    }
    const how = exit.code === undefined ? 'ended' : `exited with code ${exit.code}`;
    const guess = this.#isReady
      ? 'It ran out of heap, or was closed or killed'
      : "Its module failed to load, or a factory's worker did not call serve";
    return new ThreadDiedError(`${thread} ${how} without a result. ${guess}`);
  }
}

function open(ending: Ending): Outcome {
  try {
    if (ending.kind === 'failed') return { ok: false, error: unpackError(ending.error) };
    return { ok: true, value: attach(ending.value) };
  } catch (error) {
    return { ok: false, error };
  }
}
