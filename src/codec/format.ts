/**
 * The default codec's format. Users store its bytes, so a tag never changes its meaning. An encoding
 * depends on the value alone, as containers compare keys by their bytes.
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
  /** A length, and the bytes of `text.ts`. Only earlier versions write it. */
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
  /** A length, and a byte for each code unit. */
  Latin1: 22,
  /** A length in bytes, and two for each code unit. */
  Utf16: 23,
  /**
   * An object whose keys come first, as a shape that later objects can name: a one-byte count, the
   * keys, and the values. `End` stands for a value that a getter has deleted.
   */
  NewShape: 24,
  /** A one-byte shape number, and the values. Shapes are numbered modulo `SHAPE_NUMBERS`. */
  KnownShape: 25,
  /** An array: a length in bytes, and the elements without tags. */
  Int32s: 26,
  Float64s: 27,
} as const;

export const MAX_DEPTH = 100;

/** How many of the latest shapes an object can name. The encoder looks through them all. */
export const SHAPE_NUMBERS = 32;
/** An object with more keys, or whose count and keys take more bytes, is written as `Object`. */
export const MAX_SHAPE_KEYS = 100;
export const MAX_SHAPE_BYTES = 2048;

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
