/** The life of a thread, from the inside. */
import { adoptDeathLog, publishDeath } from '../core/deaths.js';
import { ThreadDiedError, UsageError } from '../core/errors.js';
import { runExitHooks } from '../core/exit-hooks.js';
import { share, type Shared } from '../core/handles.js';
import { self } from '../core/self.js';
import { holdEventLoop, nextTurn } from '../platform/timers.js';
import type { Port } from '../platform/port.js';
import { canKillBusyThread, parkForEver } from '../platform/system-thread.js';
import { setSystemName, setSystemPriority } from '../platform/system-thread.js';
import type { Exit, Host } from '../platform/worker-types.js';
import { messageOf, packError } from './carry.js';
import { hasLivingChildren } from './child.js';
import { current } from './current.js';
import { watchForDoom } from './doom.js';
import { findExport, loadEntry, type Exports, type JobContext } from './entry.js';
import { joinFamily } from './family.js';
import { CLAIMED, label, SEALED, STATE, SYSTEM_ID } from './link.js';
import type { Ending, Outcome, Report, Start } from './link.js';
import { writeMailbox } from './mailbox.js';

/** A main function other than an export of the entry, such as a pool's worker loop. */
export type Role = (
  exports: Exports,
  input: unknown,
  context: JobContext & { readonly port: Port },
) => unknown;

/** What lies above this folder. */
export interface Library {
  readonly roles: Readonly<Record<string, Role>>;
  attach<T>(shared: Shared<T>): T;
}

/** Runs this thread to its end. `served` stands for the entry in a factory's worker. */
export async function runThread(
  pending: Host | Promise<Host>,
  library: Library,
  served?: Exports,
): Promise<void> {
  // For good: a function that is pending keeps its thread alive, whatever it waits for.
  holdEventLoop();
  const host = await pending;
  const { words } = host.start as Start;
  if (Atomics.exchange(words, CLAIMED, 1) === 1) {
    // Its parent has given it up. Where only the event loop can end a thread, it must get there.
    if (canKillBusyThread()) parkForEver();
    return;
  }
  if (!watchForDoom(words, host)) return;
  const life = new Life(host);
  let outcome: Outcome;
  try {
    outcome = { ok: true, value: await life.run(library, served) };
  } catch (error) {
    outcome = { ok: false, error };
  }
  // In a turn of its own, so that no microtask is left and no unhandled rejection goes unseen.
  nextTurn(() => life.end(outcome, 0, true));
}

class Life {
  readonly #host: Host;
  readonly #start: Start;
  #ending = false;
  #sealed = false;

  constructor(host: Host) {
    this.#host = host;
    this.#start = host.start as Start;
    self.id = host.id;
    current.name = this.#start.name;
    current.words = this.#start.words;
    current.exit = (value) => this.end({ ok: true, value }, 0, false);
    Atomics.store(this.#start.words, SYSTEM_ID, host.systemId);
    adoptDeathLog(this.#start.deaths);
    host.onCrash((exit) => this.#crash(exit));
  }

  async run(library: Library, served: Exports | undefined): Promise<unknown> {
    const { kin, name, priority, module = '', role, fn } = this.#start;
    const { systemId, control, port } = this.#host;
    if (!joinFamily(kin, systemId)) throw new ThreadDiedError('Its parent has died');
    current.stopSource = library.attach(this.#start.inherited).stopSource;
    if (name !== '') setSystemName(name);
    if (priority !== undefined && setSystemPriority(priority) !== 'success') {
      throw new UsageError(`The system denied priority ${priority}: raising one needs privileges`);
    }
    // The entry first, as it may define the codecs that the input's handles use.
    const exports = served ?? (await loadEntry(module));
    const job = role === undefined ? findExport(exports, fn) : undefined;
    const input = library.attach(this.#start.input);
    const main = job ? undefined : library.roles[role as string];
    control.post({ kind: 'ready' } satisfies Report);
    const stopToken = current.stopSource.token;
    return job ? job(input, { stopToken }) : main?.(exports, input, { stopToken, port });
  }

  #crash({ error: cause, code }: Exit): void {
    const thread = label(self.id, current.name);
    const error =
      code === undefined
        ? new ThreadDiedError(`${thread} died of an uncaught error: ${messageOf(cause)}`, { cause })
        : new ThreadDiedError(`${thread} exited with code ${code}`);
    this.end({ ok: false, error }, code ?? 1, false);
  }

  end(outcome: Outcome, code: number, idle: boolean): void {
    if (this.#ending) {
      // A hook or an exit listener has ended the thread again. The parent sees to the rest.
      this.#host.exit(code, idle, () => undefined);
      return;
    }
    this.#ending = true;
    try {
      runExitHooks();
    } catch (error) {
      if (outcome.ok) outcome = { ok: false, error };
    }
    this.#host.flush();
    const { kind } = this.#report(outcome);
    // `Thread.exit` is no clean return: it may be called from inside a component's own lock.
    this.#host.exit(code, idle, () => this.#seal(idle && kind === 'returned'));
  }

  #report(outcome: Outcome): Ending {
    if (!outcome.ok) return this.#post({ kind: 'failed', error: packError(outcome.error) });
    try {
      return this.#post({ kind: 'returned', value: share(outcome.value) });
    } catch (cause) {
      const message = `The result cannot be sent to the parent: ${messageOf(cause)}`;
      return this.#report({ ok: false, error: new TypeError(message, { cause }) });
    }
  }

  #post(ending: Ending): Ending {
    this.#host.control.post(ending); // step: Report
    if (this.#start.mailbox) writeMailbox(this.#start.mailbox, ending);
    return ending;
  }

  /** The thread's last act, so it can publish its own death without waiting for a busy parent. */
  #seal(returned: boolean): void {
    if (this.#sealed) return;
    this.#sealed = true;
    const mayOwe = self.locksHeld !== 0 || self.hasOtherCopy || current.owesDeath;
    const isClean = returned && !mayOwe && !hasLivingChildren();
    if (!isClean) publishDeath(self.id); // step: Confess
    Atomics.store(this.#start.words, STATE, SEALED); // step: Seal
    Atomics.notify(this.#start.words, STATE); // step: Wake
  }
}
