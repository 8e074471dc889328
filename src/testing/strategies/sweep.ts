/** A search, as plain data, so that whichever thread has it can take it a few runs further. */
import { mix } from '../engine/hash.js';
import { backtrack, picksOf, type Branch } from './exhaustive.js';
import type { Plan } from './plan.js';

export interface Sweep {
  readonly strategy: 'random' | 'pct' | 'exhaustive';
  readonly seed: number;
  readonly preemptions: number;
  /** `strayed`: a run did not follow the path that an earlier one had taken. */
  status: 'open' | 'complete' | 'strayed';
  schedules: number;
  /** Of all runs together. */
  choices: number;
  readonly path: Branch[];
}

export function newSweep(strategy: Sweep['strategy'], seed: number, preemptions: number): Sweep {
  return { strategy, seed, preemptions, status: 'open', schedules: 0, choices: 0, path: [] };
}

export function nextPlan({ strategy, seed, preemptions, schedules, choices, path }: Sweep): Plan {
  // A sampled search also starts with the default schedule, which shows how long a run is.
  if (strategy === 'exhaustive' || schedules === 0) return { kind: 'picks', picks: picksOf(path) };
  return {
    kind: strategy,
    seed: mix(mix(seed | 0, Math.floor(seed / 2 ** 32)), schedules),
    length: Math.ceil((1.25 * choices) / schedules) + 1,
    depth: preemptions + 1,
  };
}

/** Takes in the decisions of the run that `nextPlan` led to. */
export function advance(sweep: Sweep, decisions: Int32Array): void {
  sweep.schedules++;
  sweep.choices += decisions.length / 3;
  if (sweep.strategy !== 'exhaustive') return;
  sweep.status = backtrack(sweep.path, decisions, sweep.preemptions);
}
