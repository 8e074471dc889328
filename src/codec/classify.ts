/** What `structuredClone` takes an object for. */
import { classOf } from '../core/handle-classes.js';
import { brandOf, hasCloneHook, unbrandedKindOf } from '../platform/brands.js';
import { needsMessage } from './errors.js';

/** Prototypes whose instances are known to be neither handles nor objects of Node's. */
const encodable = /* @__PURE__ */ new WeakSet<object>();

/**
 * The name of the built-in class that `value` is cloned as: `Object` for an instance of a user's
 * class, `Map` for one of a subclass of `Map`, and so on, whichever realm it comes from.
 */
export function kindOf(value: object): string {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) return 'Object';
  if (prototype && !encodable.has(prototype)) checkEncodable(value, prototype);
  const kind = brandOf(value) ?? unbrandedKindOf(value);
  if (kind === undefined) throw needsMessage(`A ${className(value)}`);
  return kind;
}

function checkEncodable(value: object, prototype: object): void {
  if (classOf(value)) throw needsMessage(`A latchwork ${className(value)}`);
  for (let link: unknown = prototype; link !== null; link = Object.getPrototypeOf(link)) {
    if (hasCloneHook(link as object)) throw needsMessage(`A ${className(value)}`);
  }
  encodable.add(prototype);
}

function className(value: object): string {
  return (value as { constructor?: { name?: string } }).constructor?.name ?? 'host object';
}
