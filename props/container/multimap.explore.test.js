// The multimap's own code for a key's entries, held to the striped map's model.
import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { mapModel } from './fixtures/conformance.js';

const call = (name, ...args) => ({ name, args });
const args = [fc.nat(4)];

checkComponent('A multimap with one entry for a key', {
  structure: new URL('./fixtures/multimap-single.structure.js', import.meta.url),
  effort: { programs: 20, schedules: 3, examples: 25 },
  stress: false,
  programs: {
    config: fc.record({ preloaded: fc.constantFrom([], [0, 1], [0, 2]) }),
    operations: {
      bump: { args, weight: 4 },
      get: { args, weight: 2 },
      delete: { args, weight: 2 },
      size: {},
      clear: {},
      disable: {},
    },
    maxThreads: 3,
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'size, after a removal that may be killed': {
      config: { preloaded: [0] },
      threads: [[call('delete', 0)], [call('size')]],
      kills: [0],
      exhaustive: { preemptions: 1 },
    },
    'a writer is killed as the table grows': {
      config: { preloaded: [0, 3] },
      threads: [
        [call('bump', 2), call('bump', 0)],
        [call('get', 2), call('clear'), call('disable')],
      ],
      kills: [0],
    },
  },
  model: mapModel,
});
