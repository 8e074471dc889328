/** Learning about an object that belongs to Node or to another package. */
import type { EventEmitter } from 'node:events';

export function hasMethods(value: unknown, ...names: PropertyKey[]): boolean {
  if (Object(value) !== value) return false;
  return names.every((name) => typeof Reflect.get(value as object, name) === 'function');
}

/** The property whose key is a symbol with this description. */
export function symbolProperty(object: object, description: string): unknown {
  const key = Object.getOwnPropertySymbols(object).find((it) => it.description === description);
  return key && Reflect.get(object, key);
}

/**
 * Shows `observer` each event before its listeners get it. A listener of our own would not do: Node
 * treats a server or a socket differently once it has one for 'request', 'upgrade' or 'data'.
 */
export function observe(
  emitter: EventEmitter,
  observer: (event: string | symbol, ...args: unknown[]) => void,
): void {
  const emit = emitter.emit.bind(emitter);
  emitter.emit = (event: string | symbol, ...args: unknown[]) => {
    observer(event, ...args);
    return emit(event, ...args);
  };
}

/** Keeps `member` in `set` until it closes. */
export function keepWhileOpen<T extends EventEmitter>(set: Set<T>, member: T): void {
  set.add(member);
  member.once('close', () => set.delete(member));
}
