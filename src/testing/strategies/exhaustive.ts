/**
 * Every behaviour with at most so many preemptions, the bound of Musuvathi and Qadeer's CHESS. Each
 * run starts from the beginning, takes one new branch, and makes the default move from there on.
 *
 * Two reductions leave out schedules that can show nothing new.
 *
 * - State caching: a state that was reached before is not searched again.
 * - Partial-order reduction, with Godefroid's persistent sets: if the default step conflicts with
 *   no access that another thread has made in any run, it can go first in every schedule, so the
 *   other moves are put aside. They are taken after all if a later run shows such a conflict.
 */
import { WAKE_UPS, type Access } from '../engine/access-log.js';
import { CAVEATS, type Caveat } from '../engine/caveats.js';
import { countOf } from '../engine/messages.js';
import { RUN, kindOf, moveOf, threadOf } from '../engine/moves.js';
import type { Summary } from '../engine/run.js';
import { Conflicts } from './conflicts.js';
import { Frontier } from './frontier.js';
import { Path, type Decision } from './path.js';
import type { Pick, Plan } from './plan.js';
import type { Planner } from './planner.js';

/** Beyond these, the search only gets slower. */
const MAX_STATES = 4_000_000;
const MAX_PUT_ASIDE = 250_000;

/** A schedule: that of `parent` up to its choice number `choice`, and then another move. */
interface Branch {
  readonly parent: Branch | undefined;
  readonly choice: number;
  readonly taken: number;
  /** What the run must find at that choice. */
  readonly fingerprint: number;
  readonly preemptions: number;
  readonly situation: number;
}

const ROOT: Branch = {
  parent: undefined,
  choice: -1,
  taken: 0,
  fingerprint: 0,
  preemptions: 0,
  situation: 0,
};

export interface ExhaustiveOptions {
  readonly preemptions: number;
  readonly reduces: boolean;
  /** Whether the search stops at its first data race. */
  readonly endsAtRace: boolean;
}

export class Exhaustive implements Planner {
  readonly needsLogs = true;
  readonly isExhaustive = true;
  /** Whether the bound has kept it from some schedule, and whether the rule for spins has. */
  #wasBounded = false;
  #skippedSpins = false;
  readonly #bound: number;
  #reduces: boolean;
  #frontier = new Frontier<Branch>();
  /** The branches of the plans that have been handed out. */
  readonly #running = new Map<Plan, Branch>();
  /** The fewest preemptions with which each state has been reached. */
  readonly #states = new Map<number, number>();
  readonly #conflicts: Conflicts;
  #putAside: { step: readonly Access[]; branches: Branch[] }[] = [];
  #numRuns = 0;
  #reviewed = { version: 0, numRuns: 0 };

  constructor({ preemptions, reduces, endsAtRace }: ExhaustiveOptions) {
    this.#bound = preemptions;
    this.#reduces = reduces;
    this.#conflicts = new Conflicts(endsAtRace);
    this.#frontier.add(ROOT);
  }

  get caveats(): Caveat[] {
    const text = `Schedules with more than ${countOf(this.#bound, 'preemption')} were not run.`;
    return [...(this.#wasBounded ? [{ text }] : []), ...(this.#skippedSpins ? [CAVEATS.spin] : [])];
  }

  next(): Plan | undefined {
    // A review goes through all that is put aside, so it is rare until it is needed.
    if (this.#numRuns >= 1.5 * this.#reviewed.numRuns) this.#review();
    const branch = this.#frontier.take() ?? (this.#review(), this.#frontier.take());
    if (!branch) return undefined;
    const plan: Plan = { kind: 'picks', picks: picksOf(branch) };
    this.#running.set(plan, branch);
    return plan;
  }

  learn(plan: Plan, { logs }: Summary): boolean {
    const branch = this.#running.get(plan);
    // It was planned before the search started again.
    if (!branch || !logs) return true;
    this.#running.delete(plan);
    this.#numRuns++;
    const path = new Path(logs, plan, branch.choice);
    const { decisions, accesses } = path;
    const own = branch === ROOT ? undefined : decisions.shift();
    if (
      branch !== ROOT &&
      (own?.fingerprint !== branch.fingerprint || own.taken !== branch.taken)
    ) {
      return false;
    }
    for (let i = own?.first ?? 0; i < accesses.length; i++) this.#conflicts.add(accesses[i]);
    this.#frontier.meet(branch.situation);
    for (const each of decisions) this.#frontier.meet(path.situation(each, each.moves[0]));
    for (let i = 0; i < decisions.length && this.#isNew(decisions[i], branch); i++) {
      this.#fork(branch, path, i);
    }
    return true;
  }

  /** Starts again, as both reductions rely on seeing all that the threads share. */
  stopReducing(): void {
    if (!this.#reduces) return;
    this.#reduces = false;
    this.#putAside = [];
    this.#running.clear();
    this.#frontier = new Frontier();
    this.#frontier.add(ROOT);
  }

  #isNew({ state, thread }: Decision, branch: Branch): boolean {
    if (!this.#reduces) return true;
    // Under a bound it matters which thread may go on for free, and how many preemptions are left.
    const isBounded = this.#bound < Infinity;
    const key = isBounded ? state * 32 + thread : state;
    const preemptions = isBounded ? branch.preemptions : 0;
    if ((this.#states.get(key) ?? Infinity) <= preemptions) return false;
    if (this.#states.size < MAX_STATES) this.#states.set(key, preemptions);
    return true;
  }

  /** Adds the other moves of decision `index`, or puts them aside. */
  #fork(parent: Branch, path: Path, index: number): void {
    const decision = path.decisions[index];
    const { moves, free, fingerprint, spinners } = decision;
    const step = this.#reduces ? this.#firstStep(path, index) : undefined;
    if (step?.length === 0) return;
    const branches: Branch[] = [];
    for (let taken = 1; taken < moves.length; taken++) {
      // Two spinners could take turns for ever.
      if (
        this.#reduces &&
        kindOf(moves[taken]) === RUN &&
        spinners & (1 << threadOf(moves[taken]))
      ) {
        this.#skippedSpins = true;
        continue;
      }
      const choice = parent.choice + 1 + index;
      const preemptions = parent.preemptions + Number(taken >= free);
      const situation = path.situation(decision, moves[taken]);
      branches.push({ parent, choice, taken, fingerprint, preemptions, situation });
    }
    if (step && this.#putAside.length < MAX_PUT_ASIDE && this.#isIndependent(step)) {
      this.#putAside.push({ step, branches });
    } else {
      this.#add(branches);
    }
  }

  /** What the default move touches, if nothing but a conflict could keep it from going first. */
  #firstStep({ decisions, accesses }: Path, index: number): Access[] | undefined {
    const { moves, free, first, hasTimer } = decisions[index];
    const goesOn = (next: Decision | undefined) =>
      next?.thread === threadOf(moves[0]) &&
      next.moves[0] === moveOf(RUN, next.thread) &&
      next.free === 1;
    let last = index;
    // If the others could start for free here, they must still be able to after the step.
    if (free > 1 && this.#bound < Infinity) while (goesOn(decisions.at(last + 1))) last++;
    const step = accesses.slice(first, decisions[last].end).filter((a) => a.buffer !== WAKE_UPS);
    const next = decisions.at(last + 1);
    const changesNothing = step.length === 0 && last === index && goesOn(next);
    if (changesNothing && String(next?.moves) === String(moves)) return step;
    // A timeout, an abort or a kill conflicts with the very step that it would replace.
    const around = decisions.slice(index, last + 2);
    const hasFaults = around.some((each) => each.moves.some((move) => kindOf(move) !== RUN));
    return hasFaults || hasTimer ? undefined : step;
  }

  #isIndependent(step: readonly Access[]): boolean {
    return !step.some((access) => this.#conflicts.has(access));
  }

  #add(branches: readonly Branch[]): void {
    for (const branch of branches) {
      if (branch.preemptions > this.#bound) this.#wasBounded = true;
      else this.#frontier.add(branch);
    }
  }

  #review(): void {
    const { version } = this.#conflicts;
    if (version === this.#reviewed.version) return;
    this.#reviewed = { version, numRuns: this.#numRuns };
    this.#putAside = this.#putAside.filter(
      ({ step, branches }) => this.#isIndependent(step) || (this.#add(branches), false),
    );
  }
}

function picksOf(last: Branch): Pick[] {
  const picks: Pick[] = [];
  for (let branch = last; branch.parent; branch = branch.parent) {
    picks.push({ after: branch.choice - branch.parent.choice - 1, pick: branch.taken - 1 });
  }
  return picks.reverse();
}
