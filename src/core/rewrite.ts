/** Replacing objects inside a value that is about to be cloned, or just was. */
import { brandOf, hasKeys, unbrandedKindOf } from '../platform/brands.js';

/** What cloning copies out of an object. It is read once, as a getter may answer differently later. */
interface Contents {
  readonly kind: 'Array' | 'Object' | 'Map' | 'Set' | 'Error';
  /** For a map, keys and values in turn. For an error, its cause. */
  readonly children: unknown[];
  /** Only for an object with getters, which is always copied so that cloning does not run them again. */
  readonly keys?: string[];
}

/** Dates, buffers, host objects and the like are leaves, and have none. */
function contentsOf(value: object): Contents | undefined {
  if (Array.isArray(value)) return { kind: 'Array', children: Object.values(value) };
  if (ArrayBuffer.isView(value)) return undefined;
  const kind = brandOf(value) ?? (hasKeys(value) ? unbrandedKindOf(value) : undefined);
  const children: unknown[] = [];
  switch (kind) {
    case 'Object':
      return propertiesOf(value);
    case 'Map':
      Map.prototype.forEach.call(value, (item, key) => children.push(key, item));
      return { kind, children };
    case 'Set':
      Set.prototype.forEach.call(value, (item) => children.push(item));
      return { kind, children };
    case 'Error':
      return { kind, children: [Object.getOwnPropertyDescriptor(value, 'cause')?.value] };
    default:
      return undefined;
  }
}

function hasGetter(value: object): boolean {
  return Object.keys(value).some(
    (key) => 'get' in (Object.getOwnPropertyDescriptor(value, key) ?? {}),
  );
}

function propertiesOf(value: object): Contents {
  if (!hasGetter(value)) return { kind: 'Object', children: Object.values(value) };
  const entries = Object.entries(value as Record<string, unknown>);
  const keys = entries.map(([key]) => key);
  return { kind: 'Object', keys, children: entries.map(([, child]) => child) };
}

const OWN = { enumerable: true, writable: true, configurable: true };

function errorLike(error: Error): Error {
  const { name, stack } = error;
  const message = Object.getOwnPropertyDescriptor(error, 'message');
  const Class = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].find(
    (known) => known.name === name,
  );
  const text = message && 'value' in message ? String(message.value) : undefined;
  return Object.assign<Error, object>(new (Class ?? Error)(text, { cause: undefined }), { stack });
}

function emptyLike(container: object, { kind }: Contents): object {
  if (kind === 'Array') return new Array<unknown>((container as unknown[]).length);
  if (kind === 'Error') return errorLike(container as Error);
  return kind === 'Map' ? new Map() : kind === 'Set' ? new Set() : {};
}

function fill(to: object, keys: string[], children: unknown[]): void {
  if (to instanceof Map) {
    for (let i = 0; i < children.length; i += 2) to.set(children[i], children[i + 1]);
  } else if (to instanceof Set) {
    for (const child of children) to.add(child);
  } else if (to instanceof Error) {
    to.cause = children[0];
  } else {
    // Defined, not assigned: assigning to a key named `__proto__` would set the prototype.
    keys.forEach((key, i) => Object.defineProperty(to, key, { ...OWN, value: children[i] }));
  }
}

/**
 * `root` with each object that `replace` accepts replaced, keeping cycles and repeated references.
 * Only the containers that lead to a replacement or a getter are copied, so a runtime's own objects,
 * such as ports, pass untouched. It uses work lists, not recursion, so depth costs no stack.
 */
export function rewrite(root: unknown, replace: (value: object) => object | undefined): unknown {
  if (typeof root !== 'object' || root === null) return root;
  const parentsOf = new Map<object, object[]>([[root, []]]);
  const contents = new Map<object, Contents>();
  const copies = new Map<unknown, object>();
  for (const value of parentsOf.keys()) {
    const replacement = replace(value);
    if (replacement) copies.set(value, replacement);
    const found = replacement ? undefined : contentsOf(value);
    if (!found) continue;
    contents.set(value, found);
    if (found.keys) copies.set(value, emptyLike(value, found));
    for (const child of found.children) {
      if (typeof child !== 'object' || child === null) continue;
      const parents = parentsOf.get(child);
      if (parents) parents.push(value);
      else parentsOf.set(child, [value]);
    }
  }

  for (const changed of copies.keys()) {
    for (const parent of parentsOf.get(changed as object) ?? []) {
      if (!copies.has(parent))
        copies.set(parent, emptyLike(parent, contents.get(parent) as Contents));
    }
  }
  const copyOf = (value: unknown) => copies.get(value) ?? value;
  for (const [from, to] of copies) {
    const found = contents.get(from as object);
    if (found) fill(to, found.keys ?? Object.keys(from as object), found.children.map(copyOf));
  }
  return copyOf(root);
}
