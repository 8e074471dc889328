/** Takes exceptions across threads. `structuredClone` alone would drop their names and codes. */
import { codecs } from '../codec/index.js';
import * as ours from '../core/errors.js';
import { describe } from '../core/validate.js';

/** A value's bytes, or the place of an error in the list. Places keep cycles and need no recursion. */
type Reference = Uint8Array | number;

interface ErrorRecord {
  readonly type: string;
  readonly fields: [key: string, enumerable: boolean, value: Reference | Reference[]][];
}

/** Whatever was thrown, as plain data that holds no shared memory. */
export interface PackedError {
  readonly thrown: Reference;
  readonly errors: ErrorRecord[];
}

type ErrorClass = new (...args: never[]) => Error;

/** The classes that arrive as themselves, each before its base. */
function knownClasses(): Record<string, ErrorClass> {
  const concrete = Object.entries(ours).filter(([, Class]) => Class !== ours.LatchworkError);
  return {
    ...(Object.fromEntries(concrete) as Record<string, ErrorClass>),
    ...{ AggregateError, DOMException, EvalError, RangeError, ReferenceError },
    ...{ SyntaxError, TypeError, URIError, Error },
  };
}

function isError(value: unknown): value is Error {
  return value instanceof Error || describe(value) === '[object Error]';
}

/** Never throws. A field that cannot be cloned is left out. */
export function packError(thrown: unknown): PackedError {
  const places = new Map<Error, number>();
  const refer = (value: unknown): Reference => {
    if (!isError(value)) return codecs.structured.encode(value);
    if (!places.has(value)) places.set(value, places.size);
    return places.get(value) as number;
  };
  try {
    const root = refer(thrown);
    const errors: ErrorRecord[] = [];
    // The map grows meanwhile, by the errors that these refer to.
    for (const error of places.keys()) errors.push(record(error, refer));
    return { thrown: root, errors };
  } catch {
    return packError(new TypeError(`A thrown ${typeof thrown} cannot be cloned`));
  }
}

function record(error: Error, refer: (value: unknown) => Reference): ErrorRecord {
  const [type] = Object.entries(knownClasses()).find(([, Class]) => error instanceof Class) ?? [];
  const fields: ErrorRecord['fields'] = [];
  // The first four may be inherited.
  const keys = new Set(['name', 'message', 'stack', 'code', ...Object.getOwnPropertyNames(error)]);
  for (const key of keys) {
    try {
      if (!(key in error)) continue;
      const value: unknown = Reflect.get(error, key);
      const isList = Array.isArray(value) && value.some(isError);
      const enumerable = Object.prototype.propertyIsEnumerable.call(error, key);
      fields.push([key, enumerable, isList ? Array.from(value, refer) : refer(value)]);
    } catch {
      // One bad field must not cost the rest.
    }
  }
  return { type: type ?? 'Error', fields };
}

export function unpackError({ thrown, errors }: PackedError): unknown {
  const classes = knownClasses();
  const made = errors.map(({ type }) =>
    type === 'AggregateError' ? new AggregateError([]) : new classes[type](),
  );
  const resolve = (reference: Reference): unknown =>
    typeof reference === 'number' ? made[reference] : codecs.structured.decode(reference);
  made.forEach((error, place) => {
    for (const [key, enumerable, packed] of errors[place].fields) {
      const value = Array.isArray(packed) ? packed.map(resolve) : resolve(packed);
      // Reading the new error's own stack would format it for nothing.
      const isInherited = !enumerable && key !== 'stack' && key in error;
      if (isInherited && Reflect.get(error, key) === value) continue;
      Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
    }
  });
  return resolve(thrown);
}

/** The message of anything that was thrown, for use in another message. */
export function messageOf(thrown: unknown): string {
  return isError(thrown) ? thrown.message : describe(thrown);
}
