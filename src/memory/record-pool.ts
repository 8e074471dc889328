/**
 * Modelled in `models/record-pool/`. A record type's hooks are the user's code, so they run outside
 * the lock, on a block that is neither available nor anyone's meanwhile.
 */
import { UsageError } from '../core/errors.js';
import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import type { Words } from '../core/memory.js';
import { checkInteger } from '../core/validate.js';
import { InnerLock } from '../sync/helpers/inner-lock.js';
import type { Allocator } from './allocator.js';
import { BlockTable, MAX_BLOCK_SIZE } from './protocols/concurrent-pool.js';
import { checkAddress } from './helpers/checks.js';
import type { Fields } from './helpers/fields.js';
import { checkGrowBy, checkNumObjects } from './helpers/grow-by.js';
import { allocatorOrDefault } from './heap.js';
import { SharedLease, type Lender } from './lease.js';
import { destroyAll } from './helpers/local-pool.js';
import {
  addBlock,
  addReferences,
  BUSY,
  checkUsable,
  close,
  dropReference,
  FREE,
  GROW_BY,
  isClosed,
  LOCK,
  settle,
  takeOrPlanGrowth,
} from './protocols/record-pool.js';
import {
  checkRecordType,
  recordTypeNamed,
  retireRecord,
  typeOfRecord,
  type RecordOf,
  type RecordType,
} from './record.js';

/** Options of a {@link RecordPool}. */
export interface RecordPoolOptions<F extends Fields> {
  /** Its `create`, `reset` and `destroy` are the pool's. It needs a name if the pool is shared. */
  readonly type: RecordType<F>;
  /** As for `ObjectPool`. The default is -1. */
  readonly growBy?: number | undefined;
  /** Supplies the records, and what they own. The default is `Heap.singleton()`. */
  readonly allocator?: Allocator | undefined;
}

interface Parts {
  readonly table: SharedArrayBuffer;
  readonly allocator: Allocator;
  readonly size: number;
  readonly name: string | undefined;
  readonly layout: string;
}

const NAME = 'RecordPool';

/**
 * Reusable records with counted references, which one thread may take and another release: BDE's
 * `ObjectPool` and `SharedObjectPool` for shared memory. Threads pass a record on as its `address`.
 *
 * @example
 * ```ts
 * import { defineRecord, RecordPool } from 'latchwork';
 *
 * const Packet = defineRecord({ name: 'Packet', fields: { length: 'uint32' } });
 * using pool = new RecordPool({ type: Packet });
 * const packet = pool.getObject();
 * packet.length = 64;
 *
 * using received = pool.adopt(packet.address); // on any thread
 * console.log(received.value.length); // → 64
 * ```
 */
export class RecordPool<F extends Fields> implements Disposable {
  readonly #parts: Parts;
  readonly #table: BlockTable;
  readonly #lock: InnerLock;
  #knownType: RecordType<F> | undefined;
  readonly #lender: Lender<RecordOf<F>> = {
    release: (record) => {
      // A lease may outlive its pool.
      if (!isClosed(this.#table)) this.releaseObject(record);
    },
    detach: () => undefined,
    retain: (record) => this.retain(record),
    useCount: (record) => this.useCount(record),
  };

  static {
    defineHandle(
      RecordPool,
      NAME,
      (pool: RecordPool<Fields>): Parts => {
        if (pool.#parts.name !== undefined) return pool.#parts;
        throw new UsageError('Cannot share this RecordPool: give its record type a name');
      },
      (from) => new RecordPool(from),
    );
  }

  constructor(options: RecordPoolOptions<F>);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(options: RecordPoolOptions<F> | Attached<Parts>) {
    const parts = options instanceof Attached ? options.parts : create(options);
    const table = new BlockTable(parts.allocator, parts.size, parts.table);
    this.#parts = parts;
    this.#table = table;
    this.#lock = new InnerLock(NAME, table.words as Words, LOCK, () => table.repair());
    if (options instanceof Attached) return;
    this.#knownType = options.type;
    table.words[GROW_BY] = checkGrowBy(options.growBy);
  }

  /** Where the records come from. */
  get allocator(): Allocator {
    return this.#parts.allocator;
  }

  /** How many records the pool has, available or not. */
  get numObjects(): number {
    return this.#locked((table) => table.numBlocks);
  }

  /** How many records can be got before the pool has to grow. */
  get numAvailableObjects(): number {
    return this.#locked((table) => table.numAvailable);
  }

  /**
   * A record with one reference, for {@link releaseObject} to give back. An empty pool grows first.
   *
   * @throws {@link OutOfMemoryError} if the pool cannot grow, and what `create` throws.
   * @throws {@link UsageError} if this thread has not defined the pool's record type.
   */
  getObject(): RecordOf<F> {
    const type = this.#type();
    const table = this.#table;
    for (;;) {
      const { entry, isMade } = this.#locked(takeOrPlanGrowth); // step: Take?
      if (entry < 0) {
        this.increaseCapacity(-entry);
        continue;
      }
      if (!isMade) this.#construct(entry, BUSY + 1);
      return type.at(table, table.addressOf(entry));
    }
  }

  /**
   * Drops a reference. The last resets the record, or if that throws destroys it, and gives it back.
   *
   * @throws {@link UsageError} if the record is not lent, or is another pool's.
   * @throws What `reset` throws.
   */
  releaseObject(record: RecordOf<F> | number): void {
    const type = this.#type();
    const address = this.#addressOf(record);
    const entry = this.#locked((table) => dropReference(table, address)); // step: Drop?
    if (entry < 0) return;
    if (typeof record === 'object') retireRecord(record);
    const view = type.at(this.#table, address);
    let isReset = false;
    try {
      type.reset(view, this.allocator);
      isReset = true;
    } catch (error) {
      // It may be half reset, so its next user gets a new record in its place.
      type.destroy(view, this.allocator);
      throw error;
    } finally {
      this.#locked((table) => settle(table, entry, isReset, FREE)); // step: Settle
    }
  }

  /** {@link releaseObject}, under the name that proctors and `ManagedPtr` call. */
  deleteObject(record: RecordOf<F>): void {
    this.releaseObject(record);
  }

  /** Adds a reference, for a caller who holds one, and returns a view to go with it. */
  retain(record: RecordOf<F> | number): RecordOf<F> {
    const type = this.#type();
    const address = this.#addressOf(record);
    this.#locked((table) => addReferences(table, address, 1)); // step: Retain?
    return type.at(this.#table, address);
  }

  /** How many references a record has, on all threads. */
  useCount(record: RecordOf<F> | number): number {
    const address = this.#addressOf(record);
    return this.#locked((table) => table.stateOf(addReferences(table, address, 0)) - BUSY);
  }

  /** A view of the record at `address`. It adds no reference. */
  at(address: number): RecordOf<F> {
    this.useCount(checkAddress(address));
    return this.#type().at(this.#table, address);
  }

  /** {@link getObject} for `using`. */
  lease(): SharedLease<RecordOf<F>> {
    return new SharedLease(this.#lender, this.getObject());
  }

  /** Puts a reference that the caller holds, as when it came through a queue, under a lease. */
  adopt(address: number): SharedLease<RecordOf<F>> {
    return new SharedLease(this.#lender, this.at(address));
  }

  /** Creates `numObjects` more records. If `create` throws, those made so far are kept. */
  increaseCapacity(numObjects: number): void {
    this.#grow(checkNumObjects(numObjects), Infinity);
  }

  /** Creates records until the pool has `numObjects` in all, available or not. */
  reserveCapacity(numObjects: number): void {
    this.#grow(checkNumObjects(numObjects), numObjects);
  }

  /** Ends the pool for all threads, none of which may be using it, and destroys every record. */
  dispose(): void {
    const type = this.#type();
    const addresses = this.#locked(close);
    if (!addresses) return;
    try {
      destroyAll(addresses, (at) => type.destroy(type.at(this.#table, at), this.allocator));
    } finally {
      this.#locked((table) => table.release());
    }
  }

  /** Calls {@link dispose}. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  #grow(count: number, limit: number): void {
    this.#type();
    for (let made = 0; made < count; made++) {
      const entry = this.#locked((table) => addBlock(table, limit)); // step: Add?
      if (entry < 0) return;
      this.#construct(entry, FREE);
    }
  }

  /** Makes a record in a busy block. If that fails the block is free, and its next user tries again. */
  #construct(entry: number, state: number): void {
    const type = this.#type();
    let isMade = false;
    try {
      type.construct(type.at(this.#table, this.#table.addressOf(entry)), this.allocator);
      isMade = true;
    } finally {
      this.#locked((table) => settle(table, entry, isMade, isMade ? state : FREE)); // step: Settle
    }
  }

  #addressOf(record: RecordOf<F> | number): number {
    if (typeof record === 'number') return checkAddress(record);
    const type = typeOfRecord(record);
    if (this.#racyHasBlocks() && type === this.#type() && type.isIn(record, this.#table)) {
      return record.address;
    }
    throw new UsageError('This record is not from this RecordPool');
  }

  /** Whoever has one of this pool's records has seen its block. The caller looks again under the lock. */
  #racyHasBlocks(): boolean {
    checkUsable(this.#table);
    return this.#table.numBlocks > 0;
  }

  /** Looked up late, as a pool may arrive before the module that defines its type has loaded. */
  #type(): RecordType<F> {
    const { name = '', layout } = this.#parts;
    return (this.#knownType ??= recordTypeNamed(name, layout) as RecordType<F>);
  }

  #locked<T>(operation: (table: BlockTable) => T): T {
    return this.#lock.run((table) => {
      table.refresh();
      return operation(table);
    }, this.#table);
  }
}

function create<F extends Fields>(options: RecordPoolOptions<F>): Parts {
  checkOptions(NAME, options, { type: 1, growBy: 1, allocator: 1 });
  const { size, name, layout } = checkRecordType(options.type);
  checkInteger('type.size', size, 1, MAX_BLOCK_SIZE);
  const allocator = allocatorOrDefault(options.allocator);
  return { table: BlockTable.sharedBuffer(size), allocator, size, name, layout };
}
