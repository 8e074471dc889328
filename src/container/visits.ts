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

/** Each visit returns how many entries it saw, negated if the visitor stopped it. */
function show<K, V>(
  store: Store<K, V>,
  links: Iterable<number>,
  visitor: ReadOnlyVisitor<K, V>,
): number {
  let count = 0;
  for (const link of links) {
    count++;
    if (!store.show(store.heap.i32[link], visitor)) return -count;
  }
  return count;
}

export function showKey<K, V>(store: Store<K, V>, key: K, visitor: ReadOnlyVisitor<K, V>): number {
  const records = store.format.packKey(key);
  const stripe = store.stripes.of(records.i32[HASH]);
  const count = store.stripes.reading(stripe, () => show(store, linksOf(store, records), visitor));
  records.release();
  return count;
}

export function showAll<K, V>(store: Store<K, V>, visitor: ReadOnlyVisitor<K, V>): number {
  const { stripes } = store;
  let total = 0;
  for (const stripe of stripes.all) {
    const links = linksIn(store, stripe, stripes.all.length);
    const count = stripes.reading(stripe, () => show(store, links, visitor));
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
  const { stripes } = core.store;
  const records = Records.take();
  const count = stripes.writing(stripes.all, () =>
    edit(core, linksIn(core.store, 0, 1), records, visitor),
  );
  records.release();
  return count;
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
  const original = table.bucketCount;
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
