import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import {
  aborted,
  allTasks,
  ASYNC,
  call,
  effort,
  program,
  structure,
  SYNC,
  timed,
  unawaited,
} from './programs.js';

const calls = (...names) => names.map((name) => call(name));

const programs = program({
  config: fc.constantFrom(0, 1, 3),
  operations: {
    write: { ...ASYNC, weight: 2 },
    read: { ...ASYNC, weight: 3 },
    writeSync: SYNC,
    readSync: { ...SYNC, weight: 2 },
    tryWrite: {},
    tryRead: {},
    takeOver: {},
    unlock: { weight: 3 },
  },
  maxCalls: 3,
  kills: true,
});

/** A dead guest blocks writers for good, so threads end or die as readers only if all have seats. */
function withoutDeadGuests({ config, threads, kills }) {
  if (config === 3) return { config, threads, kills };
  const unlocks = (own) =>
    own.filter(({ name }) => /Sync|try|take/.test(name)).map(() => call('unlock'));
  return { config, threads: threads.map((own) => [...own, ...unlocks(own)]) };
}

/** The model's `call` and `mode` for each operation. A wait begins with a try. */
const FORMS = {
  write: ['tryWrite none', 'write async'],
  read: ['tryRead none', 'read async'],
  writeSync: ['tryWrite none', 'write sync'],
  readSync: ['readAhead sync'],
  tryWrite: ['tryWrite none'],
  tryRead: ['tryRead none'],
  takeOver: ['takeOver none'],
};

checkComponent('SharedMutex', {
  structure: structure('shared-mutex'),
  effort,
  plainAccess: false,
  programs: programs.map(withoutDeadGuests),
  examples: {
    'two writers race for the claim while a reader is inside': {
      config: 1,
      threads: [[call('tryRead'), timed('write'), call('unlock')], calls('write')],
      exhaustive: { preemptions: 1 },
    },
    'two readers race for the last seat': {
      config: 1,
      threads: [calls('tryRead'), calls('tryRead'), calls('tryRead')],
      exhaustive: { preemptions: 1 },
    },
    // A thread that ends in its seat counts as dead, and may lose that seat. These two live on.
    'two live readers race for the last seat': {
      config: 1,
      threads: [calls('tryRead'), calls('tryRead', 'unlock'), calls('tryRead', 'unlock')],
      exhaustive: { preemptions: 2 },
    },
    'two writers race to evict a dead reader': {
      config: 1,
      threads: [calls('tryRead'), calls('write'), calls('write')],
      exhaustive: { preemptions: 1 },
    },
    'a reader and a writer, which may be killed': {
      config: 1,
      threads: [calls('write'), calls('readSync', 'unlock')],
      kills: [0],
      exhaustive: { preemptions: 2 },
    },
    'a guest, and a writer that is aborted': {
      config: 0,
      threads: [
        calls('read', 'read'),
        calls('readSync', 'read', 'readSync', 'unlock', 'unlock'),
        [aborted('write')],
      ],
    },
    'a nested blocking read while a writer waits': {
      config: 1,
      threads: [calls('readSync', 'readSync', 'unlock', 'unlock'), calls('write')],
    },
    'readers that end with the lock held': {
      config: 3,
      threads: [calls('readSync'), calls('readSync'), [timed('write'), call('tryWrite')]],
      kills: [2],
    },
    "blocking calls behind their own thread's writer": {
      config: 1,
      threads: [
        calls('readSync', 'unlock'),
        [unawaited('write'), ...calls('readSync', 'unlock', 'writeSync', 'unlock')],
      ],
    },
    'a take-over from a dead writer': {
      config: 3,
      threads: [
        calls('writeSync'),
        calls('read', 'takeOver', 'unlock'),
        calls('write', 'takeOver', 'unlock'),
      ],
    },
  },
  model: {
    component: 'shared-mutex',
    spareTasks: 2,
    constants: ({ config }, tasks) => {
      const all = allTasks(tasks);
      return { Readers: all, Writers: all, Trying: all, NumSeats: config };
    },
    memory: (view) => {
      const [state, claim, guests, ...seats] = view('mutex');
      const seated = Object.fromEntries(seats.map((word, i) => [`seat${i + 1}`, word]));
      return { mem: { state, claim, guests, ...seated } };
    },
    silent: ['Call', 'Nest', 'Unnest', 'Inspect', 'Leave'],
    returns: ({ readers, writer }, _, { value }) =>
      !value || readers.size + (writer ? 1 : 0) >= value,
    permits: ({ local, mode }, t, { name }, action) => {
      if (action === 'Nest') return name === 'readSync';
      return action !== 'Call' || FORMS[name]?.includes(`${local[t].call} ${mode[t]}`);
    },
  },
});
