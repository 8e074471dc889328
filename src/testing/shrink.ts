/** Looks for the schedule that shows a failure best: a simple one, in which a race does harm. */
import { Attempts } from './attempts.js';
import type { Fault, Run } from './engine/run.js';
import { findHarm } from './harm.js';
import type { Runner } from './runner.js';

const RUNS_PER_BOUND = 300;

/** @internal `fault` is what is wrong with `run` besides a race. */
export async function simplify(runner: Runner, run: Run, fault: Fault | undefined): Promise<Run> {
  // A long run is its own many samples.
  const times = run.numSteps < 1000 ? (runner.trial.rechecks ?? 0) : 0;
  for (let i = 0; i < times && !runner.budget.search.aborted; i++) await runner.repeat(run);
  const harmful = fault ? run : await findHarm(runner, run);
  const kind = harmful && runner.faultOf(harmful)?.kind;
  const failsAlike = (other: Run) =>
    !other.race === !run.race && (!kind || runner.faultOf(other)?.kind === kind);
  return shrink(new Attempts(runner, harmful ?? run), harmful ?? run, failsAlike);
}

async function shrink(attempts: Attempts, failing: Run, failsAlike: (run: Run) => boolean) {
  let best = failing;
  const consider = (run: Run) => {
    if (failsAlike(run) && isSimpler(run, best)) best = run;
  };
  const dropSwitches = async () => {
    for (let size = best.switches.length; size > 0; size = size > 4 ? size >> 1 : size - 1) {
      // From the end, as a switch disturbs only what follows it.
      for (
        let end = best.switches.length;
        end > 0 && !attempts.isSpent;
        end -= size > 4 ? size : 1
      ) {
        const start = Math.max(end - size, 0);
        const switches = best.switches.toSpliced(start, end - start);
        consider((await attempts.run({ kind: 'replay', switches })).run);
        end = Math.min(end, best.switches.length + 1);
      }
    }
  };
  for (let before; before !== best && !attempts.isSpent;) {
    before = best;
    await dropSwitches();
  }
  // Dropping cannot find a simpler failure whose switches lie elsewhere. A short search may.
  for (let bound = 0; bound <= best.preemptions && best.switches.length > 0; bound++) {
    for await (const run of attempts.search(bound, RUNS_PER_BOUND)) consider(run);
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
