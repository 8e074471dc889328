/** Looks for a schedule in which a data race leads to a wrong result. */
import { Attempts } from './attempts.js';
import type { Range } from './engine/access-log.js';
import type { Run } from './engine/run.js';
import type { Runner } from './runner.js';
import type { Plan, Switch } from './strategies/plan.js';

/** The most preemptions with which a race is given the chance to do harm. */
const HARM_BOUND = 3;
/** How many switches, points and plain accesses count as near to a race. */
const NEAR = 5;
const PERTURBATIONS = 32;

/** @internal Switches threads at the accesses that race, in search of a run that then fails as well. */
export async function findHarm(runner: Runner, racing: Run): Promise<Run | undefined> {
  const attempts = new Attempts(runner, racing);
  // A race that takes many switches to reach is out of a short search's range, but harm is near it.
  for (const plan of plansNear(racing.switches)) {
    if (attempts.isSpent) break;
    const { run } = await attempts.run(plan);
    if (run.race && runner.faultOf(run)) return run;
  }
  for (let bound = 1; bound <= HARM_BOUND; bound++) {
    const found: Range[] = [];
    for await (const run of attempts.search(bound)) {
      if (run.race && runner.faultOf(run)) return run;
      found.push(...(run.race?.racy ?? []));
    }
    attempts.addRacy(found);
  }
  return undefined;
}

/** Schedules that switch at the race at random, and then those with one switch made a little sooner. */
function* plansNear(switches: readonly Switch[]): Generator<Plan> {
  for (let seed = 0; seed < PERTURBATIONS; seed++) {
    yield { kind: 'perturb', switches: seed % 2 === 0 ? [] : switches, seed };
  }
  for (let i = switches.length - 1; i >= Math.max(switches.length - NEAR, 0); i--) {
    const { at } = switches[i];
    for (let sooner = at; sooner >= Math.max(at - NEAR, 0); sooner--) {
      for (let offset = 0; offset <= NEAR; offset++) {
        if (sooner === at && offset === switches[i].offset) continue;
        yield {
          kind: 'replay',
          switches: switches.with(i, { ...switches[i], at: sooner, offset }),
        };
      }
    }
  }
}
