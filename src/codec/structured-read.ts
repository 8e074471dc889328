/** The default codec's decoder; see `format.ts`. It runs no user's code, so it is never re-entered. */
import { newOwnError, OWN_ERRORS } from '../core/own-errors.js';
import { readLatin1, readUtf16 } from './code-units.js';
import {
  ERROR_NAMES,
  MAX_DEPTH,
  MAX_SHAPE_BYTES,
  SHAPE_NUMBERS,
  Tag,
  VIEW_NAMES,
} from './format.js';
import { readFloat64s, readInt32s } from './number-arrays.js';
import { readFloat64, readInt32 } from './numbers.js';
import { RecentShapes } from './recent-shapes.js';
import { readRecent, TINY_TEXT } from './recent-text.js';
import { setOwn, type Fields, type Shape } from './shape.js';
import { readText } from './text.js';
import { uninitializedBuffer } from './spare-buffers.js';
import { copyBytes } from './writer.js';

type ViewClass = new (buffer: ArrayBuffer, offset: number, length: number) => object;

const HIDDEN = { enumerable: false, writable: true, configurable: true };

let recentShapes: RecentShapes | undefined;

function newError(index: number, message: string): Error {
  if (index < ERROR_NAMES.length) return new globalThis[ERROR_NAMES[index]](message);
  return newOwnError(OWN_ERRORS[index - ERROR_NAMES.length], message);
}

/** Decodes the value that fills `length` bytes from `start`. */
export function readStructured(bytes: Uint8Array, start: number, length: number): unknown {
  const tag = bytes[start];
  if (tag === Tag.Int32 && length === 5) return readInt32(bytes, start + 1);
  return new GraphReader(bytes, start, start + length).run();
}

function malformed(): RangeError {
  return new RangeError('bytes must be what codecs.structured.encode returned');
}

function readKeys(bytes: Uint8Array, length: number): string[] {
  return new GraphReader(bytes, 0, length).keys();
}

class GraphReader implements Fields {
  readonly #bytes: Uint8Array;
  readonly #end: number;
  #at: number;
  /** Object number 0. It needs no list until a second object appears. */
  #root: object | undefined;
  #objects: unknown[] | undefined;
  #deferred: [tag: number, target: object][] | undefined;
  #shapes: Shape[] | undefined;
  #shapeCount = 0;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
  }

  run(): unknown {
    const root = this.value(0);
    if (this.#deferred) for (const [tag, target] of this.#deferred) this.#contents(tag, target, 0);
    if (this.#at !== this.#end) throw malformed();
    return root;
  }

  /** Passes over `count` bytes, and returns where they start. */
  #take(count: number): number {
    const at = this.#at;
    if (count < 0 || count > this.#end - at) throw malformed();
    this.#at = at + count;
    return at;
  }

  #byte(): number {
    return this.#bytes[this.#take(1)];
  }

  #int32(): number {
    return readInt32(this.#bytes, this.#take(4));
  }

  skipEnd(): boolean {
    if (this.#bytes[this.#at] !== Tag.End) return false;
    this.#take(1);
    return true;
  }

  value(depth: number): unknown {
    const tag = this.#byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Int32:
        return this.#int32();
      case Tag.Float64:
        return readFloat64(this.#bytes, this.#take(8));
      case Tag.ShortAscii: {
        const length = this.#byte();
        const start = this.#take(length);
        if (length <= TINY_TEXT) return readRecent(this.#bytes, start, length);
        return readLatin1(this.#bytes, start, length);
      }
      case Tag.NewShape:
        return this.#record(this.#newShape(), depth);
      case Tag.KnownShape:
        return this.#record(this.#shapes?.[this.#byte()], depth);
      case Tag.DenseArray:
        return this.#array(depth);
      default:
        return this.#uncommon(tag, depth);
    }
  }

  #uncommon(tag: number, depth: number): unknown {
    switch (tag) {
      case Tag.Latin1:
        return this.#text(readLatin1, 1);
      case Tag.Utf16:
        return this.#text(readUtf16, 2);
      case Tag.Text:
        return this.#text(readText, 1);
      case Tag.BigInt: {
        const negative = this.#byte() === 1;
        const magnitude = BigInt(`0x${this.value(0) as string}`);
        return negative ? -magnitude : magnitude;
      }
      case Tag.Reference: {
        const object = (this.#objects ?? [this.#root])[this.#int32()];
        if (object === undefined) throw malformed();
        return object;
      }
      default:
        return this.#object(tag, depth);
    }
  }

  /** A length in bytes, which must be a whole number of elements of this size. */
  #length(size: number): number {
    const length = this.#int32();
    if (length % size !== 0) throw malformed();
    return length;
  }

  #text(read: typeof readText, size: number): string {
    const length = this.#length(size);
    return read(this.#bytes, this.#take(length), length);
  }

  register(object: object): void {
    if (this.#objects) this.#objects.push(object);
    else if (this.#root) this.#objects = [this.#root, object];
    else this.#root = object;
  }

  #newShape(): Shape {
    const start = this.#at;
    for (let count = this.#byte(); count > 0; count--) {
      this.#take(this.#byte() === Tag.ShortAscii ? this.#byte() : this.#int32());
    }
    const length = this.#at - start;
    if (length > MAX_SHAPE_BYTES) throw malformed();
    const shape = (recentShapes ??= new RecentShapes(readKeys)).find(this.#bytes, start, length);
    if (this.#shapes) this.#shapes[this.#shapeCount % SHAPE_NUMBERS] = shape;
    else this.#shapes = [shape];
    this.#shapeCount++;
    return shape;
  }

  /** Reads a count, and that many keys. */
  keys(): string[] {
    const keys = [];
    for (let count = this.#byte(); count > 0; count--) keys.push(this.#key());
    return keys;
  }

  #record(shape: Shape | undefined, depth: number): object {
    if (!shape || depth === MAX_DEPTH) throw malformed();
    return shape.build(this, depth + 1);
  }

  #array(depth: number): object {
    if (depth === MAX_DEPTH) return this.#object(Tag.DenseArray, depth);
    const count = this.#int32();
    // Each element takes a byte at least.
    if (count < 0 || count > this.#end - this.#at) throw malformed();
    const array = new Array<unknown>(count);
    this.register(array);
    for (let i = 0; i < count; i++) array[i] = this.value(depth + 1);
    return array;
  }

  #object(tag: number, depth: number): object {
    // It is numbered before it is made, as a view's buffer comes after the view.
    const objects = (this.#objects ??= this.#root ? [this.#root] : []);
    const number = objects.push(undefined) - 1;
    const object = (objects[number] = this.#head(tag));
    if (tag <= Tag.Error) this.#contents(tag, object, depth);
    return object;
  }

  #head(tag: number): object {
    switch (tag) {
      case Tag.Object:
        return {};
      case Tag.DenseArray:
        return [];
      case Tag.SparseArray:
        return withHoles(this.#int32() >>> 0);
      case Tag.Map:
        return new Map();
      case Tag.Set:
        return new Set();
      case Tag.Error: {
        const error = newError(this.#byte(), this.value(0) as string);
        return Object.defineProperty(error, 'stack', { ...HIDDEN, value: this.value(0) });
      }
      case Tag.Date:
        return new Date(readFloat64(this.#bytes, this.#take(8)));
      case Tag.RegExp:
        return new RegExp(this.value(0) as string, this.value(0) as string);
      case Tag.Boxed:
        return Object(this.value(0)) as object;
      case Tag.ArrayBuffer:
        return this.#buffer();
      case Tag.View: {
        const View = Reflect.get(globalThis, VIEW_NAMES[this.#byte()]) as ViewClass;
        return new View(this.value(0) as ArrayBuffer, this.#int32(), this.#int32());
      }
      case Tag.Int32s:
        return readInt32s(this.#numbers(4));
      case Tag.Float64s:
        return readFloat64s(this.#numbers(8));
      default:
        throw malformed();
    }
  }

  #numbers(size: number): DataView {
    const length = this.#length(size);
    return new DataView(this.#bytes.buffer, this.#bytes.byteOffset + this.#take(length), length);
  }

  #buffer(): ArrayBuffer {
    const maxByteLength = this.value(0) as number | undefined;
    const length = this.#int32();
    const start = this.#take(length);
    const buffer =
      maxByteLength === undefined
        ? uninitializedBuffer(length)
        : new ArrayBuffer(length, { maxByteLength });
    copyBytes(this.#bytes, start, length, new Uint8Array(buffer, 0, length), 0);
    return buffer;
  }

  #contents(tag: number, target: object, depth: number): void {
    if (depth === MAX_DEPTH) (this.#deferred ??= []).push([tag, target]);
    else if (tag === Tag.Object || tag === Tag.SparseArray) this.#properties(target, depth + 1);
    else if (tag !== Tag.Error) this.#list(tag, target, depth + 1);
    else if (!this.skipEnd()) {
      Object.defineProperty(target, 'cause', { ...HIDDEN, value: this.value(depth + 1) });
    }
  }

  #list(tag: number, target: object, depth: number): void {
    for (let count = this.#int32(); count > 0; count--) {
      const item = this.value(depth);
      if (tag === Tag.DenseArray) (target as unknown[]).push(item);
      else if (tag === Tag.Set) (target as Set<unknown>).add(item);
      else (target as Map<unknown, unknown>).set(item, this.value(depth));
    }
  }

  #properties(target: object, depth: number): void {
    while (!this.skipEnd()) setOwn(target, this.#key(), this.value(depth));
  }

  #key(): string {
    const tag = this.#byte();
    if (tag === Tag.Latin1 || tag === Tag.Utf16 || tag === Tag.Text)
      return this.#uncommon(tag, 0) as string;
    if (tag !== Tag.ShortAscii) throw malformed();
    const length = this.#byte();
    return readRecent(this.#bytes, this.#take(length), length);
  }
}

/** Setting a far index keeps the array sparse, where `new Array(length)` would fill its memory. */
function withHoles(length: number): unknown[] {
  const array: unknown[] = [];
  if (length === 0) return array;
  array[length - 1] = undefined;
  Reflect.deleteProperty(array, length - 1);
  return array;
}
