/** The transactions on one queue of jobs. */
import { self } from '../../core/self.js';
import { Kind, MANY, Phase, Queue, QueueType, Root } from './layout.js';
import type { PoolState } from './pool-state.js';

export interface QueueOptions {
  readonly type: QueueType;
  readonly capacity: number;
  readonly batchSize: number;
}

/** Why a change to a queue was refused. */
export type Refusal = 'deleted' | 'stopped' | 'unchanged';

const ID_BASE = 2 ** 30;

export function idAt(words: Int32Array, index: number): number {
  return words[index] + ID_BASE * words[index + 1];
}

/** A queue as one thread knows it. The queue may since have been deleted, and its record reused. */
export class JobQueue {
  readonly state: PoolState;
  readonly at: number;
  readonly id: number;

  static create(state: PoolState, options: QueueOptions): JobQueue {
    return state.transact(() => JobQueue.add(state, options));
  }

  /** The same under the lock. */
  static add(state: PoolState, { type, capacity, batchSize }: QueueOptions): JobQueue {
    const { store, root } = state;
    const at = store.allocate(Kind.OTHER, Queue.WORDS);
    const { words } = store;
    const id = idAt(words, root + Root.LAST_QUEUE_ID) + 1;
    [id % ID_BASE, Math.floor(id / ID_BASE)].forEach((part, i) => {
      store.set(root + Root.LAST_QUEUE_ID + i, part);
      words[at + Queue.ID + i] = part;
    });
    words[at + Queue.TYPE] = type;
    words[at + Queue.CAPACITY] = capacity;
    words[at + Queue.BATCH_SIZE] = batchSize;
    words[at + Queue.ENABLED] = 1;
    words[at + Queue.CHANGED] = state.get(Root.LAST_CHANGE);
    store.set(at, Kind.QUEUE);
    store.append(root + Root.QUEUES, at, Queue.ALL_LINKS);
    if (type === QueueType.SERIAL) store.add(root + Root.NUM_QUEUES, 1);
    return new JobQueue(state, at, id);
  }

  /** Under the lock: the own queue of each worker. */
  static ofWorkers(state: PoolState): JobQueue[] {
    const { store, root } = state;
    return store
      .members(root + Root.QUEUES, Queue.ALL_LINKS)
      .filter((at) => store.words[at + Queue.TYPE] === QueueType.OWN)
      .map((at) => new JobQueue(state, at, idAt(store.words, at + Queue.ID)));
  }

  /** Under the lock: the ids of the queues that have changed since the root's `LAST_CHANGE` was `since`. */
  static changedSince({ store, root }: PoolState, since: number): number[] {
    const { words } = store;
    const ids = [];
    let at = words[root + Root.QUEUES + 1];
    // The count wraps. A queue that is 2^31 changes old may then pass for new, which does no harm.
    for (
      ;
      at !== 0 && ((words[at + Queue.CHANGED] - since) | 0) > 0;
      at = words[at + Queue.ALL_LINKS + 1]
    ) {
      ids.push(idAt(words, at + Queue.ID));
    }
    return ids;
  }

  constructor(state: PoolState, at: number, id: number) {
    this.state = state;
    this.at = at;
    this.id = id;
  }

  /** Under the lock. A deleted queue exists until its last batch has ended. */
  get exists(): boolean {
    const { store } = this.state;
    return (
      store.kindAt(this.at) === Kind.QUEUE && idAt(store.words, this.at + Queue.ID) === this.id
    );
  }

  /** Under the lock. */
  get isDeleted(): boolean {
    return !this.exists || this.state.store.words[this.at + Queue.DELETED] !== 0;
  }

  /** Under the lock: a word of the queue, or 0 if it is gone. */
  peek(field: number): number {
    return this.exists ? this.state.store.words[this.at + field] : 0;
  }

  /** Under the lock: no job of this serial queue waits or runs. */
  get isDrained(): boolean {
    return this.peek(Queue.LENGTH) === 0 && this.peek(Queue.HOLDER) === 0;
  }

  /** Under the lock. It changes whenever the queue or its pool is disabled. */
  get disables(): number {
    return (this.state.get(Root.DISABLES) + this.state.store.words[this.at + Queue.DISABLES]) | 0;
  }

  /** For a call that has not had the lock yet. It overlaps any change that it sees, or misses. */
  get racyDisables(): number {
    return this.disables;
  }

  /** Under the lock, while the queue exists: from now on, {@link changedSince} lists its changes. */
  watch(): void {
    const { words } = this.state.store;
    const watcher = words[this.at + Queue.WATCHER];
    words[this.at + Queue.WATCHER] = watcher === 0 || watcher === self.id ? self.id : MANY;
  }

  read(field: number): number {
    return this.state.transact(() => this.peek(field));
  }

  /** Sets `ENABLED` or `BATCH_SIZE`. */
  configure(field: number, value: number): Refusal | undefined {
    const { state, at } = this;
    return state.announce(() => {
      // step: Configure | NoChange
      if (this.isDeleted) return 'deleted';
      state.store.set(at + field, value);
      if (field === Queue.ENABLED && value === 0) state.store.add(at + Queue.DISABLES, 1);
      state.noteChange(at);
      return undefined;
    });
  }

  /** A batch that has begun goes on to its end. */
  setPaused(paused: boolean): Refusal | undefined {
    return this.#whileRunning(() => {
      // step: SetPaused | NoChange
      if (this.peek(Queue.PAUSED) === Number(paused)) return 'unchanged';
      this.state.store.set(this.at + Queue.PAUSED, Number(paused));
      this.state.review(this.at);
      this.state.noteChange(this.at);
      return undefined;
    });
  }

  /** Cancels the jobs that are in no batch. The queue goes now, or when its batch has ended. */
  delete(): Refusal | undefined {
    return this.#whileRunning(() => {
      // step: Delete | NoChange
      const { state, at } = this;
      // The flag comes last, so that a kill in between leaves a whole queue with fewer jobs.
      state.cancelBehind(at, this.peek(Queue.BATCH_END));
      // A freed queue is in no list of changes. This thread sees to its own waits.
      const watcher = this.peek(Queue.WATCHER);
      if (watcher !== 0 && watcher !== self.id) state.store.add(state.root + Root.DELETES, 1);
      if (this.peek(Queue.HOLDER) === 0) state.dropQueue(at);
      else state.store.set(at + Queue.DELETED, 1);
      return undefined;
    });
  }

  #whileRunning(change: () => Refusal | undefined): Refusal | undefined {
    return this.state.announce(() => {
      if (this.isDeleted) return 'deleted';
      return this.state.get(Root.PHASE) === Phase.STOPPED ? 'stopped' : change();
    });
  }
}
