/** TLA+ values. Sets and functions are interned, so `===` is equality for all of them. */

/** @typedef {number | string | boolean | FiniteSet | Mapping} Value */

/** A model that is ill-formed, or that leaves the subset of TLA+ read here. */
export class ModelError extends Error {}

/** @type {Map<string, any>} */
const interned = new Map();
/** @type {Map<string, string>} */
const stringTags = new Map();

/** A short text that no other value has. @param {Value} value */
function tagOf(value) {
  if (typeof value === 'object') return value.tag;
  if (typeof value !== 'string') return value;
  let tag = stringTags.get(value);
  if (!tag) stringTags.set(value, (tag = `s${stringTags.size}`));
  return tag;
}

/** @param {readonly Value[]} values */
export function keyOf(values) {
  let key = '';
  for (const value of values) key += `${tagOf(value)},`;
  return key;
}

export class FiniteSet {
  tag = `#${interned.size}`;

  /** @param {Value[]} items In order. */
  constructor(items) {
    this.items = items;
  }
}

/** A function, which is also what a record, a tuple and a sequence are. */
export class Mapping {
  tag = `#${interned.size}`;

  /** @param {FiniteSet} domain @param {Value[]} items The value at each element of the domain. */
  constructor(domain, items) {
    this.domain = domain;
    this.items = items;
  }

  /** @param {Value} key */
  at(key) {
    const index = this.domain.items.indexOf(key);
    if (index < 0) throw new ModelError(`${show(key)} is not in the domain of ${show(this)}`);
    return this.items[index];
  }

  get isSequence() {
    return this.domain.items.every((key, index) => key === index + 1);
  }
}

/** @param {Value} a @param {Value} b @returns {number} */
function compare(a, b) {
  if (a === b) return 0;
  if (typeof a !== typeof b) return typeof a < typeof b ? -1 : 1;
  if (typeof a !== 'object' || typeof b !== 'object') return a < b ? -1 : 1;
  if (a instanceof Mapping !== b instanceof Mapping) return a instanceof Mapping ? 1 : -1;
  if (a instanceof Mapping && b instanceof Mapping && a.domain !== b.domain) {
    return compare(a.domain, b.domain);
  }
  if (a.items.length !== b.items.length) return a.items.length - b.items.length;
  const index = a.items.findIndex((item, i) => item !== b.items[i]);
  return compare(a.items[index], b.items[index]);
}

/** @param {Value[]} items Distinct and in order. @returns {FiniteSet} */
export function orderedSet(items) {
  const key = keyOf(items);
  let set = interned.get(key);
  if (!set) interned.set(key, (set = new FiniteSet(items)));
  return set;
}

/** @param {Iterable<Value>} items */
export const setOf = (items) => orderedSet([...new Set(items)].sort(compare));

/** @param {number} low @param {number} high */
export function range(low, high) {
  const items = [];
  for (let item = low; item <= high; item++) items.push(item);
  return orderedSet(items);
}

/** @param {FiniteSet} domain @param {Value[]} items @returns {Mapping} */
export function mapping(domain, items) {
  const key = `${domain.tag}:${keyOf(items)}`;
  let result = interned.get(key);
  if (!result) interned.set(key, (result = new Mapping(domain, items)));
  return result;
}

/** @param {Value[]} items */
export const tuple = (items) => mapping(range(1, items.length), items);

/** @param {[Value, Value][]} entries A later entry replaces an earlier one. */
export function mappingOf(entries) {
  const map = new Map(entries);
  const domain = setOf(map.keys());
  const items = domain.items.map((key) => /** @type {Value} */ (map.get(key)));
  return mapping(domain, items);
}

/** @param {string} wanted @param {Value} value @returns {never} */
function expected(wanted, value) {
  throw new ModelError(`Expected ${wanted}, but found ${show(value)}`);
}

/** @param {Value} value */
export const asInteger = (value) =>
  typeof value === 'number' ? value : expected('an integer', value);
/** @param {Value} value */
export const asBoolean = (value) =>
  typeof value === 'boolean' ? value : expected('a Boolean', value);
/** @param {Value} value */
export const asSet = (value) => (value instanceof FiniteSet ? value : expected('a set', value));
/** @param {Value} value */
export const asMapping = (value) =>
  value instanceof Mapping ? value : expected('a function', value);
/** @param {Value} value */
export const asSequence = (value) =>
  value instanceof Mapping && value.isSequence ? value : expected('a sequence', value);

/** In TLA+ notation. @param {Value} value @returns {string} */
export function show(value) {
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value !== 'object') return JSON.stringify(value);
  const items = value.items.map(show);
  if (value instanceof FiniteSet) return `{${items.join(', ')}}`;
  if (value.isSequence) return `<<${items.join(', ')}>>`;
  const keys = value.domain.items;
  if (keys.every((key) => typeof key === 'string')) {
    return `[${keys.map((key, i) => `${key} |-> ${items[i]}`).join(', ')}]`;
  }
  return `(${keys.map((key, i) => `${show(key)} :> ${items[i]}`).join(' @@ ')})`;
}

/** From a `Set`, an array (a sequence), a `Map` or an object (a record). @param {any} plain @returns {Value} */
export function fromPlain(plain) {
  if (['number', 'string', 'boolean'].includes(typeof plain)) return plain;
  if (typeof plain !== 'object' || plain === null) throw new ModelError(`TLA+ has no ${plain}`);
  if (plain instanceof Set) return setOf([...plain].map(fromPlain));
  if (Array.isArray(plain) || ArrayBuffer.isView(plain)) {
    return tuple(Array.from(/** @type {unknown[]} */ (plain), fromPlain));
  }
  const entries = plain instanceof Map ? [...plain] : Object.entries(plain);
  return mappingOf(entries.map(([key, item]) => [fromPlain(key), fromPlain(item)]));
}

/** A set becomes a `Set`, and a function an object, so that `pc[t]` reads as in TLA+. @param {Value} value @returns {any} */
export function toPlain(value) {
  if (typeof value !== 'object') return value;
  if (value instanceof FiniteSet) return new Set(value.items.map(toPlain));
  const keys = value.domain.items.map((key) => (typeof key === 'object' ? show(key) : key));
  return Object.fromEntries(keys.map((key, i) => [key, toPlain(value.items[i])]));
}
