// The races of the death log. The scheduler emulates the log that it hands out, so these runs use one
// of their own.
import { explore } from 'latchwork/testing';
import { expect, onTestFinished, test } from 'vitest';
import { SIGNAL } from '../../dist/core/deaths.js';
import { search } from '../../dist/testing/search.js';
import { Session } from '../../dist/testing/session.js';
import { Conformance } from '../support/conformance/index.js';

const SCENARIO = new URL('./fixtures/deaths.scenario.js', import.meta.url);

test.for([
  ['two deaths that are published at once', { published: [7, 8], awaited: [7, 8], kills: [] }],
  ['a death after one whose writer was killed', { published: [7, 8], awaited: [8], kills: [0] }],
  ['a death whose first writer was killed', { published: [7, 7], awaited: [7], kills: [0] }],
])('a sleeper hears of %s', async ([, input]) => {
  const options = { strategy: 'exhaustive', preemptions: 1, plainAccess: false, input };
  const { failure, complete } = await explore(SCENARIO, options);
  expect(failure?.trace).toBeUndefined();
  expect(complete).toBe(true);
});

/** A publisher that has woken the sleepers has ended in the model, though the code then reads the log. */
const withoutLateKills = (steps) =>
  steps.filter(
    ({ kind, thread }) =>
      kind !== 'kill' || !steps.some((step) => step.thread === thread && step.op === 'notify'),
  );

test('each step of the code is one of the model, and each of its actions is taken', async () => {
  const SIGNALS = 8;
  const conformance = new Conformance({
    component: 'deaths-reread',
    tasks: () => [[1], [2], [0]],
    constants: ({ maxListed }) => ({ MaxListed: maxListed, Signals: SIGNALS }),
    silent: ['Resume'],
    // It changes only what the waiters know, which is no shared memory. `check` sees to that.
    unreached: ['ReadBit'],
    memory(view) {
      const words = view('buffer');
      return {
        list: [...words.subarray(0, 2)].filter(Boolean),
        bits: new Set([1, 2].filter((id) => words[SIGNAL + 1] & (1 << id))),
        // The model's starts just before its end.
        signal: (words[SIGNAL] + SIGNALS - 1) % SIGNALS,
      };
    },
  });
  const session = new Session(SCENARIO, {});
  onTestFinished(() => session.close());
  for (const maxListed of [1, 2]) {
    const input = { published: [1, 2], awaited: [2], kills: [0], maxListed };
    const judge = (run) => conformance.judge({ ...run, steps: withoutLateKills(run.steps) }, input);
    const trial = { input, judge, record: true, plainAccess: false };
    const { failure } = await search(session, { ...trial, strategy: 'random', seed: 1, runs: 40 });
    expect(failure?.trace).toBeUndefined();
  }
  expect(conformance.untaken).toEqual([]);
});
