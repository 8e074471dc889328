/** The life of a thread, from the inside. */
import { adoptDeathLog, publishDeath } from '../../core/deaths.js';
import { ThreadDiedError, UsageError } from '../../core/errors.js';
import { runExitHooks } from '../../core/exit-hooks.js';
import { share, type Shared } from '../../core/handles.js';
import { self } from '../../core/self.js';
import { canKillBusyThread, parkForEver } from '../../platform/system-thread.js';
import { setSystemName, setSystemPriority } from '../../platform/system-thread.js';
import { holdEventLoop, nextTurn } from '../../platform/timers.js';
import type { Exit, Host } from '../../platform/worker-types.js';
import { Channel, type Outcome } from '../../transport/channel.js';
import { messageOf, packError } from '../../transport/errors.js';
import { CLAIMED, FINISHED, label, STATE, SYSTEM_ID } from './thread-control-block.js';
import type { Ending, Report, Start } from './thread-control-block.js';
import { current } from '../helpers/current.js';
import { register } from './thread-descendants.js';
import { findExport, type Exports, type JobContext } from '../helpers/entry.js';
import { watchForTermination } from '../helpers/self-termination.js';
import { writeEnding } from '../helpers/shared-ending.js';

/** A main function other than an export of the entry, such as a pool's worker loop. */
export type Role = (
  exports: Exports,
  input: unknown,
  context: JobContext & { readonly channel: Channel<object, object> },
) => unknown;

/** What lies above this folder. */
export interface Library {
  readonly roles: Readonly<Record<string, Role>>;
  attach<T>(shared: Shared<T>): T;
}

/** Runs this thread to its end. `load` is given the entry's URL, unless a factory made the worker. */
export async function runThread(
  pending: Host | Promise<Host>,
  library: Library,
  load: (url: string) => Exports | Promise<Exports>,
): Promise<void> {
  // For good: a function that is pending keeps its thread alive, whatever it waits for.
  holdEventLoop();
  const host = await pending;
  const { words } = host.start as Start;
  const isGivenUp = Atomics.exchange(words, CLAIMED, 1) === 1; // step: Begin
  if (isGivenUp) {
    // Where only the event loop can end a thread, it must get there.
    if (canKillBusyThread()) parkForEver();
    return;
  }
  if (!watchForTermination(words, host)) return;
  const thread = new RunningThread(host);
  let outcome: Outcome;
  try {
    outcome = { ok: true, value: await thread.run(library, load) };
  } catch (error) {
    outcome = { ok: false, error };
  }
  // In a turn of its own, so that no microtask is left and no unhandled rejection goes unseen.
  nextTurn(() => thread.end(outcome, 0, true));
}

class RunningThread {
  readonly #host: Host;
  readonly #start: Start;
  readonly #channel: Channel<object, Report | object>;
  #stage: 'running' | 'ending' | 'reported' | 'finished' = 'running';

  constructor(host: Host) {
    this.#host = host;
    this.#start = host.start as Start;
    this.#channel = new Channel(host.port);
    self.id = host.id;
    current.name = this.#start.name;
    current.words = this.#start.words;
    current.exit = (value) => this.end({ ok: true, value }, 0, false);
    Atomics.store(this.#start.words, SYSTEM_ID, host.systemId); // no step: it is written once
    adoptDeathLog(this.#start.deaths);
    host.onCrash((exit) => this.#crash(exit));
  }

  async run(library: Library, load: (url: string) => Exports | Promise<Exports>): Promise<unknown> {
    const { registration, name, priority, module = '', role, fn } = this.#start;
    const hasParent = register(registration, this.#host.systemId);
    if (!hasParent) throw new ThreadDiedError('Its parent has died');
    current.stopSource = library.attach(this.#start.inherited).stopSource;
    if (name !== '') setSystemName(name);
    if (priority !== undefined && setSystemPriority(priority) !== 'success') {
      throw new UsageError(`The system denied priority ${priority}: raising one needs privileges`);
    }
    // The entry first, as it may define the codecs that the input's handles use.
    const exports = await load(module);
    const job = role === undefined ? findExport(exports, fn) : undefined;
    const input = library.attach(this.#start.input);
    this.#channel.send('ready');
    const stopToken = current.stopSource.token;
    if (job) return job(input, { stopToken });
    return library.roles[role as string](exports, input, { stopToken, channel: this.#channel });
  }

  #crash({ error: cause, code }: Exit): void {
    const thread = label(self.id, current.name);
    const error =
      code === undefined
        ? new ThreadDiedError(`${thread} died of an uncaught error: ${messageOf(cause)}`, { cause })
        : new ThreadDiedError(`${thread} exited with code ${code}`);
    this.end({ ok: false, error }, code ?? 1, false);
  }

  /** An exit hook, a getter of the result or an exit listener may end the thread again. */
  end(outcome: Outcome, code: number, idle: boolean): void {
    if (this.#stage === 'running') {
      this.#stage = 'ending';
      try {
        runExitHooks();
      } catch (error) {
        if (outcome.ok) outcome = { ok: false, error };
      }
    }
    const hasReturned = this.#stage === 'ending' && this.#report(outcome);
    // `Thread.exit` is no clean return: it may be called from inside a component's own lock.
    this.#host.exit(code, idle, () => this.#finish(idle && hasReturned));
  }

  /** Returns whether the parent has been sent a result, and not an error. */
  #report(outcome: Outcome): boolean {
    if (!outcome.ok) {
      this.#send({ report: 'failed', value: packError(outcome.error) });
      return false;
    }
    try {
      this.#send({ report: 'returned', value: share(outcome.value) });
      return true;
    } catch (cause) {
      const message = `The result cannot be sent to the parent: ${messageOf(cause)}`;
      return this.#report({ ok: false, error: new TypeError(message, { cause }) });
    }
  }

  #send(ending: Ending): void {
    const { endingBuffer, role } = this.#start;
    this.#channel.send(ending.report, ending.value); // step: Report
    this.#stage = 'reported';
    // The copy would overtake the role's messages, which the parent would then never read.
    const mayOvertake = role === undefined || ending.report === 'failed';
    if (endingBuffer && mayOvertake) writeEnding(endingBuffer, ending);
  }

  /** The thread's last act, so it can publish its own death without waiting for a busy parent. */
  #finish(hasReturned: boolean): void {
    if (this.#stage === 'finished') return;
    this.#stage = 'finished';
    const mayOwe = self.locksHeld !== 0 || self.hasOtherCopy || current.owesDeath;
    const isClean = hasReturned && !mayOwe && current.children.size === 0;
    if (!isClean) publishDeath(self.id); // step: PublishOwn
    Atomics.store(this.#start.words, STATE, FINISHED); // step: Finish
    Atomics.notify(this.#start.words, STATE); // step: Wake
  }
}
