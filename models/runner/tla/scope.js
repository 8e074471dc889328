/** What names mean at one place in a model. An operator's arguments are passed by name. */
import { ModelError } from './values.js';

/**
 * @typedef {import('./parser.js').Node} Node
 * @typedef {import('./parser.js').Definition} Definition
 * @typedef {import('./values.js').Value} Value
 * @typedef {{ value: Value }} Cell Holds a constant, or a bound name's present value.
 * @typedef {{ cell?: Cell, varies?: boolean, variable?: number, definition?: Definition, scope?: Scope }} Meaning
 */

export class Scope {
  /** @type {Map<string, Meaning>} */
  #meanings = new Map();
  #outer;

  /** @param {Scope} [outer] */
  constructor(outer) {
    this.#outer = outer;
  }

  get isModule() {
    return this.#outer === undefined;
  }

  /** @param {string | undefined} name @returns {Meaning | undefined} */
  find(name) {
    return name === undefined ? undefined : (this.#meanings.get(name) ?? this.#outer?.find(name));
  }

  /** @param {string} name @param {Meaning} meaning */
  set(name, meaning) {
    this.#meanings.set(name, meaning);
  }

  /** @param {string} name @param {Value} value */
  bind(name, value = false) {
    const cell = { value };
    this.set(name, { cell });
    return cell;
  }

  /** @param {Definition[]} definitions */
  define(definitions) {
    for (const definition of definitions) this.set(definition.name, { definition, scope: this });
    return this;
  }

  /**
   * What `node` stands for, if it is a LET or applies a definition.
   * @param {Node} node
   * @returns {[Node, Scope] | undefined}
   */
  expand(node) {
    if (node.definitions) return [node.args[0], new Scope(this).define(node.definitions)];
    const { definition, scope } = this.find(node.name) ?? {};
    if (!definition) return undefined;
    const { name, parameters, body, place } = definition;
    if (parameters.length !== node.args.length) {
      throw new ModelError(`${place}: ${name} takes ${parameters.length} arguments`);
    }
    const inner = new Scope(scope);
    parameters.forEach((name, i) => {
      const argument = { name, parameters: [], body: node.args[i], place, recursive: false };
      inner.set(name, { definition: argument, scope: this });
    });
    return [body, inner];
  }

  /** Expands `node` for as long as that is possible. @param {Node} node @returns {[Node, Scope]} */
  resolve(node) {
    const expansion = this.find(node.name)?.definition?.recursive ? undefined : this.expand(node);
    return expansion ? expansion[1].resolve(expansion[0]) : [node, this];
  }

  /**
   * Whether one of `ops` occurs in `node`, or in a definition that it uses.
   * @param {Node} node @param {string[]} ops @returns {boolean}
   */
  mentions(node, ops, entered = new Set()) {
    if (ops.includes(node.op)) return true;
    const inside = [...node.args, ...(node.definitions ?? []).map(({ body }) => body)];
    if (inside.some((part) => this.mentions(part, ops, entered))) return true;
    const { definition, scope = this } = this.find(node.name) ?? {};
    if (!definition || entered.has(definition)) return false;
    return scope.mentions(definition.body, ops, entered.add(definition));
  }

  /** The index of the variable that `node` stands for, if it does. @param {Node} node */
  variable(node) {
    const [{ name }, scope] = this.resolve(node);
    return scope.find(name)?.variable;
  }
}
