import { checkComponent } from '../support/component.js';

const calls = (...names) => names.map((name) => ({ name }));
const ONLY_DURING = { Register: 'register', Abandon: 'dispose', Request: 'requestStop' };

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
  model: {
    component: 'stop',
    memory: (view) => ({ mem: { stopped: view('source')[0] } }),
    branches: {
      unreached: {
        'GiveUp: Park -> idle': 'A watcher does not await between its look and its sleep',
        'Kill: Run -> dead': 'The scheduler kills before an Atomics call, and callbacks make none',
        'Kill: RunOwn -> dead': 'The same',
      },
    },
    silent: ['Register', 'Run', 'RunOwn'],
    // For the thread's watcher.
    spareTasks: 1,
    // The stop state is the subject here, not a verified part.
    parts: [],
    unreached: ['MutantStore', 'Expire', 'GiveUp'],
    permits: (state, t, { name }, action) => (ONLY_DURING[action] ?? name) === name,
    returns: ({ callback, winners }, t, { name, value }) =>
      name === 'register' && value !== 'already'
        ? callback[t] === value
        : name !== 'requestStop' || !value || winners.has(t),
  },
});
