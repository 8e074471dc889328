// Follows one recorded run through a model, and stops at the first step that the model lacks.
import { showMove } from '../../../models/runner/tla/search.js';
import { Candidates } from './candidates.js';
import { memoryOf, showMemory } from './memory.js';
import { Sleepers } from './sleepers.js';
import { StepNames } from './step-names.js';

const NO_PARK = '[cancel |-> "", expected |-> 0, retry |-> "", word |-> ""]';
const STATES_SHOWN = 2;

export class Mismatch extends Error {}

export class Follower {
  #bound;
  #declaration;
  #run;
  #program;
  #names;
  #sleepers = new Sleepers();
  #memory;
  #number = 0;
  /** For each thread: its tasks, its calls in progress, and the named call that it is inside. */
  #threads;
  candidates;
  /** Each `[state, move]` that a kill may have been: silent actions leave the victim's label open. */
  kills = [];

  /** @param tasks The model's tasks for each thread. */
  constructor(bound, declaration, tasks, run, program) {
    this.#bound = bound;
    this.#declaration = declaration;
    this.#run = run;
    this.#program = program;
    this.#names = new StepNames(bound.model.actions, declaration.parts);
    this.#threads = tasks.map((own, index) => ({ index, tasks: own, calls: new Map() }));
    this.candidates = new Candidates(bound.model.initial.map((state) => ({ state, owed: 0 })));
  }

  /** Throws `Mismatch`. */
  follow() {
    this.#observe(this.#run.initial);
    this.#settle(this.candidates, 'the initial state');
    for (const step of this.#run.steps) {
      this.#number++;
      const thread = this.#threads[step.thread];
      if (this.#declaration.racyReads && step.kind === 'atomic') this.#letOthersRead(thread);
      if (step.kind === 'atomic') this.#atomic(thread, step);
      else if (step.kind === 'plain') this.#plain(thread, step);
      else if (step.kind === 'mark') this.#mark(thread, step.data);
      else if (step.kind === 'expire') this.#expire(thread, step);
      else if (step.kind === 'kill' || step.died) this.#kill(thread);
      if (step.kind === 'end') thread.ended = true;
    }
  }

  /** A silent action that reads shared memory cannot be put off past a step that may change it. */
  #letOthersRead(thread) {
    for (const other of this.#threads) {
      if (other === thread || other.ended || other.calls.size === 0) continue;
      this.candidates = this.#afterSilence(other).filter(({ state }) => this.#hasMemory(state));
    }
  }

  #atomic(thread, step) {
    const { actions, optional, call } = this.#names.nameOf(step) ?? {};
    const bit = 1 << thread.index;
    if (thread.inside?.call !== call) {
      this.#leaveCall(thread);
      thread.inside = call && { call, actions };
      if (call && !optional)
        this.candidates = this.candidates.map((c) => ({ ...c, owed: c.owed | bit }));
    }
    let next = this.candidates;
    if (actions) {
      const taken = this.#take(thread, actions).map((c) => ({ ...c, owed: c.owed & ~bit }));
      next = call || optional ? new Candidates([...taken.all, ...next.all]) : taken;
    }
    if (!this.#names.isForeign(step)) this.#sleepers.follow(step);
    if (step.changes.length > 0) this.#observe(step.memory, step);
    this.#settle(
      next,
      `thread ${thread.index}'s ${step.op}, ${actions?.join(' or ') ?? 'which has no name'}`,
    );
    if (actions) this.candidates = this.candidates.earliest(this.#silentMoves(thread));
  }

  #plain(thread, step) {
    const before = this.#memory;
    this.#observe(step.memory, step);
    if (!this.#memory || (before && showMemory(before) === showMemory(this.#memory))) return;
    const next = this.#afterSilence(thread, ({ state }) => this.#hasMemory(state));
    this.#settle(next, `thread ${thread.index}'s plain writes`);
  }

  #expire(thread, step) {
    if (!this.#bound.sleeps || step.cause === 'timer' || this.#names.isForeign(step)) return;
    this.#sleepers.follow(step);
    this.#settle(this.#take(thread, ['Expire']), `thread ${thread.index}'s Expire`);
  }

  #kill(thread) {
    thread.ended = true;
    if (!this.#bound.model.actions.includes('Kill')) return;
    // A silent action may have read the death log before this entry, which no later state shows.
    const readers = [...this.#declaration.silent, 'Resume'];
    for (const other of this.#threads.filter(({ calls }) => calls.size > 0)) {
      const movesOf = this.#movesOf(other, readers);
      this.candidates = this.candidates.afterAny((state) => {
        const isBusy = (task) => this.#bound.pc(state, task) !== 'idle';
        // An idle task may start only for a call that has begun, and that no other task stands for.
        const mayStart = other.tasks.filter(isBusy).length < other.calls.size;
        return movesOf(state).filter(({ args }) => mayStart || isBusy(args[0]));
      });
    }
    const killsOf = this.#bound.movesOf(['Kill'], thread.tasks);
    for (const { state } of this.candidates.all) {
      this.kills.push(...killsOf(state).map((move) => [state, move]));
    }
    const killed = this.candidates.after(killsOf);
    const forgiven = killed.map((c) => ({ ...c, owed: c.owed & ~(1 << thread.index) }));
    this.#settle(forgiven, `thread ${thread.index}'s death`);
  }

  #mark(thread, mark) {
    if (typeof mark?.call !== 'number') return;
    if (!mark.status) return void thread.calls.set(mark.call, mark);
    this.#leaveCall(thread);
    const call = { ...thread.calls.get(mark.call), ...mark };
    const { returns } = this.#declaration;
    const fits = ({ state }) =>
      (thread.calls.size > 1 || thread.tasks.every((t) => this.#bound.isAtRest(state, t))) &&
      (!returns || thread.tasks.some((t) => returns(this.#bound.plain(state), t, call)));
    const next = this.#afterSilence(thread, fits).filter(fits);
    this.#settle(next, `the end of thread ${thread.index}'s ${call.name}, which ${call.status}`);
    thread.calls.delete(mark.call);
  }

  #leaveCall(thread) {
    if (!thread.inside) return;
    const next = this.candidates.filter(({ owed }) => (owed & (1 << thread.index)) === 0);
    this.#settle(
      next,
      `the end of thread ${thread.index}'s call named ${thread.inside.actions.join(' or ')}`,
    );
    thread.inside = undefined;
  }

  #movesOf({ tasks, calls }, actions) {
    const bound = this.#bound;
    const { permits, slack } = this.#declaration;
    const movesOf = bound.movesOf(actions, tasks);
    const isPermitted = ({ action, args, to }) =>
      !permits ||
      calls.size === 0 ||
      [...calls.values()].some((call) => permits(bound.plain(to), args[0], call, action));
    const guessing = slack < Infinity && tasks.length > 1;
    return (state) =>
      movesOf(state).filter(
        (move) =>
          (!guessing || bound.isLikely(state, move, tasks, calls.size + slack)) &&
          isPermitted(move),
      );
  }

  /** Silent actions are put off until their thread does something, which keeps candidates few. */
  #afterSilence(thread, done) {
    return this.candidates.afterAny(this.#silentMoves(thread), done);
  }

  #silentMoves(thread) {
    return this.#movesOf(thread, this.#bound.silent);
  }

  #take(thread, actions) {
    const ready = this.#afterSilence(thread).filter(({ state }) => this.#hasMemory(state));
    return ready.after(this.#movesOf(thread, actions));
  }

  #observe(buffers, step) {
    this.#memory = memoryOf(this.#declaration.memory, this.#run.views, buffers, {
      program: this.#program,
      observed: step?.observed,
    });
  }

  #hasMemory(state) {
    return !this.#memory || this.#bound.agrees(state, this.#memory);
  }

  #hasSleepers(state) {
    if (!this.#bound.sleeps) return true;
    return this.#threads.every(
      ({ index, tasks, ended }) =>
        ended ||
        tasks.filter((t) => this.#bound.pc(state, t) === 'asleep').length ===
          this.#sleepers.countOf(index),
    );
  }

  /** Keeps those of `next` that agree with the code's memory and wait queues. */
  #settle(next, what) {
    const kept = next.filter(({ state }) => this.#hasMemory(state) && this.#hasSleepers(state));
    if (kept.all.length === 0) throw new Mismatch(this.#describe(next, what));
    this.candidates = kept;
  }

  #describe(next, what) {
    const { model } = this.#bound;
    const list = ({ all }) =>
      all
        .slice(0, STATES_SHOWN)
        .flatMap(({ state, move }) => [
          `  ${move ? showMove(move) : 'Init'} gives`,
          ...Object.entries(model.show(state)).map(
            ([name, value]) => `    ${name} = ${value.replaceAll(NO_PARK, 'NoPark')}`,
          ),
        ]);
    const asleep = this.#threads.map(({ index }) => this.#sleepers.countOf(index));
    return [
      `The code leaves its model at step ${this.#number}: ${what}.`,
      `The code after it:`,
      `  ${this.#memory ? showMemory(this.#memory) : 'its memory is not mapped here'}`,
      `  waits of each thread: ${asleep.join(', ')}; tasks: ${JSON.stringify(this.#threads.map((t) => t.tasks))}`,
      `The model before it (${this.candidates.all.length} possible):`,
      ...list(this.candidates),
      next.all.length > 0
        ? `The model after it (${next.all.length} possible):`
        : 'The model has no such step there.',
      ...list(next),
    ].join('\n');
  }
}
