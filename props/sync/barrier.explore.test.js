import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import {
  aborted,
  ASYNC,
  call,
  effort,
  program,
  structure,
  SYNC,
  timed,
  unawaited,
} from './programs.js';

const programs = program({
  config: fc.record({ parties: fc.integer({ min: 1, max: 3 }), hosted: fc.boolean() }),
  operations: {
    arrive: { args: [fc.integer({ min: 1, max: 2 })] },
    arriveAndDrop: {},
    arriveAndWait: { ...ASYNC, weight: 3 },
    arriveAndWaitSync: { ...SYNC, weight: 3 },
    wait: ASYNC,
    waitSync: SYNC,
  },
  maxCalls: 3,
  kills: true,
});

/** Has thread 0 begin by giving the barrier its callback, if it is to have one. */
function hosting({ threads: [first, ...rest], ...others }) {
  return { ...others, threads: [others.config.hosted ? [call('host'), ...first] : first, ...rest] };
}

const WATCHER = 99;

checkComponent('Barrier', {
  structure: structure('barrier'),
  effort,
  plainAccess: false,
  programs: programs.map(hosting),
  examples: {
    'a timeout against the last arrival': {
      config: { parties: 2, hosted: false },
      threads: [[timed('arriveAndWaitSync')], [call('arriveAndWait')]],
      exhaustive: { preemptions: 2 },
    },
    'a callback whose thread is blocked at the barrier, or is killed': hosting({
      config: { parties: 2, hosted: true },
      threads: [[call('arriveAndWaitSync')], [timed('arriveAndWaitSync')]],
      kills: [0],
    }),
    'an arrival that is aborted while it stands in line': hosting({
      config: { parties: 3, hosted: true },
      threads: [[unawaited('arriveAndWait'), aborted('arriveAndWait')], [call('arriveAndDrop')]],
    }),
    'tasks of two threads wait for a callback on a third': hosting({
      config: { parties: 2, hosted: true },
      threads: [
        [call('arriveAndWait')],
        [unawaited('arriveAndWait'), unawaited('wait')],
        [unawaited('wait')],
      ],
    }),
  },
  model: {
    component: 'barrier',
    tasks: ({ threads, config }) => {
      let last = threads.length;
      const tasks = threads.map((calls, i) => [
        i + 1,
        ...calls.filter(({ background }) => background).map(() => ++last),
      ]);
      // First, as it starts first, and conformance guesses that a thread takes its tasks in order.
      if (config.hosted) tasks[0].unshift(WATCHER);
      return tasks;
    },
    constants: ({ config }) => ({
      Parties: config.parties,
      MaxPhases: 99,
      Watcher: config.hosted ? WATCHER : 0,
      Calls: new Set(['arrive', 'drop', 'attend', 'wait']),
    }),
    memory: (view) => {
      const [, filled, completed, ...counts] = view('barrier');
      const [parties, arrived] = counts.slice(2 * (filled % 2));
      return { mem: { filled, completed }, parties, arrived };
    },
    silent: ['Call', 'Forgo', 'Watch'],
    permits: ({ phase }, t, { name }, action) =>
      action !== 'Call' || (name.startsWith('wait') && phase[t] === 0),
  },
});
