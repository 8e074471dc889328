import { checkComponent } from '../support/component.js';
import {
  aborted,
  allTasks,
  ASYNC,
  call,
  effort,
  structure,
  SYNC,
  timed,
  unawaited,
} from './programs.js';

checkComponent('ConditionVariable', {
  structure: structure('condition-variable'),
  effort,
  plainAccess: false,
  programs: {
    operations: {
      take: { ...ASYNC, threads: [0], weight: 3 },
      // A blocking call would find the mutex held by its own thread's async one.
      takeSync: { ...SYNC, threads: [1, 2] },
      putOne: { weight: 2 },
      putTwo: {},
    },
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'one consumer and one producer': {
      threads: [[call('takeSync')], [call('putOne')]],
      exhaustive: { preemptions: 2 },
    },
    "notifyOne beside an aborted waiter on the other's thread": {
      threads: [[{ ...aborted('take'), background: true }, call('take')], [call('putOne')]],
    },
    'an abort behind the first in line, and a notifyAll': {
      threads: [[unawaited('take'), aborted('take')], [call('putTwo')]],
    },
    'notifyOne beside a waiter that times out or is killed': {
      threads: [[timed('takeSync')], [call('takeSync')], [call('putOne')]],
      kills: [0],
    },
  },
  model: {
    component: 'condition-variable',
    constants: (_, tasks) => ({
      Waiters: allTasks(tasks),
      Notifiers: allTasks(tasks),
      MaxNotices: 99,
    }),
    memory: (view, { program }) => {
      const [notices, broadcasts] = view('condition');
      const owner = view('mutex')[0] >>> 1;
      // The word names a thread, which gives the task only if the thread has just one.
      const isAmbiguous = program.threads[owner - 1]?.some(({ background }) => background);
      return { mem: { notices, broadcasts }, ...(!isAmbiguous && { holder: owner }) };
    },
    silent: ['Fail', 'Inspect', 'Leave', 'Forgo'],
    unreached: ['MutantListen'],
  },
});
