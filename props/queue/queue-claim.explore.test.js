import { checkComponent } from '../support/component.js';

const [hold, release] = [{ name: 'hold' }, { name: 'release' }];

checkComponent("A queue's single role", {
  structure: new URL('./fixtures/claim.structure.js', import.meta.url),
  plainAccess: false,
  // Free-running workers are reused, so none of them would die with the role.
  stress: false,
  programs: { operations: { hold: {}, release: {} }, maxThreads: 3, maxCalls: 3, kills: true },
  examples: {
    'two threads race for it, and both release it': {
      threads: [
        [hold, release],
        [hold, release],
      ],
      exhaustive: { preemptions: 2 },
    },
    'two threads race to succeed a dead holder': { threads: [[hold], [hold], [hold]], kills: [0] },
  },
  model: {
    component: 'queue-claim',
    memory: (view) => ({ mem: { owner: view('words')[0] } }),
    silent: ['Judge'],
  },
  effort: { programs: 10 },
});
