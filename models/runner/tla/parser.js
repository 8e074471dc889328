/** Parses the subset of TLA+ that docs/verification.md lists. */
import { Tokens } from './tokens.js';

/**
 * @typedef {object} Node
 * @property {string} op An operator's symbol, a keyword, `literal`, or `name`.
 * @property {Node[]} args
 * @property {string} [name]
 * @property {number | string} [value] Of a literal.
 * @property {Bound[]} [bounds]
 * @property {string[]} [fields] Of a record.
 * @property {Definition[]} [definitions] Of a LET.
 *
 * @typedef {{ name: string, set: Node }} Bound
 * @typedef {{ name: string, parameters: string[], body: Node, place: string, recursive: boolean }} Definition
 */

// Loosest first, as in table 6 of Lamport's Specifying Systems.
const INFIX = new Map(
  [
    '=>',
    '<=> ~>',
    '/\\ \\/',
    '',
    '= # < > <= >= \\in \\notin \\subseteq',
    '@@',
    ':>',
    '\\cup \\cap \\',
    '..',
    '+ % \\X',
    '-',
    '* \\div \\o',
    '^',
  ].flatMap((level, index) => level.split(' ').flatMap((op) => (op ? [[op, index + 1]] : []))),
);
const PREFIX = new Map(
  Object.entries({
    '~': 4,
    '[]': 4,
    '<>': 4,
    UNCHANGED: 13,
    SUBSET: 8,
    UNION: 8,
    DOMAIN: 9,
    '-': 11,
  }),
);

/** @param {string} op @param {Node[]} args @param {Partial<Node>} [more] @returns {Node} */
const node = (op, args, more) => ({ op, args, ...more });

class Parser extends Tokens {
  /** @type {Set<string>} */
  #recursive = new Set();

  module() {
    /** @type {string[]} */
    const variables = [];
    /** @type {string[]} */
    const constants = [];
    const definitions = [];
    const names = () => this.list(() => this.name());
    while (this.peek()) {
      if (this.accept('EXTENDS')) names();
      else if (this.accept('VARIABLES') || this.accept('VARIABLE')) variables.push(...names());
      else if (this.accept('CONSTANTS') || this.accept('CONSTANT')) constants.push(...names());
      else if (this.accept('ASSUME') || this.accept('THEOREM')) this.#assumption();
      else definitions.push(this.#definition());
    }
    return { variables, constants, definitions };
  }

  /** TLC checks these. */
  #assumption() {
    if (this.peek(1) === '==') this.#definition();
    else this.expression();
  }

  /** @returns {Definition} */
  #definition() {
    while (this.accept('RECURSIVE')) this.list(() => this.#recursive.add(this.#head().name));
    this.accept('LOCAL');
    const { place } = this;
    const { name, parameters } = this.#head();
    this.expect('==');
    return {
      name,
      parameters,
      place,
      body: this.expression(),
      recursive: this.#recursive.has(name),
    };
  }

  #head() {
    const name = this.name();
    return { name, parameters: this.accept('(') ? this.#until(')', () => this.name()) : [] };
  }

  /** @template T @param {string} closing @param {() => T} item */
  #until(closing, item) {
    const items = this.peek() === closing ? [] : this.list(item);
    this.expect(closing);
    return items;
  }

  /** @param {string} closing */
  #expressions(closing) {
    return this.#until(closing, () => this.expression());
  }

  /** @param {string} opening */
  #after(opening) {
    this.expect(opening);
    return this.expression();
  }

  /** @template T @param {T} inside @param {string} closing */
  #closed(inside, closing) {
    this.expect(closing);
    return inside;
  }

  /** @param {number} above Only operators that bind tighter than this are taken. @returns {Node} */
  expression(above = 0) {
    let left = this.#operand();
    for (let level, last; (level = INFIX.get(this.peek()) ?? 0) > above;) {
      const op = this.next();
      const right = this.expression(level);
      // A \X B \X C is a set of triples.
      left = node(op, op === '\\X' && last === op ? [...left.args, right] : [left, right]);
      last = op;
    }
    return left;
  }

  #operand() {
    const first = this.peek();
    if (first === '/\\' || first === '\\/') return this.#bulletedList(first);
    const level = PREFIX.get(first);
    if (level) return node(this.next() === '-' ? 'negative' : first, [this.expression(level)]);
    let result = this.#primary();
    for (let key; ;) {
      if (this.accept("'")) result = node("'", [result]);
      else if ((key = this.#selector())) result = node('apply', [result, key]);
      else return result;
    }
  }

  /** `.field` or `[key]`. */
  #selector() {
    if (this.accept('.')) return node('literal', [], { value: this.name() });
    if (!this.accept('[')) return undefined;
    const keys = this.#expressions(']');
    return keys.length === 1 ? keys[0] : node('<<>>', keys);
  }

  /** @param {string} bullet */
  #bulletedList(bullet) {
    const { column, margin } = this;
    const items = [];
    while (this.column === column && this.accept(bullet)) {
      this.margin = column;
      items.push(this.expression());
      this.margin = margin;
    }
    return node(bullet, items);
  }

  /** @returns {Bound[]} */
  #bounds() {
    const group = () => {
      const names = this.list(() => this.name());
      const set = this.#after('\\in');
      return names.map((name) => ({ name, set }));
    };
    return this.list(group).flat();
  }

  /** @returns {Node} */
  #primary() {
    const op = this.next();
    if (/^(\d+$|")/.test(op)) return node('literal', [], { value: JSON.parse(op) });
    switch (op) {
      case '(':
        return this.#closed(this.expression(), ')');
      case '<<':
        return node('<<>>', this.#expressions('>>'));
      case '{':
        return this.#braces();
      case '[':
        return this.#brackets();
      case '@':
        return node('name', [], { name: '@' });
      case 'IF':
        return node(op, [this.expression(), this.#after('THEN'), this.#after('ELSE')]);
      case 'CASE':
        return this.#cases();
      case 'LET': {
        const definitions = [];
        while (!this.accept('IN')) definitions.push(this.#definition());
        return node(op, [this.expression()], { definitions });
      }
      case '\\A':
      case '\\E':
      case 'CHOOSE': {
        const bounds = this.#bounds();
        return node(op, [this.#after(':')], { bounds });
      }
      case 'WF_':
      case 'SF_': {
        const subscript = this.#subscript();
        return node(op, [this.#closed(this.#after('('), ')'), subscript]);
      }
    }
    this.position--;
    if (['ENABLED', 'LAMBDA', 'INSTANCE'].includes(op)) this.fail('the supported subset of TLA+');
    const name = this.name();
    return node('name', this.accept('(') ? this.#expressions(')') : [], { name });
  }

  #subscript() {
    return this.peek() === '<<' ? this.#primary() : node('name', [], { name: this.name() });
  }

  /** As nested IFs. @returns {Node} */
  #cases() {
    if (this.accept('OTHER')) return this.#after('->');
    const arm = [this.expression(), this.#after('->')];
    return node('IF', [...arm, this.accept('[]') ? this.#cases() : node('unmatched', [])]);
  }

  #braces() {
    if (this.accept('}')) return node('{}', []);
    const first = this.expression();
    if (!this.accept(':')) {
      return node('{}', [
        first,
        ...(this.accept(',') ? this.#expressions('}') : this.#closed([], '}')),
      ]);
    }
    const name = first.op === '\\in' && first.args[0].args.length === 0 && first.args[0].name;
    if (!name) return node('image', [first], { bounds: this.#closed(this.#bounds(), '}') });
    const bounds = [{ name, set: first.args[1] }];
    return node('filter', [this.#closed(this.expression(), '}')], { bounds });
  }

  #brackets() {
    const second = this.peek(1);
    if (second === '|->' || second === ':') {
      const pairs = this.#until(']', () => ({ field: this.name(), value: this.#after(second) }));
      const values = pairs.map(({ value }) => value);
      return node(second === ':' ? 'records' : 'record', values, {
        fields: pairs.map(({ field }) => field),
      });
    }
    if (second === '\\in' || second === ',') {
      const bounds = this.#bounds();
      return node('function', [this.#closed(this.#after('|->'), ']')], { bounds });
    }
    let result = this.expression();
    if (this.accept(']_')) return node('[]_', [result, this.#subscript()]);
    if (this.peek() === '->') return node('->', [result, this.#closed(this.#after('->'), ']')]);
    this.expect('EXCEPT');
    this.#until(']', () => {
      this.expect('!');
      const path = [];
      for (let key; (key = this.#selector());) path.push(key);
      result = node('EXCEPT', [result, this.#after('='), ...path]);
    });
    return result;
  }
}

/** @param {string} code A module's body, without comments. @param {string} file */
export const parseModule = (code, file) => new Parser(code, file).module();

/** The `Name = value` pairs of a configuration. @param {string} code @param {string} file */
export function parseConstants(code, file) {
  const parser = new Parser(code, file);
  /** @type {Map<string, Node>} */
  const constants = new Map();
  while (parser.peek()) {
    const name = parser.name();
    parser.expect('=');
    constants.set(name, parser.expression());
  }
  return constants;
}
