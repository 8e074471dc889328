/** Checks a configuration with the evaluator that conformance uses. */
import { livenessChecker } from './liveness.js';
import { Model, named } from './model.js';
import { ModelError, show } from './values.js';

/**
 * @typedef {import('./model.js').State} State
 * @typedef {import('../configurations.js').Configuration} Configuration
 * @typedef {import('../outcome.js').Outcome} Outcome
 */

/** @param {import('./model.js').Move} move */
export const showMove = ({ action, args }) =>
  args.length > 0 ? `${action}(${args.map(show).join(', ')})` : action;

/** @param {Configuration} configuration @param {number} maxStates @returns {Outcome} */
function search(configuration, maxStates) {
  const model = new Model(configuration);
  /** Breadth first, each with the state before it. @type {Map<State, State | undefined>} */
  const reached = new Map(model.initial.map((state) => [state, undefined]));
  if (reached.size === 0) throw new ModelError('There is no initial state');

  /** @param {string} violated @param {State} last */
  const violation = (violated, last) => {
    const trace = [];
    for (let state = /** @type {State | undefined} */ (last); state; state = reached.get(state)) {
      const move = reached.get(state)?.moves?.find(({ to }) => to === state);
      trace.unshift({ label: move ? showMove(move) : 'Init', values: model.show(state) });
    }
    return { violated, states: reached.size, trace };
  };

  const invariants = configuration.invariants.map((name) => model.expression(named(name)));
  for (const state of reached.keys()) {
    const broken = invariants.findIndex((holds) => holds(state) !== true);
    if (broken >= 0) return violation(configuration.invariants[broken], state);
    const moves = model.moves(state);
    if (moves.length === 0 && configuration.sections.CHECK_DEADLOCK !== 'FALSE') {
      return violation('Deadlock', state);
    }
    for (const { to } of moves) if (!reached.has(to)) reached.set(to, state);
    if (reached.size > maxStates) throw new ModelError(`There are more than ${maxStates} states`);
  }

  const findLoop = livenessChecker(model, [...reached.keys()]);
  for (const property of configuration.properties.filter((name) => name !== 'Refines')) {
    const loop = findLoop(property);
    if (!loop) continue;
    const outcome = violation(property, loop[0]);
    outcome.trace.push({ label: `Stays for ever among ${loop.length} such state(s)`, values: {} });
    return outcome;
  }
  return { states: reached.size, trace: [] };
}

/**
 * Checks all but `Refines`.
 * @param {Configuration} configuration @param {number} maxStates More make the search incomplete.
 * @returns {Outcome}
 */
export function runEvaluator(configuration, maxStates = 20_000) {
  try {
    return search(configuration, maxStates);
  } catch (error) {
    if (error instanceof ModelError) return { states: 0, trace: [], error: error.message };
    throw error;
  }
}
