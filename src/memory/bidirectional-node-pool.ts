import { UsageError } from '../core/errors.js';
import { defineLocal } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { invalidType } from '../core/validate.js';
import { alignUp } from './helpers/alignment.js';
import type { Allocator } from './allocator.js';
import { checkCount } from './helpers/checks.js';
import type { Fields, RecordValues } from './helpers/fields.js';
import {
  checkRecordType,
  RecordType,
  retireRecord,
  typeOfRecord,
  type RecordOf,
} from './record.js';
import { SimplePool } from './simple-pool.js';

/** Options of a {@link BidirectionalNodePool}. */
export interface BidirectionalNodePoolOptions<F extends Fields> {
  /** The type of a node's value. */
  readonly type: RecordType<F>;
  /** Supplies the nodes, and what their values own. The default is `Heap.singleton()`. */
  readonly allocator?: Allocator | undefined;
}

const LINKS = { next: 'address', previous: 'address' } as const;
let linkType: RecordType<typeof LINKS> | undefined;

/**
 * A view of a node of a doubly linked list. The links are addresses, and start as `null`.
 *
 * @example
 * ```ts
 * import { BidirectionalNodePool, defineRecord } from 'latchwork';
 *
 * using nodes = new BidirectionalNodePool({ type: defineRecord({ fields: { id: 'int32' } }) });
 * const first = nodes.emplaceIntoNewNode({ id: 1 });
 * const second = nodes.emplaceIntoNewNode({ id: 2 });
 * first.next = second.address;
 * second.previous = first.address;
 * console.log(nodes.nodeAt(first.next).value.id, second.next); // → 2 null
 * ```
 */
export class BidirectionalNode<F extends Fields> {
  /** It lies at the node's own address. */
  readonly value: RecordOf<F>;
  /** @internal */
  readonly links: RecordOf<typeof LINKS>;

  static {
    defineLocal(BidirectionalNode, 'BidirectionalNode');
  }

  /** @internal */
  constructor(type: RecordType<F>, pool: SimplePool, address: number) {
    const { buffer } = pool.bytes(address);
    const block = { bytes: (at: number, size: number) => new Uint8Array(buffer, at, size) };
    linkType ??= new RecordType({ fields: LINKS });
    this.value = type.at(block, address);
    this.links = linkType.at(block, address + pool.blockSize - linkType.size);
  }

  /** Where the node lies. */
  get address(): number {
    return this.value.address;
  }

  /** The address of the next node. */
  get next(): number | null {
    return this.links.next;
  }

  /** Links this node to another, or to none. */
  set next(address: number | null) {
    this.links.next = address;
  }

  /** The address of the previous node. */
  get previous(): number | null {
    return this.links.previous;
  }

  /** Links this node back to another, or to none. */
  set previous(address: number | null) {
    this.links.previous = address;
  }
}

/**
 * Creates and destroys the nodes of linked lists, for one thread.
 *
 * @example
 * ```ts
 * import { BidirectionalNodePool, defineRecord } from 'latchwork';
 *
 * using nodes = new BidirectionalNodePool({ type: defineRecord({ fields: { id: 'int32' } }) });
 * const node = nodes.emplaceIntoNewNode({ id: 7 });
 * const copy = nodes.cloneNode(node);
 * nodes.deleteNode(node);
 * console.log(copy.value.id); // → 7
 * ```
 */
export class BidirectionalNodePool<F extends Fields> implements Disposable {
  readonly #type: RecordType<F>;
  readonly #pool: SimplePool;

  static {
    defineLocal(this, 'BidirectionalNodePool');
  }

  constructor(options: BidirectionalNodePoolOptions<F>) {
    checkOptions('BidirectionalNodePool', options, { type: 1, allocator: 1 });
    this.#type = checkRecordType(options.type);
    const blockSize = alignUp(this.#type.size, 8) + 16;
    this.#pool = new SimplePool({ blockSize, allocator: options.allocator });
  }

  /** Where the nodes come from. */
  get allocator(): Allocator {
    return this.#pool.allocator;
  }

  /** A new node, whose value is zeroed, given `values`, and constructed. */
  emplaceIntoNewNode(values?: RecordValues<F>): BidirectionalNode<F> {
    return this.#newNode((value) => this.#type.construct(value, this.allocator, values));
  }

  /** A new node with a copy of the value of `original`, which may be in another pool. */
  cloneNode(original: BidirectionalNode<F>): BidirectionalNode<F> {
    this.#checkNode('original', original);
    return this.#newNode((value) => this.#type.copy(original.value, value, this.allocator));
  }

  /** A new node that has taken the value of `original`, whose address fields become `null`. */
  moveIntoNewNode(original: BidirectionalNode<F>): BidirectionalNode<F> {
    this.#checkNode('original', original);
    return this.#newNode((value) => this.#type.move(original.value, value));
  }

  /** A view of the live node at `address`, such as another node's `next`. */
  nodeAt(address: number): BidirectionalNode<F> {
    return new BidirectionalNode(this.#type, this.#pool, address);
  }

  /** Runs the destructor of a node's value, and frees the node. It does not unlink it. */
  deleteNode(node: BidirectionalNode<F>): void {
    this.#checkNode('node', node);
    this.#pool.deleteObject(node.value);
    retireRecord(node.links);
  }

  /** Adds room for `numNodes` nodes, however much there is already. */
  reserveNodes(numNodes: number): void {
    this.#pool.reserve(checkCount('numNodes', numNodes, 1));
  }

  /** Frees every node, runs no destructor, and gives all memory back. The pool stays usable. */
  release(): void {
    this.#pool.release();
  }

  /** Calls {@link release}. */
  [Symbol.dispose](): void {
    this.release();
  }

  /** A new pool that has taken over all the nodes of this one, which is left empty. */
  move(): BidirectionalNodePool<F> {
    const pool = new BidirectionalNodePool({ type: this.#type, allocator: this.allocator });
    pool.adopt(this);
    return pool;
  }

  /** Takes over all the nodes of `other`. This pool must be empty and have the same allocator. */
  adopt(other: BidirectionalNodePool<F>): void {
    this.#pool.adopt(this.#poolOf(other));
  }

  /** Exchanges all nodes with `other`, which must have the same allocator. */
  swapRetainAllocators(other: BidirectionalNodePool<F>): void {
    this.#pool.swap(this.#poolOf(other));
  }

  /** Exchanges all nodes, and the allocators, with `other`. */
  swapExchangeAllocators(other: BidirectionalNodePool<F>): void {
    this.#pool.swapExchangeAllocators(this.#poolOf(other));
  }

  #poolOf(other: BidirectionalNodePool<F>): SimplePool {
    if (!(other instanceof BidirectionalNodePool)) {
      throw invalidType('other', 'a BidirectionalNodePool', other);
    }
    if (other.#type !== this.#type) throw new UsageError('The pools must have the same type');
    return other.#pool;
  }

  #checkNode(name: string, node: BidirectionalNode<F>): void {
    if (!(node instanceof BidirectionalNode) || typeOfRecord(node.value) !== this.#type) {
      throw invalidType(name, "a node with this pool's type of value", node);
    }
  }

  #newNode(initialize: (value: RecordOf<F>) => unknown): BidirectionalNode<F> {
    const address = this.#pool.allocate();
    try {
      const node = this.nodeAt(address);
      node.next = node.previous = null;
      initialize(node.value);
      return node;
    } catch (error) {
      this.#pool.deallocate(address);
      throw error;
    }
  }
}
