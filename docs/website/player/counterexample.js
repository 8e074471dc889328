// Finds the run with which a mutant breaks its property. TLC's record holds the verdict alone.
import { livenessChecker } from '../../../models/runner/tla/liveness.js';
import { named } from '../../../models/runner/tla/model.js';
import { ModelError } from '../../../models/runner/tla/values.js';
import { refinementOf } from './refinement.js';

/** The shortest run from one of `starts` to a goal, through states that are `allowed`. */
function shortestRun(narrator, starts, isGoal, allowed = () => true) {
  const reached = new Map(starts.map((state) => [state, undefined]));
  for (const state of reached.keys()) {
    if (isGoal(state)) {
      const steps = [];
      for (let step = reached.get(state); step; step = reached.get(step.from)) steps.unshift(step);
      return { start: steps[0]?.from ?? state, steps, end: state };
    }
    for (const step of narrator.choices(state)) {
      if (!reached.has(step.to) && allowed(step.to)) reached.set(step.to, step);
    }
  }
  return undefined;
}

/** For each fairness condition of the model: the steps that it asks for in a state. */
function dutiesOf(narrator) {
  return narrator.model.fairness.map(([{ args }, scope]) => {
    const action = narrator.model.action(args[0], scope);
    return (state) => {
      const targets = action(state);
      return narrator.choices(state).filter(({ to }) => targets.includes(to));
    };
  });
}

/** A way round `loop` from `start` that is fair: it takes or disables each duty that comes up. */
function fairCycle(narrator, duties, loop, start) {
  const steps = [];
  const isInside = (state) => loop.has(state);
  const walk = (isGoal) => {
    const run = shortestRun(narrator, [steps.at(-1)?.to ?? start], isGoal, isInside);
    steps.push(...(run?.steps ?? []));
    return run?.end;
  };
  for (const duty of duties) {
    const stepInside = (state) => duty(state).find(({ to }) => isInside(to));
    const state = walk(stepInside);
    if (state) steps.push(stepInside(state));
    else walk((other) => duty(other).length === 0);
  }
  walk((state) => state === start);
  return steps;
}

function livenessViolation(narrator, property) {
  const { model } = narrator;
  const duties = dutiesOf(narrator);
  // Each `P ~> Q` of the property, as a test of whether a state is still owed its Q.
  const promises = model.conjuncts(named(property)).flatMap(([{ op, args }, scope]) => {
    if (op !== '~>') return [];
    const [asked, kept] = args.map((side) => model.expression(side, scope));
    const isOwed = (state) => asked(state) && !kept(state);
    return [{ task: scope.find('t')?.cell?.value, isOwed }];
  });
  const stalled = (states) =>
    promises.filter(({ isOwed }) => states.every(isOwed)).map(({ task }) => task);

  // The plainest violation is a state in which something is owed, and nobody has to move.
  const states = [];
  const halt = shortestRun(narrator, model.initial, (state) => {
    states.push(state);
    return stalled([state]).length > 0 && duties.every((duty) => duty(state).length === 0);
  });
  if (halt) return { ...halt, cycle: 0, stalled: stalled([halt.end]) };

  const members = livenessChecker(model, states)(property);
  if (!members) return undefined;
  const loop = new Set(members);
  const { start, steps, end } = shortestRun(narrator, model.initial, (state) => loop.has(state));
  const cycle = fairCycle(narrator, duties, loop, end);
  return { start, steps: [...steps, ...cycle], cycle: cycle.length, stalled: stalled(members) };
}

function refinementViolation(narrator) {
  try {
    const allows = refinementOf(narrator.configuration);
    const forbidden = (state) => narrator.choices(state).find(({ to }) => !allows(state, to));
    const run = shortestRun(narrator, narrator.model.initial, forbidden);
    return run && { ...run, steps: [...run.steps, forbidden(run.end)] };
  } catch (error) {
    // A refinement module is written for TLC, and may leave the evaluator's subset.
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

/** What is wrong at the end of a run whose last state breaks no invariant. */
function endingOf(narrator, { steps, cycle, stalled }) {
  const tasks = narrator.tasks.filter((task) => stalled.includes(task));
  const names = tasks.map((task) => narrator.nameOf(task)).join(' and ');
  const waits = names && ` ${names} ${tasks.length > 1 ? 'wait' : 'waits'} for ever.`;
  return cycle === 0
    ? `Nobody has to take another step, so the run can end here.${waits}`
    : `Steps ${steps.length - cycle + 1} to ${steps.length} can repeat without end.${waits}`;
}

/** The index of the run's initial state, the ids of its steps, and a remark on its end. */
export function counterexample(narrator) {
  const { model, configuration } = narrator;
  const { expect, properties } = configuration;
  const result = (run, ending) =>
    run && { start: model.initial.indexOf(run.start), ids: run.steps.map(({ id }) => id), ending };
  if (expect === 'Refines') {
    return result(refinementViolation(narrator), 'The spec does not allow the last step.');
  }
  if (properties.includes(expect)) {
    const run = livenessViolation(narrator, expect);
    return result(run, run && endingOf(narrator, run));
  }
  const isBroken = (state) => narrator.broken(state) === expect;
  return result(shortestRun(narrator, model.initial, isBroken), '');
}
