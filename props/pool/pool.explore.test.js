// All pools under the scheduler, with their real supervisor, workers and messages: generated
// orders of start, stop, shutdown, cancel, time limit and kill. In every run each job settles and
// runs at most once, nothing keeps the owner alive, and each transaction is a step of the model.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ProgramConformance } from '../support/conformance/whole-program.js';
import { programExplorer } from '../support/programs.js';
import { poolModel, REMOTE } from './fixtures/pool.conformance.js';
import { fixture } from './support.js';

const conformance = new ProgramConformance(poolModel);
const { explore, exploreAll } = programExplorer(fixture('program.scenario'), conformance);

const SUBMITS = ['run', 'run', 'runSync', 'enqueueJob', 'tryEnqueueJob', 'addJobAtFront'];
const KINDS = [
  'return',
  'return',
  'throw',
  'exit',
  'pend',
  'message',
  'message',
  'progress',
  'late',
  'nap',
];
const LIFECYCLE = [
  'start',
  'stop',
  'stop',
  'shutdown',
  'force',
  'cancel',
  'cancel',
  'drain',
  'enable',
  'disable',
];
const QUEUE_CALLS = ['pause', 'pause', 'resume', 'enable', 'disable', 'drain', 'delete'].map(
  (name) => `${name}Queue`,
);

/** A call is `'name kind queue then'`, of which all but the name may be left out, or an object. */
function programOf({ calls, remote = [], ending = 'stop', allow = {}, ...options }) {
  const config = {
    ...('maxThreads' in options ? { minThreads: 0, idleTimeout: 10 } : { numThreads: 1 }),
    numQueues: 1,
    isSerial: false,
    maxNumPendingJobs: 1,
    batchSize: 1,
    ...options,
  };
  const parse = (call) => {
    if (typeof call !== 'string') return call;
    const [name, ...rest] = call.split(' ');
    const find = (words) => rest.find((word) => words.includes(word));
    return {
      name,
      kind: find(KINDS),
      queue: Number(find(['1']) ?? 0),
      then: find(['yield', 'drain', 'idle']),
    };
  };
  const callsOf = (list, task) =>
    list.map(parse).map(({ name, kind = 'return', queue, then }, place) => {
      const call = { name, queue: queue % config.numQueues, then };
      return SUBMITS.includes(name) || name === 'broadcast'
        ? { ...call, kind, id: 100 * task + 10 * (call.queue + 1) + place }
        : call;
    });
  const own = callsOf(calls, 1);
  // Jobs may rightly wait for ever in a paused queue, or in a pool that is enabled and not started.
  const mayWait = own.some(({ name }) => name === 'pauseQueue' || name === 'enable');
  return {
    config,
    calls: own,
    remote: callsOf(remote, REMOTE),
    allow,
    ending: mayWait && ending === 'none' ? 'stop' : ending,
  };
}

const FIXED = { numThreads: fc.integer({ min: 1, max: 2 }) };
const DYNAMIC = {
  minThreads: fc.constantFrom(0, 0, 1),
  maxThreads: fc.integer({ min: 1, max: 2 }),
  idleTimeout: fc.constantFrom(0, 10),
};

function programs(isSerial, size) {
  const callOf = (names) =>
    fc.record({
      name: fc.constantFrom(...names),
      kind: fc.constantFrom(...KINDS),
      queue: fc.nat(1),
      then: fc.constantFrom(undefined, undefined, 'yield', 'yield', 'drain', 'idle'),
    });
  const submit = callOf(isSerial ? SUBMITS : SUBMITS.slice(0, -1));
  const other = callOf(
    isSerial ? [...LIFECYCLE, ...QUEUE_CALLS] : [...LIFECYCLE, ...Array(3).fill('broadcast')],
  );
  const parts = fc.tuple(
    fc.array(submit, { minLength: 1, maxLength: 3 }),
    fc.array(fc.oneof(submit, other, other), { maxLength: 4 }),
  );
  return fc
    .record({
      isSerial: fc.constant(isSerial),
      ...size,
      ...(!isSerial && { jobsPerWorker: fc.constantFrom(1, 1, 2, 3) }),
      numQueues: fc.integer({ min: 1, max: isSerial ? 2 : 1 }),
      maxNumPendingJobs: fc.integer({ min: 1, max: 3 }),
      batchSize: fc.integer({ min: 1, max: isSerial ? 2 : 1 }),
      calls: parts.map((lists) => lists.flat()),
      remote: fc.oneof(fc.constant([]), fc.array(callOf(['run']), { maxLength: 2 })),
      ending: fc.constantFrom('none', 'stop', 'dispose'),
      allow: fc.record({
        kills: fc.constantFrom(false, 'spawned'),
        timeouts: fc.constantFrom(false, false, true),
        deliveryErrors: fc.boolean(),
      }),
    })
    .map(programOf);
}

const EXAMPLES = {
  'two threads wait for room while the pool stops': {
    calls: ['run', 'run', 'run', 'stop'],
    remote: ['run', 'run'],
  },
  'a worker is killed, and the other takes over its queue': {
    ...{ numThreads: 2, isSerial: true, maxNumPendingJobs: 2, batchSize: 2 },
    calls: ['run', 'run', 'drainQueue'],
    allow: { kills: 'spawned' },
  },
  'a job is cancelled while a shutdown is forced, and the pool restarts': {
    maxNumPendingJobs: 2,
    calls: ['run pend yield', 'enqueueJob yield', 'cancel', 'force', 'start yield', 'run'],
  },
  'a worker that overruns is replaced while its owner blocks': {
    ...{ isSerial: true, maxNumPendingJobs: 2 },
    calls: ['enqueueJob pend', 'runSync message'],
    ending: 'none',
  },
  'a job comes as the last worker retires': {
    ...{ maxThreads: 1, idleTimeout: 0 },
    calls: ['run idle', 'run drain', 'run'],
    remote: ['run', 'run'],
    allow: { timeouts: true },
    ending: 'none',
  },
  'a dynamic pool loses its first worker, and tries again for the next job': {
    ...{ maxThreads: 1, startTimeout: 0 },
    calls: ['run drain', 'run'],
    allow: { timeouts: true },
  },
  'a broadcast reaches a busy worker and a starting one': {
    ...{ maxThreads: 2, maxNumPendingJobs: 2 },
    calls: ['run nap yield', 'run yield', 'broadcast message', 'run idle', 'broadcast'],
  },
  'one of three jobs on a worker overruns': {
    ...{ jobsPerWorker: 3, maxNumPendingJobs: 3 },
    calls: ['run nap', 'run pend', 'run message yield', 'broadcast', 'stop'],
  },
  'a stop comes while a job waits for a timer': { jobsPerWorker: 2, calls: ['run nap', 'stop'] },
  'a worker dies during a stop': { maxNumPendingJobs: 2, calls: ['run exit', 'run', 'stop'] },
  "another thread's messages fail to arrive": {
    calls: ['run message'],
    remote: ['run message', 'run message'],
    allow: { deliveryErrors: true, kills: 'spawned' },
    ending: 'none',
  },
  'a queue is paused, disabled and deleted under the jobs of two threads': {
    ...{ isSerial: true, batchSize: 2 },
    calls: [
      'run',
      'addJobAtFront',
      'pauseQueue yield',
      'resumeQueue',
      'disableQueue',
      'enableQueue yield',
      'deleteQueue',
    ],
    remote: ['run', 'run', 'run'],
    ending: 'dispose',
  },
};

test.for(Object.keys(EXAMPLES))('%s', async (title) => {
  const runs = process.env.LATCHWORK_DEEP ? 80 : 6;
  expect(await explore(programOf(EXAMPLES[title]), { runs })).toMatchObject({ schedules: runs });
});

test.for([
  ['FixedThreadPool', false, FIXED],
  ['DynamicThreadPool', false, DYNAMIC],
  ['MultiQueueThreadPool', true, FIXED],
  ['a dynamic MultiQueueThreadPool', true, DYNAMIC],
])('%s settles every job once in generated orders, by the steps of its model', ([, ...kind]) =>
  exploreAll(programs(...kind), { programs: 30, runs: 2 }),
);

test('the runs above took every action of the model', () => {
  expect(conformance.untaken).toEqual([]);
});
