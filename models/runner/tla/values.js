/** TLA+ values. Sets and functions are interned, so `===` is equality for all of them. */

/** @typedef {number | string | boolean | FiniteSet | Mapping} Value */

/** A model that is ill-formed, or that leaves the subset of TLA+ read here. */
export class ModelError extends Error {}

let lastId = 0;
/** @type {Map<string | boolean, number>} */
const atomIds = new Map();

/** @param {Value} value */
function hashOf(value) {
  if (typeof value === 'number') return value;
  if (typeof value === 'object') return value.id;
  let id = atomIds.get(value);
  if (!id) atomIds.set(value, (id = ++lastId));
  return id;
}

/** One object for each list of values. @template T */
export class Interner {
  /** @typedef {{ items: readonly Value[], object: T, next: Entry | undefined }} Entry */
  /** @type {Map<number, Entry>} */
  #buckets = new Map();
  #make;

  /** @param {(items: Value[]) => T} make */
  constructor(make) {
    this.#make = make;
  }

  /** @param {readonly Value[]} wanted It is copied if it is kept. */
  get(wanted) {
    let hash = wanted.length;
    for (const value of wanted)
      hash = Math.imul(hash ^ (hash >>> 15) ^ hashOf(value), 0x2c1b3c6d) >> 2;
    const first = this.#buckets.get(hash);
    for (let entry = first; entry; entry = entry.next) {
      const { items } = entry;
      let same = 0;
      while (same < items.length && items[same] === wanted[same]) same++;
      if (same === items.length && same === wanted.length) return entry.object;
    }
    const items = [...wanted];
    const object = this.#make(items);
    this.#buckets.set(hash, { items, object, next: first });
    return object;
  }
}

export class FiniteSet {
  id = ++lastId;
  /** The functions that have it as their domain. @type {Interner<Mapping> | undefined} */
  functions;

  /** @param {Value[]} items In order. */
  constructor(items) {
    this.items = items;
  }
}

/** A function, which is also what a record, a tuple and a sequence are. */
export class Mapping {
  id = ++lastId;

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

const sets = new Interner((items) => new FiniteSet(items));

/** @param {Value[]} items Distinct and in order. @returns {FiniteSet} */
export const orderedSet = (items) => sets.get(items);

/** @param {Value[]} items */
export const setOf = (items) =>
  orderedSet(items.length < 2 ? items : [...new Set(items)].sort(compare));

/** @param {number} low @param {number} high */
export function range(low, high) {
  const items = [];
  for (let item = low; item <= high; item++) items.push(item);
  return orderedSet(items);
}

/** @param {FiniteSet} domain @param {Value[]} items @returns {Mapping} */
export function mapping(domain, items) {
  return (domain.functions ??= new Interner((own) => new Mapping(domain, own))).get(items);
}

/** @param {Value[]} items */
export const tuple = (items) => mapping(range(1, items.length), items);

/** @param {[Value, Value][]} entries A later entry replaces an earlier one. */
export function mappingOf(entries) {
  const map = new Map(entries);
  const domain = setOf([...map.keys()]);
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
