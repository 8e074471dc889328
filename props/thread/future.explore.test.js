import fc from 'fast-check';
import { checkComponent } from '../support/component.js';

/** The model's `call` and `mode` for the operations whose name is not their call's. */
const FORMS = {
  get: ['get', 'async'],
  getSync: ['get', 'sync'],
  tryGet: ['get', 'none'],
  read: ['wait', 'async'],
  readSync: ['wait', 'sync'],
};

const set = (value) => ({ name: 'set', args: [value] });
const calls = (...names) => names.map((name) => ({ name }));
const async = { limits: ['timeout', 'token', 'signal'], background: true };
const blocking = { limits: ['timeout', 'token'] };

checkComponent('Future', {
  structure: new URL('./fixtures/future.structure.js', import.meta.url),
  programs: {
    operations: {
      set: { args: [fc.nat(9)], weight: 2 },
      ...{ get: async, read: async, getSync: blocking, readSync: blocking },
      ...{ adopt: {}, tryGet: {}, share: {}, valid: {} },
      // Not thread 0, which starts as the holder only under the scheduler, where its id is 1.
      dispose: { threads: [1, 2] },
    },
    maxThreads: 3,
    maxCalls: 3,
    kills: true,
  },
  examples: {
    'two results race, and both are read': {
      threads: [
        [set(1), { name: 'readSync' }],
        [set(2), { name: 'read' }],
      ],
      exhaustive: { preemptions: 2 },
    },
    'two readers race to take the value': {
      threads: [[set(1)], calls('getSync', 'valid'), calls('get')],
    },
    'the holder is killed while another thread adopts': {
      threads: [[set(1)], calls('adopt', 'dispose'), calls('readSync')],
      kills: [0],
    },
    'an aborted reader beside a disposal': {
      threads: [calls('adopt', 'dispose'), [{ name: 'get', limit: 'signal' }], calls('read')],
    },
  },
  model: {
    component: 'future/small-calls',
    memory(view) {
      // A result's address stands for its setter in the model, so only the rest is compared.
      const [result, taken] = view('state.words');
      return { mem: result < -1 ? { taken } : { result, taken } };
    },
    silent: ['Call', 'Inspect', 'Refuse'],
    permits({ call, mode }, t, { name }, action) {
      const [expected, form] = FORMS[name] ?? [name, 'none'];
      return action !== 'Call' || (call[t] === expected && mode[t] === form);
    },
  },
});
