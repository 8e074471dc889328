/**
 * The usual section of a `BoundedQueue` of numbers: the side is enabled, there is room or an
 * element, and nobody is to be woken. It makes the writes that the general section would, in code
 * small enough for the JIT to inline, which halves the time under the lock.
 */
import type { Words } from '../core/memory.js';
import { WATCHED } from '../sync/protocols/event-count.js';
import { POP, PUSH } from './channel.js';
import { EVENTS, GATES, HEAD, SHUT, TAIL } from './locked-layout.js';
import { advance, distance, type NumberSlots } from './slot-ring.js';

export class NumberShortcut {
  readonly #words: Words;
  readonly #slots: NumberSlots;
  readonly #capacity: number;

  constructor(words: Words, slots: NumberSlots, capacity: number) {
    this.#words = words;
    this.#slots = slots;
    this.#capacity = capacity;
  }

  /** Under the lock. If it returns false, it has changed nothing. */
  push(value: number): boolean {
    const words = this.#words;
    const slots = this.#slots;
    const tail = words[TAIL];
    const isUnusual = (words[GATES + PUSH] & SHUT) | (words[EVENTS + 1] & WATCHED);
    if (isUnusual || distance(words[HEAD], tail) === this.#capacity) return false;
    slots[tail & (slots.length - 1)] = value;
    words[TAIL] = advance(tail, 1);
    return true;
  }

  /** Under the lock. If it returns `undefined`, it has changed nothing. */
  pop(): number | undefined {
    const words = this.#words;
    const slots = this.#slots;
    const head = words[HEAD];
    const isUnusual = (words[GATES + POP] & SHUT) | ((words[EVENTS] | words[EVENTS + 2]) & WATCHED);
    if (isUnusual || head === words[TAIL]) return undefined;
    words[HEAD] = advance(head, 1);
    return slots[head & (slots.length - 1)];
  }
}
