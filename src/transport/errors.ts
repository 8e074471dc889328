/** Takes exceptions across threads. `structuredClone` alone would drop their names and codes. */
import { codecs } from '../codec/index.js';
import { kindOf } from '../codec/classify.js';
import { newOwnError, OWN_ERRORS, ownErrorName, type OwnErrorName } from '../core/own-errors.js';
import { describe } from '../core/validate.js';

/** A value's bytes, or the place of a record in the list. Places keep cycles and need no recursion. */
type Reference = Uint8Array | number;

/** An error, or a container that cannot be cloned whole, field by field. */
interface ObjectRecord {
  readonly type: string;
  /** A map's keys and values are fields in turn, and a set's members are fields. */
  readonly fields: [key: string, enumerable: boolean, value: Reference][];
}

/** Whatever was thrown, as plain data that holds no shared memory. */
export interface PackedError {
  readonly thrown: Reference;
  readonly records: ObjectRecord[];
}

/** The built-in classes that arrive as themselves, each before its base. */
const BUILT_IN_ERRORS = [
  ...['AggregateError', 'DOMException', 'EvalError', 'RangeError', 'ReferenceError'],
  ...['SyntaxError', 'TypeError', 'URIError', 'Error'],
];

const CONTAINERS = ['Object', 'Array', 'Map', 'Set'];

/** An error may refer to a socket, and so to half the program. The nearest objects are kept. */
const MAX_SALVAGED = 1000;

function isError(value: unknown): value is Error {
  return value instanceof Error || describe(value) === '[object Error]';
}

const classCalled = (name: string) =>
  Reflect.get(globalThis, name) as new (...args: unknown[]) => object;

function errorType(error: Error): string {
  const builtIn = BUILT_IN_ERRORS.find((name) => error instanceof classCalled(name));
  return ownErrorName(error) ?? builtIn ?? 'Error';
}

class Packer {
  readonly #places = new Map<object, { place: number; type: string }>();
  #salvaged = 0;

  pack(thrown: unknown): PackedError {
    const root = this.#refer(thrown);
    const records: ObjectRecord[] = [];
    // The map grows meanwhile, by the objects that these refer to.
    for (const [object, { type }] of this.#places) records.push(this.#record(object, type));
    return { thrown: root, records };
  }

  /** Throws if nothing of `value` can be carried. */
  #refer(value: unknown): Reference {
    const known = this.#places.get(value as object);
    if (known) return known.place;
    if (isError(value)) return this.#add(value, errorType(value));
    if (Array.isArray(value) && value.some(isError)) return this.#add(value, 'Array');
    try {
      return codecs.structured.encode(value);
    } catch (error) {
      if (typeof value !== 'object' || value === null) throw error;
      const type = Array.isArray(value) ? 'Array' : kindOf(value);
      if (!CONTAINERS.includes(type) || this.#salvaged++ >= MAX_SALVAGED) throw error;
      return this.#add(value, type);
    }
  }

  #add(object: object, type: string): number {
    const place = this.#places.size;
    this.#places.set(object, { place, type });
    return place;
  }

  #record(object: object, type: string): ObjectRecord {
    const fields: ObjectRecord['fields'] = [];
    const attempt = (add: () => unknown) => {
      try {
        add();
      } catch {
        // One bad field must not cost the rest.
      }
    };
    const addAll = (...items: unknown[]) =>
      fields.push(
        ...items.map((item): [string, boolean, Reference] => ['', true, this.#refer(item)]),
      );
    if (type === 'Map') {
      Map.prototype.forEach.call(object, (value, key) => attempt(() => addAll(key, value)));
    } else if (type === 'Set') {
      Set.prototype.forEach.call(object, (value) => attempt(() => addAll(value)));
    } else {
      const own = type === 'Object' ? Object.keys(object) : Object.getOwnPropertyNames(object);
      // The first four may be inherited.
      for (const key of new Set(['name', 'message', 'stack', 'code', ...own])) {
        attempt(() => {
          if (!(key in object)) return;
          const enumerable = Object.prototype.propertyIsEnumerable.call(object, key);
          fields.push([key, enumerable, this.#refer(Reflect.get(object, key))]);
        });
      }
    }
    return { type, fields };
  }
}

/** Never throws. A part that cannot be cloned is left out. */
export function packError(thrown: unknown): PackedError {
  try {
    return new Packer().pack(thrown);
  } catch (cause) {
    const why = typeof thrown === 'object' ? `: ${messageOf(cause)}` : '';
    return packError(new TypeError(`A thrown ${typeof thrown} cannot be cloned${why}`));
  }
}

function emptyOf(type: string): object {
  if ((OWN_ERRORS as readonly string[]).includes(type)) return newOwnError(type as OwnErrorName);
  return type === 'AggregateError' ? new AggregateError([]) : new (classCalled(type))();
}

function setField(object: object, key: string, enumerable: boolean, value: unknown): void {
  // Reading a new error's own stack would format it for nothing.
  const isInherited = !enumerable && key !== 'stack' && key in object;
  if (isInherited && Reflect.get(object, key) === value) return;
  if (Array.isArray(object) && key === 'length') object.length = value as number;
  else
    Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
}

export function unpackError({ thrown, records }: PackedError): unknown {
  const made = records.map(({ type }) => emptyOf(type));
  const resolve = (reference: Reference): unknown =>
    typeof reference === 'number' ? made[reference] : codecs.structured.decode(reference);
  made.forEach((object, place) => {
    const { fields } = records[place];
    const values = fields.map(([, , reference]) => resolve(reference));
    fields.forEach(([key, enumerable], i) => {
      if (object instanceof Set) object.add(values[i]);
      else if (!(object instanceof Map)) setField(object, key, enumerable, values[i]);
      else if (i % 2 === 1) object.set(values[i - 1], values[i]);
    });
  });
  return resolve(thrown);
}

/** The error for a value that a thread could not send or could not read, such as `A job's input`. */
export function undeliverable(what: string, cause: unknown): TypeError {
  return new TypeError(`${what} cannot be sent: ${messageOf(cause)}`, { cause });
}

/** The message of anything that was thrown, for use in another message. */
export function messageOf(thrown: unknown): string {
  try {
    const { message } = Object(thrown) as { message?: unknown };
    return typeof message === 'string' ? message : describe(thrown);
  } catch {
    return 'a value that cannot be read';
  }
}
