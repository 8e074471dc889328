/** Compiles TLA+ actions to closures that list successors, reading left to right as TLC does. */
import { binder, compile, step } from './expressions.js';
import { asBoolean, asSet } from './values.js';

/**
 * @typedef {import('./parser.js').Node} Node
 * @typedef {import('./scope.js').Scope} Scope
 * @typedef {import('./values.js').Value} Value
 * @typedef {(then: () => void) => void} Action Calls `then` for each way to satisfy it.
 */

/** The named action that is being taken, and the only tasks to try, if not all. */
export const taking = {
  action: '',
  /** @type {Value[]} */
  args: [],
  /** @type {Value[] | undefined} */
  tasks: undefined,
};

const NEXT_STATE = ["'", 'UNCHANGED'];

/** @type {Action} */
const NEVER = () => undefined;

/** The applications that {@link findActions} took for actions. @type {WeakSet<Node>} */
const namedActions = new WeakSet();

/**
 * The names of a model's actions: what each disjunct of `node` begins with, guards aside. An
 * operator whose name ends in `Step` only groups others.
 * @param {Node} node @param {Scope} scope @returns {string[]}
 */
export function findActions(node, scope) {
  const parts = node.args.filter((part) => scope.mentions(part, NEXT_STATE));
  const definition = scope.find(node.name)?.definition;
  if (definition?.name.endsWith('Step')) return findActions(definition.body, scope);
  if (definition) {
    namedActions.add(node);
    return [definition.name];
  }
  if (node.op === '/\\') parts.splice(1);
  return parts.flatMap((part) => findActions(part, scope));
}

/** @param {Action[]} actions @returns {Action} */
function allOf([first, ...others]) {
  if (others.length === 0) return first ?? ((then) => then());
  const rest = allOf(others);
  return (then) => first(() => rest(then));
}

/** @param {number} variable @param {Value} value @param {() => void} then */
function assign(variable, value, then) {
  const { to } = step;
  if (to[variable] === undefined) {
    to[variable] = value;
    then();
    to[variable] = undefined;
  } else if (to[variable] === value) {
    then();
  }
}

/** @param {Node} subject @param {Scope} outer @returns {Action} */
function compileUnchanged(subject, outer) {
  const [node, scope] = outer.resolve(subject);
  if (node.op === '<<>>') return allOf(node.args.map((arg) => compileUnchanged(arg, scope)));
  const variable = scope.variable(node);
  if (variable !== undefined) return (then) => assign(variable, step.from[variable], then);
  return compileGuard({ op: 'UNCHANGED', args: [node] }, scope, false);
}

/** @param {Node} node @param {Scope} scope @param {boolean} initial @returns {Action} */
function compileGuard(node, scope, initial) {
  const holds = compile(node, scope, initial);
  return (then) => void (asBoolean(holds()) && then());
}

/** `x' = e` or `x' \in S`. @param {Node} node @param {Scope} scope @param {boolean} initial @returns {Action | undefined} */
function compileAssignment({ op, args }, scope, initial) {
  const [target, inner] = scope.resolve(args[0]);
  if (!initial && target.op !== "'") return undefined;
  const variable = inner.variable(initial ? target : target.args[0]);
  if (variable === undefined) return undefined;
  const right = compile(args[1], scope, initial);
  if (op === '=') return (then) => assign(variable, right(), then);
  return (then) => asSet(right()).items.forEach((item) => assign(variable, item, then));
}

/** @param {Node} node @param {Scope} scope @param {Action} action @returns {Action} */
function withName(node, scope, action) {
  const args = node.args.map((arg) => compile(arg, scope, false));
  return (then) => {
    if (taking.action) return action(then);
    if (args.length > 0 && taking.tasks?.includes(args[0]()) === false) return;
    taking.action = String(node.name);
    taking.args = args.map((arg) => arg());
    action(then);
    taking.action = '';
  };
}

/** @param {Node} node @param {Scope} outer @param {boolean} initial @param {string[]} [only] @returns {Action} */
function compileQuantifier(node, outer, initial, only) {
  const { scope, some } = binder(node, outer, initial);
  const body = compileAction(node.args[0], scope, initial, only);
  if (node.op === '\\E') return body === NEVER ? NEVER : (then) => void some(() => body(then));
  const cells = (node.bounds ?? []).flatMap(({ name }) => scope.find(name)?.cell ?? []);
  const load = (/** @type {Value[]} */ row) => cells.forEach((cell, i) => (cell.value = row[i]));
  return (then) => {
    /** @type {Value[][]} */
    const rows = [];
    some(() => void rows.push(cells.map(({ value }) => value)));
    const from = (/** @type {number} */ index) => {
      if (index === rows.length) return then();
      load(rows[index]);
      body(() => {
        from(index + 1);
        load(rows[index]);
      });
    };
    from(0);
  };
}

/**
 * @param {Node} node
 * @param {Scope} scope
 * @param {boolean} initial Whether unprimed variables are the ones to set.
 * @param {string[]} [only] The named actions to keep. The default is all.
 * @returns {Action}
 */
export function compileAction(node, scope, initial, only) {
  const { op, args } = node;
  const isNamed = namedActions.has(node);
  if (isNamed && only?.includes(String(node.name)) === false) return NEVER;
  if (!initial && !isNamed && !scope.mentions(node, NEXT_STATE))
    return compileGuard(node, scope, false);
  const expansion = scope.find(node.name)?.definition?.recursive ? undefined : scope.expand(node);
  if (expansion) {
    const action = compileAction(...expansion, initial, isNamed ? undefined : only);
    return isNamed ? withName(node, scope, action) : action;
  }
  const part = (/** @type {Node} */ arg) => compileAction(arg, scope, initial, only);
  switch (op) {
    case '/\\': {
      const parts = args.map(part);
      return parts.includes(NEVER) ? NEVER : allOf(parts);
    }
    case '\\/': {
      const choices = args.map(part).filter((choice) => choice !== NEVER);
      if (choices.length < 2) return choices[0] ?? NEVER;
      return (then) => choices.forEach((choice) => choice(then));
    }
    case 'IF':
    case '=>': {
      const condition = compile(args[0], scope, initial);
      const [yes, no = allOf([])] = args.slice(1).map(part);
      return (then) => (asBoolean(condition()) ? yes : no)(then);
    }
    case '\\E':
    case '\\A':
      return compileQuantifier(node, scope, initial, only);
    case 'UNCHANGED':
      return compileUnchanged(args[0], scope);
    case '=':
    case '\\in':
      return compileAssignment(node, scope, initial) ?? compileGuard(node, scope, initial);
    default:
      return compileGuard(node, scope, initial);
  }
}
