/** Runs one thread's body through one run, and stands in for that thread's event loop. */
import { runExitHooks } from '../../core/exit-hooks.js';
import { attach, share } from '../../core/handles.js';
import { self } from '../../core/self.js';
import type { Exit, Host } from '../../platform/worker-types.js';
import { roles } from '../../pool/roles.js';
import { StopSource } from '../../stop/stop-source.js';
import type { Exports } from '../../thread/helpers/entry.js';
import { runThread } from '../../thread/protocols/thread-main.js';
import type { Scenario, ThreadContext } from '../scenario.js';
import { CLOCK, HISTORY, READ, SIGNALS, TERMINATIONS, WRITE } from './access-log.js';
import type { Briefing } from './briefing.js';
import { Buffers } from './buffers.js';
import { CAVEATS } from './caveats.js';
import { Clock } from './clock.js';
import { watchCopiedState, type Change } from './copied-state.js';
import {
  ALWAYS,
  BLOCKED,
  DELIVER,
  DID,
  DIED,
  ENDED,
  FAIL,
  HAS_JOBS,
  IDLE,
  NEVER,
  PAUSE,
  READY,
  SPINNING,
  WHEN_IDLE,
} from './events.js';
import type { Mailbox, Packet } from './mailbox.js';
import { thrownBy } from './messages.js';
import { ABORT, EXPIRE } from './moves.js';
import { native, nextTurn } from './native.js';
import { hasRequests, ioFinished, microtasksDone, type Listener } from './outside.js';
import { SharedViews } from './plain-access.js';
import { Recorder } from './recorder.js';
import type { Fault, Step } from './run.js';
import { Tracker } from './tracker.js';
import type { Turn } from './turn.js';
import { VirtualAtomics } from './virtual-atomics.js';
import { VirtualPorts } from './virtual-ports.js';
import { portNameOf, VirtualThreads, type Parent } from './virtual-threads.js';
import { locationOf } from './wait-queues.js';

const IS_A_COPY =
  'which is not shared memory. Each thread has its own copy, so nobody else would see the write. ' +
  'Use a typed array on a SharedArrayBuffer, or return the value';

/** A thread that another has started: its first packets, and its entry, which is loaded already. */
export interface Spawned {
  readonly packets: Packet[];
  /** Unset if a factory's module has not called `serve`. */
  readonly load: (() => Promise<Exports>) | undefined;
}

export class Player implements Listener {
  readonly clock: Clock;
  readonly threads: VirtualThreads;
  readonly tracker: Tracker;
  /** Unset while `Atomics` is to be the real thing. */
  atomics: VirtualAtomics | undefined;
  /** On a spawned thread: ends it, as an uncaught error or `process.exit` does. */
  crash: ((exit: Exit) => void) | undefined;
  readonly #turn: Turn;
  readonly #briefing: Briefing;
  readonly #spawned: Spawned | undefined;
  readonly #ports: VirtualPorts;
  /** Unset while plain accesses are not the thread's own. */
  #views: SharedViews | undefined;
  readonly #virtual: VirtualAtomics;
  /** What the scheduler may abort. */
  readonly #armed = new Map<unknown, AbortController | StopSource>();
  #numTokens = 0;
  /** Waiting for the event loop. */
  readonly #jobs: (() => void)[] = [];
  readonly #uncaught: unknown[] = [];
  #ending: { result: unknown } | { fault: Fault } | undefined;
  #usesIo = false;
  #findChanges: () => Change[] = () => [];

  constructor(turn: Turn, briefing: Briefing, mailbox: Mailbox, spawned?: Spawned) {
    this.#turn = turn;
    this.#briefing = briefing;
    this.#spawned = spawned;
    const pause = (status: number, due = Infinity, flags = 0) =>
      this.#pause(status, due, false, flags);
    const tracker = new Tracker(turn, new Buffers(briefing.buffers, turn.thread), briefing, {
      wait: () => this.#wait(),
      giveWay: () => void pause(SPINNING),
    });
    this.tracker = tracker;
    this.clock = new Clock(() => (tracker.use(READ, CLOCK, turn.machine.now), turn.machine.now));
    this.#virtual = new VirtualAtomics(turn, this.clock, pause, tracker, briefing);
    const parent: Parent = {
      ...{ turn, tracker, briefing },
      pause: () => void pause(READY),
      onShared: () => this.#views?.forget(),
      askForSeat: () => {
        turn.tell('needsSeat', undefined);
        turn.emit(FAIL);
        return this.#neverReturn();
      },
      failRun: (error) => this.#failRun(error),
    };
    this.#ports = new VirtualPorts(parent, mailbox, spawned?.packets.slice(1) ?? []);
    this.threads = new VirtualThreads(parent, this.#ports);
  }

  get views(): SharedViews | undefined {
    return this.tracker.isOn ? this.#views : undefined;
  }

  startsIo(): void {
    this.#usesIo = true;
  }

  runsWebAssembly(): void {
    if (this.#turn.abandoned) return;
    this.#turn.caveat(CAVEATS.webAssembly);
    this.#turn.enter('webAssembly');
  }

  /** An uncaught error ends a spawned thread, and on one of the scenario's own it ends the run. */
  fail(error: unknown): void {
    if (this.crash) this.#uncaught.push(error);
    else this.#failRun(error);
  }

  #failRun(error: unknown): void {
    if (this.#ending && 'fault' in this.#ending) return;
    this.#ending = { fault: thrownBy(`Thread ${this.#turn.thread}`, error) };
  }

  refuse(misuse: string): never {
    return this.#turn.refuse(misuse);
  }

  /** Returns with the baton if the run was abandoned, and without it otherwise. */
  async play(scenario: Scenario): Promise<void> {
    const turn = this.#turn;
    const settled = this.#start(scenario).then(
      (result) => (this.#ending ??= { result }),
      (error: unknown) => this.#failRun(error),
    );
    for (;;) {
      // Before the event loop turns, as quick I/O may finish in that very turn.
      await microtasksDone();
      const awaitsIo = this.#usesIo && !this.#ending;
      await nextTurn();
      if (awaitsIo && !turn.abandoned) turn.caveat(CAVEATS.io);
      if (!this.#ending && !turn.abandoned && (this.#usesIo || hasRequests()))
        await this.#finishIo(settled);
      if (turn.abandoned) return;
      try {
        if (this.#uncaught.length > 0) this.crash?.({ error: this.#uncaught.shift() });
        if (this.#ending && !this.#staysAlive(this.#ending)) {
          this.#end();
          turn.leave();
          return;
        }
        this.#handleEvent();
      } catch (error) {
        this.fail(error);
      }
    }
  }

  /** A thread that has started others is like a main thread: it lives while anything holds it. */
  #staysAlive(ending: object): boolean {
    if (!this.threads.isInUse || 'fault' in ending) return false;
    this.#turn.tell('returned', undefined);
    return this.threads.keepsAlive || this.clock.keepsAlive;
  }

  /** Real input and output finishes within the step that began it. */
  async #finishIo(settled: Promise<unknown>): Promise<void> {
    const turn = this.#turn;
    turn.caveat(CAVEATS.io);
    const phase = turn.enter('io');
    await ioFinished(settled);
    await nextTurn();
    if (!turn.abandoned) turn.enter(phase);
  }

  async #start(scenario: Scenario): Promise<unknown> {
    const turn = this.#turn;
    const briefing = this.#briefing;
    const { input, buffers, shadows, settings } = briefing;
    // What a handle reads as it is attached can race too.
    this.#views = new SharedViews(this.tracker);
    let state: unknown = briefing.state;
    if (shadows) {
      const { observe } = scenario;
      const look = observe && (() => this.#unscheduled(() => observe(state)));
      const write = (step: Step) =>
        turn.tell('step', Object.assign(step, { numChoices: turn.machine.numChoices }));
      turn.recorder = new Recorder(buffers, shadows, look, write, settings.focus);
    }
    if (this.#spawned) return this.#runSpawned(this.#spawned);
    if (briefing.hasHandles) state = attach(briefing.state);
    this.#findChanges = watchCopiedState(state);
    const body = scenario.threads(input)[turn.thread];
    this.atomics = this.#virtual;
    const result = await body(state, this.#context(input));
    return share(result);
  }

  /** Runs the library's own main function of a thread, which ends by `exit`. */
  async #runSpawned({ packets: [first], load }: Spawned): Promise<void> {
    const { thread } = this.#turn;
    this.atomics = this.#virtual;
    this.#ports.accept(first);
    if (!load) return;
    this.threads.isInUse = true;
    const host: Host = {
      port: this.#ports.open(portNameOf(thread), first.sender, true),
      start: first.message,
      id: thread + 1,
      systemId: 0,
      onCrash: (listener) => (this.crash = listener),
      exit: (_code, _idle, last) => {
        last();
        this.#ending ??= { result: undefined };
        this.#end();
        this.#neverReturn();
      },
    };
    await runThread(host, { attach, roles }, load);
    await new Promise(() => undefined);
  }

  /** For a thread that has ended in the middle of a call. A later run unwinds it. */
  #neverReturn(): never {
    this.#turn.leave();
    this.#turn.rejoin();
    throw new Error('The baton has come back to a thread that has ended');
  }

  #unscheduled<T>(callback: () => T): T {
    const [atomics, views] = [this.atomics, this.#views];
    this.atomics = this.#views = undefined;
    try {
      return callback();
    } finally {
      [this.atomics, this.#views] = [atomics, views];
    }
  }

  #context(input: unknown): ThreadContext {
    const turn = this.#turn;
    const changeSignals = () => this.tracker.use(WRITE, SIGNALS + turn.thread);
    return {
      thread: turn.thread,
      input,
      mark: (data) => {
        turn.checkAlive();
        this.#virtual.spin.forget();
        this.tracker.use(WRITE, HISTORY);
        turn.tell('mark', data);
        turn.record({ kind: 'mark', data });
      },
      pause: () => void this.#pause(READY, Infinity, false, 0),
      abortSignal: () => {
        changeSignals();
        const controller = new AbortController();
        this.#armed.set(controller.signal, controller);
        return controller.signal;
      },
      stopToken: () => {
        changeSignals();
        const source = new StopSource();
        this.#armed.set(source.token, source);
        this.#numTokens++;
        return source.token;
      },
      disarm: (signal) => {
        changeSignals();
        if (this.#armed.get(signal) instanceof StopSource) this.#numTokens--;
        this.#armed.delete(signal);
      },
    };
  }

  #pause(status: number, due: number, soon: boolean, flags: number): number {
    const turn = this.#turn;
    turn.checkAlive();
    for (;;) {
      const abortable = this.#numTokens > 0 ? ALWAYS : this.#armed.size > 0 ? WHEN_IDLE : NEVER;
      const hasJobs =
        this.#jobs.length > 0 || (status === IDLE && this.threads.events().length > 0);
      this.tracker.pause();
      if (!turn.offer(PAUSE, status, due, +soon, abortable, flags | (hasJobs ? HAS_JOBS : 0)))
        this.#wait();
      if (this.#spawned) this.tracker.use(READ, TERMINATIONS + turn.thread);
      const { move } = turn.machine;
      if (move === EXPIRE) this.tracker.use(WRITE, CLOCK);
      if (move === ABORT) this.#abort();
      // A blocked thread stays in its queue, and leaves only if its wait watches the token.
      if (move !== ABORT || status !== BLOCKED) return move;
    }
  }

  #wait(): void {
    // It may never get to its end. Every failure is recorded, so a check there is enough.
    if (this.#turn.recorder) this.#report();
    this.#turn.leave();
    this.#turn.rejoin();
  }

  /** Tells the host what this thread has done that no other can see. */
  #report(): void {
    const turn = this.#turn;
    for (const what of $latchwork.uninstrumented) turn.caveat(CAVEATS.uninstrumented(what));
    for (const { path, isOwnProperty } of this.#findChanges()) {
      if (isOwnProperty) turn.caveat(CAVEATS.ownProperty(path));
      else turn.tell('misuse', `Thread ${turn.thread} writes to ${path}, ${IS_A_COPY}`);
    }
  }

  /** A token's word changes at once, as if from another thread. Callbacks need the event loop. */
  #abort(): void {
    this.#turn.record({ kind: 'abort' });
    for (const armed of this.#armed.values()) {
      if (armed instanceof AbortController) {
        this.#jobs.push(() => armed.abort());
        continue;
      }
      const words = armed.token.stopWords;
      const cell = words && this.#virtual.cellOf(words, 0);
      if (!cell) continue;
      native.store(words, 0, 1);
      this.#turn.emit(DID, 0, locationOf(cell), 1);
      this.#jobs.push(() => armed.token.state?.runCallbacks());
    }
    this.#armed.clear();
    this.#numTokens = 0;
  }

  #handleEvent(): void {
    const turn = this.#turn;
    const { machine } = turn;
    const first = this.clock.first;
    const move = this.#pause(IDLE, first?.due ?? Infinity, first?.delay === 0, 0);
    if (move === EXPIRE) {
      const { tied } = this.clock;
      const timer = tied.at(turn.choose(tied.length));
      if (!timer?.endsWait) turn.record({ kind: 'expire', cause: 'timer' });
      timer?.close().fire();
    } else if (machine.delivered !== undefined) {
      this.#virtual.deliver(machine.delivered);
    } else if (this.#jobs.length > 0) {
      this.#jobs.shift()?.();
    } else {
      // The runtime promises no order among different sources of events.
      const events = this.threads.events();
      if (events.length > 0 && machine.threads[turn.thread].inbox.length > 0) {
        events.unshift(() => {
          turn.emit(DELIVER);
          this.#virtual.deliver(machine.delivered as number);
        });
      }
      events.at(turn.choose(events.length))?.();
    }
  }

  #end(): void {
    const turn = this.#turn;
    if (this.threads.isInUse && !this.#spawned && this.#ending && 'result' in this.#ending)
      runExitHooks();
    const ending = this.#ending as { result: unknown } | { fault: Fault };
    this.#report();
    if ('fault' in ending) {
      turn.tell('fault', ending.fault);
      turn.recorder?.notePlainWrites(turn.thread);
      turn.emit(FAIL);
    } else {
      this.tracker.end();
      if (ending.result !== undefined) turn.tell('result', ending.result);
      // A spawned thread publishes its own death, or its parent does.
      const died = !this.#spawned && self.locksHeld > 0;
      if (died) {
        turn.emit(DIED, self.id);
        turn.publishDeath(turn.thread);
      }
      this.threads.noteEnd();
      turn.logExit(turn.thread);
      turn.record({ kind: 'end', died });
      turn.offer(PAUSE, ENDED, Infinity, 0, NEVER);
    }
  }
}
