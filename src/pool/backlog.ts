/** One thread's calls that wait for room, in the order in which they were made. */
import { Line } from '../core/wait-async.js';
import type { LaneRef } from './board/lane-ref.js';
import { Lane } from './board/layout.js';
import type { Order } from './order.js';

interface LaneLine {
  readonly lane: LaneRef;
  readonly line: Line;
}

export class Backlog {
  /** By lane id. Jobs for the front of a lane have a line of their own, which is served first. */
  readonly #front = new Map<number, LaneLine>();
  readonly #back = new Map<number, LaneLine>();
  readonly #offer: (order: Order) => boolean;

  /** @param offer Submits an order, and says whether it was then accepted or refused for good. */
  constructor(offer: (order: Order) => boolean) {
    this.#offer = offer;
  }

  get isEmpty(): boolean {
    return this.#front.size + this.#back.size === 0;
  }

  has(lane: LaneRef): boolean {
    return this.#front.has(lane.id) || this.#back.has(lane.id);
  }

  /** Under the lock: whether any call waits for a lane that is not paused. */
  get hasUnpaused(): boolean {
    for (const lines of [this.#front, this.#back]) {
      for (const { lane } of lines.values()) if (lane.peek(Lane.PAUSED) === 0) return true;
    }
    return false;
  }

  /** Whether `order` would overtake an earlier call. */
  isBehind(order: Order): boolean {
    if (this.isEmpty) return false;
    return order.atFront ? this.#front.has(order.lane.id) : this.has(order.lane);
  }

  add(order: Order): void {
    const { lane } = order;
    const lines = order.atFront ? this.#front : this.#back;
    const line = lines.get(lane.id)?.line ?? new Line();
    if (line.isEmpty) lines.set(lane.id, { lane, line });
    const withdraw = () => {
      order.withdraw = undefined;
      line.leave(place);
      if (line.isEmpty) lines.delete(lane.id);
    };
    const run = () => {
      if (this.#offer(order)) order.withdraw?.();
    };
    const place = line.join({ run, done: false });
    order.withdraw = withdraw;
  }

  /** Submits all that there is room for. */
  flush(): void {
    if (this.isEmpty) return;
    for (const { line } of this.#front.values()) line.advance();
    for (const { line } of this.#back.values()) line.advance();
  }
}
