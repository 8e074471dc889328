/** Notices a thread's writes to the part of the state that is not shared, and so is only a copy. */
import { classOf } from '../../core/handle-classes.js';
import { childrenOf } from './state.js';

export interface Change {
  readonly path: string;
  /** It is a new property that holds an object, which a thread may well keep for itself. */
  readonly isOwnProperty: boolean;
}

/** Returns a function that says what has changed in `state` since. */
export function watchCopiedState(state: unknown): () => Change[] {
  const checks: (() => Change | undefined)[] = [];
  const seen = new Set<unknown>();
  const visit = (value: unknown, path: string): void => {
    if (typeof value !== 'object' || value === null || seen.has(value) || classOf(value)) return;
    seen.add(value);
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      if (ArrayBuffer.isView(value) && !(value.buffer instanceof ArrayBuffer)) return;
      const before = Buffer.from(bytesOf(value));
      checks.push(() => (before.equals(bytesOf(value)) ? undefined : changed(path)));
      return;
    }
    const before = childrenOf(value, path);
    checks.push(() => compare(value, before, childrenOf(value, path)));
    for (const [childPath, child] of before) visit(child, childPath);
  };
  visit(state, 'state');
  return () => checks.flatMap((check) => check() ?? []);
}

const changed = (path: string): Change => ({ path, isOwnProperty: false });

function bytesOf(value: ArrayBufferView | ArrayBuffer): Uint8Array {
  if (!ArrayBuffer.isView(value)) return new Uint8Array(value);
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}

function compare(parent: object, before: [string, unknown][], after: [string, unknown][]) {
  const lost = before.find(
    ([path, was], i) => after[i]?.[0] !== path || !Object.is(after[i][1], was),
  );
  if (lost) return changed(lost[0]);
  const added = after.slice(before.length);
  const isList = Symbol.iterator in parent;
  const data = added.find(([, value]) => isList || value !== Object(value));
  if (data) return changed(data[0]);
  return added.length > 0 ? { path: added[0][0], isOwnProperty: true } : undefined;
}
