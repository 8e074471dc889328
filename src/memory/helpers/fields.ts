/** The kinds of field that a record can have, and how they are laid out. */
import { checkInteger, checkObject, describe, invalidType } from '../../core/validate.js';
import { alignUp } from './alignment.js';
import { checkSize } from './checks.js';

/** The constructor of a typed array, such as `Float64Array`. */
export interface ViewType<View> {
  new (buffer: SharedArrayBuffer, byteOffset: number, length: number): View;
  readonly BYTES_PER_ELEMENT: number;
}

/** The typed array that an array field of each kind appears as. */
export interface FieldArrays {
  int8: Int8Array<SharedArrayBuffer>;
  uint8: Uint8Array<SharedArrayBuffer>;
  int16: Int16Array<SharedArrayBuffer>;
  uint16: Uint16Array<SharedArrayBuffer>;
  int32: Int32Array<SharedArrayBuffer>;
  uint32: Uint32Array<SharedArrayBuffer>;
  float32: Float32Array<SharedArrayBuffer>;
  float64: Float64Array<SharedArrayBuffer>;
  bigint64: BigInt64Array<SharedArrayBuffer>;
  biguint64: BigUint64Array<SharedArrayBuffer>;
}

/** A number, the address of another block or `null`, or `[kind, length]` for an array. */
export type Field = keyof FieldArrays | 'address' | readonly [keyof FieldArrays, number];

/** A record's fields by name. */
export type Fields = Readonly<Record<string, Field>>;

/** What a field of kind `K` reads as. */
export type FieldValue<K extends Field> = K extends readonly [keyof FieldArrays, number]
  ? FieldArrays[K[0]]
  : K extends 'address'
    ? number | null
    : K extends 'bigint64' | 'biguint64'
      ? bigint
      : number;

/** First values for some fields of a record. */
export type RecordValues<F extends Fields> = {
  readonly [Name in keyof F]?: F[Name] extends readonly [keyof FieldArrays, number]
    ? ArrayLike<FieldArrays[F[Name][0]][number]>
    : FieldValue<F[Name]>;
};

export interface Elements {
  [index: number]: unknown;
  set(values: ArrayLike<never>): void;
}

export interface Kind {
  readonly Elements: ViewType<Elements>;
  /** What to store for `value`. It throws where a typed array would silently change the value. */
  encode(name: string, value: unknown): unknown;
}

export interface Slot {
  readonly name: string;
  readonly kind: Kind;
  readonly offset: number;
  /** Only an array has one. */
  readonly length: number | undefined;
  readonly isAddress: boolean;
}

function integer(Elements: ViewType<Elements>, signed: boolean): Kind {
  const count = 2 ** (8 * Elements.BYTES_PER_ELEMENT);
  const min = signed ? -count / 2 : 0;
  return { Elements, encode: (name, value) => checkInteger(name, value, min, min + count - 1) };
}

function float(Elements: ViewType<Elements>): Kind {
  return {
    Elements,
    encode(name, value) {
      if (typeof value !== 'number') throw invalidType(name, 'a number', value);
      return value;
    },
  };
}

function big(Elements: ViewType<Elements>, min: bigint): Kind {
  const max = min + 2n ** 64n - 1n;
  return {
    Elements,
    encode(name, value) {
      if (typeof value !== 'bigint') throw invalidType(name, 'a bigint', value);
      if (value >= min && value <= max) return value;
      throw new RangeError(`${name} must be from ${min}n to ${max}n; got ${value}n`);
    },
  };
}

function kinds(): Record<keyof FieldArrays | 'address', Kind> {
  return {
    int8: integer(Int8Array, true),
    uint8: integer(Uint8Array, false),
    int16: integer(Int16Array, true),
    uint16: integer(Uint16Array, false),
    int32: integer(Int32Array, true),
    uint32: integer(Uint32Array, false),
    float32: float(Float32Array),
    float64: float(Float64Array),
    bigint64: big(BigInt64Array, -(2n ** 63n)),
    biguint64: big(BigUint64Array, 0n),
    // Stored plus 1, so that zeroed memory is null although 0 is an address in a caller's buffer.
    address: {
      Elements: Float64Array,
      encode: (name, value) => (value === null ? 0 : checkSize(name, value) + 1),
    },
  };
}

/** Places the fields in order, each at its natural alignment, as a C compiler does. */
export function layOut(fields: Fields): { slots: Slot[]; size: number; alignment: number } {
  checkObject('fields', fields);
  const known = new Map<unknown, Kind>(Object.entries(kinds()));
  let size = 0;
  let alignment = 1;
  const slots = Object.entries(fields).map(([name, field]): Slot => {
    if (name === 'address') throw new RangeError("A field cannot be named 'address'");
    const isArray = Array.isArray(field);
    const kindName: unknown = isArray ? field[0] : field;
    const kind = known.get(kindName);
    if (!kind || (isArray && kindName === 'address')) {
      const allowed = `one of ${[...known.keys()].join(', ')}, or [kind of number, length]`;
      throw new RangeError(`fields.${name} must be ${allowed}; got ${describe(kindName)}`);
    }
    const length = isArray ? checkInteger(`fields.${name}[1]`, field[1], 1, 2 ** 31) : undefined;
    const width = kind.Elements.BYTES_PER_ELEMENT;
    const offset = alignUp(size, width);
    size = offset + width * (length ?? 1);
    alignment = Math.max(alignment, width);
    return { name, kind, offset, length, isAddress: field === 'address' };
  });
  if (size === 0) throw new RangeError('fields must have at least one field');
  return { slots, size: alignUp(size, alignment), alignment };
}
