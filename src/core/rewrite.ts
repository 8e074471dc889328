/** Replacing objects inside a value that is about to be cloned, or just was. */

/** Whether cloning copies what `value` refers to. Dates, errors, buffers and the like are leaves. */
function isContainer(value: object): boolean {
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) return true;
  return Object.prototype.toString.call(value) === '[object Object]';
}

function childrenOf(container: object): Iterable<unknown> {
  if (container instanceof Map) return [...(container as Map<unknown, unknown>)].flat();
  return container instanceof Set ? container : Object.values(container);
}

function emptyLike(container: object): object {
  if (Array.isArray(container)) return new Array<unknown>(container.length);
  if (container instanceof Map) return new Map();
  return container instanceof Set ? new Set() : {};
}

function fill(from: object, to: object, copyOf: (value: unknown) => unknown): void {
  if (to instanceof Map) {
    for (const [key, value] of from as Map<unknown, unknown>) to.set(copyOf(key), copyOf(value));
  } else if (to instanceof Set) {
    for (const value of from as Set<unknown>) to.add(copyOf(value));
  } else {
    // Defined, not assigned: assigning to a key named `__proto__` would set the prototype.
    const own = { enumerable: true, writable: true, configurable: true };
    for (const [key, value] of Object.entries(from)) {
      Object.defineProperty(to, key, { ...own, value: copyOf(value) });
    }
  }
}

/**
 * `root` with each object that `replace` accepts replaced, keeping cycles and repeated references.
 * Only the containers that lead to a replacement are copied, so a runtime's own objects, such as
 * ports, pass untouched. It uses work lists, not recursion, so depth costs no stack.
 */
export function rewrite(root: unknown, replace: (value: object) => object | undefined): unknown {
  if (typeof root !== 'object' || root === null) return root;
  const parentsOf = new Map<object, object[]>([[root, []]]);
  const copies = new Map<unknown, object>();
  for (const value of parentsOf.keys()) {
    const replacement = replace(value);
    if (replacement) copies.set(value, replacement);
    if (replacement || !isContainer(value)) continue;
    for (const child of childrenOf(value)) {
      if (typeof child !== 'object' || child === null) continue;
      const parents = parentsOf.get(child);
      if (parents) parents.push(value);
      else parentsOf.set(child, [value]);
    }
  }

  const unfilled: [from: object, to: object][] = [];
  for (const changed of copies.keys()) {
    for (const parent of parentsOf.get(changed as object) ?? []) {
      if (copies.has(parent)) continue;
      const copy = emptyLike(parent);
      copies.set(parent, copy);
      unfilled.push([parent, copy]);
    }
  }
  const copyOf = (value: unknown) => copies.get(value) ?? value;
  for (const [from, to] of unfilled) fill(from, to, copyOf);
  return copyOf(root);
}
