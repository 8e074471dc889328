import { checkComponent } from '../support/component.js';
import { model } from './fixtures/stop.conformance.js';

const calls = (...names) => names.map((name) => ({ name }));

checkComponent('The stop state', {
  structure: new URL('./fixtures/stop.structure.js', import.meta.url),
  plainAccess: false,
  programs: {
    operations: {
      register: { weight: 3 },
      dispose: {},
      awaitCallback: {},
      requestStop: {},
      stopRequested: {},
    },
    shutdown: ['requestStop'],
    maxThreads: 3,
    maxCalls: 4,
    kills: true,
  },
  examples: {
    'two requests race a registration': {
      threads: [calls('register', 'awaitCallback'), calls('requestStop'), calls('requestStop')],
    },
    'the requester is killed before it wakes anyone': {
      threads: [calls('register', 'awaitCallback'), calls('requestStop')],
      kills: [1],
      exhaustive: { preemptions: 2 },
    },
    'a watcher is killed': {
      threads: [calls('register', 'dispose', 'register', 'awaitCallback'), calls('requestStop')],
      kills: [0],
      exhaustive: { preemptions: 2 },
    },
    'a disposal races a request': {
      threads: [calls('register', 'dispose', 'register', 'requestStop'), calls('requestStop')],
      exhaustive: { preemptions: 2 },
    },
  },
  model,
});
