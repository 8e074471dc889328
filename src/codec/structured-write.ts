/** The default codec's encoder. It follows HTML's structured serialization; see `format.ts`. */
import { OWN_ERRORS, ownErrorName } from '../core/own-errors.js';
import { isProxy } from '../platform/brands.js';
import { isPartialBuffer } from '../platform/node-buffer.js';
import { kindOf } from './classify.js';
import { denseElements } from './dense-array.js';
import { needsMessage, notCloneable } from './errors.js';
import {
  ERROR_NAMES,
  MAX_DEPTH,
  MAX_SHAPE_BYTES,
  MAX_SHAPE_KEYS,
  SHAPE_NUMBERS,
  Tag,
  VIEW_NAMES,
} from './format.js';
import { writeNumbers } from './number-arrays.js';
import { ObjectNumbers } from './object-numbers.js';
import { writePrimitive, writeString } from './primitive-write.js';
import type { Writer } from './writer.js';

/** Appends `value` to `out`, or throws. */
export function writeStructured(value: unknown, out: Writer): void {
  if (typeof value !== 'object' || value === null) writePrimitive(value, out);
  else new GraphWriter(value, out).run();
}

function writeBuffer(bytes: Uint8Array, maxByteLength: number | undefined, out: Writer): void {
  out.byte(Tag.ArrayBuffer);
  writePrimitive(maxByteLength, out);
  out.int32(bytes.length);
  out.append(bytes);
}

function areEqual(keys: string[], others: string[]): boolean {
  if (keys.length !== others.length) return false;
  // Backwards, as many shapes begin alike.
  for (let i = keys.length - 1; i >= 0; i--) if (keys[i] !== others[i]) return false;
  return true;
}

/** Reads a built-in accessor of `value`, whatever a subclass or the object itself puts over it. */
function intrinsic<T extends object, K extends keyof T>(prototype: T, key: K, value: object): T[K] {
  return Reflect.get(prototype, key, value);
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
  #numbers: ObjectNumbers | undefined;
  #deferred: [tag: number, source: object][] | undefined;
  /** The keys of each shape, by its number. */
  #shapes: string[][] | undefined;
  #shapeCount = 0;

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
    const number = this.#number(value);
    if (number < 0) {
      this.#object(value, depth);
    } else {
      this.#out.byte(Tag.Reference);
      this.#out.int32(number);
    }
  }

  /** The number of an object that has appeared before. Any other gets the next, and gives -1. */
  #number(value: object): number {
    return (this.#numbers ??= new ObjectNumbers(this.#root)).findOrAdd(value);
  }

  #object(value: object, depth: number): void {
    if (isProxy(value)) throw notCloneable('A proxy');
    if (Array.isArray(value)) {
      this.#array(value, depth);
    } else if (ArrayBuffer.isView(value)) {
      if (isPartialBuffer(value)) this.#ownBytes(value);
      else this.#view(value);
    } else {
      const kind = kindOf(value);
      if (kind === 'Object' && depth < MAX_DEPTH) {
        this.#record(value, depth + 1);
      } else {
        const tag = this.#head(kind, value);
        if (tag !== undefined) this.#contents(tag, value, depth);
      }
    }
  }

  #array(array: unknown[], depth: number): void {
    const out = this.#out;
    const elements = denseElements(array);
    if (elements && writeNumbers(elements, out)) return;
    out.byte(elements ? Tag.DenseArray : Tag.SparseArray);
    if (!elements) out.int32(array.length);
    this.#contents(elements ? Tag.DenseArray : Tag.SparseArray, elements ?? array, depth);
  }

  #record(source: object, depth: number): void {
    const keys = Object.keys(source);
    if (keys.length <= MAX_SHAPE_KEYS && this.#shape(keys)) {
      this.#fields(source as Record<string, unknown>, keys, depth);
    } else {
      this.#out.byte(Tag.Object);
      this.#properties(source, keys, depth);
    }
  }

  #fields(source: Record<string, unknown>, keys: string[], depth: number): void {
    let i = 0;
    // The loop below would do alone, but in this exact form V8 reads each value without a lookup.
    // Another prototype may have any number of keys for it to list.
    if (Object.getPrototypeOf(source) === Object.prototype) {
      for (const key in source) {
        if (key !== keys[i] || !Object.prototype.hasOwnProperty.call(source, key)) break;
        this.#value(source[key], depth);
        i++;
      }
    }
    for (; i < keys.length; i++) {
      // An earlier getter may have deleted it.
      if (Object.hasOwn(source, keys[i])) this.#value(source[keys[i]], depth);
      else this.#out.byte(Tag.End);
    }
  }

  /** Writes the shape that has these keys, or its number, unless they are too long for one. */
  #shape(keys: string[]): boolean {
    const out = this.#out;
    const shapes = this.#shapes;
    for (let number = 0; shapes && number < shapes.length; number++) {
      if (!areEqual(keys, shapes[number])) continue;
      out.byte(Tag.KnownShape);
      out.byte(number);
      return true;
    }
    const start = out.length;
    out.byte(Tag.NewShape);
    out.byte(keys.length);
    for (let i = 0; i < keys.length; i++) writeString(keys[i], out);
    if (out.length - start - 1 > MAX_SHAPE_BYTES) {
      out.length = start;
      return false;
    }
    if (shapes) shapes[this.#shapeCount % SHAPE_NUMBERS] = keys;
    else this.#shapes = [keys];
    this.#shapeCount++;
    return true;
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
        throw needsMessage(`A ${kind}`);
    }
    return undefined;
  }

  #contents(tag: number, source: object, depth: number): void {
    if (depth === MAX_DEPTH) (this.#deferred ??= []).push([tag, source]);
    else if (tag === Tag.Object || tag === Tag.SparseArray)
      this.#properties(source, Object.keys(source), depth + 1);
    else if (tag === Tag.Error) this.#cause(source, depth + 1);
    else this.#list(tag, source, depth + 1);
  }

  #properties(source: object, keys: string[], depth: number): void {
    const out = this.#out;
    for (const key of keys) {
      if (!Object.hasOwn(source, key)) continue;
      writeString(key, out);
      this.#value((source as Record<string, unknown>)[key], depth);
    }
    out.byte(Tag.End);
  }

  #list(tag: number, source: object, depth: number): void {
    // A snapshot, as a getter further down may change the collection.
    const items = tag === Tag.DenseArray ? (source as unknown[]) : [];
    if (tag === Tag.Map) Map.prototype.forEach.call(source, (item, key) => items.push(key, item));
    else if (tag === Tag.Set) Set.prototype.forEach.call(source, (item) => items.push(item));
    this.#out.int32(tag === Tag.Map ? items.length / 2 : items.length);
    for (let i = 0; i < items.length; i++) this.#value(items[i], depth);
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
    const length = intrinsic(ArrayBuffer.prototype, 'byteLength', buffer);
    let bytes;
    try {
      bytes = new Uint8Array(buffer, 0, length);
    } catch {
      throw notCloneable('An ArrayBuffer that was transferred');
    }
    writeBuffer(bytes, buffer.resizable ? buffer.maxByteLength : undefined, this.#out);
  }

  /** As a `Uint8Array` that fills a buffer of its own. */
  #ownBytes(bytes: Uint8Array): void {
    const out = this.#out;
    out.byte(Tag.View);
    out.byte(VIEW_NAMES.indexOf('Uint8Array'));
    // That buffer takes a number too.
    this.#number({});
    writeBuffer(bytes, undefined, out);
    out.int32(0);
    out.int32(bytes.length);
  }

  #view(view: ArrayBufferView): void {
    const typed = Uint8Array.prototype;
    const name = intrinsic(typed, Symbol.toStringTag, view) as string | undefined;
    const prototype = name ? typed : DataView.prototype;
    const buffer = intrinsic(prototype, 'buffer', view);
    // Nothing tells a view that follows its buffer's length from one that does not.
    if ((buffer as ArrayBuffer).resizable) {
      throw needsMessage('A view on a resizable ArrayBuffer');
    }
    const index = (VIEW_NAMES as readonly string[]).indexOf(name ?? 'DataView');
    if (index < 0) throw needsMessage(`A ${String(name)}`);
    const out = this.#out;
    out.byte(Tag.View);
    out.byte(index);
    this.#value(buffer, 0);
    out.int32(intrinsic(prototype, 'byteOffset', view));
    out.int32(name ? intrinsic(typed, 'length', view) : intrinsic(prototype, 'byteLength', view));
  }
}
