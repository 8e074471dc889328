/** Finds the formulas that cannot fail in a configuration, as no state meets their premise. */
import { Model, named } from './model.js';

/** @typedef {import('./parser.js').Node} Node */

/** @type {(op: string, ...args: Node[]) => Node} */
const apply = (op, ...args) => ({ op, args });

/**
 * What a state must satisfy for `node` to say anything about it.
 * @param {Node} node @param {import('./scope.js').Scope} scope @returns {Node}
 */
function premiseOf(node, scope) {
  const { op, args } = node;
  const definition = args.length === 0 && scope.find(node.name)?.definition;
  if (definition) return premiseOf(definition.body, scope);
  if (op === '/\\') return apply('\\/', ...args.map((arg) => premiseOf(arg, scope)));
  if (op === '\\A') return { ...node, op: '\\E', args: [premiseOf(args[0], scope)] };
  if (op === '=>') return apply('/\\', args[0], premiseOf(args[1], scope));
  if (op === '<=>') return apply('\\/', ...args);
  if (op === '~>') return apply('/\\', args[0], apply('~', args[1]));
  return named('TRUE');
}

/** @param {import('../configurations.js').Configuration} configuration */
export function vacuousFormulas(configuration) {
  const model = new Model(configuration);
  const { invariants, properties } = configuration;
  let unmet = [...invariants, ...properties.filter((name) => name !== 'Refines')].map((name) => ({
    name,
    isMet: model.expression(premiseOf(named(name), model.scope)),
  }));
  const reached = new Set(model.initial);
  for (const state of reached) {
    unmet = unmet.filter(({ isMet }) => isMet(state) !== true);
    if (unmet.length === 0) break;
    for (const { to } of model.moves(state)) reached.add(to);
  }
  return unmet.map(({ name }) => name);
}
