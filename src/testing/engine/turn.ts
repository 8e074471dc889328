/** One thread's hold on the baton during one run: its copy of the scheduler, and what it reports. */
import type { MessagePort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.js';
import { strategyOf, type Plan } from '../strategies/plan.js';
import { HOST, type Board } from './board.js';
import type { Note, TimedNote } from './briefing.js';
import { FAIL, PAUSE } from './events.js';
import { Machine, type Rules } from './machine.js';
import { messageOf } from './messages.js';
import type { Recorder } from './recorder.js';
import type { Action } from './run.js';

/** The exit code of a worker whose body will not unwind. The session then starts new workers. */
export const WILL_NOT_UNWIND = 86;
const MAX_THROWS = 10_000;

const ABANDONED = new Error('This run is over');

export class Turn {
  readonly thread: number;
  readonly board: Board;
  readonly machine: Machine;
  recorder: Recorder | undefined;
  /** The baton came back in a later run. What is left of this one only unwinds. */
  abandoned = false;
  readonly #port: MessagePort;
  readonly #runNumber: number;
  #cursor: number;
  #notes: TimedNote[] = [];
  #throws = 0;

  constructor(thread: number, board: Board, port: MessagePort, rules: Rules, plan: Plan) {
    this.thread = thread;
    this.board = board;
    this.machine = new Machine(rules, strategyOf(plan, rules.numThreads));
    this.#port = port;
    this.#runNumber = board.runNumber;
    this.#cursor = board.read(0, this.machine);
    board.announce(thread, 'thread');
  }

  emit(type: number, a = 0, b = 0, c = 0, d = 0, e = 0): void {
    this.#cursor = this.board.append(type, a, b, c, d, e);
    this.machine.apply(type, a, b, c, d, e);
  }

  tell(...note: Note): void {
    this.#notes.push([this.board.tick(), this.thread, note]);
  }

  /** Makes the session reject, whether or not the body catches what this throws. */
  refuse(misuse: string): never {
    this.tell('misuse', misuse);
    throw new UsageError(misuse);
  }

  record(action: Action): void {
    this.recorder?.notePlainWrites(this.thread);
    this.recorder?.note(this.thread, action);
  }

  /** Stops code that belongs to a run which is over. */
  checkAlive(): void {
    if (!this.abandoned) return;
    if (++this.#throws > MAX_THROWS) process.exit(WILL_NOT_UNWIND);
    throw ABANDONED;
  }

  /** Has the scheduler choose the next move. Returns whether that is this thread's. */
  offer(status: number, due: number, soon: boolean, abortable: number, hasJobs: boolean): boolean {
    const { machine } = this;
    this.recorder?.notePlainWrites(this.thread);
    const numKilled = machine.killed.length;
    if (this.board.nearlyFull) this.emit(FAIL, 1);
    else this.emit(PAUSE, status, due, Number(soon), abortable, Number(hasJobs));
    if (machine.killed.length > numKilled) {
      this.publishDeaths();
      for (const victim of machine.killed.slice(numKilled)) {
        this.tell('died', victim);
        this.recorder?.note(victim, { kind: 'kill' });
      }
    }
    return machine.current === this.thread && !machine.outcome;
  }

  publishDeaths(): void {
    this.board.deathWords.set(this.machine.deaths);
  }

  /** Gives the baton to whoever is next. All notes go first, as it may never come back. */
  leave(): void {
    if (this.#notes.length > 0) this.#flush();
    this.board.pass(this.machine.outcome ? HOST : this.machine.current);
  }

  /**
   * Sleeps until the baton is back. A killed or deadlocked thread stays here until a later run
   * needs its worker, so its `finally` blocks come too late for `check` or any thread to see.
   */
  rejoin(): void {
    const { board } = this;
    board.receive(this.thread);
    this.abandoned = board.runNumber !== this.#runNumber;
    board.announce(this.thread, this.abandoned ? 'unwinding' : 'thread');
    this.checkAlive();
    this.#cursor = board.read(this.#cursor, this.machine);
  }

  #flush(): void {
    const notes = this.#notes;
    this.#notes = [];
    try {
      this.#port.postMessage(notes);
    } catch (error) {
      const what = `A result or mark of thread ${this.thread} cannot cross threads`;
      this.tell('misuse', `${what}: ${messageOf(error)}`);
      this.#flush();
    }
  }
}
