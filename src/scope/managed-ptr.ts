import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { invalidType } from '../core/validate.js';
import { checkDeleter, type Deleter } from './deleter.js';
import { ManagedPtrDeleter } from './managed-ptr-deleter.js';

const callFactory = (object: unknown, factory: unknown): void =>
  (factory as Deleter<unknown>).deleteObject(object);
const callDispose = (object: unknown): void => (object as Disposable)[Symbol.dispose]();

/**
 * The one owner of an object, which it deletes when it is reset or disposed of.
 *
 * @example
 * ```ts
 * import { ManagedPtr } from 'latchwork';
 *
 * const file = { name: 'log.txt', [Symbol.dispose]: () => console.log('closed') };
 * const first = new ManagedPtr(file);
 * const second = first.move();
 * console.log(first.ptr, second.value.name); // → null log.txt
 * second.reset(); // → closed
 * ```
 */
export class ManagedPtr<T, Factory = unknown> implements Disposable {
  #ptr: T | null = null;
  #deleter = new ManagedPtrDeleter();

  static {
    defineLocal(ManagedPtr, 'ManagedPtr');
  }

  /** Manages `object` as {@link load} does. */
  constructor(object?: (T & Disposable) | null);
  constructor(object: T | null, factory: Deleter<NoInfer<T>>);
  constructor(
    object: T | null,
    factory: Factory,
    deleter: (object: T, factory: Factory) => unknown,
  );
  constructor(object: T | null = null, factory?: unknown, deleter?: unknown) {
    this.#load(object, factory, deleter);
  }

  /** The object, or `null`. */
  get ptr(): T | null {
    return this.#ptr;
  }

  /**
   * The object.
   *
   * @throws {@link UsageError} if there is none.
   */
  get value(): T {
    if (this.#ptr === null) throw new UsageError('This ManagedPtr is empty');
    return this.#ptr;
  }

  /** A copy of what will delete the object. */
  get deleter(): ManagedPtrDeleter {
    return this.#deleter.clone();
  }

  /**
   * Deletes the object managed so far, and manages `object`. It will be deleted by
   * `deleter(object, factory)`, else by `factory.deleteObject(object)`, else by its own `Symbol.dispose`.
   *
   * @throws {@link UsageError} if this pointer manages `object` already.
   * @throws `TypeError` if there is no way to delete `object`.
   */
  load(object: (T & Disposable) | null): void;
  load(object: T | null, factory: Deleter<T>): void;
  load<F>(object: T | null, factory: F, deleter: (object: T, factory: F) => unknown): void;
  load(object: T | null, factory?: unknown, deleter?: unknown): void {
    this.#load(object, factory, deleter);
  }

  /** Deletes the object, if there is one, and becomes empty. */
  reset(): void {
    this.#replace(null, new ManagedPtrDeleter());
  }

  /** Becomes empty without deleting: that is now for the caller to do, with `deleter`. */
  release(): { ptr: T | null; deleter: ManagedPtrDeleter } {
    const released = { ptr: this.#ptr, deleter: this.#deleter };
    this.#ptr = null;
    this.#deleter = new ManagedPtrDeleter();
    return released;
  }

  /** A new pointer that has taken over the object. */
  move(): ManagedPtr<T> {
    const moved = new ManagedPtr<T>();
    moved.swap(this);
    return moved;
  }

  /**
   * Like {@link move}, but the new pointer shows `part`. It still deletes the whole object.
   *
   * @throws {@link UsageError} if this pointer is empty.
   * @throws `TypeError` if `part` is `null` or `undefined`.
   */
  alias<Part>(part: Part): ManagedPtr<Part> {
    if (part === null || part === undefined) throw invalidType('part', 'a value', part);
    if (this.#ptr === null) throw new UsageError('An empty ManagedPtr cannot have an alias');
    const moved = new ManagedPtr<Part>();
    moved.#replace(part, this.release().deleter);
    return moved;
  }

  /**
   * Exchanges objects with `other`.
   *
   * @throws `TypeError` if `other` is not a `ManagedPtr`.
   */
  swap(other: ManagedPtr<T>): void {
    if (!(other instanceof ManagedPtr)) throw invalidType('other', 'a ManagedPtr', other);
    [this.#ptr, other.#ptr] = [other.#ptr, this.#ptr];
    [this.#deleter, other.#deleter] = [other.#deleter, this.#deleter];
  }

  /** Calls {@link reset}. */
  [Symbol.dispose](): void {
    this.reset();
  }

  #load(object: T | null, factory: unknown, deleter: unknown): void {
    if (object === null || object === undefined) {
      this.reset();
      return;
    }
    if (object === this.#deleter.object) throw new UsageError('This object is managed already');
    const call = (deleter ?? defaultDeleter(object, factory)) as typeof callFactory;
    this.#replace(object, new ManagedPtrDeleter<unknown>(object, factory, call));
  }

  #replace(ptr: T | null, deleter: ManagedPtrDeleter): void {
    const old = this.#deleter;
    // The new object is in place first, so a deleter that throws or comes back here loses nothing.
    this.#ptr = ptr;
    this.#deleter = deleter;
    if (old.deleter) old.deleteManagedObject();
  }
}

function defaultDeleter(object: unknown, factory: unknown): typeof callFactory {
  if (factory !== undefined && factory !== null) {
    checkDeleter('factory', factory);
    return callFactory;
  }
  if (typeof (object as Partial<Disposable>)[Symbol.dispose] === 'function') return callDispose;
  throw invalidType('object', 'disposable, or come with a factory or a deleter', object);
}
