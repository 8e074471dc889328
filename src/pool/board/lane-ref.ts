/** The transactions on one queue of jobs. */
import type { Board } from './board.js';
import { Kind, Lane, Phase, Root } from './layout.js';

export interface LaneOptions {
  readonly isSerial: boolean;
  readonly capacity: number;
  readonly batchSize: number;
}

/** Why a change to a lane was refused. */
export type Refusal = 'deleted' | 'stopped' | 'unchanged';

/** A lane as one thread knows it. The lane may since have been deleted, and its record reused. */
export class LaneRef {
  readonly board: Board;
  readonly at: number;
  readonly id: number;

  static create(board: Board, { isSerial, capacity, batchSize }: LaneOptions): LaneRef {
    return board.transact(() => {
      const { store, root } = board;
      const at = store.allocate(Kind.OTHER, Lane.WORDS);
      store.add(root + Root.LAST_LANE_ID, 1);
      const { words } = store;
      words[at + Lane.ID] = board.get(Root.LAST_LANE_ID);
      words[at + Lane.IS_SERIAL] = Number(isSerial);
      words[at + Lane.CAPACITY] = capacity;
      words[at + Lane.BATCH_SIZE] = batchSize;
      words[at + Lane.ENABLED] = 1;
      store.set(at, Kind.LANE);
      store.append(root + Root.LANES, at, Lane.ALL_LINKS);
      store.add(root + Root.NUM_LANES, 1);
      return new LaneRef(board, at, words[at + Lane.ID]);
    });
  }

  constructor(board: Board, at: number, id: number) {
    this.board = board;
    this.at = at;
    this.id = id;
  }

  /** Under the lock. A deleted lane exists until its last batch has ended. */
  get exists(): boolean {
    const { store } = this.board;
    return store.kindAt(this.at) === Kind.LANE && store.words[this.at + Lane.ID] === this.id;
  }

  /** Under the lock. */
  get isDeleted(): boolean {
    return !this.exists || this.peek(Lane.DELETED) !== 0;
  }

  /** Under the lock: a word of the lane, or 0 if it is gone. */
  peek(field: number): number {
    return this.exists ? this.board.store.words[this.at + field] : 0;
  }

  /** Under the lock: no job of this serial lane waits or runs. */
  get isDrained(): boolean {
    return this.peek(Lane.LENGTH) === 0 && this.peek(Lane.HOLDER) === 0;
  }

  /** Under the lock. It changes whenever the lane or its pool is disabled. */
  get disables(): number {
    return this.board.get(Root.DISABLES) + this.board.store.words[this.at + Lane.DISABLES];
  }

  /** For a call that has not had the lock yet. It overlaps any change that it sees, or misses. */
  get racyDisables(): number {
    return this.disables;
  }

  read(field: number): number {
    return this.board.transact(() => this.peek(field));
  }

  /** Sets `ENABLED` or `BATCH_SIZE`. */
  configure(field: number, value: number): Refusal | undefined {
    return this.board.announce(() => {
      // step: Configure | Touch
      if (this.isDeleted) return 'deleted';
      this.board.store.set(this.at + field, value);
      if (field === Lane.ENABLED && value === 0) this.board.store.add(this.at + Lane.DISABLES, 1);
      return undefined;
    });
  }

  /** A batch that has begun goes on to its end. */
  setPaused(paused: boolean): Refusal | undefined {
    return this.#whileRunning(() => {
      // step: SetPaused | Touch
      if (this.peek(Lane.PAUSED) === Number(paused)) return 'unchanged';
      this.board.store.set(this.at + Lane.PAUSED, Number(paused));
      this.board.review(this.at);
      return undefined;
    });
  }

  /** Cancels the jobs that are in no batch. The lane goes now, or when its batch has ended. */
  delete(): Refusal | undefined {
    return this.#whileRunning(() => {
      // step: Delete | Touch
      const { board, at } = this;
      // The flag comes last, so that a kill in between leaves a whole lane with fewer jobs.
      board.cancelBehind(at, this.peek(Lane.BATCH_END));
      if (this.peek(Lane.HOLDER) === 0) board.dropLane(at);
      else board.store.set(at + Lane.DELETED, 1);
      return undefined;
    });
  }

  #whileRunning(change: () => Refusal | undefined): Refusal | undefined {
    return this.board.announce(() => {
      if (this.isDeleted) return 'deleted';
      return this.board.get(Root.PHASE) === Phase.STOPPED ? 'stopped' : change();
    });
  }
}
