/**
 * The protocol of a condition variable, modelled in `models/condition-variable/`.
 *
 * A notice is never handed to one sleeper, who might abort or be killed with it. It is counted, and
 * each thread that has waiters lets one of them go for each.
 */
import { deathsSeen } from '../../core/deaths.js';
import type { Words } from '../../core/memory.js';
import type { Protocol } from '../../core/protocol.js';
import { Line } from '../../core/wait-async.js';
import type { RawLock } from '../helpers/raw-lock.js';

export const NOTICE_WORDS = 2;

/** Notices of both kinds, counted above the WATCHED flag. Waiters sleep on it. */
const NOTICES = 0;
/** Those among them that were for all. */
const BROADCASTS = 1;

const WATCHED = 1;
const ONE_NOTICE = 2;

/** How many notices lie between two readings of the word, which wraps around. */
function between(earlier: number, later: number): number {
  return ((later | WATCHED) - (earlier | WATCHED)) >>> 1;
}

/** Nobody can change the condition under a dead owner, so that ends the sleep. The relock reports it. */
function hasDeadOwner(lock: RawLock): boolean {
  for (;;) {
    const deaths = deathsSeen();
    if (lock.looksAbandoned()) return true;
    // News that arrived during the look may be of a later owner, and will not come a second time.
    if (deathsSeen() === deaths) return false;
  }
}

export class Notices {
  /** This thread's async waiters. */
  readonly line = new Line();
  readonly words: Words;
  /** The word after the last notice that one of the waiters in the line has used up. */
  #spent = 0;

  constructor(words: Words) {
    this.words = words;
  }

  sendOne(): void {
    const { words } = this;
    if (!(Atomics.add(words, NOTICES, ONE_NOTICE) & WATCHED)) return; // step: Count
    // Clear first: whoever marks the word before the wake-up gets it, and marks afresh.
    Atomics.and(words, NOTICES, ~WATCHED); // step: Unmark
    Atomics.notify(words, NOTICES); // step: Wake
  }

  sendAll(): void {
    // First, so that nobody takes this notice to be for one waiter.
    Atomics.add(this.words, BROADCASTS, 1); // step: Broadcast
    this.sendOne();
  }

  /** Under `lock`: begins to listen. Run the result after releasing it, in {@link line} if async. */
  listen(lock: RawLock, form: 'async' | 'sync'): Protocol<void> {
    const since = Atomics.load(this.words, NOTICES); // step: Listen
    if (form === 'sync') return this.#sleep(lock, (now) => between(since, now) > 0);
    const broadcasts = Atomics.load(this.words, BROADCASTS); // step: NoteBroadcasts
    if (this.line.isEmpty) this.#spent = since;
    return this.#sleep(lock, (now) => between(since, now) > 0 && this.#use(since, broadcasts, now));
  }

  /** For the first in line: whether any notice since it began to listen is still good. */
  #use(since: number, broadcasts: number, now: number): boolean {
    if (Atomics.load(this.words, BROADCASTS) !== broadcasts) return true; // step: Use
    const unspent = Math.min(between(since, now), between(this.#spent, now));
    if (unspent === 0) return false;
    this.#spent = (now - (unspent - 1) * ONE_NOTICE) | 0;
    return true;
  }

  *#sleep(lock: RawLock, isNotified: (now: number) => boolean): Protocol<void> {
    const { words } = this;
    for (;;) {
      const now = Atomics.load(words, NOTICES); // step: Check
      if (isNotified(now) || hasDeadOwner(lock)) return;
      if (!(now & WATCHED)) Atomics.or(words, NOTICES, WATCHED); // step: Mark
      yield { words, index: NOTICES, expected: now | WATCHED };
    }
  }
}
