/**
 * A model that can be stepped, read from its .tla files.
 *
 * tla-checker can step a model too, but parses it again for each step, which then takes 17 ms.
 * Conformance needs thousands of steps a test. The tests hold this evaluator to TLC's count of
 * states on every small configuration.
 */
import { moduleBody } from '../source.js';
import { compileAction, findActions, taking } from './actions.js';
import { compile, step } from './expressions.js';
import { parseConstants, parseModule } from './parser.js';
import { Scope } from './scope.js';
import { asSet, fromPlain, Interner, ModelError, setOf, show } from './values.js';

/**
 * @typedef {import('./parser.js').Node} Node
 * @typedef {import('./values.js').Value} Value
 * @typedef {{ values: readonly Value[], moves?: Move[] }} State One object for each state.
 * @typedef {{ action: string, args: Value[], to: State }} Move
 */

/** @param {string} name @returns {Node} */
export const named = (name) => ({ op: 'name', name, args: [] });

/** @type {Map<string, ReturnType<typeof parseModule>>} */
const parsed = new Map();

export class Model {
  scope = new Scope();
  /** @type {string[]} */
  variables = [];
  /** @type {string[]} */
  constants = [];
  /** WF_ and SF_ formulas. @type {[Node, Scope][]} */
  fairness = [];
  /** @type {Interner<State>} */
  #states = new Interner((values) => ({ values, moves: undefined }));
  #nextBody;
  /** @type {((state: State) => Move[]) | undefined} */
  #next;

  /**
   * @param {import('../configurations.js').Configuration} configuration
   * @param {Record<string, unknown>} constants Plain values, in place of the configuration's.
   */
  constructor({ id, inlined, sections }, constants = {}) {
    for (const { name, text } of inlined) {
      const module = parsed.get(text) ?? parseModule(moduleBody(text), `${name}.tla`);
      parsed.set(text, module);
      this.constants.push(...module.constants);
      this.variables.push(...module.variables);
      this.scope.define(module.definitions);
    }
    this.variables.forEach((name, variable) => this.scope.set(name, { variable }));
    for (const [name, value] of parseConstants(sections.CONSTANT ?? '', `${id}.cfg`)) {
      this.scope.bind(name, constantValue(value));
    }
    for (const [name, value] of Object.entries(constants)) {
      if (!this.constants.includes(name)) throw new ModelError(`${id} has no constant ${name}`);
      // A function is asked at each use.
      if (typeof value !== 'function') this.scope.bind(name, fromPlain(value));
      else
        this.scope.set(name, {
          varies: true,
          cell: {
            get value() {
              return value();
            },
          },
        });
    }

    const { init, next } = this.#readSpecification(sections);
    this.#nextBody = this.scope.find(next.name)?.definition?.body ?? next;
    this.actions = [...new Set(findActions(this.#nextBody, this.scope))];
    this.initial = this.#run(compileAction(init, this.scope, true), []).map(({ to }) => to);
  }

  /** @param {Record<string, string | undefined>} sections */
  #readSpecification({ SPECIFICATION, INIT = 'Init', NEXT = 'Next' }) {
    if (!SPECIFICATION) return { init: named(INIT), next: named(NEXT) };
    /** @type {Node[]} */
    const initial = [];
    let next;
    for (const [node, scope] of this.conjuncts(named(SPECIFICATION))) {
      if (node.op === '[]' && node.args[0].op === '[]_') next = node.args[0].args[0];
      else if (node.op === 'WF_' || node.op === 'SF_') this.fairness.push([node, scope]);
      else initial.push(node);
    }
    if (!next) throw new ModelError(`${SPECIFICATION} has no conjunct [][Next]_vars`);
    return { init: { op: '/\\', args: initial }, next };
  }

  /**
   * A temporal formula taken apart at each /\ and \A.
   * @param {Node} formula @returns {[Node, Scope][]}
   */
  conjuncts(formula, outer = this.scope) {
    if (!isTemporal(formula, outer)) return [[formula, outer]];
    const [node, scope] = outer.resolve(formula);
    if (node.op === '/\\') return node.args.flatMap((arg) => this.conjuncts(arg, scope));
    if (node.op !== '\\A' || !node.bounds) return [[node, scope]];
    const [{ name, set }, ...bounds] = node.bounds;
    return asSet(compile(set, scope, false)()).items.flatMap((item) => {
      const inner = new Scope(scope);
      inner.bind(name, item);
      return this.conjuncts(bounds.length > 0 ? { ...node, bounds } : node.args[0], inner);
    });
  }

  /** @param {import('./actions.js').Action} action @param {readonly Value[]} from @param {Value[]} [tasks] */
  #run(action, from, tasks) {
    /** @type {Move[]} */
    const moves = [];
    step.from = from;
    step.to = this.variables.map(() => undefined);
    taking.action = '';
    taking.tasks = tasks;
    action(() => {
      if (step.to.includes(undefined)) {
        const unset = this.variables[step.to.indexOf(undefined)];
        throw new ModelError(`${taking.action || 'An action'} does not set ${unset}`);
      }
      const to = this.#states.get(/** @type {Value[]} */ (step.to));
      moves.push({ action: taking.action, args: taking.action ? taking.args : [], to });
    });
    return moves;
  }

  /** Every step that Next allows. @param {State} state */
  moves(state) {
    return (state.moves ??= (this.#next ??= this.relation())(state));
  }

  /**
   * The part of Next that some actions make up, for the tasks given as their first argument.
   * @param {string[]} [actions] @returns {(state: State, tasks?: Value[]) => Move[]}
   */
  relation(actions) {
    const action = compileAction(this.#nextBody, this.scope, false, actions);
    return ({ values }, tasks) => this.#run(action, values, tasks);
  }

  /** @param {Node} node @returns {(state: State) => State[]} */
  action(node, scope = this.scope) {
    const action = compileAction(node, scope, false);
    return ({ values }) => this.#run(action, values).map(({ to }) => to);
  }

  /** @param {Node} node @returns {(state: State) => Value} */
  expression(node, scope = this.scope) {
    const thunk = compile(node, scope, false);
    return ({ values }) => {
      step.from = values;
      return thunk();
    };
  }

  /** Each variable in TLA+ notation. @param {State} state */
  show({ values }) {
    return Object.fromEntries(this.variables.map((name, i) => [name, show(values[i])]));
  }
}

/** A bare name in a configuration is a model value, for which a string stands. @param {Node} node @returns {Value} */
function constantValue(node) {
  if (node.op === '{}') return setOf(node.args.map(constantValue));
  if (node.name && node.name !== 'TRUE' && node.name !== 'FALSE') return `@${node.name}`;
  return compile(node, new Scope(), false)();
}

/** @param {Node} node @param {Scope} scope */
const isTemporal = (node, scope) => scope.mentions(node, ['[]', '<>', '~>', 'WF_', 'SF_']);
