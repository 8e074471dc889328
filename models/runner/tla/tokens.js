/** Splits TLA+ into tokens, and hides those that a bulleted list's indentation shuts out. */
import { ModelError } from './values.js';

const TOKEN =
  /-{4,}|"(?:[^"\\]|\\.)*"|[WS]F_|\w+|\]_|\|->|<=>|\\\/|\/\\|\\[a-zA-Z]+|<<|>>|<>|\[\]|==|=>|=<|<=|>=|\/=|~>|->|\.\.|:>|@@|\S/g;

/** @type {Map<string, string>} */
const SYNONYMS = new Map(
  Object.entries({
    '/=': '#',
    '=<': '<=',
    '\\leq': '<=',
    '\\geq': '>=',
    '\\union': '\\cup',
    '\\intersect': '\\cap',
    '\\times': '\\X',
    '\\lnot': '~',
    '\\neg': '~',
    '\\equiv': '<=>',
    '\\land': '/\\',
    '\\lor': '\\/',
  }),
);

export class Tokens {
  #tokens;
  #file;
  position = 0;
  /** Tokens in this column or left of it end the list item that is being read. */
  margin = -1;

  /** @param {string} code Without comments. @param {string} file */
  constructor(code, file) {
    this.#file = file;
    this.#tokens = code.split('\n').flatMap((row, index) =>
      [...row.matchAll(TOKEN)]
        .filter(([text]) => !text.startsWith('----'))
        .map(({ 0: text, index: column }) => ({
          text: SYNONYMS.get(text) ?? text,
          line: index + 1,
          column,
        })),
    );
  }

  get column() {
    return this.#tokens[this.position]?.column ?? -1;
  }

  get place() {
    return `${this.#file}:${(this.#tokens[this.position] ?? this.#tokens.at(-1))?.line}`;
  }

  /** A coming token, or nothing at the end. */
  peek(ahead = 0) {
    const token = this.#tokens[this.position + ahead];
    return token && token.column > this.margin ? token.text : '';
  }

  next() {
    const text = this.peek() || this.fail('more');
    this.position++;
    return text;
  }

  /** @param {string} text */
  accept(text) {
    if (this.peek() !== text) return false;
    this.position++;
    return true;
  }

  /** @param {string} text */
  expect(text) {
    if (!this.accept(text)) this.fail(`"${text}"`);
  }

  name() {
    return /^\d*[a-z_]\w*$/i.test(this.peek()) ? this.next() : this.fail('a name');
  }

  /** One or more, with commas between. @template T @param {() => T} item */
  list(item) {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  /** @param {string} wanted @returns {never} */
  fail(wanted) {
    const found = this.#tokens[this.position]?.text ?? 'the end';
    throw new ModelError(`${this.place}: expected ${wanted}, but found ${found}`);
  }
}
