import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import * as models from './fixtures/conformance.js';

const call = (name, ...args) => ({ name, args });
const allocate = call('allocate');
const block = fc.nat(2);
const seldom = fc.constantFrom(false, false, true);
const effort = { programs: 30, schedules: 3, examples: 30, stressed: 2 };

checkComponent('ConcurrentFixedPool', {
  structure: new URL('./fixtures/fixed-pool.structure.js', import.meta.url),
  programs: {
    config: fc.record({ poolSize: fc.integer({ min: 1, max: 3 }), wild: fc.boolean() }),
    operations: { allocate: { weight: 3 }, deallocate: { args: [block], weight: 3 }, count: {} },
    maxThreads: 4,
    maxCalls: 4,
    kills: true,
  },
  examples: {
    'the top block is taken and given back while another thread is about to take it': {
      config: { poolSize: 3, wild: false },
      threads: [
        [allocate, allocate],
        [allocate, allocate, call('deallocate', 0)],
      ],
      exhaustive: { preemptions: 2 },
    },
    'two threads free one block': {
      config: { poolSize: 1, wild: true },
      threads: [
        [allocate, call('deallocate', 0)],
        [call('deallocate', 0), call('count')],
      ],
      exhaustive: { preemptions: 2 },
    },
  },
  model: models.fixedPool,
  effort,
});

const deallocate = { args: [block], weight: 3 };

function checkBlocks(kind, model, operations, killed) {
  checkComponent(kind, {
    structure: new URL('./fixtures/blocks.structure.js', import.meta.url),
    programs: { config: fc.constant(kind), operations, maxThreads: 3, maxCalls: 3, kills: true },
    examples: {
      'a thread is killed at any step, and another carries on': {
        config: kind,
        threads: [killed, [allocate]],
        kills: [0],
        exhaustive: { preemptions: 1 },
      },
    },
    model,
    effort,
  });
}

checkBlocks('Heap', models.heap, { allocate: { weight: 5 }, deallocate, numBlocksInUse: {} }, [
  allocate,
  allocate,
  call('deallocate', 0),
]);

checkBlocks(
  'ConcurrentPool',
  models.concurrentPool,
  { allocate: { weight: 4 }, deallocate, release: {} },
  [allocate, call('deallocate', 0), call('release')],
);

checkBlocks(
  'RoundedCountingAllocator',
  models.countingAllocator,
  { allocate: { weight: 3 }, deallocate, reset: {}, numCounted: { weight: 2 } },
  [allocate, call('reset'), call('deallocate', 0)],
);

checkBlocks(
  'RecordPool',
  models.recordPool,
  {
    allocate: { args: [seldom], weight: 3 },
    retain: { args: [fc.nat(1)] },
    releaseObject: { args: [fc.nat(1), seldom], weight: 3 },
  },
  [allocate, call('releaseObject', 0, true), allocate],
);
