/** Records: structs in shared memory, with the hooks that give them a lifetime. */
import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { checkFunction, checkObject, invalidType } from '../core/validate.js';
import {
  layOut,
  type Elements,
  type Fields,
  type FieldValue,
  type RecordValues,
  type Slot,
  type ViewType,
} from './helpers/fields.js';

/** One thread's view of a record. Its fields are plain, not atomic, reads and writes. */
export type RecordOf<F extends Fields> = { readonly address: number } & {
  -readonly [Name in keyof F]: FieldValue<F[Name]>;
};

/** An `Allocator`, as a record's hooks see it. */
export interface RecordAllocator {
  /** As `Allocator.allocate`. */
  allocate(size: number): number;
  /** As `Allocator.deallocate`. */
  deallocate(address: number | null): void;
  /** As `Allocator.bytes`. */
  bytes(address: number, size: number): Uint8Array<SharedArrayBuffer>;
  /** As `Allocator.view`. */
  view<Elements>(Type: ViewType<Elements>, address: number, length: number): Elements;
  /** As `Allocator.newObject`. */
  newObject<F extends Fields>(type: RecordType<F>, values?: RecordValues<F>): RecordOf<F>;
  /** As `Allocator.deleteObject`. */
  deleteObject(record: { readonly address: number } | null): void;
}

/** The argument of {@link defineRecord}. Each hook is given the allocator for what a record owns. */
export interface RecordOptions<F extends Fields> {
  /** Lets a `RecordPool` find this type on another thread. The latest definition of a name counts. */
  readonly name?: string | undefined;
  readonly fields: F;
  /** The constructor. It finds the record zeroed, but for the values that were given. */
  create?(record: RecordOf<F>, allocator: RecordAllocator): void;
  /** Makes a record fit for its next user, when it goes back to a `RecordPool`. */
  reset?(record: RecordOf<F>, allocator: RecordAllocator): void;
  /** Finishes a copy of the bytes, by replacing the addresses that it now shares with the original. */
  copy?(record: RecordOf<F>, allocator: RecordAllocator): void;
  /** The destructor. */
  destroy?(record: RecordOf<F>, allocator: RecordAllocator): void;
}

/** Finds the array that a field lies in. Only `View`'s static block can reach its private state. */
let elementsOf: (view: View, index: number) => Elements;
let bytesOf: (view: object) => Uint8Array<SharedArrayBuffer>;
let retire: (view: object) => void;
let typeOf: (value: object) => RecordType<Fields> | undefined;

class View {
  readonly address: number;
  readonly #type: RecordType<Fields>;
  #bytes: Uint8Array<SharedArrayBuffer> | undefined;
  #elements: (Elements | undefined)[] = [];

  constructor(type: RecordType<Fields>, bytes: Uint8Array<SharedArrayBuffer>) {
    this.address = bytes.byteOffset;
    this.#type = type;
    this.#bytes = bytes;
    // A misspelt field, or a new address, then throws.
    Object.freeze(this);
  }

  static {
    defineLocal(View, 'view of a record (unlike its address)');
    typeOf = (value) => (#type in value ? value.#type : undefined);
    bytesOf = (view) => {
      const bytes = (view as View).#bytes;
      if (!bytes) throw new UsageError('This record has been deleted, or returned to its pool');
      return bytes;
    };
    retire = (view) => {
      (view as View).#bytes = undefined;
      (view as View).#elements = [];
    };
    elementsOf = (view, index) => {
      const known = view.#elements[index];
      if (known) return known;
      const { kind, offset, length = 1 } = view.#type.slots[index];
      const { buffer } = bytesOf(view);
      return (view.#elements[index] = new kind.Elements(buffer, view.address + offset, length));
    };
  }
}

function accessor({ name, kind, length, isAddress }: Slot, index: number): PropertyDescriptor {
  return {
    enumerable: true,
    get(this: View) {
      const elements = elementsOf(this, index);
      if (length !== undefined) return elements;
      if (!isAddress) return elements[0];
      return elements[0] === 0 ? null : (elements[0] as number) - 1;
    },
    set(this: View, value: unknown) {
      const elements = elementsOf(this, index);
      if (length === undefined) elements[0] = kind.encode(name, value);
      else if (fits(value, length)) elements.set(value);
      else throw invalidType(name, `an array of at most ${length} elements`, value);
    },
  };
}

function fits(value: unknown, length: number): value is ArrayLike<never> {
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  return isList && (value as unknown[]).length <= length;
}

const named = new Map<string, RecordType<Fields>>();

/**
 * A layout and its hooks. {@link defineRecord} makes one.
 *
 * @example
 * ```ts
 * import { defineRecord, Heap } from 'latchwork';
 *
 * const Point = defineRecord({ fields: { x: 'float64', y: 'float64' } });
 * const heap = new Heap();
 * const { address } = heap.newObject(Point, { x: 3, y: 4 });
 * console.log(Point.size, Point.at(heap, address).y); // → 16 4
 * ```
 */
export class RecordType<F extends Fields> {
  readonly name: string | undefined;
  /** In bytes, padding included. */
  readonly size: number;
  /** @internal */
  readonly slots: readonly Slot[];
  readonly #alignment: number;
  readonly #hooks: RecordOptions<F>;
  readonly #View = class extends View {};

  static {
    defineLocal(RecordType, 'RecordType');
  }

  /** @internal */
  constructor(options: RecordOptions<F>) {
    checkOptions('defineRecord', options, {
      name: 1,
      fields: 1,
      create: 1,
      reset: 1,
      copy: 1,
      destroy: 1,
    });
    this.#hooks = { ...options };
    for (const hook of ['create', 'reset', 'copy', 'destroy'] as const) {
      if (options[hook] !== undefined) checkFunction(hook, Reflect.get(options, hook));
    }
    const name: unknown = options.name;
    if (name !== undefined && typeof name !== 'string') throw invalidType('name', 'a string', name);
    this.name = name;
    ({ slots: this.slots, size: this.size, alignment: this.#alignment } = layOut(options.fields));
    this.slots.forEach((slot, index) => {
      Object.defineProperty(this.#View.prototype, slot.name, accessor(slot, index));
    });
  }

  /** A view of the record at `address`, as when the address came from another thread. */
  at(source: Pick<RecordAllocator, 'bytes'>, address: number): RecordOf<F> {
    const bytes = source.bytes(address, this.size);
    if (address % this.#alignment !== 0) {
      throw new RangeError(`address must be a multiple of ${this.#alignment}; got ${address}`);
    }
    return new this.#View(this, bytes) as unknown as RecordOf<F>;
  }

  /** @internal Differs between types whose records cannot be read as each other's. */
  get layout(): string {
    return JSON.stringify(this.#hooks.fields);
  }

  /** @internal Whether `record`, which must not be retired, views the memory of `source`. */
  isIn(record: { readonly address: number }, source: Pick<RecordAllocator, 'bytes'>): boolean {
    return bytesOf(record).buffer === source.bytes(record.address, 0).buffer;
  }

  /** @internal */
  construct(
    record: RecordOf<F>,
    allocator: RecordAllocator,
    values: RecordValues<F> = {},
  ): RecordOf<F> {
    checkObject('values', values);
    bytesOf(record).fill(0);
    Object.assign(record, values);
    this.#hooks.create?.(record, allocator);
    return record;
  }

  /** @internal */
  copy(original: RecordOf<F>, record: RecordOf<F>, allocator: RecordAllocator): void {
    const hooks = this.#hooks;
    if (hooks.destroy && !hooks.copy && this.slots.some((slot) => slot.isAddress)) {
      throw new UsageError(
        'A record with addresses and a destructor needs a copy hook to be copied',
      );
    }
    bytesOf(record).set(bytesOf(original));
    hooks.copy?.(record, allocator);
  }

  /** @internal The original is left with null addresses, so its destructor frees nothing twice. */
  move(original: RecordOf<F>, record: RecordOf<F>): void {
    bytesOf(record).set(bytesOf(original));
    for (const slot of this.slots) if (slot.isAddress) Reflect.set(original, slot.name, null);
  }

  /** @internal */
  reset(record: RecordOf<F>, allocator: RecordAllocator): void {
    this.#hooks.reset?.(record, allocator);
  }

  /** @internal */
  destroy(record: { readonly address: number }, allocator: RecordAllocator): void {
    try {
      this.#hooks.destroy?.(record as RecordOf<F>, allocator);
    } finally {
      retire(record);
    }
  }
}

/** Declares a struct for shared memory. Put it in a module that every thread that uses it imports. */
export function defineRecord<const F extends Fields>(options: RecordOptions<F>): RecordType<F> {
  const type = new RecordType(options);
  if (type.name === undefined) return type;
  // The same again is no clash: test runners and hot reloading evaluate a module twice.
  if ((named.get(type.name) ?? type).layout !== type.layout) {
    throw new UsageError(`A record named '${type.name}' is defined already, with other fields`);
  }
  named.set(type.name, type);
  return type;
}

/** This thread's definition of a type that another thread uses. */
export function recordTypeNamed(name: string, layout: string): RecordType<Fields> {
  const type = named.get(name);
  if (!type) throw new UsageError(`Import the module that defines record '${name}' on this thread`);
  if (type.layout === layout) return type;
  throw new UsageError(`Record '${name}' has other fields on this thread than where it came from`);
}

export function checkRecordType<F extends Fields>(type: RecordType<F>): RecordType<F> {
  if (type instanceof RecordType) return type;
  throw invalidType('type', 'a record type from defineRecord', type);
}

/** The type of a record that is still usable. */
export function typeOfRecord(record: unknown): RecordType<Fields> {
  const type = typeof record === 'object' && record !== null ? typeOf(record) : undefined;
  if (!type) throw invalidType('record', 'a record, as newObject or a type’s at returns', record);
  bytesOf(record as object);
  return type;
}

/** Makes this view of a record throw from now on. */
export function retireRecord(record: object): void {
  retire(record);
}
