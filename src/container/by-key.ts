/** The calls on the entries that have one key: on the first of them, or on all. */
import { checkFunction } from '../core/validate.js';
import { HASH } from './layout.js';
import { Edit, type MapCore } from './map-core.js';
import type { Records } from './records.js';
import { synchronous, type Store } from './store.js';
import type { Compute } from './types.js';

/** Under the lock: the links to the entries with the key of the first record. */
export function* linksOf<K, V>({ table, heap }: Store<K, V>, key: Records): Generator<number> {
  let link = table.find(key, 0);
  for (; heap.i32[link] !== 0; link = table.findFrom(heap.i32[link], key, 0)) yield link;
}

/** Gives the first entry of `key` a new value, or adds one. Returns that value. */
export function setComputedFirst<K, V>(core: MapCore<K, V>, key: K, compute: Compute<K, V>): V {
  const { format, heap, table, stripes } = core.store;
  const records = format.packKey(key);
  let value;
  stripes.enter(stripes.of(records.i32[HASH]));
  try {
    const link = table.find(records, 0);
    const old = heap.i32[link];
    value = compute(old === 0 ? undefined : format.readValue(heap, old), key, old !== 0);
    format.addValue(records, 0, synchronous(value));
    core.commitOne(records, 0, old, link);
    stripes.leave();
  } catch (error) {
    stripes.unwind();
    throw error;
  }
  core.finish(records);
  return value;
}

/** Gives every entry of `key` a new value, or adds one. Returns how many it found. */
export function setComputedAll<K, V>(core: MapCore<K, V>, key: K, compute: Compute<K, V>): number {
  const { format, heap, table } = core.store;
  const records = format.packKey(key);
  return core.changeOne(records, () => {
    const edits = [];
    let link = table.find(records, 0);
    const found = heap.i32[link] !== 0;
    do {
      const old = heap.i32[link];
      const value = compute(found ? format.readValue(heap, old) : undefined, key, found);
      const record: number = edits.length === 0 ? 0 : records.copy(records.i32, 0, false);
      format.addValue(records, record, synchronous(value));
      edits.push(new Edit(record, old, link));
      if (!found) break;
      link = table.findFrom(old, records, 0);
    } while (heap.i32[link] !== 0);
    core.commit(records, edits.reverse());
    return found ? edits.length : 0;
  });
}

/** Sets the first or every entry of `key`, or adds one. Returns how many it found. */
export function setValue<K, V>(core: MapCore<K, V>, key: K, all: boolean, value: V): number {
  const { format, heap } = core.store;
  const records = format.packPair(key, value);
  if (!all) return core.put(records, true) ? 0 : 1;
  return core.changeOne(records, () => {
    const links = [...linksOf(core.store, records)].reverse();
    const edits = links.map((link) => new Edit(0, heap.i32[link], link));
    if (edits.length === 0) edits.push(core.overwrite(records, 0));
    return edits.length - core.commit(records, edits);
  });
}

/** Removes the first or every entry whose value passes `predicate`, and returns their number. */
export function eraseIf<K, V>(
  core: MapCore<K, V>,
  key: K,
  all: boolean,
  predicate: (value: V) => unknown,
): number {
  checkFunction('predicate', predicate);
  const { format, heap } = core.store;
  const records = format.packKey(key);
  return core.changeOne(records, () => {
    const doomed = [];
    for (const link of linksOf(core.store, records)) {
      if (!synchronous(predicate(format.readValue(heap, heap.i32[link])))) continue;
      doomed.push(link);
      if (!all) break;
    }
    // Last first, as an entry holds the link to the next.
    return core.discard(doomed.reverse().map((link) => core.unlink(link)));
  });
}

function eraseRecords<K, V>(core: MapCore<K, V>, keys: Records, all: boolean): number {
  const { heap, table } = core.store;
  const removed = [];
  for (let at = 0; at < keys.end; at = keys.after(at)) {
    for (
      let link = table.find(keys, at);
      heap.i32[link] !== 0;
      link = table.findFrom(link, keys, at)
    ) {
      removed.push(core.unlink(link));
      if (!all) break;
    }
  }
  return core.discard(removed);
}

/** Removes the first or every entry of `key`, and returns their number. */
export function erase<K, V>(core: MapCore<K, V>, key: K, all: boolean): number {
  const records = core.store.format.packKey(key);
  if (!all) return core.remove(records) ? 1 : 0;
  return core.changeOne(records, () => eraseRecords(core, records, all));
}

export function eraseBulk<K, V>(core: MapCore<K, V>, keys: Iterable<K>, all: boolean): number {
  const records = core.store.format.packKeys(keys);
  return core.changeMany(records, () => eraseRecords(core, records, all));
}

export function getAll<K, V>(store: Store<K, V>, key: K): V[] {
  const { format, stripes, heap } = store;
  const records = format.packKey(key);
  const copies = stripes.reading(stripes.of(records.i32[HASH]), () =>
    Array.from(linksOf(store, records), (link) => records.copy(heap.i32, heap.i32[link], true)),
  );
  const values = copies.map((copy) => format.readValue(records, copy));
  records.release();
  return values;
}
