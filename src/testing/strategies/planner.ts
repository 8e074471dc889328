import type { Summary } from '../engine/run.js';
import type { Plan } from './plan.js';

/** Decides which schedules a search runs. It may be asked for several before it hears of any. */
export interface Planner {
  /** Whether it needs each run's logs. */
  readonly needsLogs: boolean;
  /** Nothing, if there is no more to run as far as it has heard. */
  next(): Plan | undefined;
  /** Takes in runs in the order of their plans. Returns false if one did not follow its plan. */
  learn(plan: Plan, summary: Summary): boolean;
}
