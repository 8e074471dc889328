// The legends of threads, futures, pools and the shutdown, in the format of legends.js.
import { ABSENT } from './narrator.js';

const stateOf = (thread) => {
  const is = (state) => `${thread} \\in Threads /\\ mem[Word(${thread})] = ${state}`;
  return {
    [`${thread} \\notin Threads`]: ABSENT,
    [is('Running')]: 'running',
    [is('Finished')]: 'finished',
    [is('Reaped')]: 'reaped',
  };
};

/** Thread 1 has no parent, and so no entry in the functions that these conditions read. */
const ofChild = (phrases) =>
  Object.fromEntries(
    Object.entries(phrases).map(([condition, phrase]) => [`t # 1 /\\ ${condition}`, phrase]),
  );

const message = (m) => {
  const when = (condition) => `${m} \\in Messages /\\ ${condition}`;
  return {
    [`${m} \\notin Messages`]: ABSENT,
    [when(`stage[${m}] = "new"`)]: 'not sent',
    [when(`stage[${m}] = "valueSent"`)]: 'value sent',
    [when(`stage[${m}] = "sent"`)]: 'sent',
    [when(`stage[${m}] = "committed"`)]: 'record committed',
    [`${m} \\in unreadable`]: 'unreadable',
    [when(`outcome[${m}] = "value"`)]: 'delivered',
    [when(`outcome[${m}] = "error"`)]: 'delivered as an error',
  };
};

const jobQueue = (l) => {
  const when = (condition) => `${l} \\in Queues /\\ ${condition}`;
  return {
    [`${l} \\notin Queues`]: ABSENT,
    [when(`pool.queue[${l}] = <<>>`)]: 'empty',
    [when(`pool.queue[${l}] # <<>>`)]: `jobs ({pool.queue[${l}]})`,
    [when(`pool.holder[${l}] # 0`)]:
      `held by thread {pool.holder[${l}]} with {pool.batch[${l}]} more in the batch`,
    [`${l} \\in pool.paused`]: 'paused',
    [`${l} \\in pool.closed`]: 'disabled',
    [`${l} \\in pool.deleted`]: 'deleted',
  };
};

const job = (j) => ({
  [`${j} \\notin Jobs`]: ABSENT,
  [`${j} \\in Jobs`]: `{pool.status[${j}]}`,
  [`${j} \\in waiting`]: 'waits for room',
  [`${j} \\in retry`]: 'is due another try',
});

const item = (i) => {
  const when = (condition) => `${i} \\in Items /\\ ${condition}`;
  return {
    [`${i} \\notin Items`]: ABSENT,
    [when(`item[${i}] = "unread"`)]: 'still in the source',
    [when(`item[${i}] = "waiting"`)]: 'waits for a job',
    [when(`item[${i}] = "sent"`)]: 'in a batch',
    [when(`runs[${i}] = 1`)]: 'has run',
    [when(`runs[${i}] > 1`)]: `has run {runs[${i}]} times`,
    [when(`item[${i}] = "sent" /\\ ${i} \\in written`)]: 'its result is written',
    [when(`item[${i}] = "value" /\\ ${i} \\notin given`)]: 'its result is collected',
    [when(`item[${i}] = "garbage"`)]: 'collected as bytes that nobody wrote',
    [when(`item[${i}] = "error"`)]: 'failed',
    [when(`item[${i}] = "dropped"`)]: 'dropped behind a failure',
    [`${i} \\in given`]: 'given to the loop',
  };
};

const batch = (j) => {
  const when = (stage) => `${j} \\in InFlight /\\ job[${j}] = "${stage}"`;
  return {
    [`${j} \\notin Items`]: ABSENT,
    [`${j} \\in InFlight`]: `a batch of {size[${j}]} with {count[${j}]} counted`,
    [when('ran')]: 'has a result in hand',
    [when('halfway')]: 'halfway through publishing a result',
    [when('returned')]: 'has returned',
    [when('failed')]: 'has failed',
  };
};

export const THREAD_LEGENDS = {
  Future: {
    page: 'future.md',
    shared: {
      result: {
        Pending: 'pending, held by thread {mem.result}',
        'mem.result = Broken': 'broken',
        'mem.result < Broken': 'set by task {CHOOSE u \\in Tasks : ResultOf(u) = mem.result}',
      },
      taken: { 'mem.taken = 0': 'no', 'mem.taken = 1': 'yes' },
    },
    task: {
      'pc[t] = "idle"': 'is between calls',
      'call[t] # "none"': 'has called {call[t]}',
      'seen[t] # 0 /\\ call[t] # "dispose"': 'has seen that thread {seen[t]} holds the promise',
      't \\in winners': 'has had its result accepted',
      't \\in takers': 'has used up the future',
    },
  },

  Thread: {
    page: 'thread.md',
    shared: {
      state2: stateOf(2),
      state3: stateOf(3),
      'death log': { 'published = {}': 'empty', 'published # {}': 'lists {published}' },
    },
    task: {
      't = 1 /\\ pc[t] = "idle"': 'is between calls',
      'pc[t] = "joined"': 'has joined thread 2',
      ...ofChild({
        'pc[t] = "idle"': 'has not been spawned',
        'pc[t] = "running"': 'runs its function',
        'pc[t] = "leaving"': 'is about to exit',
        'pc[t] = "stopped"': 'has stopped',
        'claim[t] = "parent"': 'was terminated before it began',
        't \\in owing': 'may hold a lock or a promise',
        'reaper[t] # 0': 'has a row that names thread {reaper[t]} as its reaper',
        'reaper[t] # 0 /\\ t \\in known': 'has its id in the row',
        't \\in registered': 'has registered',
        'reapedBy[t] # 0': 'is being reaped by thread {reapedBy[t]}',
        'reaping[t] = "Await"': 'is awaited as an orphan',
        'reaping[t] = "Publish"': 'is due to be published as dead',
        'reaping[t] = "done"': 'has been reaped',
      }),
      't + 1 \\in spawning': 'has yet to record the id of its child',
    },
  },

  Shutdown: {
    page: 'shutdown.md',
    shared: {
      gate: {
        '~IsClosed(mem.gate)': 'open',
        'IsClosed(mem.gate)': 'closed',
        TRUE: '{mem.gate \\div One} admitted',
      },
      buffer: {
        '~buffered': 'empty',
        buffered: 'holds an acknowledged write',
        flushed: 'the flush is over',
      },
    },
    task: {
      't # Closer /\\ pc[t] = "idle"': 'is between calls',
      't = Closer /\\ pc[t] = "idle"': 'has not begun the shutdown',
      'pc[t] = "Admit"': 'has seen the gate open with {seen[t] \\div One} admitted',
      't \\in inside': 'holds an admission',
      'pc[t] = "late"': 'has run out of time for the drain',
      'pc[t] = "done"': 'has ended the shutdown',
    },
  },

  Transport: {
    page: 'transport.md',
    shared: {
      'message 21': message(21),
      'message 31': message(31),
      port: {
        'port = <<>>': 'empty',
        'port # <<>>': '{Len(port)} unread, first the {Head(port).kind} of {Head(port).message}',
      },
      'senders whose trailer is due': {
        'untrailed # {} /\\ 0 \\notin untrailed': '{untrailed}',
        '0 \\in untrailed': 'one of them',
      },
      'records to settle': { TRUE: '{records}' },
      'dead senders': { TRUE: '{dead}' },
    },
    task: {},
  },

  PoolMap: {
    page: 'pool-map.md',
    shared: {
      ...Object.fromEntries([1, 2, 3].map((i) => [`item ${i}`, item(i)])),
      ...Object.fromEntries([1, 2, 3].map((j) => [`job from item ${j}`, batch(j)])),
      loop: {
        'end = 0': 'goes on',
        'end \\in Items': 'has thrown the error of item {end}',
        'end > NumItems': 'has ended',
      },
    },
    task: {},
  },

  Pool: {
    page: 'pool-design.md',
    shared: {
      pool: { TRUE: '{pool.phase}', 'pool.enabled': 'enabled', '~pool.enabled': 'disabled' },
      'queue 1': jobQueue(1),
      'queue 2': jobQueue(2),
      'ready list': { TRUE: '{pool.ready}' },
      'results to collect': { TRUE: '{pool.results}' },
      'job 111': job(111),
      'job 112': job(112),
      'job 121': job(121),
      'sleeps announced on': { TRUE: '{watched}' },
    },
    task: {
      't = Owner': 'owns the pool',
      't = Owner /\\ owner.hasGivenUp': 'has given up on its workers',
      't = Owner /\\ owner.need = "yes"': 'has found a job that needs a new worker',
      't = Owner /\\ owner.need = "no"': 'has found no job that needs a new worker',
      'life[t] = "none"': 'has no slot',
      'life[t] = "gone"': 'has ended',
      't \\in Workers /\\ life[t] = "alive"': 'is a worker',
      't \\in Workers /\\ pool.jobs[t] # {}': 'runs the jobs {pool.jobs[t]}',
      't \\in Workers /\\ Ending \\in executing[t]': 'takes no more jobs',
      't \\in pool.retired': 'is retired',
      't \\in pool.fenced': 'is fenced',
      't \\in pool.fenced /\\ executing[t] \\ {Ending} # {}': 'still runs the code of a failed job',
      'pool.spinner = t': 'is the spinner',
      'sleep[t] # "awake"': 'has announced a sleep on {sleep[t]}',
      'owed[t] # {}': 'has yet to wake the sleepers on {owed[t]}',
      't \\in draining': 'waits for a drain',
    },
  },
};
