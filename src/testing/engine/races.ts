/**
 * Finds a run's data races with vector clocks, as in Pozniansky and Schuster's Djit+.
 *
 * The order is JavaScript's happens-before. An atomic read comes after the one atomic write that it
 * reads from, if both have the same size. A failed compare-exchange only reads.
 */
import {
  ACQUIRE,
  ATOMIC,
  DELIBERATE,
  PENDING,
  WRITE,
  type Access,
  type Range,
} from './access-log.js';
import { ShadowMemory } from './shadow-memory.js';
import { locationOf } from './wait-queues.js';

export interface Race {
  /** The bytes that both accesses touch. */
  readonly bytes: Range;
  /** In the order in which they ran. */
  readonly accesses: readonly Pick<Access, 'thread' | 'kind' | 'ordinal'>[];
  /** The bytes of this race and of the run's later ones. */
  readonly racy: readonly Range[];
}

const MAX_RANGES = 64;

/** The latest accesses of one kind that a thread has made to the bytes in `mask`. */
interface Entry {
  readonly access: Access;
  /** The thread's own clock at the time. */
  readonly time: number;
  mask: number;
}

/** The first race in `accesses`, if there is one. */
export function findRace(accesses: readonly Access[], numThreads: number): Race | undefined {
  const clocks = Array.from({ length: numThreads }, (_, own) =>
    Array.from({ length: numThreads }, (_, thread) => Number(thread === own)),
  );
  const stores = new Map<number, { to: number; clock: number[] }>();
  const shadow = new ShadowMemory<Entry>();
  const contested = contestedPart(accesses, numThreads);
  const racy = new Map<number, Range>();
  let first: Omit<Race, 'racy'> | undefined;

  for (const access of withPendingLast(accesses)) {
    const { thread, kind, buffer, from, to } = access;
    if (kind & DELIBERATE) continue;
    const clock = clocks[thread];
    const location = locationOf({ buffer, byteOffset: from });
    const store = kind & ACQUIRE ? stores.get(location) : undefined;
    if (store?.to === to) store.clock.forEach((time, i) => (clock[i] = Math.max(clock[i], time)));

    shadow.some(contested(access), (entries, mask, start) => {
      for (const { access: other, time, mask: otherMask } of entries) {
        const common = mask & otherMask;
        if (!common || time <= clock[other.thread]) continue;
        if (!((kind | other.kind) & WRITE) || kind & other.kind & ATOMIC) continue;
        const low = 31 - Math.clz32(common & -common);
        const bytes = { buffer, from: start + low, to: start + 32 - Math.clz32(common) };
        first ??= { bytes, accesses: [other, access] };
        if (racy.size < MAX_RANGES) racy.set(locationOf({ buffer, byteOffset: bytes.from }), bytes);
      }
      remember(entries, access, clock[thread], mask);
      return false;
    });

    if (kind & ATOMIC && kind & WRITE) {
      stores.set(location, { to, clock: clock.slice() });
      clock[thread]++;
    }
  }
  return first && { ...first, racy: [...racy.values()] };
}

/**
 * Returns a function that cuts an access down to the span that other threads touch in its buffer.
 * Threads that each work through their own part of a large buffer then cost nothing.
 */
function contestedPart(accesses: readonly Access[], numThreads: number): (of: Access) => Range {
  const spans = new Map<number, { from: number; to: number }[]>();
  for (const { thread, buffer, from, to } of accesses) {
    const own =
      spans.get(buffer) ?? Array.from({ length: numThreads }, () => ({ from: Infinity, to: 0 }));
    spans.set(buffer, own);
    own[thread].from = Math.min(own[thread].from, from);
    own[thread].to = Math.max(own[thread].to, to);
  }
  return ({ thread, buffer, from, to }) => {
    let [first, last] = [to, from];
    spans.get(buffer)?.forEach((span, other) => {
      if (other === thread || span.to <= from || to <= span.from) return;
      first = Math.min(first, Math.max(from, span.from));
      last = Math.max(last, Math.min(to, span.to));
    });
    return first < last ? { buffer, from: first, to: last } : { buffer, from: 0, to: 0 };
  };
}

/** A run that fails because of a race may end before its second access, which is then pending. */
function withPendingLast(accesses: readonly Access[]): readonly Access[] {
  if (!accesses.some(({ kind }) => kind & PENDING)) return accesses;
  const last = new Map(accesses.map((access) => [access.thread, access]));
  const made = accesses.filter(({ kind }) => !(kind & PENDING));
  return [...made, ...[...last.values()].filter(({ kind }) => kind & PENDING)];
}

/** Whatever is ordered after a thread's access is ordered after its earlier ones, so those go. */
function remember(entries: Entry[], access: Access, time: number, mask: number): void {
  let current: Entry | undefined;
  let kept = 0;
  for (const entry of entries) {
    if (entry.access.thread === access.thread && entry.access.kind === access.kind) {
      if (entry.time === time) current = entry;
      else entry.mask &= ~mask;
    }
    if (entry.mask !== 0) entries[kept++] = entry;
  }
  entries.length = kept;
  if (current) current.mask |= mask;
  else entries.push({ access, time, mask });
}
