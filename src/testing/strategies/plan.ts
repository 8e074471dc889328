/** A plan is a schedule, or the recipe for one, as plain data that every worker can follow. */
import { seededRandom } from '../engine/hash.js';
import { PICK, RUN, kindOf, type Strategy } from '../engine/moves.js';
import { pct } from './pct.js';
import { random } from './random.js';

/** When `thread` is at its switch point number `at`, make `move` in place of the default. */
export interface Switch {
  readonly thread: number;
  readonly at: number;
  /** If not 0, the switch comes before the thread's access of this number since that point. */
  readonly offset: number;
  readonly move: number;
}

/** One departure from the default schedule, which runs each thread until it sleeps or ends. */
export interface Pick {
  /** How many choices are left to the default first. */
  readonly after: number;
  /** Which of the other moves to make, modulo their number. */
  readonly pick: number;
}

export type Plan =
  /** `length` is roughly how many choices a run has. */
  | { kind: 'random'; seed: number; length: number }
  | { kind: 'pct'; seed: number; length: number; depth?: number }
  | { kind: 'picks'; picks: readonly Pick[] }
  | { kind: 'replay'; switches: readonly Switch[] }
  /** The same, but it also switches at random among the plain accesses that race. */
  | { kind: 'perturb'; switches: readonly Switch[]; seed: number };

export function strategyOf(plan: Plan, numThreads: number): Strategy {
  switch (plan.kind) {
    case 'random':
      return random(plan.seed, plan.length);
    case 'pct':
      return pct(plan.seed, plan.length, plan.depth ?? 3, numThreads);
    case 'picks':
      return followPicks(plan.picks);
    case 'replay':
      return followSwitches(plan.switches);
    case 'perturb':
      return perturb(followSwitches(plan.switches), seededRandom(plan.seed));
  }
}

function perturb(follow: Strategy, next: () => number): Strategy {
  return (choice) => {
    const { moves, offset } = choice;
    const index = follow(choice);
    if (index > 0 || offset === 0 || kindOf(moves[0]) !== RUN || next() < 0.5) return index;
    const numOthers = moves.findLastIndex((move) => kindOf(move) === RUN);
    return Math.ceil(next() * numOthers);
  };
}

/** Any list of picks is a schedule of any scenario, which is what lets fast-check shrink both. */
function followPicks(picks: readonly Pick[]): Strategy {
  let next = 0;
  let skipped = 0;
  return ({ moves }) => {
    if (next === picks.length || skipped++ < picks[next].after) return 0;
    skipped = 0;
    return 1 + (picks[next++].pick % (moves.length - 1));
  };
}

/** Counting each thread's points apart keeps a switch in its place when another is taken out. */
function followSwitches(switches: readonly Switch[]): Strategy {
  const pending = new Map<number, Switch[]>();
  for (const each of switches) {
    const key = each.at * 32 + each.thread;
    pending.set(key, [...(pending.get(key) ?? []), each]);
  }
  return ({ moves, thread, at, offset }) => {
    const here = pending.get(at * 32 + thread) ?? [];
    const isPick = (move: number) => kindOf(move) === PICK;
    const index = here.findIndex(
      (each) => each.offset === offset && isPick(each.move) === isPick(moves[0]),
    );
    const move = index < 0 ? undefined : here.splice(index, 1)[0].move;
    return move === undefined ? 0 : Math.max(moves.indexOf(move), 0);
  };
}
