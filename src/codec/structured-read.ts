/** The default codec's decoder; see `format.ts`. It runs no user's code, so it is never re-entered. */
import { newOwnError, OWN_ERRORS } from '../core/own-errors.js';
import { ERROR_NAMES, MAX_DEPTH, Tag, VIEW_NAMES } from './format.js';
import { readFloat64, readInt32 } from './numbers.js';
import { readRecent, TINY_TEXT } from './recent-text.js';
import { readShortAscii, readText } from './text.js';
import { copyBytes } from './writer.js';

type ViewClass = new (buffer: ArrayBuffer, offset: number, length: number) => object;

const OWN = { enumerable: true, writable: true, configurable: true };
const HIDDEN = { enumerable: false, writable: true, configurable: true };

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

class GraphReader {
  readonly #bytes: Uint8Array;
  readonly #end: number;
  #at: number;
  /** A root that is a plain object. It needs no list until a second object appears. */
  #root: object | undefined;
  #objects: unknown[] | undefined;
  #deferred: [tag: number, target: object][] | undefined;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
  }

  run(): unknown {
    const root = this.#value(0);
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

  #skipEnd(): boolean {
    if (this.#bytes[this.#at] !== Tag.End) return false;
    this.#take(1);
    return true;
  }

  #value(depth: number): unknown {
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
        const read = length <= TINY_TEXT ? readRecent : readShortAscii;
        return read(this.#bytes, this.#take(length), length);
      }
      case Tag.Text: {
        const length = this.#int32();
        return readText(this.#bytes, this.#take(length), length);
      }
      case Tag.BigInt: {
        const negative = this.#byte() === 1;
        const magnitude = BigInt(`0x${this.#value(0) as string}`);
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

  #object(tag: number, depth: number): object {
    const isPlainRoot = tag === Tag.Object && !this.#root && !this.#objects;
    const object = isPlainRoot ? (this.#root = {}) : this.#numbered(tag);
    if (tag <= Tag.Error) this.#contents(tag, object, depth);
    return object;
  }

  #numbered(tag: number): object {
    // Before it is made, as a view's buffer comes after the view.
    const objects = (this.#objects ??= this.#root ? [this.#root] : []);
    const number = objects.push(undefined) - 1;
    return (objects[number] = this.#head(tag));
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
        const error = newError(this.#byte(), this.#value(0) as string);
        return Object.defineProperty(error, 'stack', { ...HIDDEN, value: this.#value(0) });
      }
      case Tag.Date:
        return new Date(readFloat64(this.#bytes, this.#take(8)));
      case Tag.RegExp:
        return new RegExp(this.#value(0) as string, this.#value(0) as string);
      case Tag.Boxed:
        return Object(this.#value(0)) as object;
      case Tag.ArrayBuffer:
        return this.#buffer();
      case Tag.View: {
        const View = Reflect.get(globalThis, VIEW_NAMES[this.#byte()]) as ViewClass;
        return new View(this.#value(0) as ArrayBuffer, this.#int32(), this.#int32());
      }
      default:
        throw malformed();
    }
  }

  #buffer(): ArrayBuffer {
    const maxByteLength = this.#value(0) as number | undefined;
    const length = this.#int32();
    const start = this.#take(length);
    const buffer = new ArrayBuffer(length, maxByteLength === undefined ? {} : { maxByteLength });
    copyBytes(this.#bytes, start, length, new Uint8Array(buffer, 0, length), 0);
    return buffer;
  }

  #contents(tag: number, target: object, depth: number): void {
    if (depth === MAX_DEPTH) (this.#deferred ??= []).push([tag, target]);
    else if (tag === Tag.Object || tag === Tag.SparseArray) this.#properties(target, depth + 1);
    else if (tag !== Tag.Error) this.#list(tag, target, depth + 1);
    else if (!this.#skipEnd()) {
      Object.defineProperty(target, 'cause', { ...HIDDEN, value: this.#value(depth + 1) });
    }
  }

  #list(tag: number, target: object, depth: number): void {
    for (let count = this.#int32(); count > 0; count--) {
      const item = this.#value(depth);
      if (tag === Tag.DenseArray) (target as unknown[]).push(item);
      else if (tag === Tag.Set) (target as Set<unknown>).add(item);
      else (target as Map<unknown, unknown>).set(item, this.#value(depth));
    }
  }

  #properties(target: object, depth: number): void {
    while (!this.#skipEnd()) {
      const key = this.#key();
      const value = this.#value(depth);
      // Assigning would run an inherited setter, as `__proto__` has, or fail on a frozen prototype.
      if (key in Object.prototype) Object.defineProperty(target, key, { ...OWN, value });
      else (target as Record<string, unknown>)[key] = value;
    }
  }

  #key(): string {
    const bytes = this.#bytes;
    if (bytes[this.#at] !== Tag.ShortAscii) return this.#value(0) as string;
    const length = bytes[this.#take(2) + 1];
    return readRecent(bytes, this.#take(length), length);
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
