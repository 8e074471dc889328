/** Turns values into the bytes that BDE's `hashAppend` feeds for their C++ counterparts. */
import { checkFunction, checkInteger, checkObject, invalidType } from '../core/validate.js';
import { isBuffer, toBytes, type Bytes } from './algorithm.js';
import {
  appendBigInt,
  appendBool,
  appendBytes,
  appendInteger,
  appendString,
  floating,
  integer,
  integer64,
  type Append,
  type HashSink,
} from './primitives.js';

/** The key of the method by which a class takes part in {@link hashAppend}. */
export const hashAppendSymbol: unique symbol = /* @__PURE__ */ Symbol.for('latchwork.hashAppend');

/** An object that knows which of its fields to hash. */
export interface Hashable {
  /** Calls {@link hashAppend} on each field that equality depends on. */
  [hashAppendSymbol](algorithm: HashSink): void;
}

/** The C++ type as which to hash a `T`: one of {@link hashTypes}, or a function of your own. */
export type HashType<T> = (algorithm: HashSink, value: T) => void;

/** What a C++ `variant` is here: the position of the alternative that it holds, and the value. */
export type VariantValue<T extends unknown[]> = {
  [I in keyof T]: {
    readonly index: I extends `${infer N extends number}` ? N : number;
    readonly value: T[I];
  };
}[number];

const EMPTY_OPTIONAL = 0xb01dface;
const MONOSTATE = -7777;
const MAX_DEPTH = 1000;

function checked(types: readonly unknown[]): Append[] {
  for (const type of types) checkFunction('type', type);
  return types as Append[];
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

function vector<T>(element: HashType<T>): HashType<ArrayLike<T>> {
  checkFunction('type', element);
  return (sink, list) => {
    if (!isList(list)) throw invalidType('value', 'an array or a typed array', list);
    const { length } = list;
    appendInteger(sink, length, 8);
    for (let i = 0; i < length; i++) element(sink, list[i]);
  };
}

function tuple<T extends unknown[]>(
  ...members: { [I in keyof T]: HashType<T[I]> }
): HashType<Readonly<T>> {
  const types = checked(members);
  return (sink, list: unknown) => {
    if (!isList(list) || list.length !== types.length) {
      throw invalidType('value', `an array of ${types.length} members`, list);
    }
    types.forEach((type, i) => type(sink, list[i]));
  };
}

function optional<T>(type: HashType<T>): HashType<T | null | undefined> {
  checkFunction('type', type);
  return (sink, value) => {
    if (value === undefined || value === null) appendInteger(sink, EMPTY_OPTIONAL, 8);
    else type(sink, value);
  };
}

function variant<T extends unknown[]>(
  ...alternatives: { [I in keyof T]: HashType<T[I]> }
): HashType<VariantValue<T>> {
  const types = checked(alternatives);
  return (sink, held: unknown) => {
    checkObject('value', held);
    const { index, value } = held as { index: number; value: unknown };
    appendInteger(sink, checkInteger('index', index, 0, types.length - 1), 8);
    types[index](sink, value);
  };
}

/** C++ types, for a hash that agrees with a C++ peer's. A value that does not fit is refused. */
export const hashTypes = {
  /** `int8_t`. */
  int8: /* @__PURE__ */ integer(1, true) as HashType<number>,
  /** `uint8_t`. */
  uint8: /* @__PURE__ */ integer(1, false) as HashType<number>,
  /** `int16_t`. */
  int16: /* @__PURE__ */ integer(2, true) as HashType<number>,
  /** `uint16_t`. */
  uint16: /* @__PURE__ */ integer(2, false) as HashType<number>,
  /** `int32_t`, and most enums. */
  int32: /* @__PURE__ */ integer(4, true) as HashType<number>,
  /** `uint32_t`. */
  uint32: /* @__PURE__ */ integer(4, false) as HashType<number>,
  /** `int64_t`. */
  int64: /* @__PURE__ */ integer64(true) as HashType<bigint | number>,
  /** `uint64_t` and `size_t`. */
  uint64: /* @__PURE__ */ integer64(false) as HashType<bigint | number>,
  /** `float`. The number is rounded to it. */
  float: /* @__PURE__ */ floating(4) as HashType<number>,
  /** `double`. */
  double: /* @__PURE__ */ floating(8) as HashType<number>,
  /** `bool`. */
  bool: appendBool as HashType<boolean>,
  /** A `string` or `string_view` that holds UTF-8. */
  string: appendString as HashType<string>,
  /** `vector<unsigned char>`. */
  bytes: appendBytes as HashType<Bytes>,
  /** `monostate`, the empty alternative of a variant. */
  monostate: ((sink) => appendInteger(sink, MONOSTATE, 4)) as HashType<null | undefined>,
  /** Whatever {@link hashAppend} chooses when no type is named, such as a {@link Hashable}. */
  auto: appendAny as HashType<unknown>,
  /** `vector<T>` and `array<T, N>`: the length, then the elements. */
  vector,
  /** `pair` and `tuple`: the members in order, with no length. */
  tuple,
  /** `optional<T>`, which is empty for `null` and `undefined`. */
  optional,
  /** `variant<T...>`, whose value is `{ index, value }`. */
  variant,
} as const;

/** The levels of arrays and objects that are being hashed now. */
let depth = 0;

function appendAny(sink: HashSink, value: unknown): void {
  if (typeof value === 'number') hashTypes.double(sink, value);
  else if (typeof value === 'string') appendString(sink, value);
  else if (typeof value === 'bigint') appendBigInt(sink, value);
  else if (typeof value === 'boolean') appendBool(sink, value);
  else if (value === undefined || value === null) appendInteger(sink, EMPTY_OPTIONAL, 8);
  else if (depth === MAX_DEPTH) {
    throw new RangeError(`value contains itself, or is nested more than ${MAX_DEPTH} deep`);
  } else {
    depth++;
    try {
      appendObject(sink, value);
    } finally {
      depth--;
    }
  }
}

function appendObject(sink: HashSink, value: Partial<Hashable>): void {
  if (typeof value[hashAppendSymbol] === 'function') value[hashAppendSymbol](sink);
  else if (Array.isArray(value)) vector(appendAny)(sink, value);
  else if (value instanceof Float64Array) vector(hashTypes.double)(sink, value);
  else if (value instanceof Float32Array) vector(hashTypes.float)(sink, value);
  else if (isList(value)) {
    appendInteger(sink, value.length, 8);
    sink.update(toBytes('value', value));
  } else if (ArrayBuffer.isView(value) || isBuffer(value)) appendBytes(sink, value);
  else {
    const expected = 'a primitive, an array, bytes or an object with a [hashAppendSymbol] method';
    throw invalidType('value', expected, value);
  }
}

/**
 * Feeds `value` to `algorithm`. Without a `type`, a number is a `double`, a bigint a 64-bit
 * integer, an array or typed array a `vector`, and `null` or `undefined` an empty `optional`.
 *
 * If it throws, the algorithm may have been fed part of the value.
 */
export function hashAppend<T>(algorithm: HashSink, value: NoInfer<T>, type?: HashType<T>): void {
  if (typeof (algorithm as Partial<HashSink> | null | undefined)?.update !== 'function') {
    throw invalidType('algorithm', 'an object with an update method', algorithm);
  }
  if (type !== undefined && typeof type !== 'function') {
    throw invalidType('type', 'one of hashTypes, or a function', type);
  }
  if (([vector, tuple, optional, variant] as unknown[]).includes(type)) {
    throw new TypeError('type needs its arguments, as in hashTypes.vector(hashTypes.int32)');
  }
  (type ?? appendAny)(algorithm, value);
}
