/** Names a model's steps, so that a run can be recorded, or put into a link. */
import { showMove } from './search.js';

/**
 * @typedef {import('./model.js').Model} Model
 * @typedef {import('./model.js').State} State
 * @typedef {import('./model.js').Move & { from: State, label: string, id: string }} Step
 */

/**
 * The steps that change `state`. If `Call(1)` has several outcomes, the second is `Call(1)~2`.
 * @param {Model} model @param {State} state
 */
export function stepsFrom(model, state) {
  /** @type {Step[]} */
  const steps = [];
  for (const move of model.moves(state)) {
    const label = showMove(move) || 'Next';
    const twins = steps.filter((step) => step.label === label);
    if (move.to === state || twins.some(({ to }) => to === move.to)) continue;
    const id = twins.length > 0 ? `${label}~${twins.length + 1}` : label;
    steps.push({ ...move, from: state, label, id });
  }
  return steps;
}

/**
 * The steps that `ids` name, up to the first that the model does not allow.
 * @param {Model} model @param {string[]} ids @param {State} state
 */
export function followSteps(model, ids, state) {
  /** @type {Step[]} */
  const steps = [];
  for (const id of ids) {
    const step = stepsFrom(model, steps.at(-1)?.to ?? state).find((one) => one.id === id);
    if (!step) break;
    steps.push(step);
  }
  return steps;
}
