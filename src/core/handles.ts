/** How objects on shared memory cross threads: `share`, `attach`, and the classes they know. */
import { adoptDeathLog, deathLog, type DeathLog } from './deaths.js';
import { UsageError } from './errors.js';
import { rewrite } from './rewrite.js';
import { self } from './self.js';

declare const original: unique symbol;

/** What `share` makes of a `T`: fit for `postMessage`, and for `attach` at the other end. */
export interface Shared<T> {
  /** Carries the type only. */
  readonly [original]: T;
}

/** The argument of a handle's internal constructor: the parts of an object that already exists. */
export class Attached<Parts> {
  readonly parts: Parts;

  constructor(parts: Parts) {
    this.parts = parts;
  }
}

interface Envelope {
  readonly $latchwork: string;
  readonly id: string;
  readonly parts: unknown;
  readonly deaths: DeathLog;
}

interface HandleClass {
  readonly name: string;
  partsOf(handle: object): unknown;
  attach(parts: unknown): object;
}

const byPrototype = new Map<unknown, HandleClass>();
const byName = new Map<string, HandleClass>();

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
): void {
  const type = { name, partsOf, attach: (parts: unknown) => attach(new Attached(parts as Parts)) };
  byPrototype.set(Class.prototype, type);
  byName.set(name, type);
}

/** Makes `share` refuse a class that belongs to one thread, as cloning would send it empty. */
export function defineLocal(Class: { prototype: object }, name: string): void {
  const refuse = () => {
    throw new UsageError(`A ${name} cannot leave its thread`);
  };
  defineHandle(Class, name, refuse, refuse);
}

// A thread has one handle for each object however often it arrives, so what a handle keeps
// locally (its line of waiters, its callbacks) is the thread's whole state for that object.
const ids = new WeakMap<object, string>();
const handles = new Map<string, WeakRef<object>>();
const collected = /* @__PURE__ */ new FinalizationRegistry<string>((id) => {
  if (!handles.get(id)?.deref()) handles.delete(id);
});
let serial = 0;

function remember(handle: object, id: string): string {
  ids.set(handle, id);
  handles.set(id, new WeakRef(handle));
  collected.register(handle, id);
  return id;
}

/** For the scheduler in `testing/`: lets go of the handles of a run that has ended. */
export function forgetHandles(): void {
  handles.clear();
}

function classOf(value: object): HandleClass | undefined {
  for (let link: unknown = value; link !== null; link = Object.getPrototypeOf(link)) {
    const type = byPrototype.get(link);
    if (type) return type;
  }
  return undefined;
}

/** Whether `value` is an instance of a class that `share` knows. */
export function isHandle(value: object): boolean {
  return classOf(value) !== undefined;
}

/**
 * Prepares a value for `postMessage` or `workerData`. Handles are found inside objects,
 * arrays, `Map`s and `Set`s. `Thread` and the pools do this by themselves.
 */
export function share<T>(value: T): Shared<T> {
  return rewrite(value, (handle): Envelope | undefined => {
    const type = classOf(handle);
    if (!type) return undefined;
    const parts = share(type.partsOf(handle));
    const id = ids.get(handle) ?? remember(handle, `${self.id}.${++serial}`);
    return { $latchwork: type.name, id, parts, deaths: deathLog() };
  }) as Shared<T>;
}

function isEnvelope(value: object): value is Envelope {
  const { $latchwork, id } = value as Partial<Envelope>;
  return typeof $latchwork === 'string' && typeof id === 'string' && 'deaths' in value;
}

/** The inverse of {@link share}, for the classes that this thread has loaded. */
export function attach<T>(shared: Shared<T>): T {
  return rewrite(shared, (value) => {
    if (!isEnvelope(value)) return undefined;
    adoptDeathLog(value.deaths);
    const known = handles.get(value.id)?.deref();
    if (known) return known;
    const type = byName.get(value.$latchwork);
    if (!type) {
      throw new UsageError(`Cannot attach a ${value.$latchwork}: import that class on this thread`);
    }
    const handle = type.attach(attach(value.parts as Shared<unknown>));
    remember(handle, value.id);
    return handle;
  }) as T;
}
