/** What each class says about crossing threads. `share` and `attach` act on it. */
import { adoptDeathLog, addDeathProbe, deathLog, pollDeaths, type DeathLog } from './deaths.js';
import { UsageError } from './errors.js';
import { self } from './self.js';

/**
 * Raise it with any change to what threads share: a layout of shared memory, a protocol on it, a
 * handle's parts, or {@link HandleClass} and {@link Copy}, which keep `name`, `copy` and `layout`.
 */
export const LAYOUT = 8;

/** The argument of a handle's internal constructor: the parts of an object that already exists. */
export class Attached<Parts> {
  readonly parts: Parts;

  constructor(parts: Parts) {
    this.parts = parts;
  }
}

/** One installed copy of latchwork, as another that is loaded on the same thread sees it. */
export interface Copy {
  readonly layout: number;
  readonly self: typeof self;
  /** The id that a handle has on every thread. */
  idOf(handle: object): string;
  deathLog(): DeathLog;
  adoptDeathLog(log: DeathLog): void;
  pollDeaths(): unknown;
  addDeathProbe(probe: () => void): void;
}

export interface HandleClass {
  readonly name: string;
  /** Every arrival of a shared object gives one handle. A value is copied. A local one is refused. */
  readonly kind: 'shared' | 'value' | 'local';
  readonly copy: Copy;
  readonly Class: { prototype: object };
  partsOf(handle: object): unknown;
  attach(parts: unknown): object;
}

/** On the prototype and under a global symbol, so that another copy finds it too. */
const CLASS = Symbol.for('latchwork.handleClass');

const byName = new Map<string, HandleClass>();

// A thread has one handle for each object however often it arrives, so what a handle keeps
// locally (its line of waiters, its callbacks) is the thread's whole state for that object.
const ids = new WeakMap<object, string>();
const handles = new Map<string, WeakRef<object>>();
const collected = /* @__PURE__ */ new FinalizationRegistry<string>((id) => {
  if (!handles.get(id)?.deref()) handles.delete(id);
});
let serial = 0;

export function remember(handle: object, id: string): string {
  ids.set(handle, id);
  handles.set(id, new WeakRef(handle));
  collected.register(handle, id);
  return id;
}

export function knownHandle(id: string): object | undefined {
  return handles.get(id)?.deref();
}

/** For the scheduler in `testing/`: lets go of the handles of a run that has ended. */
export function forgetHandles(): void {
  handles.clear();
}

export const thisCopy: Copy = {
  layout: LAYOUT,
  idOf: (handle) => ids.get(handle) ?? remember(handle, `${self.id}.${self.copy}.${++serial}`),
  self,
  deathLog,
  adoptDeathLog,
  pollDeaths,
  addDeathProbe,
};

/**
 * Lets instances of a class cross threads. Call it from the class's static block.
 *
 * @param name Stable under minifiers, unlike the class's own name.
 * @param partsOf What another thread needs: shared memory, plain data and other handles.
 */
export function defineHandle<T extends object, Parts>(
  Class: { prototype: T },
  name: string,
  partsOf: (handle: T) => Parts,
  attach: (from: Attached<Parts>) => T,
  kind: HandleClass['kind'] = 'shared',
): void {
  const type: HandleClass = {
    name,
    kind,
    Class,
    partsOf,
    copy: thisCopy,
    attach: (parts) => attach(new Attached(parts as Parts)),
  };
  Object.defineProperty(Class.prototype, CLASS, { value: type });
  byName.set(name, type);
}

/** For a class with no shared memory: each arrival is a copy of the object as it was when sent. */
export function defineValue<T extends object, Parts>(
  Class: { prototype: T },
  name: string,
  partsOf: (value: T) => Parts,
  make: (parts: Parts) => T,
): void {
  defineHandle(Class, name, partsOf, ({ parts }) => make(parts), 'value');
}

/**
 * Makes `share` refuse a class that belongs to one thread, as cloning would send it empty.
 *
 * @param name Leave it out for a base class that users extend.
 */
export function defineLocal(Class: { prototype: object }, name?: string): void {
  const refuse = (value: object) => {
    throw new UsageError(`A ${name ?? value.constructor.name} cannot leave its thread`);
  };
  defineHandle(Class, name ?? '', refuse, refuse, 'local');
}

export function classOf(value: object): HandleClass | undefined {
  return (Object.getPrototypeOf(value) as { [CLASS]?: HandleClass } | null)?.[CLASS];
}

/** The name under which `Class` itself, and not a base of it, crosses threads. */
export function nameOfClass(Class: { prototype: object }): string | undefined {
  const type = Reflect.get(Class.prototype, CLASS) as HandleClass | undefined;
  return type?.Class === Class ? type.name : undefined;
}

export function classNamed(name: string): HandleClass {
  const type = byName.get(name);
  if (type) return type;
  throw new UsageError(`Cannot attach a ${name}: import that class on this thread`);
}
