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
    'a waiter that times out or is killed': {
      threads: [calls('withLockSync'), [{ name: 'withLockSync', limit: 'timeout' }]],
      kills: [1],
      exhaustive: { preemptions: 2 },
    },
    'a waiter that is aborted or killed': {
      threads: [calls('withLockSync'), [{ name: 'withLock', limit: 'signal' }]],
      kills: [1],
      exhaustive: { preemptions: 3 },
    },
    'an owner that is killed before or after it unlocks': {
      threads: [calls('withLockSync'), calls('withLock')],
      kills: [0],
      exhaustive: { preemptions: 3 },
    },
    "a take-over that meets a waiter's late mark": {
      threads: [calls('tryLock', 'tryLock'), calls('lockSync'), calls('takeOver')],
      exhaustive: { preemptions: 3 },
    },
    'a kill of a caller that has found the owner dead': {
      threads: [calls('tryLock'), calls('tryLock', 'takeOver')],
      kills: [1],
      exhaustive: { preemptions: 1 },
    },
    'a caller that reads a marked word just before its owner unlocks and is killed': {
      threads: [
        calls('withLockSync'),
        [{ name: 'withLockSync', limit: 'token' }, { name: 'withLockSync' }],
      ],
      kills: [0],
      exhaustive: { preemptions: 4 },
    },
    'an async waiter that a token stops': {
      threads: [calls('withLockSync'), [{ name: 'withLock', limit: 'token' }]],
      exhaustive: { preemptions: 3 },
    },
    'a blocked waiter that a token stops': {
      threads: [
        calls('withLockSync'),
        [{ name: 'withLockSync', limit: 'token' }, { name: 'tryLock' }],
      ],
      exhaustive: { preemptions: 2 },
    },
    'the loser of a race to take over': {
      threads: [calls('tryLock'), calls('takeOver'), calls('takeOver')],
      exhaustive: { preemptions: 1 },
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
      exhaustive: { preemptions: 1 },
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
