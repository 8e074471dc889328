// Races in thread/helpers/self-termination.ts, thread/protocols/thread-descendants.ts, thread/helpers/result-store.ts and thread/protocols/future.ts.
import { expect, test } from 'vitest';
import { sharedExplorer } from '../testing/helpers.js';
import { fixture } from './support.js';

const explore = sharedExplorer(fixture('races.scenario.js'));

test.for([
  ['a terminated thread ends itself just if its parent counts on that', 'selfTermination'],
  ['two threads that spawn at once get a row each', 'spawns'],
  ['a row that is being freed is not reused before it is blank', 'reuse'],
  ["an orphan has one reaper, and a stranger's child is left alone", 'adoptions'],
  ['a kill while a row is freed does not make its thread look unstarted', 'halfFreed'],
  ['two results that are written at once get a block each', 'results'],
  ['handing a promise over does not undo its result', 'handOver'],
])('%s', async ([, input]) => {
  const { failure, complete } = await explore(input, { preemptions: 2, plainAccess: false });
  expect(failure?.trace).toBeUndefined();
  expect(complete).toBe(true);
});
