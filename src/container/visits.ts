/** Walks over a map: visitors, which run under its locks, and the copies that iteration uses. */
import { linksOf } from './by-key.js';
import { HASH, NEXT, VALUE_LENGTH, valueStart } from './layout.js';
import { Edit, type MapCore } from './map-core.js';
import { Records } from './records.js';
import { synchronous, type Store } from './store.js';
import type { ReadOnlyVisitor, Visitor } from './types.js';

/** Under the lock: the links to the entries of every `step`th bucket from `first`. */
function* linksIn<K, V>(
  { table, heap }: Store<K, V>,
  first: number,
  step: number,
): Generator<number> {
  for (let index = first; index < table.bucketCount; index += step) {
    for (let link = table.bucket(index); heap.i32[link] !== 0; link = heap.i32[link]) yield link;
  }
}

/**
 * Shows `visitor` the entries of `links`, under the read lock of `stripe`. Each visit returns how many
 * entries it saw, negated if the visitor stopped it.
 *
 * If the visitor reads the map, the entries still to come are copied first, and the lock is left.
 */
function show<K, V>(
  store: Store<K, V>,
  stripe: number,
  links: Generator<number>,
  visitor: ReadOnlyVisitor<K, V>,
): number {
  const { stripes, heap, format } = store;
  const outer = stripes.beforeNestedRead;
  let rest: Records | undefined;
  let failure: { error: unknown } | undefined;
  const copyRest = () => {
    // The lock that is held is then that of a nested read, which a codec has called into.
    if (rest) throw stripes.reentered();
    try {
      const copies = Records.take();
      for (const link of links) copies.copy(heap.i32, heap.i32[link], true);
      rest = copies;
    } catch (error) {
      // The visitor may catch it, but the links are used up.
      failure = { error };
      throw error;
    }
  };
  const visit = (value: V, key: K) => {
    stripes.beforeNestedRead = copyRest;
    try {
      const result = synchronous(visitor(value, key));
      if (failure) throw failure.error;
      return result;
    } finally {
      stripes.beforeNestedRead = outer;
    }
  };
  return stripes.reading(stripe, () => {
    let count = 0;
    for (const link of links) {
      count++;
      if (!store.show(heap.i32[link], visit)) return -count;
    }
    for (let at = 0; rest && at < rest.end; at = rest.after(at)) {
      count++;
      if (visit(format.readValue(rest, at), format.readKey(rest, at)) === false) return -count;
    }
    rest?.release();
    return count;
  });
}

export function showKey<K, V>(store: Store<K, V>, key: K, visitor: ReadOnlyVisitor<K, V>): number {
  const records = store.format.packKey(key);
  const count = show(store, store.stripes.of(records.i32[HASH]), linksOf(store, records), visitor);
  records.release();
  return count;
}

export function showAll<K, V>(store: Store<K, V>, visitor: ReadOnlyVisitor<K, V>): number {
  const { stripes } = store;
  let total = 0;
  for (const stripe of stripes.all) {
    const count = show(store, stripe, linksIn(store, stripe, stripes.all.length), visitor);
    if (count < 0) return count - total;
    total += count;
  }
  return total;
}

function sameValue<K, V>(
  { heap }: Store<K, V>,
  entry: number,
  records: Records,
  record: number,
): boolean {
  const length = heap.i32[entry + VALUE_LENGTH];
  if (length !== records.i32[record + VALUE_LENGTH]) return false;
  const stored = valueStart(heap.i32, entry);
  const staged = valueStart(records.i32, record);
  for (let i = 0; i < length; i++) if (heap.u8[stored + i] !== records.u8[staged + i]) return false;
  return true;
}

/** The new values wait in `records` until the visit is over, so that a throw changes nothing. */
function edit<K, V>(
  core: MapCore<K, V>,
  links: Iterable<number>,
  records: Records,
  visitor: Visitor<K, V>,
): number {
  const { format, heap } = core.store;
  const edits = [];
  let count = 0;
  for (const link of links) {
    const entry = heap.i32[link];
    const slot = { value: format.readValue(heap, entry) };
    const wantsMore = synchronous(visitor(slot, format.readKey(heap, entry))) !== false;
    const record = records.copy(heap.i32, entry, false);
    format.addValue(records, record, slot.value);
    if (sameValue(core.store, entry, records, record)) records.out.length = record * 4;
    else edits.push(new Edit(record, entry, link));
    count++;
    if (wantsMore) continue;
    count = -count;
    break;
  }
  core.commit(records, edits.reverse());
  return count;
}

export function editKey<K, V>(core: MapCore<K, V>, key: K, visitor: Visitor<K, V>): number {
  const records = core.store.format.packKey(key);
  return core.changeOne(records, () => edit(core, linksOf(core.store, records), records, visitor));
}

export function editAll<K, V>(core: MapCore<K, V>, visitor: Visitor<K, V>): number {
  const records = Records.take();
  return core.changeUnder(core.store.stripes.all, records, () =>
    edit(core, linksIn(core.store, 0, 1), records, visitor),
  );
}

/** A batch ends once it has this many words, so a lock is taken for many entries but not for long. */
const BATCH_WORDS = 1024;

/**
 * Copies the map with no lock held between batches. It goes by the buckets that there were at the
 * start. A rehash only splits each of those, so no entry is missed or met twice.
 */
export function* copyBatches<K, V>(store: Store<K, V>, withValues: boolean): Generator<Records> {
  const { stripes, table, heap } = store;
  // Unlocked, so it may be out of date, and any earlier count does as well.
  const original = table.racyBucketCount;
  for (const stripe of stripes.all) {
    for (let next = stripe; next < original;) {
      const records = Records.take();
      stripes.reading(stripe, () => {
        const { i32 } = heap;
        for (; next < original && records.end < BATCH_WORDS; next += stripes.all.length) {
          for (let index = next; index < table.bucketCount; index += original) {
            for (let entry = i32[table.bucket(index)]; entry !== 0; entry = i32[entry + NEXT]) {
              records.copy(i32, entry, withValues);
            }
          }
        }
      });
      yield records;
    }
  }
}
