/** Looks for a fair behaviour that violates a temporal property. */
import { named } from './model.js';
import { ModelError } from './values.js';

/**
 * @typedef {import('./model.js').Model} Model
 * @typedef {import('./model.js').State} State
 * @typedef {{ strong: boolean, steps: (state: State) => State[] }} Fairness
 */

/** @param {Model} model @returns {Fairness[]} */
function fairnessOf(model) {
  return model.fairness.map(([{ op, args }, scope]) => {
    const [action, subscript] = [model.action(args[0], scope), model.expression(args[1], scope)];
    /** @type {Map<State, State[]>} */
    const known = new Map();
    /** @param {State} from */
    const steps = (from) => {
      const found =
        known.get(from) ?? action(from).filter((to) => subscript(to) !== subscript(from));
      known.set(from, found);
      return found;
    };
    return { strong: op === 'SF_', steps };
  });
}

/**
 * The strongly connected components among `states`, by Tarjan's algorithm without recursion.
 * @param {Model} model @param {Set<State>} states
 */
function* componentsOf(model, states) {
  /** The lowest place in `open` that a state is known to reach. @type {Map<State, number>} */
  const low = new Map();
  /** @type {State[]} */
  const open = [];
  /** @param {State} state */
  const enter = (state) => {
    low.set(state, open.length);
    return { state, place: open.push(state) - 1, next: 0 };
  };
  for (const root of states) {
    for (const path = low.has(root) ? [] : [enter(root)]; path.length > 0;) {
      const top = path[path.length - 1];
      const to = model.moves(top.state)[top.next]?.to;
      if (to && states.has(to) && !low.has(to)) {
        path.push(enter(to));
      } else if (to) {
        low.set(top.state, Math.min(low.get(top.state) ?? 0, low.get(to) ?? Infinity));
        top.next++;
      } else {
        path.pop();
        if (low.get(top.state) !== top.place) continue;
        const component = new Set(open.splice(top.place));
        for (const state of component) low.set(state, Infinity);
        yield component;
      }
    }
  }
}

/**
 * Some of `states` among which a fair behaviour can stay for ever, if only by stuttering.
 * @param {Model} model @param {Fairness[]} fairness @param {Set<State>} states
 * @param {(state: State) => boolean} wanted Must be true of one of them.
 * @returns {State[] | undefined}
 */
function fairLoop(model, fairness, states, wanted) {
  for (const component of componentsOf(model, states)) {
    const members = [...component];
    if (!members.some(wanted)) continue;
    const neglected = fairness.find(({ strong, steps }) => {
      const enabled = (/** @type {State} */ state) => steps(state).length > 0;
      if (members.some((state) => steps(state).some((to) => component.has(to)))) return false;
      return strong ? members.some(enabled) : members.every(enabled);
    });
    if (!neglected) return members;
    const rest = new Set(members.filter((state) => neglected.steps(state).length === 0));
    const loop = fairLoop(model, fairness, rest, wanted);
    if (loop) return loop;
  }
  return undefined;
}

/**
 * @param {Model} model
 * @param {State[]} states All that are reachable.
 * @returns {(property: string) => State[] | undefined} The states of a violation's final loop.
 */
export function livenessChecker(model, states) {
  const fairness = fairnessOf(model);

  /** @param {State[]} starts @param {(state: State) => unknown} goal */
  const avoiding = (starts, goal) => {
    const reached = new Set(starts.filter((state) => !goal(state)));
    for (const state of reached) {
      for (const { to } of model.moves(state)) if (!reached.has(to) && !goal(to)) reached.add(to);
    }
    return fairLoop(model, fairness, reached, () => true);
  };

  /** @param {import('./parser.js').Node} formula @param {import('./scope.js').Scope} scope */
  const violation = ({ op, args: [first, second] }, scope) => {
    if (op === '~>') {
      return avoiding(
        states.filter(model.expression(first, scope)),
        model.expression(second, scope),
      );
    }
    if (op !== '[]' && op !== '<>') throw new ModelError(`Cannot check ${op} as a property`);
    const [inner, innerScope] = scope.resolve(first);
    const nested = inner.op === (op === '[]' ? '<>' : '[]');
    const holds = model.expression(nested ? inner.args[0] : inner, innerScope);
    if (op === '[]' && nested) return avoiding(states, holds);
    if (op === '<>' && !nested) return avoiding(model.initial, holds);
    if (op === '<>') return fairLoop(model, fairness, new Set(states), (state) => !holds(state));
    const bad = states.find((state) => !holds(state));
    return bad && [bad];
  };

  return (property) => {
    for (const [formula, scope] of model.conjuncts(named(property))) {
      const loop = violation(formula, scope);
      if (loop) return loop;
    }
    return undefined;
  };
}
