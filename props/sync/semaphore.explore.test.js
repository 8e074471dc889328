import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { model } from './fixtures/semaphore.conformance.js';
import { MAX } from './fixtures/semaphore.structure.js';
import {
  aborted,
  ASYNC,
  call,
  effort,
  stopped,
  structure,
  SYNC,
  timed,
  unawaited,
} from './programs.js';

const args = [fc.integer({ min: 1, max: 2 })];

checkComponent('Semaphore', {
  structure: structure('semaphore'),
  effort,
  plainAccess: false,
  programs: {
    config: fc.nat(2),
    operations: {
      acquire: { args, ...ASYNC, weight: 2 },
      acquireSync: { args, ...SYNC },
      tryAcquire: { args },
      release: { args, weight: 3 },
      available: {},
    },
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'a small request behind a large one on one thread': {
      config: 0,
      threads: [[unawaited('acquire', 2), call('acquire', 1)], [call('release', 1)]],
      exhaustive: { preemptions: 2 },
    },
    'a release of just enough while a waiter is about to sleep': {
      config: 0,
      threads: [[call('acquireSync', 1)], [call('release', 1)]],
      exhaustive: { preemptions: 2 },
    },
    'the loser of a race for permits takes the last one': {
      config: 2,
      threads: [[call('tryAcquire', 1)], [call('tryAcquire', 1)]],
      exhaustive: { preemptions: 1 },
    },
    'the loser of a race to release reaches the maximum': {
      config: MAX - 2,
      threads: [[call('release', 1)], [call('release', 1)]],
      exhaustive: { preemptions: 1 },
    },
    'a blocked waiter that times out, and a kill of either thread': {
      config: 0,
      threads: [[timed('acquireSync', 1)], [call('release', 1)]],
      kills: [0, 1],
      exhaustive: { preemptions: 2 },
    },
    'waiters that a token stops': {
      config: 0,
      threads: [[stopped('acquire', 1), stopped('acquireSync', 2)], [call('release', 1)]],
      exhaustive: { preemptions: 2 },
    },
    'an async waiter that aborts, and a kill of either thread': {
      config: 0,
      threads: [[aborted('acquire', 1)], [call('release', 1)]],
      kills: [0, 1],
      exhaustive: { preemptions: 2 },
    },
    'a waiter that aborts or is killed beside a blocked one': {
      config: 0,
      threads: [[aborted('acquire', 1)], [call('acquireSync', 1)], [call('release', 1)]],
      kills: [0],
    },
  },
  model,
});
