import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { allTasks, ASYNC, call, effort, structure, SYNC } from './programs.js';

const args = [fc.shuffledSubarray([0, 1, 2], { minLength: 2 })];
const threads = [0, 1];

checkComponent('lockAll', {
  structure: structure('lock-all'),
  effort,
  plainAccess: false,
  programs: {
    operations: {
      lockAll: { args, threads, limits: ASYNC.limits },
      lockAllSync: { args, threads, ...SYNC },
      tryLockAll: { args, threads },
      nest: { args, threads: [2] },
    },
    maxCalls: 2,
    kills: true,
  },
  examples: {
    'opposite orders': {
      threads: [[call('lockAllSync', [0, 1])], [call('lockAll', [1, 0])]],
      exhaustive: { preemptions: 2 },
    },
    'a caller that is killed, beside one that nests its locks': {
      threads: [
        [call('lockAll', [2, 0])],
        [call('lockAllSync', [2, 1, 0])],
        [call('nest', [0, 2])],
      ],
      kills: [0],
    },
  },
  model: {
    component: 'lock-all',
    constants: (_, tasks) => {
      const all = allTasks(tasks);
      return { Tasks: all, Impatient: all, Mortal: all, Plain: new Set([3]), NumLocks: 3 };
    },
    memory: (view) => ({
      owner: [view('locks[0]')[0] >>> 1, view('locks[1]')[0] >>> 1, view('locks[2]')[0] >>> 4],
    }),
    silent: ['Call', 'Fail', 'GiveUp'],
    parts: ['sync/protocols/mutex', 'sync/protocols/shared-mutex', 'stop/'],
    returns: ({ pc }, t) => pc[t] === 'idle',
    // Only a death lets a call with no limit fail.
    permits: (_, t, { name, limit }, action) =>
      action !== 'GiveUp' || limit !== undefined || name === 'tryLockAll',
  },
});
