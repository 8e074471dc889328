/** What `structuredClone` takes an object for. */
import { isHandle } from '../core/handles.js';
import { hasCloneHook } from '../platform/brands.js';
import { NeedsMessageError } from './errors.js';

/** Kinds by prototype, as finding one out can cost a clone. */
const kinds = /* @__PURE__ */ new WeakMap<object, string>();

/**
 * The name of the built-in class that `value` is cloned as: `Object` for an instance of a user's
 * class, `Map` for one of a subclass of `Map`, and so on, whichever realm it comes from.
 */
export function kindOf(value: object, prototype: object | null): string {
  if (prototype === null) return 'Object';
  let kind = kinds.get(prototype);
  if (kind === undefined) kinds.set(prototype, (kind = inspect(value, prototype)));
  // Without a `toStringTag` the tag is the object's own brand, which its prototype does not settle.
  return kind === '' ? tagOf(value) : kind;
}

function tagOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

function inspect(value: object, prototype: object): string {
  if (isHandle(value)) throw new NeedsMessageError(`A latchwork ${className(value)}`);
  for (let link: unknown = prototype; link !== null; link = Object.getPrototypeOf(link)) {
    if (hasCloneHook(link as object)) throw new NeedsMessageError(`A ${className(value)}`);
  }
  if (!(Symbol.toStringTag in prototype)) return '';
  if (value instanceof Map) return 'Map';
  if (value instanceof Set) return 'Set';
  if (value instanceof ArrayBuffer) return 'ArrayBuffer';
  // Anyone can write any tag. The clone has the true one.
  try {
    return tagOf(structuredClone(value));
  } catch {
    throw new NeedsMessageError(`A ${className(value)}`);
  }
}

function className(value: object): string {
  return (value as { constructor?: { name?: string } }).constructor?.name ?? tagOf(value);
}
