import { ATOMIC, DELIBERATE, WAKE_UPS, WRITE, type Access } from '../engine/access-log.js';
import { ShadowMemory } from '../engine/shadow-memory.js';

interface Entry {
  readonly thread: number;
  readonly kind: number;
  mask: number;
}

/** Every byte that each thread has touched in any run of a search, and how. */
export class Conflicts {
  /** Rises whenever something new is added. */
  version = 0;
  readonly #shadow = new ShadowMemory<Entry>();
  readonly #endsAtRace: boolean;

  /** @param endsAtRace Whether the search stops at its first data race. */
  constructor(endsAtRace: boolean) {
    this.#endsAtRace = endsAtRace;
  }

  add(access: Access): void {
    const { thread, kind, buffer } = access;
    if (buffer === WAKE_UPS) return;
    this.#shadow.some(access, (entries, mask) => {
      const entry = entries.find((each) => each.thread === thread && each.kind === kind);
      if (mask & ~(entry?.mask ?? 0)) this.version++;
      if (entry) entry.mask |= mask;
      else entries.push({ thread, kind, mask });
      return false;
    });
  }

  /** Whether it may matter if `access` comes before or after some access of another thread. */
  has(access: Access): boolean {
    return this.#shadow.some(access, (entries, mask) =>
      entries.some(
        (other) =>
          other.thread !== access.thread &&
          (other.mask & mask) !== 0 &&
          this.#orderMatters(access.kind, other.kind),
      ),
    );
  }

  #orderMatters(a: number, b: number): boolean {
    if (!((a | b) & WRITE)) return false;
    // If an ordinary plain access could change places with the other, that would be a race, and
    // the race is found in either order.
    return !this.#endsAtRace || (a & b & ATOMIC) !== 0 || ((a | b) & DELIBERATE) !== 0;
  }
}
