import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { aborted, ASYNC, call, SYNC, timed, unawaited } from '../sync/programs.js';
import { singleFlightModel } from './fixtures/conformance.js';

/** A computation of 0 throws. */
const args = [fc.nat(3)];

checkComponent('Cache.getOrCompute', {
  structure: new URL('./fixtures/single-flight.structure.js', import.meta.url),
  effort: { programs: 25, schedules: 3, examples: 20, stressed: 2 },
  programs: {
    operations: {
      compute: { args, ...ASYNC, weight: 4 },
      computeSync: { args, ...SYNC, weight: 4 },
      set: { args: [fc.constant(9)] },
      delete: {},
      clear: {},
      popFront: {},
      peek: {},
    },
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'a computation throws, and a waiter takes over': {
      threads: [[call('computeSync', 0)], [call('compute', 2)]],
      exhaustive: { preemptions: 1 },
    },
    'a delete lets a second computation overlap the first': {
      threads: [[call('computeSync', 1)], [call('delete'), call('computeSync', 2), call('peek')]],
      exhaustive: { preemptions: 2 },
    },
    'a computation or a set is killed while others wait': {
      threads: [
        [call('computeSync', 1)],
        [call('set', 9)],
        [call('computeSync', 2)],
        [call('compute', 3)],
      ],
      kills: [0, 1],
    },
    'a computation and its waiters give up': {
      threads: [
        [timed('computeForever'), call('peek')],
        [timed('computeSync', 2)],
        [aborted('compute', 3), call('compute', 1)],
      ],
    },
    'tasks of one thread wait in a line': {
      threads: [
        [call('computeSync', 0)],
        [unawaited('compute', 0), unawaited('compute', 2), call('compute', 3)],
      ],
    },
  },
  model: singleFlightModel,
});
