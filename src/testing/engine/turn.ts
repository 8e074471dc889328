/** One thread's hold on the baton during one run: its copy of the scheduler, and what it reports. */
import type { MessagePort } from 'node:worker_threads';
import { UsageError } from '../../core/errors.js';
import { strategyOf, type Switch } from '../strategies/plan.js';
import { DEATHS, DELIBERATE, EXITS, HISTORY, SCHEDULER, STORE, WRITE } from './access-log.js';
import { HOST, type Board, type Phase } from './board.js';
import type { Briefing, Note, TimedNote } from './briefing.js';
import type { Caveat } from './caveats.js';
import { CHOOSE, FAIL, PAUSE } from './events.js';
import { Machine } from './machine.js';
import { messageOf } from './messages.js';
import { MAX_THREADS, PICK, kindOf } from './moves.js';
import { realExit } from './native.js';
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
  #phase: Phase = 'thread';
  readonly #caveats = new Set<string>();
  /** In a replay, this thread's switches at plain accesses. */
  readonly #plainSwitches: readonly Switch[];

  constructor(thread: number, board: Board, port: MessagePort, { rules, plan }: Briefing) {
    this.thread = thread;
    this.board = board;
    this.machine = new Machine(rules, strategyOf(plan, rules.numThreads));
    this.#port = port;
    const switches = plan.kind === 'replay' ? plan.switches : [];
    this.#plainSwitches = switches.filter(
      (each) => each.thread === thread && each.offset > 0 && kindOf(each.move) !== PICK,
    );
    this.#runNumber = board.runNumber;
    this.#cursor = board.read(0, this.machine);
    board.announce(thread, 'thread');
  }

  emit(type: number, a = 0, b = 0, c = 0, d = 0, e = 0): void {
    this.#cursor = this.board.append(type, a, b, c, d, e);
    this.machine.apply(type, a, b, c, d, e);
  }

  /** Adds to the log of accesses, and returns the entry. */
  log(
    thread: number,
    kind: number,
    id: number,
    from: number,
    to: number,
    ordinal = 0,
    observed = 0,
  ) {
    return this.board.accesses.append(thread, kind, id, from, to, ordinal, this.#cursor, observed);
  }

  /** True also while the worker gets ready for the next run. */
  get isOver(): boolean {
    return this.board.runNumber !== this.#runNumber;
  }

  get replaysPlainPoints(): boolean {
    return this.#plainSwitches.length > 0;
  }

  replaysPointAt(offset: number): boolean {
    const { points } = this.machine.threads[this.thread];
    return this.#plainSwitches.some((each) => each.offset === offset && each.at === points);
  }

  /** Says what this thread is doing, for the watchdog. Returns what it did before. */
  enter(phase: Phase): Phase {
    const before = this.#phase;
    this.board.announce(this.thread, (this.#phase = phase));
    return before;
  }

  caveat(caveat: Caveat): void {
    if (this.#caveats.size < this.#caveats.add(caveat.text).size) this.tell('caveat', caveat);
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
    if (++this.#throws > MAX_THROWS) realExit(WILL_NOT_UNWIND);
    throw ABANDONED;
  }

  /** Has the scheduler choose the next move after an event. Returns whether that is this thread's. */
  offer(type: number, a: number, b: number, c: number, d = 0, e = 0): boolean {
    const { machine } = this;
    const numStopped = machine.stopped.length;
    if (type === PAUSE) this.recorder?.notePlainWrites(this.thread);
    if (this.board.nearlyFull) this.emit(FAIL, 1);
    else this.emit(type, a, b, c, d, e);
    const goesOn = machine.current === this.thread && !machine.outcome;
    if (!goesOn) this.recorder?.notePlainWrites(this.thread);
    for (const thread of machine.stopped.slice(numStopped)) {
      this.logExit(thread);
      // The death of one that has a parent is left to the library.
      if (machine.deaths.includes(thread + 1)) this.publishDeath(thread);
      this.recorder?.note(thread, { kind: 'kill' });
    }
    return goesOn;
  }

  /** Its parent, on seeing the exit, comes after all that it did. */
  logExit(thread: number): void {
    if (this.machine.threads[thread].parent === undefined) return;
    this.log(thread, STORE, SCHEDULER, EXITS + thread, EXITS + thread + 1);
  }

  /** Has the scheduler pick one of `count` things. All but the first `free` cost a preemption. */
  choose(count: number, free = count): number {
    if (count < 2) return 0;
    this.emit(CHOOSE, Math.min(count, MAX_THREADS), Math.min(free, MAX_THREADS));
    return this.machine.picked;
  }

  /** Whoever reads the entry comes after all that the dead thread did. */
  publishDeath(thread: number): void {
    const { deaths } = this.machine;
    const byte = DEATHS + deaths.indexOf(thread + 1);
    this.board.deathWords.set(deaths);
    this.log(thread, STORE, SCHEDULER, byte, byte + 1);
    this.log(thread, WRITE | DELIBERATE, SCHEDULER, HISTORY, HISTORY + 1);
    this.tell('died', thread);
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
    this.abandoned = this.isOver;
    board.announce(this.thread, this.abandoned ? 'unwinding' : this.#phase);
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
