import type { Caveat } from '../engine/caveats.js';
import type { Summary } from '../engine/run.js';
import type { Plan } from './plan.js';

/** Decides which schedules a search runs. It may be asked for several before it hears of any. */
export interface Planner {
  /** Whether it needs each run's logs. */
  readonly needsLogs: boolean;
  /** Whether running all its plans covers every schedule within its bound. */
  readonly isExhaustive: boolean;
  /** What it has left out so far. */
  readonly caveats: readonly Caveat[];
  /** Call it once threads may have met where the logs do not show it. */
  stopReducing?(): void;
  /** Nothing, if there is no more to run as far as it has heard. */
  next(): Plan | undefined;
  /** Takes in runs in the order of their plans. Returns false if one did not follow its plan. */
  learn(plan: Plan, summary: Summary): boolean;
}
