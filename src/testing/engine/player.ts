/** Runs one thread's body through one run, and stands in for that thread's event loop. */
import { attach, share } from '../../core/handles.js';
import { self } from '../../core/self.js';
import { StopSource } from '../../stop/stop-source.js';
import type { Scenario, ThreadContext } from '../scenario.js';
import type { Briefing } from './briefing.js';
import { Clock } from './clock.js';
import {
  ALWAYS,
  BLOCKED,
  DID,
  DIED,
  ENDED,
  FAIL,
  IDLE,
  NEVER,
  READY,
  WHEN_IDLE,
} from './events.js';
import { thrownBy } from './messages.js';
import { ABORT, EXPIRE } from './moves.js';
import { native, nextTurn, realTimers } from './native.js';
import { Recorder } from './recorder.js';
import type { Fault } from './run.js';
import type { Turn } from './turn.js';
import { VirtualAtomics } from './virtual-atomics.js';
import { locationOf } from './wait-queues.js';

export class Player {
  readonly clock: Clock;
  /** Unset while `Atomics` is to be the real thing. */
  atomics: VirtualAtomics | undefined;
  readonly #turn: Turn;
  readonly #virtual: VirtualAtomics;
  /** What the scheduler may abort. */
  readonly #armed = new Map<unknown, AbortController | StopSource>();
  #numTokens = 0;
  /** Waiting for the event loop. */
  readonly #jobs: (() => void)[] = [];
  #ending: { result: unknown } | { fault: Fault } | undefined;

  constructor(turn: Turn, briefing: Briefing) {
    this.#turn = turn;
    this.clock = new Clock(turn.machine);
    const pause = (status: number, due = Infinity) => this.#pause(status, due, false);
    this.#virtual = new VirtualAtomics(turn, this.clock, pause, briefing, briefing.plainAccess);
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
    this.#start(scenario, briefing).then(
      (result) => (this.#ending ??= { result }),
      (error: unknown) => this.fail(error),
    );
    for (;;) {
      await nextTurn();
      if (turn.abandoned) return;
      if (this.#ending) {
        this.#end(this.#ending);
        return;
      }
      // Real input and output finishes within the step that began it.
      if (process.getActiveResourcesInfo().some((name) => name.includes('Req'))) {
        await new Promise((resolve) => realTimers.setTimeout(resolve, 1));
        continue;
      }
      try {
        this.#handleEvent();
      } catch (error) {
        this.fail(error);
      }
    }
  }

  async #start(scenario: Scenario, briefing: Briefing): Promise<unknown> {
    const turn = this.#turn;
    const { input, buffers, shadows } = briefing;
    const state = briefing.hasHandles ? attach(briefing.state) : briefing.state;
    if (shadows) {
      const { observe } = scenario;
      const look = observe && (() => this.#unscheduled(() => observe(state)));
      turn.recorder = new Recorder(buffers, shadows, look, (step) => turn.tell('step', step));
    }
    const body = scenario.threads(input)[turn.thread];
    this.atomics = this.#virtual;
    const result = await body(state, this.#context(input));
    return share(result);
  }

  #unscheduled<T>(callback: () => T): T {
    this.atomics = undefined;
    try {
      return callback();
    } finally {
      this.atomics = this.#virtual;
    }
  }

  #context(input: unknown): ThreadContext {
    const turn = this.#turn;
    return {
      thread: turn.thread,
      input,
      mark: (data) => {
        turn.checkAlive();
        this.#virtual.spin.forget();
        turn.tell('mark', data);
        turn.record({ kind: 'mark', data });
      },
      pause: () => void this.#pause(READY, Infinity, false),
      abortSignal: () => {
        const controller = new AbortController();
        this.#armed.set(controller.signal, controller);
        return controller.signal;
      },
      stopToken: () => {
        const source = new StopSource();
        this.#armed.set(source.token, source);
        this.#numTokens++;
        return source.token;
      },
      disarm: (signal) => {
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
      if (!turn.offer(status, due, soon, abortable, this.#jobs.length > 0)) {
        turn.leave();
        turn.rejoin();
      }
      const { move } = turn.machine;
      if (move === ABORT) this.#abort();
      // A blocked thread stays in its queue, and leaves only if its wait watches the token.
      if (move !== ABORT || status !== BLOCKED) return move;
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
    if ('fault' in ending) {
      turn.tell('fault', ending.fault);
      turn.recorder?.notePlainWrites(turn.thread);
      turn.emit(FAIL);
    } else {
      if (ending.result !== undefined) turn.tell('result', ending.result);
      const died = self.locksHeld > 0;
      if (died) {
        turn.emit(DIED, self.id);
        turn.publishDeaths();
        turn.tell('died', turn.thread);
      }
      turn.record({ kind: 'end', died });
      turn.offer(ENDED, Infinity, false, NEVER, false);
    }
    turn.leave();
  }
}
