/** Compiles TLA+ expressions to closures. Each use of a definition gets a copy, on first need. */
import { OPERATORS, product } from './operators.js';
import { Scope } from './scope.js';
import {
  asBoolean,
  asMapping,
  asSet,
  FiniteSet,
  Mapping,
  mapping,
  mappingOf,
  ModelError,
  orderedSet,
  setOf,
  tuple,
} from './values.js';

/**
 * @typedef {import('./parser.js').Node} Node
 * @typedef {import('./values.js').Value} Value
 * @typedef {() => Value} Thunk
 */

/** The step that closures are evaluated in. `reads` counts looks at its variables. */
export const step = {
  /** @type {readonly Value[]} */
  from: [],
  /** @type {(Value | undefined)[]} */
  to: [],
  reads: 0,
};

/**
 * Prepares to give bound names each of their values in turn, until `visit` returns true.
 * @param {Node} node @param {Scope} outer @param {boolean} primed
 */
export function binder({ bounds = [] }, outer, primed) {
  const scope = new Scope(outer);
  const sets = bounds.map(({ set }) => compile(set, outer, primed));
  const cells = bounds.map(({ name }) => scope.bind(name));
  /** @param {() => boolean | void} visit @returns {boolean} */
  const some = (visit, depth = 0) => {
    if (depth === cells.length) return visit() === true;
    const cell = cells[depth];
    // An action under \A is entered again before it has returned.
    const saved = cell.value;
    const found = asSet(sets[depth]()).items.some((item) => {
      cell.value = item;
      return some(visit, depth + 1);
    });
    cell.value = saved;
    return found;
  };
  const current = () => (cells.length === 1 ? cells[0].value : tuple(cells.map((c) => c.value)));
  return { scope, some, current };
}

/** @param {Node} node @param {Scope} outer @param {boolean} primed @returns {Thunk} */
function compileBinding(node, outer, primed) {
  const { scope, some, current } = binder(node, outer, primed);
  const body = compile(node.args[0], scope, primed);
  const holds = () => asBoolean(body());
  const fails = () => !holds();
  /** @param {Thunk} item */
  const collect = (item, wanted = () => true) => {
    /** @type {Value[]} */
    const items = [];
    some(() => void (wanted() && items.push(item())));
    return items;
  };
  /** @type {Record<string, Thunk>} */
  const forms = {
    '\\E': () => some(holds),
    '\\A': () => !some(fails),
    CHOOSE: () => collect(current, holds)[0] ?? fail('CHOOSE has nothing to choose'),
    filter: () => orderedSet(collect(current, holds)),
    image: () => setOf(collect(body)),
    function: () => mapping(orderedSet(collect(current)), collect(body)),
  };
  return forms[node.op];
}

/** @param {string} message @returns {never} */
function fail(message) {
  throw new ModelError(message);
}

/** @param {Node} node @param {Scope} scope @param {boolean} primed @returns {Thunk} */
function compileExcept({ args: [target, replacement, ...path] }, scope, primed) {
  const inner = new Scope(scope);
  const old = inner.bind('@');
  const value = compile(replacement, inner, primed);
  const [start, ...keys] = [target, ...path].map((arg) => compile(arg, scope, primed));
  /** @param {Value} current @param {number} depth @returns {Value} */
  const replace = (current, depth) => {
    old.value = current;
    if (depth === keys.length) return value();
    const { domain, items } = asMapping(current);
    const index = domain.items.indexOf(keys[depth]());
    return index < 0
      ? current
      : mapping(domain, items.with(index, replace(items[index], depth + 1)));
  };
  return () => replace(start(), 0);
}

/**
 * Tests membership without listing a set that is large or infinite.
 * @param {Node} set @param {Scope} outer @param {boolean} primed
 * @returns {(value: Value) => boolean}
 */
function compileMembership(set, outer, primed) {
  const [{ op, name, args, fields = [] }, scope] = outer.resolve(set);
  const parts = () => args.map((arg) => compileMembership(arg, scope, primed));
  switch (name ?? op) {
    case 'Int':
      return (value) => typeof value === 'number';
    case 'Nat':
      return (value) => typeof value === 'number' && value >= 0;
    case 'STRING':
      return (value) => typeof value === 'string';
    case '\\cup': {
      const [inA, inB] = parts();
      return (value) => inA(value) || inB(value);
    }
    case '\\': {
      const [inA, inB] = parts();
      return (value) => inA(value) && !inB(value);
    }
    case 'SUBSET': {
      const [inside] = parts();
      return (value) => value instanceof FiniteSet && value.items.every(inside);
    }
    case 'Seq': {
      const [inside] = parts();
      return (value) => value instanceof Mapping && value.isSequence && value.items.every(inside);
    }
    case '->': {
      const [domain, inside] = [compile(args[0], scope, primed), parts()[1]];
      return (f) => f instanceof Mapping && f.domain === domain() && f.items.every(inside);
    }
    case 'records': {
      const [domain, tests] = [setOf(fields), parts()];
      return (f) =>
        f instanceof Mapping &&
        f.domain === domain &&
        fields.every((field, i) => tests[i](f.at(field)));
    }
  }
  const listed = compile(set, outer, primed);
  return (value) => asSet(listed()).items.includes(value);
}

/** Arguments are passed by value here: by name, each level would double the work. @param {Node} node @param {Scope} scope @param {boolean} primed @returns {Thunk} */
function compileRecursion(node, scope, primed) {
  const values = node.args.map((arg) => compile(arg, scope, primed));
  const outer = new Scope(scope);
  const cells = values.map((_, i) => outer.bind(`${i}`));
  const args = values.map((_, i) => ({ op: 'name', name: `${i}`, args: [] }));
  const [body, inner] = /** @type {[Node, Scope]} */ (outer.expand({ ...node, args }));
  /** @type {Thunk | undefined} */
  let compiled;
  return () => {
    cells.forEach((cell, i) => (cell.value = values[i]()));
    return (compiled ??= compile(body, inner, primed))();
  };
}

/** Remembers a result for which no variable was read. @param {Thunk} thunk @returns {Thunk} */
function onceIfConstant(thunk) {
  /** @type {Value | undefined} */
  let constant;
  return () => {
    if (constant !== undefined) return constant;
    const { reads } = step;
    const value = thunk();
    if (step.reads === reads) constant = value;
    return value;
  };
}

/** @param {Node} node @param {Scope} scope @param {boolean} primed @returns {Thunk | undefined} */
function compileName(node, scope, primed) {
  const { cell, varies, variable, definition, scope: home } = scope.find(node.name) ?? {};
  if (cell) return varies ? () => (step.reads++, cell.value) : () => cell.value;
  if (variable !== undefined) {
    return () => {
      step.reads++;
      return (
        (primed ? step.to : step.from)[variable] ?? fail(`${node.name}' is read before it is set`)
      );
    };
  }
  if (definition?.recursive) return compileRecursion(node, scope, primed);
  const expansion = scope.expand(node);
  if (!expansion) return undefined;
  const thunk = compile(...expansion, primed);
  return home?.isModule && node.args.length === 0 ? onceIfConstant(thunk) : thunk;
}

/**
 * @param {Node} node
 * @param {Scope} scope
 * @param {boolean} primed Whether variables stand for their next values.
 * @returns {Thunk}
 */
export function compile(node, scope, primed) {
  const { op, args, value, fields = [] } = node;
  if (value !== undefined) return () => value;
  if (node.bounds) return compileBinding(node, scope, primed);
  const named = compileName(node, scope, primed);
  if (named) return named;
  if (op === 'EXCEPT') return compileExcept(node, scope, primed);
  if (op === "'") return compile(args[0], scope, true);
  if (op === '\\in' || op === '\\notin' || op === '\\subseteq') {
    const left = compile(args[0], scope, primed);
    const inside = compileMembership(args[1], scope, primed);
    if (op === '\\subseteq') return () => asSet(left()).items.every(inside);
    return op === '\\in' ? () => inside(left()) : () => !inside(left());
  }

  const all = args.map((arg) => compile(arg, scope, primed));
  const [a, b, c] = all;
  const record = (/** @type {Value[]} */ items) => mappingOf(fields.map((f, i) => [f, items[i]]));
  switch (op) {
    case '/\\':
      return () => all.every((thunk) => asBoolean(thunk()));
    case '\\/':
      return () => all.some((thunk) => asBoolean(thunk()));
    case '=>':
      return () => !asBoolean(a()) || asBoolean(b());
    case 'IF':
      return () => (asBoolean(a()) ? b() : c());
    case 'unmatched':
      return () => fail('No arm of a CASE applies');
    case 'UNCHANGED': {
      const next = compile(args[0], scope, true);
      return () => a() === next();
    }
    case 'record': {
      const domain = setOf(fields);
      const ordered = domain.items.map((field) => all[fields.indexOf(String(field))]);
      return () =>
        mapping(
          domain,
          ordered.map((thunk) => thunk()),
        );
    }
    case 'records':
      return () => setOf(product(all.map((thunk) => thunk())).map(record));
  }
  const name = node.name ?? op;
  if (!Object.hasOwn(OPERATORS, name)) return () => fail(`Cannot evaluate ${name}`);
  const operator = OPERATORS[name];
  if (all.length === 2) return () => operator(a(), b());
  return () => operator(...all.map((thunk) => thunk()));
}
