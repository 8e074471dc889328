import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { model } from './fixtures/once.conformance.js';
import { aborted, ASYNC, call, effort, structure, SYNC, timed, unawaited } from './programs.js';

const args = [fc.boolean()];

checkComponent('Once', {
  structure: structure('once'),
  effort,
  plainAccess: false,
  programs: {
    operations: {
      callAsync: { args, ...ASYNC, weight: 2 },
      callSync: { args, ...SYNC, weight: 2 },
      tryCall: { args },
      done: {},
    },
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'a function that throws or is killed, and a second caller': {
      threads: [[call('callSync', true)], [call('callAsync', false)]],
      kills: [0],
      exhaustive: { preemptions: 2 },
    },
    'two callers take over from a dead runner, and one of them throws': {
      threads: [[call('tryCall', true)], [call('tryCall', false)], [call('tryCall', true)]],
      kills: [0],
      exhaustive: { preemptions: 2 },
    },
    'a blocked caller beside a function that is killed, and the other way round': {
      threads: [[call('callSync', true), call('tryCall', false)], [call('callSync', false)]],
      kills: [0, 1],
      exhaustive: { preemptions: 2 },
    },
    'callers that give up': {
      threads: [
        [call('callSync', false)],
        [timed('callSync', false)],
        [aborted('callAsync', false)],
      ],
    },
    'two tasks wait for another thread': {
      threads: [
        [call('callSync', false)],
        [unawaited('callAsync', false), call('callSync', false)],
      ],
    },
  },
  model,
});
