/** Turns the states that TLC prints for a violation into the names of the steps between them. */
import { SetupError } from './source.js';
import { compile } from './tla/expressions.js';
import { Model } from './tla/model.js';
import { parseModule } from './tla/parser.js';
import { Scope } from './tla/scope.js';
import { stepsFrom } from './tla/steps.js';

/**
 * @typedef {object} Counterexample
 * @property {number} start The index of its initial state.
 * @property {string[]} steps
 * @property {number} [cycle] How many of the last steps repeat for ever. If 0, the run just stops.
 */

/** A bare name is a model value, for which the evaluator has a string. @param {string} text */
function valueOf(text) {
  const bareName = /"[^"]*"|\b(?!TRUE\b|FALSE\b)([A-Za-z]\w*)\b(?! \|->)/g;
  const quoted = text.replace(bareName, (all, name) => (name ? `"@${name}"` : all));
  return compile(parseModule(`E == ${quoted}`, text).definitions[0].body, new Scope(), false)();
}

/**
 * Throws unless the evaluator allows each step, from and to exactly the states that TLC printed.
 * @param {import('./configurations.js').Configuration} configuration
 * @param {import('./outcome.js').TraceState[]} trace
 * @returns {Counterexample}
 */
export function counterexampleOf(configuration, trace) {
  const model = new Model(configuration);
  const printed = trace.filter(({ values }) => Object.keys(values).length > 0);
  const ending = trace[printed.length]?.label;
  const back = Number(/^Back to state (\d+)/.exec(ending ?? '')?.[1] ?? 0);
  if (back) printed.push(printed[back - 1]);

  /** @type {import('./tla/model.js').State[]} */
  const states = [];
  const steps = printed.map(({ values }, index) => {
    const wanted = model.variables.map((name) => valueOf(values[name]));
    const from = states.at(-1);
    // TLC's run may stay in a state for a step, which has no name.
    const ways = from
      ? [...stepsFrom(model, from), { to: from, id: '' }]
      : model.initial.map((to) => ({ to, id: '' }));
    const way = ways.find(({ to }) => to.values.every((value, i) => value === wanted[i]));
    if (!way) {
      const place = `state ${index + 1} of TLC's counterexample to ${configuration.id}`;
      throw new SetupError(`The evaluator cannot reach ${place}`);
    }
    states.push(way.to);
    return way.id;
  });
  const run = { start: model.initial.indexOf(states[0]), steps: steps.filter(Boolean) };
  return ending ? { ...run, cycle: back && steps.slice(back).filter(Boolean).length } : run;
}
