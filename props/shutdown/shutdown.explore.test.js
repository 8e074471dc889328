import fc from 'fast-check';
import { checkComponent } from '../support/component.js';

const work = { name: 'work' };

checkComponent('The shutdown gate', {
  structure: new URL('./fixtures/shutdown.structure.js', import.meta.url),
  plainAccess: false,
  programs: fc
    .record({
      limit: fc.constantFrom(undefined, 'timeout'),
      workers: fc.array(fc.array(fc.constant(work), { minLength: 1, maxLength: 2 }), {
        minLength: 1,
        maxLength: 3,
      }),
      kills: fc.subarray([1]),
    })
    .map(({ limit, workers, kills }) => ({
      threads: [[{ name: 'shutDown', limit }], ...workers],
      kills,
    })),
  examples: {
    'admission races the shutdown': {
      threads: [[{ name: 'shutDown' }], [work], [work]],
      exhaustive: { preemptions: 2 },
    },
    'the last work is killed before it wakes the drain': {
      threads: [[{ name: 'shutDown' }], [work]],
      kills: [1],
      exhaustive: { preemptions: 3 },
    },
    'the drain runs out of time': {
      threads: [[{ name: 'shutDown', limit: 'timeout' }], [work]],
      exhaustive: { preemptions: 3 },
    },
  },
  model: {
    component: 'shutdown',
    memory: (view) => ({ mem: { gate: view('words')[0] }, buffered: view('buffered')[0] === 1 }),
    silent: ['Begin'],
    unreached: ['Expire', 'GiveUp'],
  },
});
