import { CodecRef } from '../codec/registry.js';
import { encode } from '../codec/writer.js';
import { Attached, defineHandle } from '../core/handles.js';
import { checkOptions } from '../core/known-options.js';
import { sharedWords, type Words } from '../core/memory.js';
import { Calls } from './calls.js';
import { POP } from './channel.js';
import { Claim } from './claim.js';
import { LazyHeap } from './lazy-heap.js';
import { LockedChannel } from './locked-channel.js';
import { CONSUMER, STORE_WORDS } from './locked-layout.js';
import type { QueueOptions } from './options.js';
import { Queue } from './queue.js';
import { ListStore } from './stores.js';

const NAME = 'SingleConsumerQueue';

interface Parts {
  readonly words: Words;
  readonly heap: SharedArrayBuffer;
  readonly codec: string;
}

function create<T>(options: QueueOptions<T>): [Words, LazyHeap, CodecRef<T>] {
  checkOptions('SingleConsumerQueue', options, { codec: 1, maxBytes: 1 });
  const heap = LazyHeap.create(options.maxBytes);
  return [sharedWords(STORE_WORDS), heap, CodecRef.of('codec', options.codec)];
}

function attach<T>({ words, heap, codec }: Parts): [Words, LazyHeap, CodecRef<T>] {
  return [words, LazyHeap.attach(heap), CodecRef.named(codec)];
}

/**
 * A queue with no capacity, for any number of producers and one consumer. A push never waits: it
 * throws `OutOfMemoryError` if the elements would take more than `maxBytes`.
 *
 * The first thread to pop is the consumer, and a pop on any other throws `UsageError`.
 *
 * @example
 * ```ts
 * import { SingleConsumerQueue } from 'latchwork';
 *
 * const log = new SingleConsumerQueue<string>();
 * await log.pushBack('started'); // on any thread
 * log.close();
 * for await (const line of log) console.log(line); // → started
 * ```
 */
export class SingleConsumerQueue<T = unknown> extends Queue<T> {
  readonly #calls: Calls;
  readonly #heap: LazyHeap;
  readonly #parts: () => Parts;

  static {
    defineHandle(
      SingleConsumerQueue,
      NAME,
      (queue) => queue.#parts(),
      (from) => new SingleConsumerQueue(from),
    );
  }

  constructor(options?: QueueOptions<T>);
  /** @internal */
  constructor(from: Attached<Parts>);
  constructor(from: QueueOptions<T> | Attached<Parts> = {}) {
    const [words, heap, codec] = from instanceof Attached ? attach<T>(from.parts) : create(from);
    const channel = new LockedChannel(NAME, new ListStore(words, heap), codec);
    const calls = new Calls(NAME, channel, new Claim(NAME, 'Consumer', words, CONSUMER));
    super(calls, (value) => encode(codec.wire, value));
    this.#calls = calls;
    this.#heap = heap;
    this.#parts = () => ({ words, heap: heap.core.pin(), codec: codec.name });
  }

  /** The most memory that the elements may take, bookkeeping included. */
  get maxBytes(): number {
    return this.#heap.maxBytes;
  }

  /** Lets another thread become the consumer. The end of a latchwork thread does that too. */
  releaseConsumer(): void {
    this.#calls.release(POP);
  }
}
