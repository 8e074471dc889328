// Both pools under the scheduler: generated programs, schedules, shutdown orders and kills.
import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { jobId } from './fixtures/pool.model.js';
import { fixture, range } from './support.js';

const SUBMITS = [
  'run',
  'runSync',
  'enqueueJob',
  'enqueueJobSync',
  'tryEnqueueJob',
  'addJobAtFront',
];
const QUEUE_CALLS = ['pause', 'resume', 'enableQueue', 'disableQueue', 'drainQueue', 'delete'];
const ASYNC = ['run', 'enqueueJob', 'addJobAtFront', 'drain', 'pause', 'drainQueue', 'delete'];
const ASYNC_LIMITS = ['timeout', 'token', 'signal'];
const LIMITS = {
  ...{ enqueueJob: ASYNC_LIMITS, drain: ASYNC_LIMITS, drainQueue: ASYNC_LIMITS },
  ...{ enqueueJobSync: ['timeout', 'token'], drainSync: ['timeout', 'token'] },
};

/**
 * A whole program. A call is a name, or `{ name, index, limit, background }`, where `index` picks
 * a lane, a worker, or for `cancel` one of the thread's earlier calls.
 */
function programOf({ owner, submitters, kills, ...options }) {
  const config = {
    numWorkers: 1,
    numLanes: 1,
    isSerial: false,
    capacity: 1,
    batchSize: 1,
    ...options,
  };
  const workers = range(config.numWorkers);
  const callsOf = (calls, thread) => {
    const ids = [];
    return calls.map((call, place) => {
      const { name, index = 0, ...rest } = typeof call === 'string' ? { name: call } : call;
      const lane = index % config.numLanes;
      let args = [];
      if (SUBMITS.includes(name)) ids.push(...(args = [jobId(thread, lane, place)]));
      else if (name === 'cancel') args = [ids[index % ids.length] ?? jobId(thread, lane, place)];
      else if (QUEUE_CALLS.includes(name)) args = [lane];
      else if (['dismiss', 'hire', 'reap'].includes(name)) args = [index % config.numWorkers];
      return { name, args, ...rest };
    });
  };
  const reaps = workers.map((index) => ({ name: 'reap', index, background: true }));
  const threads = [[...reaps, ...owner], ...workers.map(() => ['work']), ...submitters].map(
    callsOf,
  );
  const victims = kills?.filter((thread) => thread < threads.length);
  return { config, threads, ...(victims?.length && { kills: victims }) };
}

function callOf(names) {
  const parts = fc.tuple(fc.constantFrom(...names), fc.nat(1), fc.nat(5), fc.boolean());
  return parts.map(([name, index, limit, background]) => ({
    name,
    index,
    ...(LIMITS[name]?.[limit - 1] && { limit: LIMITS[name][limit - 1] }),
    ...(background && ASYNC.includes(name) && { background }),
  }));
}

function programs(isSerial) {
  const others = ['cancel', 'cancel', 'drain', 'drainSync', 'enable', 'disable'];
  const call = fc.oneof(
    { weight: 3, arbitrary: callOf(SUBMITS.slice(0, isSerial ? 6 : 5)) },
    {
      weight: isSerial ? 2 : 1,
      arbitrary: callOf(isSerial ? [...others, ...QUEUE_CALLS, 'pause'] : others),
    },
  );
  const shutdownOrder = fc.array(
    callOf([
      'stop',
      'stop',
      'cancelAll',
      'dismiss',
      'close',
      'restart',
      'disable',
      'drain',
      'drain',
    ]),
    { maxLength: 4 },
  );
  return fc
    .record({
      numWorkers: fc.integer({ min: 1, max: 2 }),
      numLanes: fc.integer({ min: 1, max: isSerial ? 2 : 1 }),
      isSerial: fc.constant(isSerial),
      capacity: fc.integer({ min: 1, max: 3 }),
      batchSize: fc.integer({ min: 1, max: isSerial ? 2 : 1 }),
      owner: shutdownOrder.map((calls) => ['open', ...calls]),
      submitters: fc.array(fc.array(call, { minLength: 1, maxLength: 4 }), {
        minLength: 1,
        maxLength: 2,
      }),
      kills: fc.subarray([1, 2, 3], { maxLength: 2 }),
    })
    .map(programOf);
}

const background = (name, index) => ({ name, index, background: true });

const SETS = ['paused', 'closed', 'deleted', 'dismissed'];
const CALLS = ['noise', 'cancel', 'disable', 'configure', 'pause', 'delete'];

/** Filled while a job is queued, which every job is seen to be before it runs. */
const idsByKey = new Map();

const model = {
  component: 'pool',
  tasks: (_, numThreads) => range(numThreads).map((thread) => [thread + 1]),
  constants({ config, threads }) {
    const calls = threads.flat();
    const idsOf = (names) =>
      calls.filter(({ name }) => names.includes(name)).map(({ args }) => args[0]);
    // A job that is never submitted for each lane and thread, as the model derives those from jobs.
    const spare = threads.flatMap((_, thread) =>
      range(config.numLanes).flatMap((lane) =>
        threads[thread][0].name === 'work' ? [] : [jobId(thread, lane, 9)],
      ),
    );
    return {
      Workers: new Set(range(config.numWorkers).map((worker) => worker + 2)),
      Jobs: new Set([...idsOf(SUBMITS), ...spare]),
      FrontJobs: new Set(idsOf(['addJobAtFront'])),
      Serial: config.isSerial,
      Capacity: config.capacity,
      BatchSize: config.batchSize,
      Drainers: new Set(),
      Calls: new Set([...CALLS, 'stop', 'shutdown', 'dismiss', 'restart']),
      Mortal: new Set(threads.map((_, thread) => thread + 1)),
      MaxLosses: 99,
    };
  },
  memory(_, { observed }) {
    if (!observed) return undefined;
    const { watched, ids, ...board } = observed;
    for (const [key, id] of ids) idsByKey.set(key, id);
    for (const name of SETS) board[name] = new Set(board[name]);
    board.job = new Map(board.job.map((key, worker) => [worker + 2, key && idsByKey.get(key)]));
    return { board, watched: new Set(watched) };
  },
  silent: ['Wake', 'Stir'],
  // An attempt that finds no room changes no memory, and so is taken for a Touch.
  permits: ({ waiting }) => waiting.size === 0,
};

checkComponent('A pool', {
  structure: fixture('pool.structure'),
  // All but the event counts and the gates is under the lock.
  plainAccess: false,
  programs: fc.oneof(programs(false), programs(true)),
  effort: { programs: 40, schedules: 2, examples: 6 },
  examples: {
    'two submitters wait for room while the pool stops': programOf({
      owner: ['open', 'stop', 'drain'],
      submitters: [[background('run'), 'run'], ['runSync']],
    }),
    'a worker is killed, and the other takes over its queue': programOf({
      ...{ numWorkers: 2, isSerial: true, capacity: 2, batchSize: 2, kills: [1] },
      owner: ['open'],
      submitters: [[background('run'), 'run', 'drainQueue']],
    }),
    'a job is cancelled while a shutdown is forced, and the pool restarts': programOf({
      capacity: 2,
      owner: ['open', 'dismiss', 'cancelAll', 'close', 'restart'],
      submitters: [['enqueueJob', 'cancel', 'run']],
    }),
    'a dismissed worker is replaced': programOf({
      owner: ['dismiss', 'open', 'hire'],
      submitters: [['tryEnqueueJob', 'disable']],
    }),
    'a queue is paused, disabled and deleted under its jobs': programOf({
      ...{ isSerial: true, capacity: 3, batchSize: 2 },
      owner: ['open'],
      submitters: [
        [background('run'), background('run'), 'addJobAtFront'],
        ['pause', 'resume', 'disableQueue', 'delete'],
      ],
    }),
  },
  model,
});
