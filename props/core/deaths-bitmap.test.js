// A full list takes over a thousand steps to read, which is too many to explore.
import { expect, test, vi } from 'vitest';
import { hasDied, MAX_LISTED, publishDeath, resetDeaths } from '../../dist/core/deaths.js';

test('once the list is full, whoever sees the count move finds the death', () => {
  const buffer = new SharedArrayBuffer(4096, { maxByteLength: 16_384 });
  new Int32Array(buffer).fill(1, 0, MAX_LISTED);
  resetDeaths({ id: 1, buffer });
  const { add } = Atomics;
  const found = [];
  vi.spyOn(Atomics, 'add').mockImplementationOnce((...args) => {
    const before = add(...args);
    found.push(hasDied(7));
    return before;
  });
  publishDeath(7);
  expect(found).toEqual([true]);
});
