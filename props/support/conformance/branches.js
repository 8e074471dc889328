// A branch of a model is an action with the labels that it leads from and to, as in
// "TakeOver: TakeOver -> holding". So a kill has a branch for each label.
import { configurations } from '../../../models/runner/configurations.js';
import { Model } from '../../../models/runner/tla/model.js';

/** What no run can show of a model that extends Wait.tla. */
export const UNSEEN = {
  'Kill: Rouse -> dead':
    'Abandon is silent, so a kill just before its notify counts as one at asleep',
};

export function branchOf(model, from, { action, args: [task], to }) {
  const pc = model.variables.indexOf('pc');
  return `${action}: ${from.values[pc].at(task)} -> ${to.values[pc].at(task)}`;
}

/** Every branch that one of the component's small configurations can take. */
export function branchesOf(component, root) {
  const branches = new Set();
  for (const configuration of configurations([component], root)) {
    if (configuration.kind !== 'small') continue;
    const model = new Model(configuration);
    const reached = new Set(model.initial);
    for (const state of reached) {
      for (const move of model.moves(state)) {
        reached.add(move.to);
        // A step that changes nothing leaves no trace to look for.
        if (move.to !== state) branches.add(branchOf(model, state, move));
      }
    }
  }
  // Also at the labels of the tasks that those configurations do not kill.
  for (const branch of [...branches])
    branches.add(branch.replace(/\w+: (\w+) .*/, 'Kill: $1 -> dead'));
  return [...branches].sort();
}
