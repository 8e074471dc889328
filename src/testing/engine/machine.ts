/**
 * The scheduler: who sleeps on what, the virtual clock, and which thread moves next.
 *
 * Every worker keeps a copy, and brings it up to date from the board's log when the baton arrives.
 * So the running thread decides for itself, and only a real context switch costs a system call.
 */
import { DEQUEUE, DID, DIED, ENQUEUE, FAIL, NOTIFY, PAUSE, PLAIN_POINT, START } from './events.js';
import { CHOOSE, DELIVER, HAS_JOBS, HAS_POLLED, POLLS, POST, SPAWN, TERMINATE } from './events.js';
import {
  AFTER,
  ALWAYS,
  BLOCKED,
  ENDED,
  IDLE,
  KILLED,
  NEVER,
  NEW,
  READY,
  SPINNING,
  WHEN_IDLE,
} from './events.js';
import { mix } from './hash.js';
import { ABORT, EXPIRE, KILL, PICK, RUN, kindOf, moveOf, threadOf } from './moves.js';
import type { Strategy } from './moves.js';
import { DEATH_LOG, WaitQueues, type Waiter } from './wait-queues.js';

/** A thread that passes this many switch points in a row gives way, in case it spins. */
const LONGEST_TURN = 1000;
/** Time passes for the sleepers once spinners have given way this often. */
const YIELDS_PER_TIMER = 32;
const STEPS_PER_YIELD = 20;
/** The milliseconds after which a blocked parent attends to its children, if there may be a need. */
const POLL_INTERVAL = 25;
/** How many more switch points a thread may pass after it was told to terminate. */
const MAX_STEPS_AFTER_TERMINATE = 16;

/** What a scenario allows, and when its run counts as endless. */
export interface Rules {
  readonly numThreads: number;
  readonly timeouts: boolean;
  /** A mask of threads. */
  readonly mortal: number;
  readonly maxKills: number;
  readonly deliveryErrors: boolean;
  readonly maxSteps: number;
}

class ThreadState {
  status = NEW;
  points = 0;
  /** Its blocking wait, while that is in a queue. */
  sleep: Waiter | undefined;
  /** Its async waits that were notified, and have yet to hear of it. */
  readonly inbox: number[] = [];
  due = Infinity;
  soon = false;
  abortable = NEVER;
  hasJobs = false;
  /** Of a spinner: that nothing was written since it gave way, and the threads that go first. */
  stale = false;
  owes = 0;
  yieldedAt = 0;
  /** The thread that started it, unless it is one of the scenario's own. */
  parent: number | undefined;
  polls = false;
  /** Once it is to be terminated: how many steps it may still make. */
  stepsLeft = Infinity;
  /** How many picks there have been since its last switch point. */
  picks = 0;
}

export class Machine {
  readonly threads: ThreadState[] = [];
  readonly queues = new WaitQueues();
  /** The contents of the death log. */
  readonly deaths: number[] = [];
  /** The threads that the scheduler has chosen to kill. */
  readonly killed: number[] = [];
  /** Those, and the threads that were terminated or have outlived their parent. */
  readonly stopped: number[] = [];
  outcome: 'finished' | 'failed' | 'deadlock' | 'livelock' | undefined;
  current = 0;
  /** The kind of move that `current` is to make, and the async wait to resolve, if any. */
  move = RUN;
  delivered: number | undefined;
  /** The answer to the last CHOOSE. */
  picked = 0;
  /** Whom the last notify woke. */
  woken: readonly Waiter[] = [];
  now = 0;
  numSteps = 0;
  /** How often the strategy has been asked. */
  numChoices = 0;
  contextSwitches = 0;
  fingerprint = 0;
  /** Whether any thread has been made to give way. */
  hasYielded = false;
  readonly #rules: Rules;
  readonly #strategy: Strategy;
  #turnLength = 0;
  #yields = 0;
  #numEnded = 0;
  #ring: number[] = [];
  #ringKey = -1;
  /** During a pick: the thread that it is about. */
  #subject = -1;

  constructor(rules: Rules, strategy: Strategy) {
    this.#rules = rules;
    this.#strategy = (choice) => (this.numChoices++, strategy(choice));
    for (let i = 0; i < rules.numThreads; i++) this.threads.push(new ThreadState());
  }

  get hasKillsLeft(): boolean {
    return this.killed.length < this.#rules.maxKills;
  }

  /** Whether all threads but one have ended. */
  get isAlone(): boolean {
    return this.#numEnded === this.threads.length - 1;
  }

  /** A hash of all that decides the moves to come, but for which thread is the current one. */
  hash(): number {
    let hash = mix(mix(this.queues.hash(), this.now), this.#yields);
    if (this.#subject >= 0) hash = mix(hash, this.#subject);
    for (const thread of this.threads) {
      const { status, due, soon, abortable, hasJobs, stale, owes, inbox, stepsLeft } = thread;
      let flags = status + 8 * abortable + 32 * +soon + 64 * +hasJobs + 128 * +stale;
      if (stepsLeft < Infinity) flags += 256 * (1 + stepsLeft);
      hash = inbox.reduce(mix, mix(mix(mix(hash, flags), owes), due < Infinity ? due : -1));
    }
    return this.deaths.reduce(mix, hash);
  }

  apply(type: number, a: number, b: number, c: number, d: number, e: number): void {
    const thread = this.threads[this.current];
    switch (type) {
      case START:
        this.#decide();
        break;
      case DID:
        this.fingerprint = mix(this.fingerprint, a + this.current);
        if (c) this.#written(b);
        break;
      case ENQUEUE: {
        const waiter = { thread: this.current, location: a, id: b, stop: d, deaths: e };
        this.queues.add(waiter);
        if (c) thread.sleep = waiter;
        break;
      }
      case DEQUEUE:
        if (thread.sleep?.id === b) thread.sleep = undefined;
        this.queues.remove(a, this.current, b);
        break;
      case NOTIFY:
        this.#notify(a, b);
        break;
      case DIED:
        this.#died(a);
        break;
      case PAUSE:
        thread.due = b;
        thread.soon = c !== 0;
        thread.abortable = d;
        thread.hasJobs = (e & HAS_JOBS) !== 0;
        thread.polls = (e & POLLS) !== 0;
        this.#pause(thread, a, (e & HAS_POLLED) !== 0);
        break;
      case PLAIN_POINT:
        this.#plainPoint(thread, a, b !== 0, c !== 0);
        break;
      case SPAWN:
        this.threads.push(Object.assign(new ThreadState(), { parent: this.current }));
        break;
      case POST:
        this.fingerprint = mix(this.fingerprint, a);
        this.#post(a);
        break;
      case TERMINATE:
        this.threads[a].stepsLeft = Math.min(this.threads[a].stepsLeft, MAX_STEPS_AFTER_TERMINATE);
        break;
      case CHOOSE:
        this.picked = this.#pick(this.current, a, b);
        break;
      case DELIVER:
        this.delivered = thread.inbox.shift();
        break;
      case FAIL:
        this.outcome = a ? 'livelock' : 'failed';
    }
  }

  #post(index: number): void {
    this.threads[index].hasJobs = true;
    this.#schedulePolls();
  }

  /** A poll that is always due would turn every deadlock into a livelock. So one needs a cause. */
  #schedulePolls(): void {
    for (const thread of this.threads) {
      if (thread.polls && thread.status === BLOCKED) {
        thread.due = Math.min(thread.due, this.now + POLL_INTERVAL);
      }
    }
  }

  #pick(subject: number, count: number, free: number): number {
    const thread = this.threads[this.current];
    const moves = Array.from({ length: count }, (_, index) => moveOf(PICK, index));
    const place = { thread: this.current, at: thread.points, offset: ++thread.picks };
    this.#subject = subject;
    const picked = this.#strategy({ moves, free, ...place, yielded: false });
    this.#subject = -1;
    this.fingerprint = mix(this.fingerprint, picked);
    return picked;
  }

  #written(location: number): void {
    for (const thread of this.threads) {
      thread.stale = false;
      // As if it had missed a death: its next poll ends the sleep.
      if (thread.sleep?.stop === location) thread.sleep.deaths = -1;
    }
  }

  #notify(location: number, count: number): void {
    for (const waiter of (this.woken = this.queues.take(location, count))) {
      const thread = this.threads[waiter.thread];
      if (thread.sleep === waiter) {
        thread.sleep = undefined;
        thread.status = READY;
      } else {
        thread.inbox.push(waiter.id);
      }
    }
  }

  #died(id: number): void {
    if (this.deaths.includes(id)) return;
    this.deaths.push(id);
    this.#written(DEATH_LOG);
    this.#notify(DEATH_LOG, Infinity);
  }

  #pause(thread: ThreadState, status: number, hasPolled: boolean): void {
    this.fingerprint = mix(this.fingerprint, status);
    thread.points++;
    thread.picks = 0;
    thread.status = status;
    if (status === ENDED) this.#end(this.current);
    if (status !== AFTER) this.numSteps += status === SPINNING ? STEPS_PER_YIELD : 1;
    if (status > SPINNING) {
      this.#yields = 0;
    } else if (status === SPINNING || ++this.#turnLength > LONGEST_TURN) {
      // Fair scheduling after Musuvathi and Qadeer: all who could run now do so before it does.
      thread.status = SPINNING;
      thread.stale = status === SPINNING;
      thread.owes = this.#awake() & ~(1 << this.current);
      thread.yieldedAt = this.numSteps;
      this.#turnLength = 0;
      this.#yields++;
      this.hasYielded = true;
    }
    if (thread.status >= SPINNING && !hasPolled) this.#schedulePolls();
    this.#decide();
  }

  /**
   * To go on is the default, and changes nothing here. So a replay can leave out every plain point
   * at which nothing happened, and the ordinary points keep their numbers.
   */
  #plainPoint(thread: ThreadState, offset: number, maySwitch: boolean, mayKill: boolean): void {
    const { current } = this;
    const own = moveOf(RUN, current);
    const isOrdinary = (move: number) =>
      kindOf(move) === RUN && this.threads[threadOf(move)].stepsLeft === Infinity;
    const others = maySwitch ? this.#naturalMoves() : [];
    const moves = [own, ...others.filter((move) => isOrdinary(move) && move !== own)];
    if (mayKill && this.hasKillsLeft) moves.push(moveOf(KILL, current));
    if (moves.length === 1) return;
    const choice = { moves, free: 1, thread: current, at: thread.points, offset, yielded: false };
    const move = moves[this.#strategy(choice)];
    if (move === own) return;
    thread.status = READY;
    if (kindOf(move) === RUN) {
      this.#give(threadOf(move), RUN);
    } else {
      this.#kill(current);
      this.#decide(offset);
    }
  }

  /** The threads that have something to do. */
  #awake(): number {
    let mask = 0;
    for (let i = 0; i < this.threads.length; i++) {
      const thread = this.threads[i];
      if (this.#canRun(thread) || (thread.stepsLeft < Infinity && !hasEnded(thread)))
        mask |= 1 << i;
    }
    return mask;
  }

  #canRun({ status, stale, sleep, inbox, hasJobs }: ThreadState): boolean {
    return (
      status < SPINNING ||
      (status === SPINNING && !stale) ||
      (status === BLOCKED && (!sleep || this.deaths.length > sleep.deaths)) ||
      (status === IDLE && (hasJobs || inbox.length > 0))
    );
  }

  /** A termination takes effect at the thread's next turn by default, and else a little later. */
  #terminatesNow(move: number): boolean {
    const thread = this.threads[threadOf(move)];
    if (thread.stepsLeft === Infinity) return false;
    const mayGoOn = kindOf(move) === RUN && thread.stepsLeft > 0 && this.#canRun(thread);
    if (!mayGoOn || this.#pick(threadOf(move), 2, 1) === 0) return true;
    thread.stepsLeft--;
    return false;
  }

  #decide(offset = 0): void {
    for (;;) {
      if (this.#numEnded === this.threads.length) this.outcome = 'finished';
      else if (this.numSteps > this.#rules.maxSteps) this.outcome = 'livelock';
      if (this.outcome) return;
      const { status, points } = this.threads[this.current];
      const isPlain = this.#isPlain();
      const moves = isPlain ? this.#ringOf(this.#awake()) : this.#naturalMoves();
      if (moves.length === 0) {
        // An abort or a kill may never come, so neither gets a run out of this.
        this.outcome = 'deadlock';
        return;
      }
      const yielded = status === SPINNING;
      const goesOn = moves[0] === moveOf(RUN, this.current) && status !== NEW && !yielded;
      const free = goesOn ? 1 : moves.length;
      if (!isPlain) this.#addFaults(moves);
      const choice = { moves, free, thread: this.current, at: points, offset, yielded };
      const move = moves[moves.length > 1 ? this.#strategy(choice) : 0];
      if (kindOf(move) === KILL) {
        this.#kill(threadOf(move));
      } else if (this.#terminatesNow(move)) {
        this.#stop(threadOf(move));
      } else {
        this.#give(threadOf(move), kindOf(move));
        return;
      }
    }
  }

  /** The usual case: nobody spins, and there is no timer, abort or kill to consider. */
  #isPlain(): boolean {
    const { threads } = this;
    for (let i = 0; i < threads.length; i++) {
      const { status, due, abortable } = threads[i];
      if (status === SPINNING || due < Infinity || abortable !== NEVER) return false;
    }
    return this.#rules.mortal === 0;
  }

  /** A move for each thread in `mask`, from the current one on. The result must not be changed. */
  #ringOf(mask: number): number[] {
    const key = (mask * 32 + this.current) * 32 + this.threads.length;
    if (key === this.#ringKey) return this.#ring;
    const { length } = this.threads;
    const moves = [];
    for (let offset = 0; offset < length; offset++) {
      const i = (this.current + offset) % length;
      if (mask & (1 << i)) moves.push(moveOf(RUN, i));
    }
    this.#ringKey = key;
    return (this.#ring = moves);
  }

  /** The moves that need no permission: from the current thread on, in a ring. */
  #naturalMoves(): number[] {
    const { threads } = this;
    const moves: number[] = [];
    const awake = this.#awake();
    let due = Infinity;
    let spinner = -1;
    for (let offset = 0; offset < threads.length; offset++) {
      const i = (this.current + offset) % threads.length;
      const { status, owes, yieldedAt } = threads[i];
      if (awake & (1 << i) && !(status === SPINNING && owes & awake)) moves.push(moveOf(RUN, i));
      if (isAsleep(threads[i])) due = Math.min(due, threads[i].due);
      if (status === SPINNING && (spinner < 0 || yieldedAt < threads[spinner].yieldedAt)) {
        spinner = i;
      }
    }
    if (due === Infinity || this.#yields < YIELDS_PER_TIMER) {
      if (moves.length > 0) return moves;
      // Its loop may have a bound, or wait for a plain write.
      if (spinner >= 0) return [moveOf(RUN, spinner)];
    }
    if (due === Infinity) return [];
    return threads.flatMap((t, i) => (isAsleep(t) && t.due === due ? [moveOf(EXPIRE, i)] : []));
  }

  #addFaults(moves: number[]): void {
    const { timeouts, mortal } = this.#rules;
    for (let i = 0; i < this.threads.length; i++) {
      const thread = this.threads[i];
      const { status, due, abortable } = thread;
      if (status === NEW || hasEnded(thread)) continue;
      if (isAsleep(thread) && due < Infinity && (timeouts || thread.soon || due <= this.now)) {
        if (!moves.includes(moveOf(EXPIRE, i))) moves.push(moveOf(EXPIRE, i));
      }
      const listens = status === IDLE ? WHEN_IDLE : ALWAYS;
      // A thread that is ready would notice no sooner than at its own next point.
      if (abortable >= listens && (isAsleep(thread) || i === this.current)) {
        moves.push(moveOf(ABORT, i));
      }
      if (mortal & (1 << i) && this.hasKillsLeft) moves.push(moveOf(KILL, i));
    }
  }

  #give(index: number, kind: number): void {
    const thread = this.threads[index];
    if (index !== this.current) {
      this.contextSwitches++;
      this.#turnLength = 0;
    }
    this.current = index;
    this.move = kind;
    const delivers = kind === RUN && thread.status === IDLE && !thread.hasJobs;
    this.delivered = delivers ? thread.inbox.shift() : undefined;
    if (kind === EXPIRE) {
      this.now = Math.max(this.now, thread.due);
      this.#yields = 0;
    }
    if (this.hasYielded) for (const other of this.threads) other.owes &= ~(1 << index);
  }

  #kill(index: number): void {
    this.killed.push(index);
    this.#stop(index);
  }

  /** @param isPublished Whether the scheduler publishes its death, as no living thread started it. */
  #stop(index: number, isPublished = this.threads[index].parent === undefined): void {
    this.threads[index].status = KILLED;
    this.stopped.push(index);
    this.queues.removeThread(index);
    this.#end(index, isPublished);
    if (isPublished) this.#died(index + 1);
    this.#schedulePolls();
  }

  /** As on Node, a thread's children end with it, and then its parent is told. */
  #end(index: number, isPublished = this.threads[index].parent === undefined): void {
    this.#numEnded++;
    this.threads.forEach((child, i) => {
      if (child.parent === index && !hasEnded(child)) this.#stop(i, isPublished);
    });
    const { parent } = this.threads[index];
    if (parent === undefined) return;
    this.queues.removeThread(index);
    this.#post(parent);
  }
}

function hasEnded({ status }: ThreadState): boolean {
  return status >= ENDED;
}

function isAsleep({ status }: ThreadState): boolean {
  return status === BLOCKED || status === IDLE;
}
