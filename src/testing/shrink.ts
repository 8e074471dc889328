/** Looks for a simpler schedule that fails in the same way. */
import type { Run } from './engine/run.js';
import type { Plan, Switch } from './strategies/plan.js';
import { advance, newSweep, nextPlan } from './strategies/sweep.js';

/** Work is counted in steps, not in time, so that the same failure always shrinks alike. */
const STEP_BUDGET = 150_000;
const STEPS_PER_RUN = 50;
const RUNS_PER_BOUND = 300;

/** Runs a plan, and says whether it failed in the way that is being shrunk. */
export type Attempt = (plan: Plan) => Promise<{ run: Run; fails: boolean }>;

export async function shrink(failing: Run, attempt: Attempt): Promise<Run> {
  let best = failing;
  let budget = STEP_BUDGET;
  const tryPlan = async (plan: Plan) => {
    const { run, fails } = await attempt(plan);
    budget -= run.numSteps + STEPS_PER_RUN;
    if (fails && isSimpler(run, best)) best = run;
    return run;
  };
  const improves = async (switches: readonly Switch[]) =>
    (await tryPlan({ kind: 'replay', switches })) === best;

  const dropSwitches = async () => {
    for (let size = best.switches.length; size > 0; size = size > 4 ? size >> 1 : size - 1) {
      // From the end, as a switch disturbs only what follows it.
      for (let end = best.switches.length; end > 0 && budget > 0; end -= size > 4 ? size : 1) {
        const { switches } = best;
        await improves([...switches.slice(0, Math.max(end - size, 0)), ...switches.slice(end)]);
        end = Math.min(end, best.switches.length + 1);
      }
    }
  };
  for (let before; before !== best && budget > 0;) {
    before = best;
    await dropSwitches();
  }
  // Dropping cannot find a simpler failure whose switches lie elsewhere. A short search may.
  for (let bound = 0; bound <= best.preemptions && budget > 0; bound++) {
    const sweep = newSweep('exhaustive', 0, bound);
    while (sweep.status === 'open' && sweep.schedules < RUNS_PER_BOUND && budget > 0) {
      advance(sweep, (await tryPlan(nextPlan(sweep))).decisions);
    }
  }
  return best;
}

function isSimpler(a: Run, b: Run): boolean {
  const difference =
    a.preemptions - b.preemptions ||
    a.contextSwitches - b.contextSwitches ||
    a.switches.length - b.switches.length ||
    a.numSteps - b.numSteps;
  return difference < 0;
}
