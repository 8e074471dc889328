/** Works out from a run's logs the state at each of its choices, and what each step touched. */
import {
  AccessLog,
  ATOMIC,
  HISTORY,
  PENDING,
  SCHEDULER,
  type Access,
} from '../engine/access-log.js';
import { EVENT_WIDTH } from '../engine/board.js';
import { CHOOSE, DID, PAUSE, PLAIN_POINT, SPAWN } from '../engine/events.js';
import { mix } from '../engine/hash.js';
import { Machine } from '../engine/machine.js';
import { MAX_THREADS, kindOf, threadOf, type Choice } from '../engine/moves.js';
import type { Logs } from '../engine/run.js';
import { ORDINARY_TIMES } from '../engine/spin.js';
import { strategyOf, type Plan } from './plan.js';

/** A choice that a run made. */
export interface Decision extends Pick<Choice, 'moves' | 'free' | 'thread' | 'offset'> {
  /** The index of the move. */
  readonly taken: number;
  readonly fingerprint: number;
  /**
   * A hash of the whole state, but for which thread ran last. A thread's own variables cannot be
   * read, so all that it has seen stands in for them: the same inputs give the same variables.
   */
  readonly state: number;
  /** A mask of the threads that keep repeating an operation on unchanged memory. */
  readonly spinners: number;
  /** Whether the default move's thread has a timer, which another thread may bring due. */
  readonly hasTimer: boolean;
  /** The accesses of the step that followed, as indexes into the path's. */
  readonly first: number;
  end: number;
  /** A hash of the memory that is accessed atomically. */
  readonly atomicMemory: number;
  /** For each thread, how many atomic operations it had made. */
  readonly progress: readonly number[];
}

export class Path {
  /** Those before the first that was asked for are left out. */
  readonly decisions: Decision[] = [];
  readonly accesses: readonly Access[];
  /** For each thread, hashes of its atomic operations without their results. */
  readonly #operations: number[][];
  readonly #machine: Machine;
  /** For each thread, two hashes of all that it has seen. One would collide within a long search. */
  readonly #histories: Int32Array;
  /** For each thread, how often it has made each operation since memory last changed. */
  readonly #repeats: Map<number, number>[];
  #spinners = 0;
  #memory = 0;
  #atomicMemory = 0;
  #marks = 0;
  #numRead = 0;

  /** @param from The number of the first choice that is of interest. */
  constructor({ rules, events, accesses }: Logs, plan: Plan, from: number) {
    const { numThreads: length } = rules;
    this.accesses = new AccessLog(accesses).read();
    this.#operations = Array.from({ length }, () => []);
    this.#repeats = Array.from({ length }, () => new Map<number, number>());
    this.#histories = new Int32Array(2 * MAX_THREADS);
    const strategy = strategyOf(plan, length);
    let numChoices = 0;
    const machine = (this.#machine = new Machine(rules, (choice) => {
      const taken = strategy(choice);
      if (numChoices++ >= from) this.#decide(choice, taken);
      return taken;
    }));
    for (let at = 0; at < events.length; at += EVENT_WIDTH) {
      const [type, a, b, c, d] = [
        events[at],
        events[at + 1],
        events[at + 2],
        events[at + 3],
        events[at + 4],
      ];
      this.#readAccesses(at);
      if (type === DID) this.#did(a, c !== 0, d);
      if (type === PAUSE || type === PLAIN_POINT) this.#endStep(type * 2 ** 24 + a);
      machine.apply(type, a, b, c, d, events[at + 5]);
      if (type === CHOOSE) this.#see(machine.current, machine.picked);
      if (type === SPAWN) {
        this.#operations.push([]);
        this.#repeats.push(new Map());
      }
      if (type === PAUSE) this.#see(machine.current, mix(machine.move, machine.delivered ?? 0));
    }
    this.#readAccesses(Infinity);
    this.#endStep(0);
  }

  /**
   * A rough likeness of making `move` at `decision`: memory, and the operation that each thread is
   * about to make, whichever thread that is. It only orders a search, so it need not be exact.
   */
  situation({ atomicMemory, progress, offset }: Decision, move: number): number {
    const nextOf = (thread: number) => this.#operations.at(thread)?.at(progress[thread]) ?? 0;
    let all = 0;
    for (let thread = 0; thread < progress.length; thread++) all += mix(1, nextOf(thread));
    return mix(mix(mix(atomicMemory, all), nextOf(threadOf(move))), 4 * offset + kindOf(move));
  }

  #see(thread: number, value: number): void {
    const histories = this.#histories;
    histories[2 * thread] = mix(histories[2 * thread], value);
    histories[2 * thread + 1] = mix(mix(histories[2 * thread + 1], 1), value);
  }

  #readAccesses(position: number): void {
    const { accesses } = this;
    for (; this.#numRead < accesses.length; this.#numRead++) {
      const access = accesses[this.#numRead];
      if (access.position > position) return;
      const { thread, kind, buffer, from, observed, change } = access;
      if (kind & PENDING) continue;
      this.#see(thread, observed);
      this.#memory = (this.#memory + change) | 0;
      if (kind & ATOMIC) this.#atomicMemory = (this.#atomicMemory + change) | 0;
      else if (change !== 0) this.#forgetRepeats();
      if (buffer === SCHEDULER && from === HISTORY) this.#marks = mix(this.#marks, thread);
    }
  }

  #did(hash: number, changed: boolean, operation: number): void {
    const { current } = this.#machine;
    this.#operations[current].push(operation);
    if (changed) {
      this.#forgetRepeats();
      return;
    }
    const times = (this.#repeats[current].get(hash) ?? 0) + 1;
    this.#repeats[current].set(hash, times);
    if (times >= ORDINARY_TIMES) this.#spinners |= 1 << current;
    else this.#spinners &= ~(1 << current);
  }

  #forgetRepeats(): void {
    for (const repeats of this.#repeats) if (repeats.size > 0) repeats.clear();
    this.#spinners = 0;
  }

  #endStep(how: number): void {
    this.#see(this.#machine.current, how);
    for (let i = this.decisions.length - 1; this.decisions.at(i)?.end === -1; i--) {
      this.decisions[i].end = this.#numRead;
    }
  }

  #decide({ moves, free, thread, offset }: Choice, taken: number): void {
    const machine = this.#machine;
    let options = 0;
    for (const move of moves) options += mix(1, move);
    let low = mix(mix(mix(machine.hash(), this.#memory), this.#marks), options);
    let high = mix(this.#memory, this.#marks);
    for (let i = 0; i < 2 * machine.threads.length; i += 2) {
      low = mix(low, this.#histories[i]);
      high = mix(high, this.#histories[i + 1]);
    }
    this.decisions.push({
      moves,
      free,
      thread,
      offset,
      taken,
      fingerprint: machine.fingerprint,
      // 48 bits, which leaves room for a thread.
      state: (high >>> 16) * 2 ** 32 + (low >>> 0),
      spinners: this.#spinners,
      hasTimer: machine.threads[threadOf(moves[0])].due < Infinity,
      first: this.#numRead,
      end: -1,
      atomicMemory: this.#atomicMemory,
      progress: this.#operations.map(({ length }) => length),
    });
  }
}
