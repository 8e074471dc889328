/** Makes a worker's rewritten code and its built-in functions report their plain accesses. */
import { LENGTHS, READ, WRITE } from './access-log.js';
import type { SharedView, SharedViews } from './plain-access.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;
type Methods = Record<string | symbol, Method | undefined>;

/** Reports what a call is about to touch. `self` is there if `this` is shared memory. */
type Report = (self: SharedView | undefined, args: unknown[], receiver: unknown) => void;

let current: () => SharedViews | undefined;

/** Whether the call under way has reported all that it touches. */
let isReported = false;

function shared(value: unknown): SharedView | undefined {
  const isMemory = ArrayBuffer.isView(value) || value instanceof SharedArrayBuffer;
  return isMemory ? current()?.find(value) : undefined;
}

/** @param views Gives nothing while accesses are not tracked. */
export function trackPlainAccesses(views: () => SharedViews | undefined): void {
  current = views;
  $latchwork.view = (o) => (ArrayBuffer.isView(o) && current()?.find(o)?.proxy) || o;
  $latchwork.racing = (change) => current()?.tracker.racing(change);
  trackTypedArrays();
  trackDataViews();
  trackBuffers();
  trackGrowth();
  trackArguments();
}

function replace(owner: object, name: string | symbol, make: (original: Method) => Method): void {
  const original = (owner as Methods)[name];
  if (original) (owner as Methods)[name] = Object.assign(make(original), original);
}

function before(owner: object, names: string, report: Report): void {
  for (const name of names.split(' ')) {
    replace(owner, name, (original) => {
      return function (...args) {
        if (isReported || !current()) return original.apply(this, args);
        const self = shared(this);
        report(self, args, this);
        // A Buffer's methods call each other, and run no other code.
        isReported = self !== undefined && owner === Buffer.prototype;
        try {
          return original.apply(this, args);
        } finally {
          isReported = false;
        }
      };
    });
  }
}

function integer(value: unknown, otherwise = 0): number {
  return value === undefined ? otherwise : Math.trunc(Number(value)) || 0;
}

/** The elements that `slice(start, end)` takes. */
function span({ length }: SharedView, start: unknown, end: unknown): [number, number] {
  const clamp = (at: number) => (at < 0 ? Math.max(length + at, 0) : Math.min(at, length));
  return [clamp(integer(start)), clamp(integer(end, length))];
}

const lengthOf = (value: unknown) => integer((value as ArrayLike<unknown> | undefined)?.length);

const readsAll: Report = (self, args) => {
  self?.touch(READ);
  for (const arg of args) if (ArrayBuffer.isView(arg)) shared(arg)?.touch(READ);
};

const changesAll: Report = (self) => {
  self?.touch(READ);
  self?.touch(WRITE);
};

function trackTypedArrays(): void {
  const owner = Object.getPrototypeOf(Int8Array.prototype) as object;
  before(owner, 'toReversed toSorted with', readsAll);
  before(owner, 'reverse sort', changesAll);
  before(owner, 'fill', (self, [, start, end]) => self?.touch(WRITE, ...span(self, start, end)));
  for (const sliced of [owner, SharedArrayBuffer.prototype]) {
    before(sliced, 'slice', (self, [start, end]) => self?.touch(READ, ...span(self, start, end)));
  }
  before(owner, 'set', (self, [source, offset]) => {
    shared(source)?.touch(READ);
    self?.touch(WRITE, integer(offset), integer(offset) + lengthOf(source));
  });
  before(owner, 'copyWithin', (self, [target, start, end]) => {
    if (!self) return;
    const [[to], [from, last]] = [span(self, target, 0), span(self, start, end)];
    const count = Math.min(last - from, self.length - to);
    self.touch(READ, from, from + count);
    self.touch(WRITE, to, to + count);
  });

  // These may stop early, or run other code between two elements. An array's own methods do the
  // same on the proxy, and so report each element as they reach it.
  const lookups = 'at includes indexOf lastIndexOf join toString toLocaleString values entries';
  const visits = 'every some find findIndex findLast findLastIndex forEach reduce reduceRight';
  for (const name of [...`${lookups} ${visits} map filter`.split(' '), Symbol.iterator]) {
    const generic = (Array.prototype as unknown as Methods)[name === 'toString' ? 'join' : name];
    replace(owner, name, (original) => {
      return function (...args) {
        const self = shared(this);
        if (!self || !generic) return original.apply(this, args);
        const [callback] = args;
        if (typeof callback === 'function') {
          args[0] = function (this: unknown, ...given: unknown[]) {
            return (callback as Method).apply(this, given.with(-1, self.view));
          };
        }
        const result = generic.apply(self.proxy, name === 'toString' ? [] : args);
        if (name !== 'map' && name !== 'filter') return result;
        return (self.view.constructor as Int8ArrayConstructor).from(result as number[]);
      };
    });
  }
}

/** The methods such as `getInt32` or `writeDoubleLE`, whose names give their size. */
function trackNumbers(owner: object, pattern: RegExp, offsetInWrite: number): void {
  for (const name of Object.getOwnPropertyNames(owner)) {
    const [, verb, type, bits] = pattern.exec(name) ?? [];
    if (!verb) continue;
    const writes = verb === 'set' || verb === 'write';
    const at = writes ? offsetInWrite : 0;
    const size = bits ? Number(bits) / 8 : { Float: 4, Double: 8 }[type];
    before(owner, name, (self, args) => {
      const from = integer(args[at]);
      self?.touch(writes ? WRITE : READ, from, from + (size ?? integer(args[at + 1])));
    });
  }
}

function trackDataViews(): void {
  trackNumbers(DataView.prototype, /^(get|set)(\D+)(\d+)$/, 0);
}

function trackBuffers(): void {
  const owner = Buffer.prototype as object;
  trackNumbers(owner, /^(read|write)(\w*?[iI]nt|Float|Double)(\d*)(?:[BL]E)?$/, 1);
  before(owner, 'equals toJSON', readsAll);
  before(owner, 'includes indexOf', searches('indexOf'));
  before(owner, 'lastIndexOf', searches('lastIndexOf'));
  before(owner, 'swap16 swap32 swap64', changesAll);
  before(owner, 'toString toLocaleString', (self, [, start, end]) =>
    self?.touch(READ, integer(start), integer(end, self.length)),
  );
  before(owner, 'fill', (self, [value, ...rest]) => {
    const [start, end] = rest.filter((arg) => typeof arg !== 'string');
    shared(value)?.touch(READ);
    self?.touch(WRITE, integer(start), integer(end, self.length));
  });
  before(owner, 'write', (self, [text, ...rest]) => {
    const [offset, room] = rest.filter((arg) => typeof arg !== 'string');
    const encoding = rest.find((arg) => typeof arg === 'string');
    writeText(self, text, offset, room, encoding);
  });
  for (const encoding of 'ascii base64 base64url hex latin1 ucs2 utf8'.split(' ')) {
    before(owner, `${encoding}Slice`, (self, [start, end]) =>
      self?.touch(READ, integer(start), integer(end, self.length)),
    );
    before(owner, `${encoding}Write`, (self, [text, offset, room]) =>
      writeText(self, text, offset, room, encoding),
    );
  }
  before(owner, 'copy', (self, [target, at, start, end], source) => {
    const [to, from] = [integer(at), integer(start)];
    const last = Math.min(integer(end, Infinity), lengthOf(source));
    const count = Math.min(last - from, lengthOf(target) - to);
    self?.touch(READ, from, from + count);
    shared(target)?.touch(WRITE, to, to + count);
  });
  before(owner, 'compare', (self, [target, targetStart, targetEnd, start, end]) => {
    self?.touch(READ, integer(start), integer(end, self.length));
    shared(target)?.touch(READ, integer(targetStart), integer(targetEnd, lengthOf(target)));
  });
  before(Buffer, 'from compare', readsAll);
  before(Buffer, 'concat', (_, [list]) => Array.isArray(list) && readsAll(_, list, list));
}

/** A search reads only up to its match, so it is made once beforehand to find where that is. */
function searches(name: 'indexOf' | 'lastIndexOf'): Report {
  const search = (Buffer.prototype as Methods)[name] as Method;
  return (self, args) => {
    const [value, offset] = args;
    shared(value)?.touch(READ);
    if (!self) return;
    const at = search.apply(self.view, args) as number;
    const encoding = args.slice(1).find((arg) => typeof arg === 'string') as BufferEncoding;
    const size = typeof value === 'number' ? 1 : Buffer.byteLength(value as string, encoding);
    const [start, end] = typeof offset === 'number' ? span(self, offset, offset) : [0, self.length];
    if (name === 'indexOf') self.touch(READ, start, at < 0 ? self.length : at + size);
    else self.touch(READ, Math.max(at, 0), Math.min(end + size, self.length));
  };
}

function writeText(self: SharedView | undefined, ...[text, offset, room, encoding]: unknown[]) {
  if (!self || typeof text !== 'string') return;
  const size = Buffer.byteLength(text, encoding as BufferEncoding);
  self.touch(WRITE, integer(offset), integer(offset) + Math.min(size, integer(room, size)));
}

function trackGrowth(): void {
  const grows: Report = () => current()?.tracker.use(WRITE, LENGTHS);
  before(SharedArrayBuffer.prototype, 'grow', grows);
  before(WebAssembly.Memory.prototype, 'grow', grows);
  const owner = SharedArrayBuffer.prototype as object;
  const { get } = Object.getOwnPropertyDescriptor(owner, 'byteLength') as { get: () => number };
  Object.defineProperty(owner, 'byteLength', {
    get(this: SharedArrayBuffer) {
      const length = get.call(this);
      if (this.growable) current()?.tracker.use(READ, LENGTHS, length);
      return length;
    },
  });
  $latchwork.argument = (value, Class) => {
    if (typeof Class !== 'function' || !('BYTES_PER_ELEMENT' in Class)) return value;
    // A typed array copies a view, and takes its length from a buffer.
    if (value instanceof SharedArrayBuffer) current()?.tracker.use(READ, LENGTHS, get.call(value));
    else if (ArrayBuffer.isView(value)) shared(value)?.touch(READ);
    return value;
  };
}

/** Other functions that are often given a view. */
function trackArguments(): void {
  before(Object, 'entries values', readsAll);
  before(JSON, 'stringify', readsAll);
  before(TextDecoder.prototype, 'decode', (_, [input]) => shared(input)?.touch(READ));
  before(TextEncoder.prototype, 'encodeInto', (_, [text, into]) => writeText(shared(into), text));
  const assert = process.getBuiltinModule('node:assert');
  for (const owner of [assert, assert.strict]) {
    before(owner, 'deepEqual deepStrictEqual notDeepEqual notDeepStrictEqual', readsAll);
  }
}
