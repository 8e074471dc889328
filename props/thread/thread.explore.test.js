// Real threads under the scheduler: their starts, joins, terminations and kills are steps of the model.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ProgramConformance } from '../support/conformance/whole-program.js';
import { programExplorer } from '../support/programs.js';
import { fixture } from './support.js';

/** The death log and the wait of a join are held to their own models. */
const UNSEEN = [
  'CheckParent',
  'PublishOwn',
  'Publish',
  'Call',
  'Park',
  'Resume',
  'Expire',
  'GiveUp',
];
const OF_PARENT = ['Spawn', 'RecordId', 'Forestall', 'Reap'];
const OF_REAPER = ['Adopt', 'Await', 'EndReap'];

/** Thread i is task i + 1, and the child of the one before. */
function* events({ steps }, { plans }, nameOf) {
  const all = [1, ...plans.map((_, i) => i + 2)];
  const silent = { actions: UNSEEN, tasks: all };
  for (const step of steps) {
    const { kind, op, before, after } = step;
    const own = step.thread + 1;
    const event = { step, silent, tasks: [own], memory: { published: new Set(step.observed) } };
    let [action] = nameOf(step).actions;
    if (kind === 'kill' || kind === 'end') {
      if (own === 1) return;
      action = 'Stop';
    } else if (kind === 'spawn' && own === 1) {
      action = 'Spawn';
    } else if (
      kind === 'send' &&
      step.message.kind === 'value' &&
      step.message.header !== 'ready'
    ) {
      action = 'Report';
    } else if (kind === 'mark') {
      yield { ...event, holds: ({ pc }) => pc[1] === 'joined' };
    } else if (action === 'RecordId' && after === own) {
      action = 'RecordOwnId';
    }
    // A thread that has begun cannot be forestalled, and a row may be somebody else's.
    const hasNoEffect = ['Forestall', 'Spawn', 'Adopt'].includes(action) && op && before === after;
    const isNotModelled =
      own > 1 && (action === 'Look' || (action === 'EndReap' && op === 'notify'));
    if (!action || UNSEEN.includes(action) || hasNoEffect || isNotModelled) continue;
    if (OF_PARENT.includes(action)) event.tasks = [own + 1];
    if (OF_REAPER.includes(action)) event.tasks = all.slice(own);
    if (['Look', 'Finish', 'Reap'].includes(action)) {
      event.memory.mem = { [`state${action === 'Finish' ? own : own + 1}`]: after };
    }
    yield { ...event, actions: [action] };
  }
}

const conformance = new ProgramConformance({
  component: 'thread',
  constants: ({ plans }) => ({ Tasks: new Set([1, ...plans.map((_, i) => i + 2)]) }),
  events,
});
const { explore, exploreAll } = programExplorer(fixture('chain.scenario.js'), conformance);

test.for(['join', 'joinSync', 'terminate', 'terminateSync'])(
  'a thread that ends with a lock, after %s: every schedule with one preemption or kill',
  async (parent) => {
    const input = { plans: [{ parent, ending: 'abandon' }], kills: 'spawned' };
    const report = await explore(input, { strategy: 'exhaustive', preemptions: 1 });
    expect(report.complete).toBe(true);
  },
);

test('chains of up to three threads publish each death that is owed', () => {
  const planOf = (...more) =>
    fc.record({
      parent: fc.constantFrom(
        'join',
        'joinSync',
        'terminate',
        'terminateSync',
        'terminateLater',
        ...more,
      ),
      ending: fc.constantFrom('return', 'throw', 'exit', 'abandon'),
    });
  const plans = fc.tuple(
    planOf(),
    fc.array(planOf('leave', 'leave'), { minLength: 1, maxLength: 2 }),
  );
  const inputs = fc.record({
    plans: plans.map((parts) => parts.flat()),
    kills: fc.constantFrom(false, 'spawned'),
  });
  return exploreAll(inputs, { programs: 40, runs: 3 });
});

test('the runs above took every action of the model that a thread or its reaper takes', () => {
  const ofWait = ['Park', 'Resume', 'Expire', 'GiveUp', 'Abandon', 'Rouse', 'Kill'];
  expect(conformance.untaken.filter((name) => !ofWait.includes(name))).toEqual([]);
});
