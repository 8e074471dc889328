/** What an object really is, whatever its prototype and its `Symbol.toStringTag` say. */
import { builtin } from './runtime.js';

let proxyTest: ((value: object) => boolean) | undefined;

/** Always false in a browser, where nothing tells a proxy from its target. */
export function isProxy(value: object): boolean {
  return (proxyTest ??= builtin('node:util')?.types.isProxy ?? (() => false))(value);
}

/** Whether instances of `prototype` are Node objects that look ordinary but clone their own way. */
export function hasCloneHook(prototype: object): boolean {
  return Object.getOwnPropertySymbols(prototype).some(({ description }) =>
    /^messaging_(clone|transfer)_symbol$/.test(description ?? ''),
  );
}

export function hasKeys(value: object): boolean {
  for (const key in value) if (Object.hasOwn(value, key)) return true;
  return false;
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

type BrandTest = readonly [brand: string, test: (value: object) => boolean];

function nativeTests(types: typeof import('node:util').types): BrandTest[] {
  const same = ['Map', 'Set', 'ArrayBuffer', 'Date', 'RegExp', 'SharedArrayBuffer'] as const;
  const refused = ['Promise', 'WeakMap', 'WeakSet'] as const;
  const boxed = ['Boolean', 'Number', 'String', 'BigInt'] as const;
  return [
    ...[...same, ...refused].map((brand): BrandTest => [brand, types[`is${brand}`]]),
    ...boxed.map((brand): BrandTest => [brand, types[`is${brand}Object`]]),
    ['Error', types.isNativeError],
  ];
}

/** A built-in's own method or getter throws for any other object. */
function portableTests(): BrandTest[] {
  const members = {
    ...{ Map: 'size', Set: 'size', ArrayBuffer: 'byteLength', Date: 'getTime', RegExp: 'source' },
    ...{ Boolean: 'valueOf', Number: 'valueOf', String: 'valueOf', BigInt: 'valueOf' },
  };
  const tests = Object.entries(members).map(([brand, member]): BrandTest => {
    const { prototype } = Reflect.get(globalThis, brand) as { prototype: object };
    const test = (value: object) => {
      try {
        const found: unknown = Reflect.get(prototype, member, value);
        if (typeof found === 'function') found.call(value);
        return true;
      } catch {
        return false;
      }
    };
    return [brand, test];
  });
  return [
    ...tests,
    ['Error', (value) => value instanceof Error && !(value instanceof DOMException)],
  ];
}

let brandTests: { readonly areCheap: boolean; readonly list: BrandTest[] } | undefined;

/**
 * The class of the language that `value` was made as, if it is not an ordinary or a host
 * object. For speed, whatever has the prototype of a plain object counts as one.
 */
export function brandOf(value: object): string | undefined {
  if (Object.getPrototypeOf(value) === Object.prototype) return undefined;
  if (!brandTests) {
    const types = builtin('node:util')?.types;
    brandTests = { areCheap: !!types, list: types ? nativeTests(types) : portableTests() };
  }
  if (!(Symbol.toStringTag in value)) {
    const tag = tagOf(value);
    if (tag !== 'Object') return tag;
    // A Map that lost its prototype looks like this too. Ruling that out must not slow plain data.
    if (!brandTests.areCheap || hasKeys(value)) return undefined;
  }
  return brandTests.list.find(([, test]) => test(value))?.[0];
}

/** Users assign a tag, or write a getter. A runtime's own classes have a read-only one. */
function hasReadOnlyTag(prototype: object | null): boolean {
  for (let link = prototype; link; link = Object.getPrototypeOf(link) as object | null) {
    if (Object.getOwnPropertyDescriptor(link, Symbol.toStringTag)?.writable === false) return true;
  }
  return false;
}

/** Prototypes with a read-only tag whose instances have turned out to be ordinary. */
const ordinary = new WeakSet<object>();

/** What `structuredClone` makes of an object that has no brand, or `undefined` if it refuses. */
export function unbrandedKindOf(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (!prototype || !(Symbol.toStringTag in prototype) || !hasReadOnlyTag(prototype))
    return 'Object';
  // A host object has no keys, and must not pass for an ordinary one that has its prototype.
  if (ordinary.has(prototype) && hasKeys(value)) return 'Object';
  try {
    const kind = tagOf(structuredClone(value));
    if (kind === 'Object') ordinary.add(prototype);
    return kind;
  } catch {
    return undefined;
  }
}
