/** Runs one thread's body through one run, and stands in for that thread's event loop. */
import { attach, share } from '../../core/handles.js';
import { self } from '../../core/self.js';
import { StopSource } from '../../stop/stop-source.js';
import type { Scenario, ThreadContext } from '../scenario.js';
import { CLOCK, HISTORY, READ, SIGNALS, WRITE } from './access-log.js';
import type { Briefing } from './briefing.js';
import { Buffers } from './buffers.js';
import { CAVEATS } from './caveats.js';
import { Clock } from './clock.js';
import { watchCopiedState, type Change } from './copied-state.js';
import {
  ALWAYS,
  BLOCKED,
  DID,
  DIED,
  ENDED,
  FAIL,
  IDLE,
  NEVER,
  PAUSE,
  READY,
  SPINNING,
  WHEN_IDLE,
} from './events.js';
import { thrownBy } from './messages.js';
import { ABORT, EXPIRE } from './moves.js';
import { native, nextTurn } from './native.js';
import { hasRequests, ioFinished, type Listener } from './outside.js';
import { SharedViews } from './plain-access.js';
import { Recorder } from './recorder.js';
import type { Fault, Step } from './run.js';
import { Tracker } from './tracker.js';
import type { Turn } from './turn.js';
import { VirtualAtomics } from './virtual-atomics.js';
import { locationOf } from './wait-queues.js';

const IS_A_COPY =
  'which is not shared memory. Each thread has its own copy, so nobody else would see the write. ' +
  'Use a typed array on a SharedArrayBuffer, or return the value';

export class Player implements Listener {
  readonly clock: Clock;
  /** Unset while `Atomics` is to be the real thing. */
  atomics: VirtualAtomics | undefined;
  readonly #turn: Turn;
  readonly #tracker: Tracker;
  /** Unset while plain accesses are not the thread's own. */
  #views: SharedViews | undefined;
  readonly #virtual: VirtualAtomics;
  /** What the scheduler may abort. */
  readonly #armed = new Map<unknown, AbortController | StopSource>();
  #numTokens = 0;
  /** Waiting for the event loop. */
  readonly #jobs: (() => void)[] = [];
  #ending: { result: unknown } | { fault: Fault } | undefined;
  #usesIo = false;
  #findChanges: () => Change[] = () => [];

  constructor(turn: Turn, briefing: Briefing) {
    this.#turn = turn;
    const pause = (status: number, due = Infinity) => this.#pause(status, due, false);
    const tracker = new Tracker(turn, new Buffers(briefing.buffers, turn.thread), briefing, {
      wait: () => this.#wait(),
      giveWay: () => void pause(SPINNING),
    });
    this.#tracker = tracker;
    this.clock = new Clock(() => (tracker.use(READ, CLOCK, turn.machine.now), turn.machine.now));
    this.#virtual = new VirtualAtomics(turn, this.clock, pause, tracker, briefing);
  }

  get views(): SharedViews | undefined {
    return this.#tracker.isOn ? this.#views : undefined;
  }

  startsIo(): void {
    this.#usesIo = true;
  }

  runsWebAssembly(): void {
    if (this.#turn.abandoned) return;
    this.#turn.caveat(CAVEATS.webAssembly);
    this.#turn.enter('webAssembly');
  }

  /** Ends the run, unless it has failed already. */
  fail(error: unknown): void {
    if (this.#ending && 'fault' in this.#ending) return;
    this.#ending = { fault: thrownBy(`Thread ${this.#turn.thread}`, error) };
  }

  refuse(misuse: string): never {
    return this.#turn.refuse(misuse);
  }

  /** Returns with the baton if the run was abandoned, and without it otherwise. */
  async play(scenario: Scenario, briefing: Briefing): Promise<void> {
    const turn = this.#turn;
    const settled = this.#start(scenario, briefing).then(
      (result) => (this.#ending ??= { result }),
      (error: unknown) => this.fail(error),
    );
    for (;;) {
      await nextTurn();
      if (!this.#ending && !turn.abandoned && (this.#usesIo || hasRequests()))
        await this.#finishIo(settled);
      if (turn.abandoned) return;
      try {
        if (this.#ending) {
          this.#end(this.#ending);
          return;
        }
        this.#handleEvent();
      } catch (error) {
        this.fail(error);
      }
    }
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

  async #start(scenario: Scenario, briefing: Briefing): Promise<unknown> {
    const turn = this.#turn;
    const { input, buffers, shadows, settings } = briefing;
    // What a handle reads as it is attached can race too.
    this.#views = new SharedViews(this.#tracker);
    let state: unknown = briefing.state;
    if (shadows) {
      const { observe } = scenario;
      const look = observe && (() => this.#unscheduled(() => observe(state)));
      const write = (step: Step) => turn.tell('step', step);
      turn.recorder = new Recorder(buffers, shadows, look, write, settings.focus);
    }
    if (briefing.hasHandles) state = attach(briefing.state);
    this.#findChanges = watchCopiedState(state);
    const body = scenario.threads(input)[turn.thread];
    this.atomics = this.#virtual;
    const result = await body(state, this.#context(input));
    return share(result);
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
    const changeSignals = () => this.#tracker.use(WRITE, SIGNALS + turn.thread);
    return {
      thread: turn.thread,
      input,
      mark: (data) => {
        turn.checkAlive();
        this.#virtual.spin.forget();
        this.#tracker.use(WRITE, HISTORY);
        turn.tell('mark', data);
        turn.record({ kind: 'mark', data });
      },
      pause: () => void this.#pause(READY, Infinity, false),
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

  #pause(status: number, due: number, soon: boolean): number {
    const turn = this.#turn;
    turn.checkAlive();
    for (;;) {
      const abortable = this.#numTokens > 0 ? ALWAYS : this.#armed.size > 0 ? WHEN_IDLE : NEVER;
      this.#tracker.pause();
      if (!turn.offer(PAUSE, status, due, +soon, abortable, +(this.#jobs.length > 0))) this.#wait();
      const { move } = turn.machine;
      if (move === EXPIRE) this.#tracker.use(WRITE, CLOCK);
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
    const timer = this.clock.first;
    const move = this.#pause(IDLE, timer?.due ?? Infinity, timer?.delay === 0);
    if (move === EXPIRE) {
      if (!timer?.endsWait) turn.record({ kind: 'expire', cause: 'timer' });
      timer?.close().fire();
    } else if (turn.machine.delivered === undefined) {
      this.#jobs.shift()?.();
    } else {
      this.#virtual.deliver(turn.machine.delivered);
    }
  }

  #end(ending: { result: unknown } | { fault: Fault }): void {
    const turn = this.#turn;
    this.#report();
    if ('fault' in ending) {
      turn.tell('fault', ending.fault);
      turn.recorder?.notePlainWrites(turn.thread);
      turn.emit(FAIL);
    } else {
      this.#tracker.end();
      if (ending.result !== undefined) turn.tell('result', ending.result);
      const died = self.locksHeld > 0;
      if (died) {
        turn.emit(DIED, self.id);
        turn.publishDeath(turn.thread);
      }
      turn.record({ kind: 'end', died });
      turn.offer(PAUSE, ENDED, Infinity, 0, NEVER);
    }
    turn.leave();
  }
}
