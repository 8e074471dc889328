import { checkComponent } from '../support/component.js';
import { allTasks, ASYNC, call, effort, structure, SYNC, unawaited } from './programs.js';

checkComponent('RecursiveMutex', {
  structure: structure('recursive-mutex'),
  effort,
  plainAccess: false,
  programs: {
    operations: {
      withLock: { ...ASYNC, weight: 2 },
      lockSync: { ...SYNC, weight: 2 },
      tryLock: {},
      takeOver: {},
      unlock: { weight: 3 },
    },
    kills: true,
  },
  examples: {
    'a nested hold against a second thread': {
      threads: [
        ['lockSync', 'tryLock', 'unlock', 'unlock'].map((n) => call(n)),
        [call('withLock')],
      ],
      exhaustive: { preemptions: 2 },
    },
    "a blocking call beside its own thread's async one": {
      threads: [[unawaited('withLock'), call('lockSync'), call('unlock')], [call('withLock')]],
    },
    'a take-over from a dead owner': {
      threads: [[call('lockSync'), call('lockSync')], ['withLock', 'takeOver'].map((n) => call(n))],
    },
  },
  model: {
    component: 'recursive-mutex',
    // One task stands for each thread, as the word does not show which of its tasks moved.
    tasks: ({ threads }) => threads.map((_, i) => [i + 1]),
    constants: (_, tasks) => ({
      Tasks: allTasks(tasks),
      Mortal: allTasks(tasks),
      Siblings: new Set(),
      Suspending: new Set(),
      MaxGuards: 4,
    }),
    memory: (view) => ({ owner: view('mutex')[0] >>> 1 }),
    silent: ['Nest', 'Unnest'],
    returns: ({ guards }, t, { value }) => !value || guards[t] === value,
  },
});
