// How the player words the states of each TLA+ module. One with no legend shows its plain values.
//
//   shared  For each row of the shared state: conditions, and the phrase to show while each holds.
//   task    The same for each task `t`. A phrase follows the task's name.
//   page    The page whose "Step" table says what the actions do.
//   table   That table's first heading, on a page that has several.
//
// Conditions, and the {expressions} in phrases, are TLA+ in the module's own terms, so a legend
// decodes nothing by itself. The build fails if one names what its module does not have.
import { DATA_LEGENDS } from './data-legends.js';
import { THREAD_LEGENDS } from './thread-legends.js';

const idle = { 'pc[t] = "idle"': 'is between calls' };
const asleep = 'marked: someone may be asleep';

const occupant = (word, role) => ({
  [`Id(mem.${word}) = 0`]: 'empty',
  [`Id(mem.${word}) # 0`]: `${role} thread {Id(mem.${word})}`,
  [`Has(mem.${word}, Contended)`]: asleep,
});

const ownerOf = (lock) => ({
  [`owner[${lock}] = 0`]: 'free',
  [`owner[${lock}] # 0`]: `held by task {owner[${lock}]}`,
});

export const LEGENDS = {
  ...DATA_LEGENDS,
  ...THREAD_LEGENDS,

  Wait: {
    page: 'waiting.md',
    task: {
      'pc[t] = "dead"': 'is dead',
      'mode[t] = "sync"': 'is in a blocking call',
      'mode[t] = "async"': 'is in an async call',
      'pc[t] = "asleep"': 'sleeps on the word {park[t].word}',
      'pc[t] = "woken"': 'is awake again',
      'pc[t] # "dead" /\\ ~Runnable(t)': 'cannot run while its thread is blocked',
      '\\E a \\in abandoned : a[1] = t': 'has left a waitAsync in the wait queue',
    },
  },

  Mutex: {
    page: 'mutex.md',
    shared: {
      lock: {
        'mem.lock = Free': 'free',
        'mem.lock # Free': 'held by thread {Owner(mem.lock)}',
        'Contended(mem.lock)': asleep,
      },
    },
    task: {
      ...idle,
      'pc[t] = "holding"': 'holds the lock',
      'call[t] = "lock"': 'wants the lock',
      'call[t] = "tryLock"': 'is in tryLock()',
      'call[t] = "takeOver"': 'is in takeOver()',
      'seen[t] # Free': 'has seen that thread {Owner(seen[t])} holds it',
    },
  },

  RecursiveMutex: {
    page: 'recursive-mutex.md',
    shared: {
      lock: { 'owner = 0': 'free', 'owner # 0': 'held by thread {owner}' },
      hold: {
        'depth > 0': 'depth {depth}',
        'depth > 0 /\\ open': "the thread's",
        'depth > 0 /\\ ~open': "one task's",
      },
    },
    task: {
      't \\in dead': 'is dead',
      'guards[t] = 0': 'has no guard',
      'guards[t] = 1': 'has one guard',
      'guards[t] > 1': 'has {guards[t]} guards',
      'suspended[t] # NoHold':
        'waits on a condition variable, with depth {suspended[t].depth} put aside',
    },
  },

  SharedMutex: {
    page: 'shared-mutex.md',
    shared: {
      state: {
        'Id(mem.state) = 0': 'empty',
        'Has(mem.state, Writer)': 'writer thread {Id(mem.state)}',
        'Id(mem.state) # 0 /\\ ~Has(mem.state, Writer)': 'reader thread {Id(mem.state)}',
        'Has(mem.state, Barred)': 'barred to new readers',
        'Has(mem.state, Crowded)': 'seats may be in use',
        'Has(mem.state, Contended)': asleep,
      },
      claim: occupant('claim', 'next writer'),
      seat1: occupant('seat1', 'reader'),
      guests: { TRUE: '{Id(mem.guests)}', 'Has(mem.guests, Wide)': 'a far seat has been used' },
    },
    task: {
      ...idle,
      'pc[t] = "reading"': 'holds the lock as a reader',
      'pc[t] = "writing"': 'holds the lock as the writer',
      'CallOf(t) \\in {"read", "readAhead"}': 'wants to read',
      'CallOf(t) = "write"': 'wants to write',
      'CallOf(t) = "tryRead"': 'is in tryLockShared()',
      'CallOf(t) = "tryWrite"': 'is in tryLock()',
      'CallOf(t) = "takeOver"': 'is in takeOver()',
      'pc[t] = "Widen"': 'has yet to tell writers of its far seat',
      'local[t].at # ""': 'looks at the word {local[t].at}',
      'local[t].leaving # ""': 'is leaving the word {local[t].leaving}',
    },
  },

  Semaphore: {
    page: 'semaphore.md',
    shared: { permits: { TRUE: '{Free} free', 'mem.permits = Marked': asleep } },
    task: {
      ...idle,
      'role[t] = "try"': 'is in tryAcquire({size[t]})',
      'role[t] = "block"': 'is in acquireSync({size[t]})',
      'role[t] = "server"': "serves its thread's requests",
      'role[t] = "helper"': 'looks once for a request that fits',
      'Serves(t) /\\ Queue(t) # <<>>': 'has requests of sizes ({Queue(t)}) in line',
      'pc[t] = "Serve"': 'has seen {size[t]} free',
    },
  },

  Latch: {
    page: 'latch.md',
    shared: {
      count: { TRUE: '{mem.count}', 'mem.count = 0': 'open' },
      'waits that succeeded': { passed: 'some' },
    },
    task: { ...idle, 'lent[t] > 0': 'has counted down {lent[t]} in arriveAndWait' },
  },

  Barrier: {
    page: 'barrier.md',
    shared: {
      arrivals: { TRUE: '{arrived} of {parties}' },
      'waits that succeeded': { 'passed > 0': 'up to phase {passed - 1}' },
    },
    task: {
      ...idle,
      'call[t] \\in {"attend", "late"}': 'has arrived in phase {phase[t]}',
      'call[t] = "late"': 'is too late to give up',
      'call[t] = "wait"': 'waits for phase {phase[t]}',
      'call[t] = "watch"': 'runs the callback from the event loop',
      'pc[t] = "queued"': "is in its thread's line",
    },
  },

  Once: {
    page: 'once.md',
    shared: {
      once: {
        'mem.once = New': 'new',
        'mem.once = Done': 'done',
        'mem.once \\notin {New, Done}': 'running on thread {mem.once}',
      },
    },
    task: {
      ...idle,
      'pc[t] = "running"': 'runs its function',
      'expected[t] # New': 'has seen that thread {expected[t]} runs one',
    },
  },

  ConditionVariable: {
    page: 'condition-variable.md',
    shared: {
      notices: { TRUE: '{Number(mem.notices)}', 'Watched(mem.notices)': asleep },
      lock: { 'holder = Nobody': 'free', 'holder # Nobody': 'held' },
    },
    task: {
      ...idle,
      'holder = t': 'holds the lock',
      'mode[t] # "none" /\\ pc[t] # "late"': 'waits for the notices to pass {local[t].since}',
      'pc[t] = "late"': 'has yet to read the notices',
      't \\in all \\/ \\E i \\in 1..Len(one) : t \\in one[i]': 'is due a wake-up',
    },
  },

  LockAll: {
    page: 'lock-all.md',
    shared: { 'lock 1': ownerOf(1), 'lock 2': ownerOf(2) },
    task: {
      ...idle,
      'pc[t] = "dead"': 'is dead',
      'pc[t] = "holding"': 'has all that it asked for',
      'wanted[t] # {}': 'wants the locks ({wanted[t]})',
      'Held(t) # {}': 'holds the locks ({Held(t)})',
      'pc[t] = "backing"': 'must release its locks, as lock {obstacle[t]} was taken',
      'pc[t] = "waiting"': 'waits for lock {obstacle[t]}',
    },
  },

  Stop: {
    page: 'stop.md',
    shared: { stopped: { 'mem.stopped = 0': 'no', 'mem.stopped = 1': 'yes' } },
    task: {
      ...idle,
      't \\in winners': 'gets true from requestStop()',
      'pc[t] = "storing"': 'has read the word, and has yet to store',
      'pc[t] = "registering"': 'is in onStop()',
      'pc[t] = "watching"': 'is about to read the word again',
      'callback[t] = "registered"': 'has a callback registered',
      'callback[t] = "ran"': 'has run its callback',
      'callback[t] = "disposed"': 'has disposed of its callback',
    },
  },
};
