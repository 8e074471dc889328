// TLC's recorded counterexample to a mutant, with a remark on what is wrong at its end.
import { named } from '../../../models/runner/tla/model.js';

/** The tasks that some `P ~> Q` of `property` still owes its Q, in each of `states`. */
function stalledIn({ model, tasks }, property, states) {
  const stalled = model.conjuncts(named(property)).flatMap(([{ op, args }, scope]) => {
    if (op !== '~>') return [];
    const [asked, kept] = args.map((side) => model.expression(side, scope));
    return states.some(asked) && !states.some(kept) ? [scope.find('t')?.cell?.value] : [];
  });
  return tasks.filter((task) => stalled.includes(task));
}

function endingOf(narrator, { start, steps, cycle }) {
  const { expect, invariants } = narrator.configuration;
  if (expect === 'Refines') return 'The spec does not allow the last step.';
  const isOfStates = expect === 'Deadlock' || invariants.includes(expect);
  if (cycle === undefined) return isOfStates ? '' : 'The last step breaks the property.';
  const last = narrator.follow(steps, narrator.model.initial[start]).slice(-(cycle || 1));
  const states = last.map(({ to }) => to);
  const tasks = stalledIn(narrator, expect, states);
  const names = tasks.map((task) => narrator.nameOf(task)).join(' and ');
  const waits = names && ` ${names} ${tasks.length > 1 ? 'wait' : 'waits'} for ever.`;
  return cycle === 0
    ? `Nobody has to take another step, so the run can end here.${waits}`
    : `Steps ${steps.length - cycle + 1} to ${steps.length} can repeat without end.${waits}`;
}

/** The index of the run's initial state, the ids of its steps, and the remark. */
export const counterexample = (narrator, run) => ({
  start: run.start,
  ids: run.steps,
  ending: endingOf(narrator, run),
});
