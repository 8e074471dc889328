/**
 * Every schedule with at most so many preemptions, as in Musuvathi and Qadeer's CHESS. The search
 * is depth first, keeps only its path, and starts each run from the beginning.
 */
import type { Pick } from './plan.js';

export interface Branch {
  readonly count: number;
  readonly free: number;
  readonly fingerprint: number;
  /** Preemptions on the way here. */
  readonly spent: number;
  taken: number;
}

/** Extends `path` by the run that followed it, and turns it to the next branch not yet taken. */
export function backtrack(path: Branch[], decisions: Int32Array, bound: number) {
  let last = path.at(-1);
  if (last) {
    const at = (path.length - 1) * 3;
    if (decisions[at] !== last.count || decisions[at + 2] !== last.fingerprint) return 'strayed';
  }
  const spent = last ? last.spent + Number(last.taken >= last.free) : 0;
  for (let at = path.length * 3; at < decisions.length; at += 3) {
    const [count, free, fingerprint] = [decisions[at], decisions[at + 1], decisions[at + 2]];
    path.push({ count, free, fingerprint, spent, taken: 0 });
  }
  while ((last = path.at(-1)) && ++last.taken >= (last.spent < bound ? last.count : last.free)) {
    path.pop();
  }
  return last ? 'open' : 'complete';
}

export function picksOf(path: readonly Branch[]): Pick[] {
  const picks: Pick[] = [];
  let after = 0;
  for (const { taken } of path) {
    if (taken > 0) picks.push({ after, pick: taken - 1 });
    after = taken > 0 ? 0 : after + 1;
  }
  return picks;
}
