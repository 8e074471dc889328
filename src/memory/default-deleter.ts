import { defineValue } from '../core/handles.js';
import { invalidType } from '../core/validate.js';
import type { Deleter } from '../scope/deleter.js';
import { BlockSource } from './allocator.js';
import { Heap } from './heap.js';

/**
 * Deletes records into the allocator or pool that it was made with.
 *
 * @example
 * ```ts
 * import { DefaultDeleter, defineRecord, Heap } from 'latchwork';
 *
 * const heap = new Heap();
 * const record = heap.newObject(defineRecord({ fields: { id: 'int32' } }));
 * new DefaultDeleter(heap).deleteObject(record);
 * console.log(heap.numBlocksInUse); // → 0
 * ```
 */
export class DefaultDeleter implements Deleter<{ readonly address: number }> {
  /** Where the records came from. */
  readonly allocator: BlockSource;

  static {
    defineValue(
      DefaultDeleter,
      'DefaultDeleter',
      (deleter) => deleter.allocator,
      (allocator) => new DefaultDeleter(allocator),
    );
  }

  constructor(allocator: BlockSource = Heap.singleton()) {
    if (!(allocator instanceof BlockSource)) {
      throw invalidType('allocator', 'an Allocator or a pool of blocks', allocator);
    }
    this.allocator = allocator;
  }

  /** Runs the record's destructor and frees its block. `null` is ignored. */
  deleteObject(record: { readonly address: number } | null): void {
    this.allocator.deleteObject(record);
  }
}
