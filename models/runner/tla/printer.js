/**
 * Writes a model as one module that tla-checker reads correctly. Version 0.9.0 ignores an EXTENDS
 * that it does not know, keeps only the last VARIABLES, binds `=>` too tightly, confuses local
 * names of different operators, cannot index `Head(s)`, and wants a name after `]_`.
 */
import { moduleBody } from '../source.js';
import { parseModule } from './parser.js';

/**
 * @typedef {import('./parser.js').Node} Node
 * @typedef {import('./parser.js').Definition} Definition
 * @typedef {Map<string, string>} Names The new name of each local one.
 */

class Printer {
  #serial = 0;
  /** The module's definitions so far. @type {string[]} */
  lines = [];

  /** @param {Names} outer @param {string[]} locals @returns {Names} */
  #rename(outer, locals) {
    const names = new Map(outer);
    for (const name of locals) names.set(name, `${name}_${++this.#serial}`);
    return names;
  }

  /** @param {Definition} definition @param {Names} outer */
  definition({ name, parameters, body, recursive }, outer) {
    const names = this.#rename(outer, parameters);
    const head = (/** @type {(parameter: string) => unknown} */ show) =>
      (outer.get(name) ?? name) +
      (parameters.length > 0 ? `(${parameters.map(show).join(', ')})` : '');
    const declaration = recursive ? `RECURSIVE ${head(() => '_')}\n` : '';
    return `${declaration}${head((parameter) => names.get(parameter))} == ${this.#bare(body, names)}`;
  }

  /** @param {Node} node @param {Names} names @returns {string} */
  #operand(node, names) {
    const text = this.#bare(node, names);
    return ['name', 'literal', "'", '<<>>', '[]', '<>', 'WF_', 'SF_'].includes(node.op)
      ? text
      : `(${text})`;
  }

  /** @param {Node} node @param {Names} names */
  #subscript(node, names) {
    if (node.op === 'name') return node.name;
    const name = `vars_${++this.#serial}`;
    this.lines.push(`${name} == ${this.#bare(node, names)}`);
    return name;
  }

  /** @param {Node} node @param {Names} outer */
  #binding({ op, args, bounds = [] }, outer) {
    const names = this.#rename(
      outer,
      bounds.map(({ name }) => name),
    );
    const list = bounds
      .map(({ name, set }) => `${names.get(name)} \\in ${this.#operand(set, outer)}`)
      .join(', ');
    const body = this.#operand(args[0], names);
    if (op === 'filter') return `{${list} : ${body}}`;
    if (op === 'image') return `{${body} : ${list}}`;
    return op === 'function' ? `[${list} |-> ${body}]` : `${op} ${list} : ${body}`;
  }

  /** @param {Node} node @param {Names} names @returns {string} */
  #bare(node, names) {
    const { op, args, name = '', fields = [], definitions } = node;
    if (node.bounds) return this.#binding(node, names);
    if (definitions) {
      const inner = this.#rename(
        names,
        definitions.map((local) => local.name),
      );
      const locals = definitions.map((local) => `LET ${this.definition(local, inner)} IN `);
      return locals.join('') + this.#operand(args[0], inner);
    }
    if (op === '[]_') return `[${this.#bare(args[0], names)}]_${this.#subscript(args[1], names)}`;
    if (op === 'WF_' || op === 'SF_') {
      return `${op}${this.#subscript(args[1], names)}(${this.#bare(args[0], names)})`;
    }
    if (op === '[]' && args[0].op === '[]_') return `[]${this.#bare(args[0], names)}`;
    const all = args.map((arg) => this.#operand(arg, names));
    const [a, b, c] = all;
    switch (op) {
      case 'literal':
        return JSON.stringify(node.value);
      case 'name':
        return (names.get(name) ?? name) + (all.length > 0 ? `(${all.join(', ')})` : '');
      case '{}':
        return `{${all.join(', ')}}`;
      case '<<>>':
        return `<<${all.join(', ')}>>`;
      case 'record':
      case 'records':
        return `[${fields.map((field, i) => `${field} ${op === 'record' ? '|->' : ':'} ${all[i]}`).join(', ')}]`;
      case 'apply':
        return args[0].op === 'name' && args[0].args.length > 0 ? `(${a})[${b}]` : `${a}[${b}]`;
      case 'EXCEPT':
        return `[${a} EXCEPT ![${all.slice(2).join('][')}] = ${b}]`;
      case '->':
        return `[${a} -> ${b}]`;
      case 'IF':
        return `IF ${a} THEN ${b} ELSE ${c}`;
      case 'unmatched':
        return 'CHOOSE unmatched \\in {} : TRUE';
      case "'":
        return `${a}'`;
      case 'negative':
        return `0 - ${a}`;
      case '/\\':
      case '\\/':
        return all.join(` ${op} `);
      default:
        return all.length === 1 ? `${op} ${a}` : all.join(` ${op} `);
    }
  }
}

/** @param {import('../configurations.js').Module[]} modules Each after those that it extends. */
export function printModules(modules) {
  const parsed = modules.map(({ name, text }) => parseModule(moduleBody(text), `${name}.tla`));
  const printer = new Printer();
  for (const definition of parsed.flatMap(({ definitions }) => definitions)) {
    printer.lines.push(printer.definition(definition, new Map()));
  }
  const local = modules.map(({ name }) => name);
  const lists = {
    EXTENDS: modules.flatMap(({ parents }) => parents).filter((name) => !local.includes(name)),
    CONSTANTS: parsed.flatMap(({ constants }) => constants),
    VARIABLES: parsed.flatMap(({ variables }) => variables),
  };
  const head = Object.entries(lists).flatMap(([keyword, names]) =>
    names.length > 0 ? [`${keyword} ${[...new Set(names)].join(', ')}`] : [],
  );
  return ['---- MODULE Inlined ----', ...head, ...printer.lines, '===='].join('\n');
}
