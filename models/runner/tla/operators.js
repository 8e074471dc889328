/** The operators of TLA+ and its standard modules that need all their operands evaluated. */
import {
  asBoolean,
  asInteger,
  asMapping,
  asSequence,
  asSet,
  mapping,
  mappingOf,
  ModelError,
  orderedSet,
  range,
  setOf,
  tuple,
} from './values.js';

/** @typedef {import('./values.js').Value} Value */

/** @param {(a: number, b: number) => Value} f @returns {(a: Value, b: Value) => Value} */
const onIntegers = (f) => (a, b) => f(asInteger(a), asInteger(b));
/** @param {Value} set */
const elements = (set) => asSet(set).items;
/** @param {Value} sequence */
const terms = (sequence) => asSequence(sequence).items;

/** @param {Value} f @returns {[Value, Value][]} */
const entries = (f) => asMapping(f).domain.items.map((key, i) => [key, asMapping(f).items[i]]);

/** Every way to pick one element of each set. @param {Value[]} sets */
export function product(sets) {
  /** @type {Value[][]} */
  let rows = [[]];
  for (const set of sets) rows = rows.flatMap((row) => elements(set).map((item) => [...row, item]));
  return rows;
}

/** @param {Value} set */
function subsets(set) {
  /** @type {Value[][]} */
  let all = [[]];
  for (const item of elements(set)) all = all.flatMap((some) => [some, [...some, item]]);
  return setOf(all.map(orderedSet));
}

/** @param {Value} sequence @param {number} from @param {number} to */
function subsequence(sequence, from, to) {
  return tuple(range(from, to).items.map((index) => asSequence(sequence).at(index)));
}

/** @param {number} divisor */
function positive(divisor) {
  if (divisor <= 0) throw new ModelError(`Cannot divide by ${divisor}`);
  return divisor;
}

/** @type {Record<string, (...operands: Value[]) => Value>} */
export const OPERATORS = {
  TRUE: () => true,
  FALSE: () => false,
  BOOLEAN: () => setOf([false, true]),
  '~': (a) => !asBoolean(a),
  '<=>': (a, b) => asBoolean(a) === asBoolean(b),
  '=': (a, b) => a === b,
  '#': (a, b) => a !== b,

  negative: (a) => 0 - asInteger(a),
  '+': onIntegers((a, b) => a + b),
  '-': onIntegers((a, b) => a - b),
  '*': onIntegers((a, b) => a * b),
  '^': onIntegers((a, b) => a ** b),
  '\\div': onIntegers((a, b) => Math.floor(a / positive(b))),
  '%': onIntegers((a, b) => a - b * Math.floor(a / positive(b))),
  '<': onIntegers((a, b) => a < b),
  '>': onIntegers((a, b) => a > b),
  '<=': onIntegers((a, b) => a <= b),
  '>=': onIntegers((a, b) => a >= b),
  '..': onIntegers(range),

  '{}': (...items) => setOf(items),
  '\\cup': (a, b) => setOf([...elements(a), ...elements(b)]),
  '\\cap': (a, b) => orderedSet(elements(a).filter((item) => elements(b).includes(item))),
  '\\': (a, b) => orderedSet(elements(a).filter((item) => !elements(b).includes(item))),
  '\\X': (...sets) => setOf(product(sets).map(tuple)),
  SUBSET: subsets,
  UNION: (sets) => setOf(elements(sets).flatMap(elements)),
  Cardinality: (set) => elements(set).length,

  apply: (f, key) => asMapping(f).at(key),
  DOMAIN: (f) => asMapping(f).domain,
  '->': (from, to) =>
    setOf(product(elements(from).map(() => to)).map((items) => mapping(asSet(from), items))),
  ':>': (key, value) => mappingOf([[key, value]]),
  '@@': (f, g) => mappingOf([...entries(g), ...entries(f)]),

  '<<>>': (...items) => tuple(items),
  '\\o': (a, b) => tuple([...terms(a), ...terms(b)]),
  Len: (sequence) => terms(sequence).length,
  Append: (sequence, item) => tuple([...terms(sequence), item]),
  Head: (sequence) => asSequence(sequence).at(1),
  Tail(sequence) {
    if (terms(sequence).length === 0) throw new ModelError('<<>> has no Tail');
    return tuple(terms(sequence).slice(1));
  },
  SubSeq: (sequence, from, to) => subsequence(sequence, asInteger(from), asInteger(to)),
};
