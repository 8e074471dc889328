/** Runs a protocol without blocking the thread. Its steps are those of `models/Wait.tla`. */
import { holdEventLoop, releaseEventLoop } from '../platform/timers.js';
import { hasWaitAsync, pollWord } from '../platform/poll-word.js';
import { onDeath } from './deaths.js';
import { interrupts } from './interrupts.js';
import { hasFired, reasonOf, type WaitOptions } from './options.js';
import type { Park, Protocol } from './protocol.js';
import { onGiveUp, type Cancel } from './deadlines.js';

/** The tasks of this thread that have a `waitAsync` pending. */
const asleep = new Set<{ rouse(): void }>();

function rouseAll(): void {
  for (const task of asleep) task.rouse();
}

/** For the scheduler in `testing/`: lets go of the tasks of a run that has ended. */
export function forgetTasks(): void {
  asleep.clear();
  interrupts.clear();
}

/** A protocol in progress on the event loop. */
class Task<T> {
  readonly #protocol: Protocol<T>;
  readonly #resolve: (value: T) => void;
  readonly #reject: (error: unknown) => void;
  readonly #signal: WaitOptions['signal'];
  #park: Park | undefined;
  #state: 'new' | 'running' | 'asleep' | 'done' = 'new';
  #interruption: { reason: unknown; thrown: boolean } | undefined;

  constructor(
    protocol: Protocol<T>,
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
    signal?: WaitOptions['signal'],
  ) {
    this.#signal = signal;
    this.#protocol = protocol;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  get done(): boolean {
    return this.#state === 'done';
  }

  /** Runs the protocol until it sleeps or ends. */
  run(): void {
    // A task that was interrupted in a line may be asleep by its turn, and then wakes by itself.
    if (this.#park) return;
    onDeath(rouseAll);
    this.#state = 'running';
    // A signal that has fired wins, even if its event has not reached this task yet.
    if (this.#signal && hasFired(this.#signal)) this.interrupt(reasonOf(this.#signal));
    let step;
    try {
      do step = this.#step();
      while (!step.done && !this.#sleep(step.value));
    } catch (error) {
      this.#state = 'done';
      this.#reject(error);
      return;
    }
    if (!step.done) return;
    this.#state = 'done';
    this.#resolve(step.value);
  }

  #step(): IteratorResult<Park, T> {
    if (this.#interruption?.thrown !== false) return this.#protocol.next();
    this.#interruption.thrown = true;
    return this.#protocol.throw(this.#interruption.reason);
  }

  #sleep(park: Park): boolean {
    if (this.#interruption?.thrown === false) return false;
    // No timeout here: Node keeps its timer until it is due, even after a wake-up.
    const wait = hasWaitAsync()
      ? Atomics.waitAsync(park.words, park.index, park.expected) // step: Park
      : pollWord(park.words, park.index, park.expected);
    if (!wait.async) return false;
    this.#state = 'asleep';
    // A copy, so that the promise of an abandoned sleep is told from this one's.
    const sleep = (this.#park = { ...park });
    asleep.add(this);
    void wait.value.then(() => {
      if (this.#park === sleep) this.#resume();
    });
    return true;
  }

  #resume(): void {
    this.#park = undefined;
    asleep.delete(this);
    this.run();
  }

  /** `waitAsync` cannot be cancelled. Waking the whole word is the only way out of its queue. */
  rouse(): void {
    if (this.#park) Atomics.notify(this.#park.words, this.#park.index); // step: Rouse
  }

  /** Throws `reason` into the protocol, now or at its next `yield`. Only the first one counts. */
  interrupt(reason: unknown): void {
    if (this.#state === 'done' || this.#interruption) return;
    this.#interruption = { reason, thrown: false };
    if (this.#state === 'running') return;
    this.rouse();
    this.#resume();
  }
}

interface Place {
  readonly task: { run(): void; readonly done: boolean };
  before: Place | undefined;
  behind: Place | undefined;
}

/**
 * The async calls of one thread that wait for the same thing, first come first served. Only the
 * first runs its protocol, so a wake-up costs the same however many wait behind it.
 */
export class Line {
  #first: Place | undefined;
  #last: Place | undefined;
  #advancing = false;

  /** When false, a new async call skips its fast path, so as not to overtake. */
  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  join(task: Place['task']): Place {
    const place: Place = { task, before: this.#last, behind: undefined };
    if (this.#last) this.#last.behind = place;
    else this.#first = place;
    return (this.#last = place);
  }

  leave({ before, behind }: Place): void {
    if (behind) behind.before = before;
    else this.#last = before;
    if (before) {
      before.behind = behind;
    } else {
      this.#first = behind;
      this.advance();
    }
  }

  /** Starts the first task. A loop, as recursion would overflow on a long line that all passes. */
  advance(): void {
    if (this.#advancing) return;
    this.#advancing = true;
    for (let started; this.#first && this.#first !== started;) {
      started = this.#first;
      started.task.run();
    }
    this.#advancing = false;
  }
}

/**
 * Runs `protocol` to its end, and keeps the thread alive meanwhile. The caller has been through
 * `checkWaitOptions`. Unless others are ahead in `line`, the first attempt is made at once.
 *
 * @param call What to name in a timeout's message, such as `Mutex.lock`.
 */
export function waitAsync<T>(
  call: string,
  protocol: Protocol<T>,
  options?: WaitOptions,
  line?: Line,
): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const cancels: Cancel[] = [];
    const settle = <V>(callback: (outcome: V) => void, outcome: V) => {
      for (const cancel of cancels) cancel();
      // Before the next in line runs, so that promises settle in the line's order.
      callback(outcome);
      if (place) line?.leave(place);
    };
    const task = new Task(
      protocol,
      (value) => settle(resolve, value),
      (error) => settle(reject, error),
      options?.signal,
    );
    const isFirst = line?.isEmpty ?? true;
    const place = line?.join(task);
    if (!line) task.run();
    else if (isFirst) line.advance();
    if (task.done) return;

    holdEventLoop();
    cancels.push(releaseEventLoop);
    onGiveUp(call, options, cancels, (reason) => task.interrupt(reason));
  });
}

/** Runs a protocol that nothing awaits, and that keeps no thread alive. It must not throw. */
export function watch(protocol: Protocol<void>): Cancel {
  const ignore = () => undefined;
  const task = new Task(protocol, ignore, ignore);
  task.run();
  return () => task.interrupt(undefined);
}
