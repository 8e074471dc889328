// The channel under the scheduler, with values that fail to arrive and senders that are killed.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ProgramConformance } from '../support/conformance/whole-program.js';
import { programExplorer } from '../support/programs.js';

const SENDS = { value: 'SendValue', trailer: 'SendTrailer', error: 'SendError' };

function* events({ steps }, _, nameOf) {
  for (const step of steps) {
    const { kind, thread, message, data } = step;
    const tasks = [thread + 1];
    // A thread's own reports have a string for a header.
    if (message && typeof message.header !== 'number') continue;
    if (kind === 'send') {
      const holds = ({ unreadable }) =>
        message.kind !== 'value' || unreadable.has(message.header) === message.isLost;
      yield { step, tasks, actions: [SENDS[message.kind]], argument: message.header, holds };
    } else if (kind === 'receive') {
      yield { step, tasks, actions: ['Receive'] };
    } else if (kind === 'kill') {
      yield { step, tasks, actions: ['Kill'] };
    } else if (kind === 'mark') {
      yield { step, holds: ({ outcome }) => outcome[data.message] === data.outcome };
    } else if (nameOf(step).actions[0] === 'Commit') {
      yield { step, tasks, actions: ['Commit'], argument: step.index };
    }
  }
}

const conformance = new ProgramConformance({
  component: 'transport',
  constants: () => ({ Messages: new Set([21, 22, 31, 32]), Mortal: new Set([2, 3]) }),
  events,
});
const { exploreAll } = programExplorer(
  new URL('./fixtures/channel.scenario.js', import.meta.url),
  conformance,
);

test('each value arrives or fails by itself, by the steps of the model', async () => {
  const sender = fc.record({ count: fc.integer({ min: 1, max: 2 }), failsEarlier: fc.boolean() });
  await exploreAll(fc.record({ senders: fc.tuple(sender, sender) }), { programs: 10, runs: 8 });
  // The pool's own tests settle records.
  expect(conformance.untaken).toEqual(['Settle']);
});
