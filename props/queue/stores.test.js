// A real kill seldom falls between two given stores. These tests put one before each in turn.
import { codecs } from 'latchwork';
import { expect, test } from 'vitest';
import { stringWire } from '../../dist/codec/typed.js';
import { encode } from '../../dist/codec/writer.js';
import { LazyHeap } from '../../dist/queue/lazy-heap.js';
import { STORE_WORDS } from '../../dist/queue/locked-layout.js';
import { SlotRing } from '../../dist/queue/slot-ring.js';
import { ListStore, RingStore } from '../../dist/queue/stores.js';

const [A, B, C, D] = [...'abcd'].map((letter) => letter.repeat(200));
const KILLED = new Error('killed');

/** Each makes a store whose own words are `wrap(words)`, and gives its heap. */
const stores = {
  list(wrap) {
    const heap = LazyHeap.create(2 ** 14);
    return [new ListStore(wrap(new Int32Array(STORE_WORDS)), heap), heap];
  },
  ring(wrap) {
    const ring = SlotRing.create({ capacity: 4, codec: codecs.string }, STORE_WORDS);
    const heap = LazyHeap.attach(ring.parts().heap);
    ring.words = wrap(ring.words);
    return [new RingStore(ring), heap];
  },
};

const push = (store, text) => store.tryPush(encode(stringWire, text));
const operations = {
  push: [(store) => push(store, C), [A, B, C]],
  pop: [(store) => store.shift(stringWire), [B]],
  removeAll: [(store) => store.clear(), []],
};

const cases = Object.keys(stores).flatMap((kind) =>
  Object.keys(operations).map((op) => [kind, op]),
);

test.each(cases)('a %s that is killed in a %s has done all of it or none', (kind, name) => {
  const [operate, done] = operations[name];
  let kills = 0;
  for (let finished = false; !finished;) {
    let storesLeft = Infinity;
    const [store, heap] = stores[kind](
      (words) =>
        new Proxy(words, {
          set(target, index, value) {
            if (storesLeft-- === 0) throw KILLED;
            return Reflect.set(target, index, value);
          },
        }),
    );
    for (const text of [D, A, B]) push(store, text);
    store.shift(stringWire);
    storesLeft = kills;
    try {
      operate(store);
      finished = true;
    } catch (error) {
      if (error !== KILLED) throw error;
      kills++;
    }
    storesLeft = Infinity;
    store.repair();
    expect(heap.core.blocksInUse).toBe(store.size);
    push(store, D);
    const left = Array.from({ length: store.size }, () => store.shift(stringWire));
    expect(left.pop()).toBe(D);
    expect(finished ? [done] : [done, [A, B]]).toContainEqual(left);
  }
  expect(kills).toBeGreaterThan(0);
});
