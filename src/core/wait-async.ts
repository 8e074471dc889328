/** Runs a protocol without blocking the thread. Its steps are those of `models/Wait.tla`. */
import { holdEventLoop, releaseEventLoop } from '../platform/timers.js';
import { onDeath } from './deaths.js';
import { interrupts } from './interrupts.js';
import { hasFired, reasonOf, type WaitOptions } from './options.js';
import { waitOnWord, type Park, type Protocol } from './protocol.js';
import { STACK_NEEDED } from './stack.js';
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

type Settle = (hasReturned: boolean, outcome: unknown) => void;

/** A protocol in progress on the event loop. */
class Task<T> {
  readonly #protocol: Protocol<T>;
  readonly #settle: Settle;
  readonly #signal: WaitOptions['signal'];
  #park: Park | undefined;
  #isRunning = false;
  done = false;
  #wasInterrupted = false;
  /** The reason of an interruption, until it has been thrown into the protocol. */
  #pending: [reason: unknown] | undefined;

  constructor(protocol: Protocol<T>, settle: Settle, signal?: WaitOptions['signal']) {
    this.#signal = signal;
    this.#protocol = protocol;
    this.#settle = settle;
  }

  /** Runs the protocol until it sleeps or ends. */
  run(): void {
    // A task that was interrupted in a line may be asleep by its turn, and then wakes by itself.
    if (this.#park) return;
    onDeath(rouseAll);
    this.#isRunning = true;
    // A signal that has fired wins, even if its event has not reached this task yet.
    if (this.#signal && hasFired(this.#signal)) this.interrupt(reasonOf(this.#signal));
    let step;
    try {
      do step = this.#step();
      while (!step.done && !this.#sleep(step.value));
    } catch (error) {
      this.done = true;
      this.#settle(false, error);
      return;
    }
    if (!step.done) return;
    this.done = true;
    this.#settle(true, step.value);
  }

  #step(): IteratorResult<Park, T> {
    const pending = this.#pending;
    this.#pending = undefined;
    return pending ? this.#protocol.throw(pending[0]) : this.#protocol.next();
  }

  #sleep(park: Park): boolean {
    if (this.#pending) return false;
    const wait = waitOnWord(park.words, park.index, park.expected);
    if (!wait.async) return false;
    this.#isRunning = false;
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
    if (this.done || this.#wasInterrupted) return;
    this.#wasInterrupted = true;
    this.#pending = [reason];
    if (this.#isRunning) return;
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
    return !this.#first;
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
    const settle = (hasReturned: boolean, outcome: unknown) => {
      for (const cancel of cancels) cancel();
      // Before the next in line runs, so that promises settle in the line's order.
      (hasReturned ? resolve : reject)(outcome as T);
      if (place) line?.leave(place);
    };
    const task = new Task(protocol, settle, options?.signal);
    const isFirst = line?.isEmpty ?? true;
    // A task that ran out of stack halfway into its line would hold up that line for good.
    if (isFirst || options) Reflect.apply(Boolean, 0, STACK_NEEDED);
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
  const task = new Task(protocol, () => undefined);
  task.run();
  return () => task.interrupt(undefined);
}
