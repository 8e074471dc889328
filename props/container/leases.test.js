import { Cache, codecs, share, StripedUnorderedMap } from 'latchwork';
import { expect, onTestFinished, test, vi } from 'vitest';
import { INSIDE, LEASE_ID_SHIFT, Leases, leasing, NUM_SLOTS } from '../../dist/container/leases.js';
import { Attached } from '../../dist/core/handles.js';
import { self } from '../../dist/core/self.js';
import { COMMON } from './fixtures/structure.js';

/** A map in which this thread has a lease on the stripe of key 0. */
function leased() {
  const map = new StripedUnorderedMap({ ...COMMON, valueCodec: codecs.int32 }).set(0, 0);
  share(map);
  for (let i = 0; i < leasing.after; i++) map.get(0);
  onTestFinished(() => vi.restoreAllMocks());
  return map;
}

test('a read by a lease writes nothing that another reader looks at', () => {
  const map = leased();
  const calls = ['compareExchange', 'and', 'or', 'add'].map((name) => vi.spyOn(Atomics, name));
  const value = map.get(0);
  const targets = calls.flatMap(({ mock }) => mock.calls.map(([words, index]) => words[index]));
  expect([value, targets]).toEqual([0, Array(2).fill(self.id << LEASE_ID_SHIFT)]);
});

test('a lease works on after a call on another stripe was cut short', () => {
  const map = leased();
  vi.spyOn(Atomics, 'add').mockImplementationOnce(() => {
    throw new RangeError('Maximum call stack size exceeded');
  });
  expect(() => map.set(1, 1)).toThrow(RangeError);
  expect([map.get(0), map.set(0, 2).get(0), map.size]).toEqual([0, 2, 2]);
});

test('a lease is not taken over once its thread has entered', () => {
  const { id } = self;
  onTestFinished(() => void ((self.id = id), vi.restoreAllMocks()));
  const { words } = new Leases(1);
  const readers = Array.from({ length: NUM_SLOTS + 1 }, () => new Leases(1, words));
  const as = (n, action) => ((self.id = 1 + n), action(readers[n]));
  const take = (leases) => Array.from({ length: leasing.after }, () => leases.noteRead(0));
  for (let n = 0; n < NUM_SLOTS; n++) as(n, take);
  // Between the last reader's choice of the first one's slot, and its exchange.
  vi.spyOn(Atomics, 'or').mockImplementationOnce(() => {
    expect(as(0, (leases) => leases.tryEnter(0))).toBe(true);
    self.id = 1 + NUM_SLOTS;
  });
  as(NUM_SLOTS, take);
  expect([words[readers[0].mine[0]], readers[NUM_SLOTS].mine[0]]).toEqual([
    (1 << LEASE_ID_SHIFT) | INSIDE,
    0,
  ]);
});

test('more readers than slots all get their turn at a lease, and all are counted', () => {
  const { id } = self;
  onTestFinished(() => void (self.id = id));
  const cache = new Cache({ evictionPolicy: 'sieve' }).set('a', 0);
  const sent = share(cache);
  const readers = Array.from({ length: NUM_SLOTS + 8 }, () => new Cache(new Attached(sent.parts)));
  for (const value of [1, 2]) {
    cache.set('a', value);
    for (const [i, reader] of readers.entries()) {
      self.id = 1000 + i;
      for (let n = 0; n < 20; n++) expect(reader.get('a')).toBe(value);
      expect(sent.parts.leases).toContain(self.id << LEASE_ID_SHIFT);
    }
  }
  expect(cache.stats.hits).toBe(2 * 20 * readers.length);
});
