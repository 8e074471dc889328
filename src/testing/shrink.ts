/** Looks for the schedule that shows a failure best: a simple one, in which a race does harm. */
import type { Range } from './engine/access-log.js';
import type { Fault, Run } from './engine/run.js';
import type { Runner } from './runner.js';
import { Exhaustive } from './strategies/exhaustive.js';
import type { Plan, Switch } from './strategies/plan.js';

/** Work is counted in steps, not in time, so that the same failure always shrinks alike. */
const STEP_BUDGET = 150_000;
const STEPS_PER_RUN = 50;
const RUNS_PER_BOUND = 300;
/** The most preemptions with which a race is given the chance to do harm. */
const HARM_BOUND = 3;
/** How many switches, points and plain accesses count as near to a race. */
const NEAR = 5;

/** Makes runs until its budget is spent. */
class Attempts {
  readonly #runner: Runner;
  #steps = STEP_BUDGET;
  /** Where races have been seen. Threads switch at each plain access to it. */
  readonly #racy = new Map<string, Range>();

  constructor(runner: Runner, { race }: Run) {
    this.#runner = runner;
    this.addRacy(race?.racy ?? []);
  }

  get isSpent(): boolean {
    return this.#steps <= 0 || this.#runner.budget.search.aborted;
  }

  addRacy(ranges: readonly Range[]): void {
    for (const range of ranges) this.#racy.set(JSON.stringify(range), range);
  }

  async run(plan: Plan, logs = false) {
    const batch = await this.#runner.with({ racy: [...this.#racy.values()], logs }).runSome([plan]);
    this.#steps -= batch.run.numSteps + STEPS_PER_RUN;
    return batch;
  }

  async *search(preemptions: number, maxRuns = Infinity): AsyncGenerator<Run> {
    const planner = new Exhaustive({
      preemptions,
      reduces: true,
      endsAtRace: this.#racy.size === 0,
    });
    for (let runs = 0, plan; runs < maxRuns && !this.isSpent && (plan = planner.next()); runs++) {
      const { summaries, run } = await this.run(plan, true);
      if (!planner.learn(plan, summaries[0])) return;
      yield run;
    }
  }
}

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

/** Switches threads at the accesses that race, in search of a run that then fails as well. */
async function findHarm(runner: Runner, racing: Run): Promise<Run | undefined> {
  const attempts = new Attempts(runner, racing);
  // A race that takes many switches to reach is out of a short search's range, but harm is near it.
  for (const switches of earlierSwitches(racing.switches)) {
    if (attempts.isSpent) break;
    const { run } = await attempts.run({ kind: 'replay', switches });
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

/** The same schedule with one switch made a little sooner, the last ones first. */
function* earlierSwitches(switches: readonly Switch[]): Generator<Switch[]> {
  for (let i = switches.length - 1; i >= Math.max(switches.length - NEAR, 0); i--) {
    const { at } = switches[i];
    for (let sooner = at; sooner >= Math.max(at - NEAR, 0); sooner--) {
      for (let offset = 0; offset <= NEAR; offset++) {
        yield switches.with(i, { ...switches[i], at: sooner, offset });
      }
    }
  }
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
