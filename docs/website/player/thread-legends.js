// The legends of threads, futures and the shutdown, in the format of legends.js.

const stateOf = (thread) => {
  const is = (state) => `${thread} \\in Threads /\\ mem[Word(${thread})] = ${state}`;
  return {
    [`${thread} \\notin Threads`]: 'not in this configuration',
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
    [`${m} \\notin Messages`]: 'not in this configuration',
    [when(`stage[${m}] = "new"`)]: 'not sent',
    [when(`stage[${m}] = "valueSent"`)]: 'value sent',
    [when(`stage[${m}] = "sent"`)]: 'sent',
    [when(`stage[${m}] = "committed"`)]: 'record committed',
    [`${m} \\in unreadable`]: 'unreadable',
    [when(`outcome[${m}] = "value"`)]: 'delivered',
    [when(`outcome[${m}] = "error"`)]: 'delivered as an error',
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
};
