// The spin before a sleep must end by itself, whatever the other side does.
import { expect, test } from 'vitest';
import { Lingerer } from '../../dist/sync/helpers/lingerer.js';

const FIRST = 10;

/** A lingerer whose `linger` also says how often it looked. `countAt` gets the look's number. */
function watched(countAt) {
  let looks;
  const lingerer = new Lingerer({ first: FIRST, next: 1 }, () => countAt(looks++));
  return (lead) => {
    looks = 0;
    return { found: lingerer.linger(lead), looks };
  };
}

test('it stops at the first item, unless it is told to let more gather', () => {
  const linger = watched((look) => Math.max(0, look - 2));
  expect(linger()).toEqual({ found: true, looks: 4 });
  expect(linger(50)).toEqual({ found: true, looks: 53 });
});

test('it stops gathering once no more comes', () => {
  expect(watched((look) => Math.min(look, 5))(50)).toEqual({ found: true, looks: 7 });
});

test('after spins in vain it seldom spins, and one that pays off restores it', () => {
  let arrivesAt = Infinity;
  const linger = watched((look) => Number(look >= arrivesAt));
  const misses = Array.from({ length: 100 }, () => linger());
  expect(misses.filter(({ found }) => found)).toEqual([]);
  const spun = misses.flatMap(({ looks }, call) => (looks === FIRST + 1 ? [call] : []));
  expect(spun).toEqual([0, 1, 2, 3, 32, 64, 96]);
  expect(misses.filter(({ looks }) => looks === 1)).toHaveLength(100 - spun.length);

  arrivesAt = 3;
  const found = Array.from({ length: 40 }, () => linger().found);
  expect(found).toEqual([...Array(28).fill(false), ...Array(12).fill(true)]);
});
