import { describe, expect, test } from 'vitest';
import { sharedExplorer } from './helpers.js';

const exploreAny = sharedExplorer('algorithms.js');

// The last column is the fewest preemptions that show the bug.
describe.each([
  ['lostUpdate', 'assertion', 1],
  ['lostWakeUp', 'deadlock', 1],
  ['aba', 'assertion', 1],
  ['earlyPublication', 'assertion', 1],
  ['stolenWakeUp', 'deadlock', 1],
  ['weightedSemaphore', 'deadlock', 0],
  ['readerBesideWriter', 'assertion', 2],
])('%s', (name, kind, preemptions) => {
  const broken = { name, broken: true };
  // Two of these bugs are data races too, which would be reported first.
  const explore = (input, options) => exploreAny(input, { races: !input.broken, ...options });

  test.each(['random', 'pct', 'exhaustive'])('is caught by %s, and shrunk', async (strategy) => {
    const { ok, complete, failure, runs } = await explore(broken, { strategy, runs: 5000 });
    expect({ ok, complete, kind: failure?.kind }).toEqual({ ok: false, complete: false, kind });
    // The last run is the one that the trace was made from.
    expect(runs.at(-1).preemptions).toBe(preemptions);
  });

  test('shows under that bound, and under no lower one', async () => {
    for (let bound = 0; bound <= preemptions; bound++) {
      expect((await explore(broken, { preemptions: bound })).ok).toBe(bound < preemptions);
    }
  });

  test('has a correct twin, which passes a complete search', async () => {
    const bound = process.env.LATCHWORK_DEEP ? 3 : Math.max(preemptions, 1);
    const report = await explore({ name, broken: false }, { preemptions: bound, runs: Infinity });
    expect(report.failure?.trace).toBeUndefined();
    expect(report.complete).toBe(true);
  });
});

test('a write after its own publication is a race, or else needs a switch after the atomic', async () => {
  const input = { name: 'earlyPublication', broken: true };
  const unseen = await exploreAny(input, { plainAccess: false, races: false });
  expect(unseen).toMatchObject({ ok: true, complete: true });
  const { failure } = await exploreAny(input, { plainAccess: false });
  expect(failure).toMatchObject({ kind: 'race', message: expect.stringContaining('also fails') });
});
