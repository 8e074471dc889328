// Holds queue/locked-channel.ts, with sync/protocols/event-count.ts, and queue/spsc-channel.ts to their models.
import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { lockedModel, spscModel } from './fixtures/queue.conformance.js';

const structure = new URL('./fixtures/queue.structure.js', import.meta.url);
const value = fc.nat(9);
const shutdown = [
  'close',
  'disablePushBack',
  'disablePopFront',
  'enablePushBack',
  'enablePopFront',
];

const config = (kind, capacity = fc.integer({ min: 1, max: 2 })) =>
  fc.record({ kind: fc.constant(kind), capacity, codec: fc.constantFrom('int32', 'string') });

/** The three forms of a wait. */
const forms = (name, shared) => ({
  [name]: { ...shared, limits: ['timeout', 'token', 'signal'], background: true },
  [`${name}Sync`]: { ...shared, limits: ['timeout', 'token'] },
  ...(name !== 'waitUntilEmpty' && { [`try${name[0].toUpperCase()}${name.slice(1)}`]: shared }),
});

const operations = (producers, consumers) => ({
  ...forms('pushBack', { args: [value], weight: 3, ...producers }),
  ...forms('popFront', { weight: 3, ...consumers }),
  ...forms('waitUntilEmpty', {}),
  numElements: {},
  disablePushBack: {},
  enablePushBack: {},
  disablePopFront: {},
  enablePopFront: {},
});

const call = (name, ...args) => ({ name, args });

/** Races that every queue must get right. Thread 0 pushes, and thread 1 pops. */
function examples(kind) {
  const example = (threads, more) => ({
    config: { kind, capacity: 1, codec: 'string' },
    threads,
    ...more,
  });
  return {
    'a push and a close race with a pop': example(
      [[call('pushBackSync', 1), call('close')], [call('popFrontSync')]],
      { exhaustive: { preemptions: 1 } },
    ),
    'a producer is killed': example(
      [
        [call('pushBackSync', 1), call('pushBackSync', 3)],
        [call('popFront'), call('popFrontSync')],
      ],
      { kills: [0] },
    ),
    'a disable is undone under a sleeper': example([
      [call('disablePopFront'), call('enablePopFront'), call('tryPushBack', 2)],
      [call('popFrontSync'), call('popFront')],
    ]),
    'waits give up, one of them behind another': example([
      [call('tryPushBack', 2), { ...call('waitUntilEmptySync'), limit: 'timeout' }],
      [1, 2].map(() => ({ ...call('popFront'), limit: 'signal', background: true })),
    ]),
    'waits time out': example([
      [call('numElements')],
      ['popFrontSync', 'popFront'].map((name) => ({ ...call(name), limit: 'timeout' })),
    ]),
    'removeAll ends a wait until empty': example([
      [call('tryPushBack', 1), call('waitUntilEmpty')],
      [call('removeAll'), call('removeAll')],
    ]),
  };
}

/** A ring of numbers has a shorter path, which must leave every wake-up to the general one. */
function numberExamples(kind) {
  const config = { kind, capacity: 1, codec: 'int32' };
  const example = (pushes, pops) => ({
    config,
    threads: [pushes, pops],
    exhaustive: { preemptions: 0 },
  });
  const [push, pop] = [call('pushBackSync', 1), call('popFrontSync')];
  return {
    'numbers wake a waiting pop, and a waiting push': example([push, push], [pop, pop]),
    'the pop of the last number ends a wait until empty': example(
      [push, call('waitUntilEmptySync')],
      [pop],
    ),
  };
}

const sizes = { maxThreads: 3, maxCalls: 3, kills: true, shutdown };
const effort = { programs: 20, schedules: 3, examples: 12, stressed: 2 };

checkComponent('BoundedQueue', {
  structure,
  effort,
  programs: {
    ...sizes,
    config: config('BoundedQueue'),
    operations: { ...operations(), removeAll: {} },
  },
  examples: {
    // Only the third thread can show that the push took effect.
    'a producer is killed before it can wake an async consumer': {
      config: { kind: 'BoundedQueue', capacity: 1, codec: 'int32' },
      threads: [[call('tryPushBack', 1)], [call('popFront')], [call('numElements')]],
      kills: [0],
      exhaustive: { preemptions: 1 },
    },
    ...examples('BoundedQueue'),
    ...numberExamples('BoundedQueue'),
  },
  model: lockedModel,
});

checkComponent('SingleConsumerQueue', {
  structure,
  effort: { ...effort, programs: 10 },
  programs: {
    ...sizes,
    config: config('SingleConsumerQueue', fc.constant(1)),
    operations: { ...operations({}, { threads: [1] }), removeAll: { threads: [1] } },
  },
  examples: {
    ...examples('SingleConsumerQueue'),
    'a stop comes between the first try and the wait': {
      config: { kind: 'SingleConsumerQueue', capacity: 1, codec: 'int32' },
      threads: [[{ ...call('popFront'), limit: 'token' }]],
      exhaustive: { preemptions: 1 },
    },
  },
  model: lockedModel,
});

// Only examples have removeAll and batches, which take what was there when they looked: a push
// that overlaps them can show that.
checkComponent('SpscQueue', {
  structure,
  effort,
  programs: {
    ...sizes,
    config: config('SpscQueue'),
    operations: operations({ threads: [0] }, { threads: [1] }),
  },
  examples: {
    ...examples('SpscQueue'),
    ...numberExamples('SpscQueue'),
    'a value passes through while the size is read': {
      config: { kind: 'SpscQueue', capacity: 2, codec: 'int32' },
      threads: [[call('tryPushBack', 1)], [call('tryPopFront')], [call('numElements')]],
      exhaustive: { preemptions: 1 },
    },
    'batches wait for room': {
      config: { kind: 'SpscQueue', capacity: 2, codec: 'string' },
      threads: [
        [call('tryPushBack', 1), call('pushBackBatchSync', [2, 3]), call('pushBackBatch', [4, 5])],
        [call('popFrontBatchSync', 2), call('popFront'), call('popFrontBatch', 2)],
      ],
    },
  },
  model: spscModel,
});
