/**
 * The default codec's format. It lives only as long as the process, so it has no version.
 *
 * A value is a tag and then the fields noted here. Lengths and counts are int32s. Objects are
 * numbered as they first appear. A container's contents follow it, unless it lies at `MAX_DEPTH`:
 * then they come after the root, so that no depth can overflow the stack of either side.
 */
export const Tag = {
  Undefined: 0,
  Null: 1,
  False: 2,
  True: 3,
  Int32: 4,
  Float64: 5,
  /** A one-byte length, and the characters. */
  ShortAscii: 6,
  /** A length, and the bytes of `text.ts`. */
  Text: 7,
  /** Whether it is negative, and its magnitude as a hexadecimal string. */
  BigInt: 8,
  /** The number of an earlier object. */
  Reference: 9,
  /** Contents: keys and values, then `End`. */
  Object: 10,
  /** Contents: a count, and the elements. */
  DenseArray: 11,
  /** The length. Contents: as for `Object`. */
  SparseArray: 12,
  /** Contents: a count, and that many keys and values. */
  Map: 13,
  /** Contents: a count, and the members. */
  Set: 14,
  /**
   * An index into `ERROR_NAMES` and then `OWN_ERRORS`, the message and the stack. Contents: the
   * cause, or `End`.
   */
  Error: 15,
  /** The time. */
  Date: 16,
  /** The source and the flags. */
  RegExp: 17,
  /** The primitive. */
  Boxed: 18,
  /** The maximum length if it is resizable, a length, and the bytes. */
  ArrayBuffer: 19,
  /** An index into `VIEW_NAMES`, the buffer, the offset and the length in elements. */
  View: 20,
  End: 21,
} as const;

export const MAX_DEPTH = 100;

export const ERROR_NAMES = [
  'Error',
  'EvalError',
  'RangeError',
  'ReferenceError',
  'SyntaxError',
  'TypeError',
  'URIError',
] as const;

export const VIEW_NAMES = [
  'Uint8Array',
  'Int8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float16Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'DataView',
] as const;
