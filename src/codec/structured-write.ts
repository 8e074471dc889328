/** The default codec's encoder. It follows HTML's structured serialization; see `format.ts`. */
import { OWN_ERRORS, ownErrorName } from '../core/own-errors.js';
import { isProxy } from '../platform/brands.js';
import { trimmedBuffer } from '../platform/node-buffer.js';
import { kindOf } from './classify.js';
import { NeedsMessageError, notCloneable } from './errors.js';
import { ERROR_NAMES, MAX_DEPTH, Tag, VIEW_NAMES } from './format.js';
import { isInt32, writeFloat64, writeInt32 } from './numbers.js';
import { writeShortAscii, writeText } from './text.js';
import type { Writer } from './writer.js';

/** Appends `value` to `out`, or throws. */
export function writeStructured(value: unknown, out: Writer): void {
  if (typeof value !== 'object' || value === null) writePrimitive(value, out);
  else new GraphWriter(value, out).run();
}

function writePrimitive(value: unknown, out: Writer): void {
  if (typeof value === 'string') {
    writeString(value, out);
  } else if (typeof value === 'number') {
    writeNumber(value, out);
  } else if (typeof value === 'boolean') {
    out.byte(value ? Tag.True : Tag.False);
  } else if (value === undefined || value === null) {
    out.byte(value === null ? Tag.Null : Tag.Undefined);
  } else if (typeof value === 'bigint') {
    out.byte(Tag.BigInt);
    out.byte(value < 0n ? 1 : 0);
    writeString((value < 0n ? -value : value).toString(16), out);
  } else {
    throw notCloneable(`A ${typeof value}`);
  }
}

function writeNumber(value: number, out: Writer): void {
  out.reserve(9);
  const { bytes, length } = out;
  if (isInt32(value)) {
    bytes[length] = Tag.Int32;
    writeInt32(bytes, length + 1, value);
    out.length = length + 5;
  } else {
    bytes[length] = Tag.Float64;
    writeFloat64(bytes, length + 1, value);
    out.length = length + 9;
  }
}

function writeString(text: string, out: Writer): void {
  const start = out.length;
  if (!writeShortAscii(text, out, 2)) {
    writeLongString(text, out);
    return;
  }
  out.bytes[start] = Tag.ShortAscii;
  out.bytes[start + 1] = text.length;
}

function writeLongString(text: string, out: Writer): void {
  const start = out.length;
  out.byte(Tag.Text);
  out.int32(0);
  writeText(text, out);
  writeInt32(out.bytes, start + 1, out.length - start - 5);
}

/** Reads a built-in accessor of `value`, whatever a subclass or the object itself puts over it. */
function intrinsic<T extends object, K extends keyof T>(prototype: T, key: K, value: object): T[K] {
  return Reflect.get(prototype, key, value);
}

/** Listing an array's keys is cheap up to about this length, as the runtime caches their strings. */
const SHORT_ARRAY = 1024;

/** An array's elements if it has no hole, no hidden element and no other property. */
function denseElements(array: unknown[]): unknown[] | undefined {
  const { length } = array;
  if (length <= SHORT_ARRAY) {
    // Indices come first among the keys.
    const keys = Object.keys(array);
    const isDense =
      keys.length === length && (length === 0 || keys[length - 1] === `${length - 1}`);
    if (!isDense) return undefined;
    const elements = [];
    for (let i = 0; i < length; i++) elements.push(array[i]);
    return elements;
  }
  const values = Object.values(array);
  if (values.length !== length) return undefined;
  for (let i = 0; i < length; i++)
    if (!(i in array && Object.is(values[i], array[i]))) return undefined;
  return values;
}

const REGEXP_FLAGS = {
  hasIndices: 'd',
  global: 'g',
  ignoreCase: 'i',
  multiline: 'm',
  dotAll: 's',
  unicode: 'u',
  unicodeSets: 'v',
  sticky: 'y',
} as const;

class GraphWriter {
  readonly #root: object;
  readonly #out: Writer;
  /** Made only when a second object appears. The root is number 0. */
  #numbers: Map<object, number> | undefined;
  #deferred: [tag: number, source: object][] | undefined;

  constructor(root: object, out: Writer) {
    this.#root = root;
    this.#out = out;
  }

  run(): void {
    this.#object(this.#root, 0);
    if (this.#deferred) for (const [tag, source] of this.#deferred) this.#contents(tag, source, 0);
  }

  #value(value: unknown, depth: number): void {
    if (typeof value !== 'object' || value === null) {
      writePrimitive(value, this.#out);
      return;
    }
    const numbers = (this.#numbers ??= new Map<object, number>().set(this.#root, 0));
    const number = numbers.get(value);
    if (number === undefined) {
      numbers.set(value, numbers.size);
      this.#object(value, depth);
    } else {
      this.#out.byte(Tag.Reference);
      this.#out.int32(number);
    }
  }

  #object(value: object, depth: number): void {
    if (isProxy(value)) throw notCloneable('A proxy');
    const out = this.#out;
    if (Array.isArray(value)) {
      const elements = denseElements(value);
      out.byte(elements ? Tag.DenseArray : Tag.SparseArray);
      if (!elements) out.int32(value.length);
      this.#contents(elements ? Tag.DenseArray : Tag.SparseArray, elements ?? value, depth);
    } else if (ArrayBuffer.isView(value)) {
      this.#view(trimmedBuffer(value) ?? value);
    } else {
      const tag = this.#head(kindOf(value), value);
      if (tag !== undefined) this.#contents(tag, value, depth);
    }
  }

  /** Writes all of an object but its contents. Returns its tag if it has any. */
  #head(kind: string, value: object): number | undefined {
    const out = this.#out;
    switch (kind) {
      case 'Object':
        out.byte(Tag.Object);
        return Tag.Object;
      case 'Map':
      case 'Set':
        out.byte(Tag[kind]);
        return Tag[kind];
      case 'Error':
        this.#error(value as Error);
        return Tag.Error;
      case 'Date':
        out.byte(Tag.Date);
        out.float64(Date.prototype.getTime.call(value));
        break;
      case 'RegExp':
        this.#regExp(value);
        break;
      case 'Boolean':
      case 'Number':
      case 'String':
      case 'BigInt':
        out.byte(Tag.Boxed);
        writePrimitive((globalThis[kind].prototype as object).valueOf.call(value), out);
        break;
      case 'ArrayBuffer':
        this.#buffer(value as ArrayBuffer);
        break;
      default:
        throw new NeedsMessageError(`A ${kind}`);
    }
    return undefined;
  }

  #contents(tag: number, source: object, depth: number): void {
    if (depth === MAX_DEPTH) (this.#deferred ??= []).push([tag, source]);
    else if (tag === Tag.Object || tag === Tag.SparseArray) this.#properties(source, depth + 1);
    else if (tag === Tag.Error) this.#cause(source, depth + 1);
    else this.#list(tag, source, depth + 1);
  }

  #properties(source: object, depth: number): void {
    const out = this.#out;
    const keys = Object.keys(source);
    for (let i = 0; i < keys.length; i++) {
      const key = keys[i];
      const value = (source as Record<string, unknown>)[key];
      // An earlier getter may have deleted it.
      if (value === undefined && !Object.hasOwn(source, key)) continue;
      writeString(key, out);
      if (typeof value === 'object') this.#value(value, depth);
      else writePrimitive(value, out);
    }
    out.byte(Tag.End);
  }

  #list(tag: number, source: object, depth: number): void {
    // A snapshot, as a getter further down may change the collection.
    const items = tag === Tag.DenseArray ? (source as unknown[]) : [];
    if (tag === Tag.Map) Map.prototype.forEach.call(source, (item, key) => items.push(key, item));
    else if (tag === Tag.Set) Set.prototype.forEach.call(source, (item) => items.push(item));
    this.#out.int32(tag === Tag.Map ? items.length / 2 : items.length);
    for (const item of items) this.#value(item, depth);
  }

  #error(error: Error): void {
    const out = this.#out;
    const message = Object.getOwnPropertyDescriptor(error, 'message');
    const { name, stack } = error as { name: unknown; stack?: unknown };
    out.byte(Tag.Error);
    const own = ownErrorName(error);
    if (own) out.byte(ERROR_NAMES.length + OWN_ERRORS.indexOf(own));
    else out.byte(Math.max(0, (ERROR_NAMES as readonly string[]).indexOf(String(name))));
    writePrimitive(message && 'value' in message ? String(message.value) : undefined, out);
    writePrimitive(typeof stack === 'string' ? stack : undefined, out);
  }

  #cause(error: object, depth: number): void {
    const cause = Object.getOwnPropertyDescriptor(error, 'cause');
    if (cause && 'value' in cause) this.#value(cause.value, depth);
    else this.#out.byte(Tag.End);
  }

  #regExp(value: object): void {
    let flags = '';
    for (const [key, flag] of Object.entries(REGEXP_FLAGS)) {
      if (intrinsic(RegExp.prototype, key as keyof RegExp, value)) flags += flag;
    }
    this.#out.byte(Tag.RegExp);
    writeString(intrinsic(RegExp.prototype, 'source', value), this.#out);
    writeString(flags, this.#out);
  }

  #buffer(buffer: ArrayBuffer): void {
    const out = this.#out;
    const length = intrinsic(ArrayBuffer.prototype, 'byteLength', buffer);
    let bytes;
    try {
      bytes = new Uint8Array(buffer, 0, length);
    } catch {
      throw notCloneable('An ArrayBuffer that was transferred');
    }
    out.byte(Tag.ArrayBuffer);
    writePrimitive(buffer.resizable ? buffer.maxByteLength : undefined, out);
    out.int32(length);
    out.append(bytes);
  }

  #view(view: ArrayBufferView): void {
    const typed = Uint8Array.prototype;
    const name = intrinsic(typed, Symbol.toStringTag, view) as string | undefined;
    const prototype = name ? typed : DataView.prototype;
    const buffer = intrinsic(prototype, 'buffer', view);
    // Nothing tells a view that follows its buffer's length from one that does not.
    if ((buffer as ArrayBuffer).resizable) {
      throw new NeedsMessageError('A view on a resizable ArrayBuffer');
    }
    const index = (VIEW_NAMES as readonly string[]).indexOf(name ?? 'DataView');
    if (index < 0) throw new NeedsMessageError(`A ${String(name)}`);
    const out = this.#out;
    out.byte(Tag.View);
    out.byte(index);
    this.#value(buffer, 0);
    out.int32(intrinsic(prototype, 'byteOffset', view));
    out.int32(name ? intrinsic(typed, 'length', view) : intrinsic(prototype, 'byteLength', view));
  }
}
