import fc from 'fast-check';
import { explore as exploreModule } from 'latchwork/testing';
import { describe, expect, test } from 'vitest';
import { NAMES } from './fixtures/interpreter.js';
import { fixture, outcomes, sharedExplorer } from './helpers.js';

const unbounded = { strategy: 'exhaustive', preemptions: Infinity };

describe('on generated programs', () => {
  const explore = sharedExplorer('interpreter.js');
  const MAX_RUNS = 600;

  const step = fc.tuple(fc.constantFrom(...NAMES), fc.nat(1), fc.nat(1));
  const steps = (maxLength) => fc.array(step, { minLength: 1, maxLength });
  const seldom = fc.constantFrom(false, false, true);
  const cases = fc.record({
    threads: fc.oneof(fc.tuple(steps(4), steps(4)), fc.tuple(steps(3), steps(2), steps(2))),
    allow: fc.record({ timeouts: seldom, kills: fc.constantFrom([], [], [0]), races: seldom }),
    preemptions: fc.constantFrom(0, 1, 2, Infinity, Infinity),
    plainAccess: seldom,
    races: seldom.map((isOff) => !isOff),
  });

  /** Everything that a scenario could tell two runs apart by. */
  const outcomeOf = ({ results, failure, killed, marks }) => [
    results,
    failure.message,
    killed,
    marks.map(({ thread, data }) => [thread, data]),
  ];

  test('the reduced search reaches the same outcomes as the full one', async () => {
    const totals = { full: 0, reduced: 0 };
    const property = fc.asyncProperty(fc.noBias(cases), async ({ threads, allow, ...options }) => {
      const search = (reduces) =>
        explore({ threads, allow }, { ...options, reduces, runs: MAX_RUNS, ignoresFailure: true });
      const full = await search(false);
      fc.pre(full.complete || !full.ok);
      const reduced = await search(true);
      // A race ends a search, so there is no more to compare.
      expect(reduced.failure?.kind).toBe(full.failure?.kind);
      if (!full.ok) return;
      expect(reduced.complete).toBe(true);
      expect(outcomes(reduced, outcomeOf)).toEqual(outcomes(full, outcomeOf));
      totals.full += full.schedules;
      totals.reduced += reduced.schedules;
    });
    await fc.assert(property, { numRuns: process.env.LATCHWORK_DEEP ? 1500 : 60 });
    expect(totals.reduced).toBeLessThan(totals.full / 2);
  });
});

describe('independent operations', () => {
  const explore = sharedExplorer('inline.js');
  const parts = (count) => `() => ({
    threads: [0, 1, 2].map((own) => ({ w }) => {
      for (let i = 0; i < ${count}; i++) w[own + 4] = Atomics.add(w, own, Atomics.load(w, 3) + 1);
    }),
  })`;

  test.each([2, Infinity])('take one schedule under a bound of %d', async (preemptions) => {
    for (const count of [1, 3, 200]) {
      const report = await explore(parts(count), { preemptions });
      expect(report).toMatchObject({ ok: true, complete: true, schedules: 1, caveats: [] });
    }
  });
});

test('three threads that take a Mutex are searched in full, with no bound', async () => {
  const report = await exploreModule(fixture('three-lockers.js'), unbounded);
  expect(report).toMatchObject({ ok: true, complete: true, caveats: [] });
  expect(report.schedules).toBeLessThan(20_000);
});

test('an ABA bug that needs three threads and five preemptions is found', async () => {
  const { failure, schedules } = await exploreModule(fixture('safe-stack.js'), unbounded);
  expect(failure.kind).toBe('race');
  expect(failure.message).toContain('also fails: Thread');
  expect(schedules).toBeLessThan(20_000);
});

test('three threads on a spin lock are searched to the end, with a caveat', async () => {
  const { complete, caveats } = await exploreModule(fixture('spin-lock.js'), unbounded);
  expect(complete).toBe(true);
  expect(caveats).toEqual([expect.stringContaining('Spin loops were cut short')]);
});
