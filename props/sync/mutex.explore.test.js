import { checkComponent } from '../support/component.js';
import { model } from './fixtures/mutex.conformance.js';

const limits = ['timeout', 'token', 'signal'];
const calls = (...names) => names.map((name) => ({ name }));

checkComponent('Mutex', {
  structure: new URL('./fixtures/mutex.structure.js', import.meta.url),
  // The lock word is only ever accessed atomically.
  plainAccess: false,
  programs: {
    operations: {
      withLock: { limits, background: true, weight: 3 },
      withLockSync: { limits: ['timeout', 'token'], weight: 3 },
      lockSync: { limits: ['timeout', 'token'] },
      tryLock: {},
      takeOver: {},
      unlock: { weight: 2 },
    },
    maxThreads: 3,
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'a blocking and an async call': {
      threads: [calls('withLockSync'), calls('withLock')],
      exhaustive: { preemptions: 3 },
    },
    'an aborted waiter ahead of a blocked one': {
      threads: [
        calls('withLockSync'),
        [{ name: 'withLock', limit: 'signal' }],
        calls('withLockSync'),
      ],
    },
    'an async and a blocking task on one thread': {
      threads: [
        calls('withLockSync'),
        [{ name: 'withLock', background: true }, { name: 'withLockSync' }],
      ],
    },
    'two threads take over from a dead owner': {
      threads: [
        calls('lockSync'),
        calls('withLockSync', 'takeOver', 'unlock'),
        calls('takeOver', 'unlock'),
      ],
    },
  },
  model,
});
