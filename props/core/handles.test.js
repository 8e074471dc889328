import fc from 'fast-check';
import { attach, Mutex, share, StopSource } from 'latchwork';
import { expect, test } from 'vitest';

const roundTrip = (value) => attach(structuredClone(share(value)));

test('values without handles arrive as structuredClone delivers them', () => {
  const anything = fc.anything({
    key: fc.oneof(fc.string(), fc.constantFrom('__proto__', '$latchwork', 'id')),
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withNullPrototype: true,
    withSet: true,
    withSparseArray: true,
    withTypedArray: true,
  });
  fc.assert(
    fc.property(anything, (value) => {
      expect(roundTrip(value)).toStrictEqual(structuredClone(value));
    }),
  );
});

test('handles are found in objects, arrays, maps, sets and cycles', () => {
  const [mutex, { token }] = [new Mutex(), new StopSource()];
  const value = { list: [mutex], map: new Map([[mutex, token]]), set: new Set([token]) };
  value.self = value;
  const copy = roundTrip(value);
  expect(copy.self).toBe(copy);
  expect(copy.list[0]).toBe(mutex);
  expect(copy.map.get(mutex)).toBe(token);
  expect(copy.set.has(token)).toBe(true);
});

test('a handle inside an instance of any class arrives, as its other fields do', () => {
  class Account {
    mutex = new Mutex();
    balance = 5;
  }
  const account = new Account();
  const copy = roundTrip(account);
  expect(copy.mutex).toBe(account.mutex);
  expect(copy.balance).toBe(5);
});

test('what structuredClone refuses is still refused', () => {
  for (const value of [new WeakMap(), Promise.resolve(), { f() {} }]) {
    expect(() => roundTrip(value)).toThrow(/could not be cloned/);
  }
});

test('a guard stays on its thread', () => {
  expect(() => share({ guard: new Mutex().lockSync() })).toThrow(/Guard cannot leave/);
});

test('depth costs no stack', () => {
  let value = new Mutex();
  for (let depth = 0; depth < 30_000; depth++) value = [value];
  let copy = attach(share(value));
  while (Array.isArray(copy)) copy = copy[0];
  expect(copy).toBeInstanceOf(Mutex);
});
