// The real Shutdown.run under the scheduler, beside real threads that ask for admission.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ProgramConformance } from '../support/conformance/whole-program.js';
import { programExplorer } from '../support/programs.js';

/** The wait itself is held to its model by the tests of the locks. */
const silent = { actions: ['Begin', 'Park', 'Resume', 'Rouse', 'Abandon'], tasks: [1] };

/** Thread i is task i + 1. */
function* events({ steps }, _, nameOf) {
  const dead = new Set();
  for (const step of steps) {
    const { kind, thread, after } = step;
    const tasks = [thread + 1];
    const {
      actions: [action],
      optional,
    } = nameOf(step);
    if (kind === 'kill' && !dead.has(thread)) {
      dead.add(thread);
      yield { step, tasks, actions: ['Kill'] };
    } else if (kind === 'mark') {
      yield { step, silent, holds: ({ pc }) => pc[1] === (step.data ? 'done' : 'late') };
    } else if (action === 'Flush') {
      // After a drain that has run out of time, the flush runs and the model promises nothing.
      yield {
        step,
        tasks,
        silent,
        actions: [action],
        optional: true,
        holds: ({ pc }) => pc[1] === 'done' || pc[1] === 'late',
      };
    } else if (action) {
      const isOnGate = step.op !== 'notify' && action !== 'Write';
      yield {
        step,
        tasks,
        silent,
        optional,
        actions: [action],
        memory: isOnGate ? { mem: { gate: after } } : {},
      };
    }
  }
}

const conformance = new ProgramConformance({
  component: 'shutdown',
  constants({ workers }) {
    const all = [1, ...workers.map((_, i) => i + 2)];
    return {
      Tasks: new Set(all),
      Mortal: new Set(all.slice(1)),
      Impatient: new Set([1]),
      Async: new Set([1]),
    };
  },
  events,
});
const scenario = new URL('./fixtures/run.scenario.js', import.meta.url);
const { explore, exploreAll } = programExplorer(scenario, conformance);

test.for([
  ['admission races the shutdown', { workers: [1] }, 2],
  ['the work may be killed', { workers: [1], allow: { kills: 'spawned' } }, 1],
])('%s: every schedule keeps to the model', async ([, input, preemptions]) => {
  expect((await explore(input, { strategy: 'exhaustive', preemptions })).complete).toBe(true);
});

test('generated work, kills and deadlines lose no acknowledged write', () => {
  const inputs = fc.record({
    workers: fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 3 }),
    allow: fc.record({ kills: fc.constantFrom(false, 'spawned'), timeouts: fc.boolean() }),
  });
  return exploreAll(inputs, { programs: 30, runs: 4 });
});

test('the runs above took every action of the model that an async drain can take', () => {
  expect(conformance.untaken).toEqual(['Expire', 'GiveUp']);
});
