// The legends of the queues, the containers and the allocators. legends.js says how to read them.

const idle = { 'pc[t] = "idle"': 'is between calls' };
const living = { ...idle, 'pc[t] = "dead"': 'is dead' };
const watched = 'watched: someone may be asleep';

const always = (phrase) => ({ TRUE: phrase });

/** A phrase for each value that `expression` may have. */
const byValue = (expression, phrases) =>
  Object.fromEntries(
    Object.entries(phrases).map(([value, phrase]) => [`${expression} = "${value}"`, phrase]),
  );

const lockOf = (holder, noun = 'task') => ({
  [`${holder} = 0`]: 'free',
  [`${holder} # 0`]: `held by ${noun} {${holder}}`,
});

const otherQueueCalls = byValue('call[t].op', {
  drain: 'is in waitUntilEmpty()',
  clear: 'is in removeAll()',
  close: 'is in close()',
  disablePush: 'is in disablePushBack()',
  enablePush: 'is in enablePushBack()',
  enablePop: 'is in enablePopFront()',
});

const contents = {
  elements: always('{Items}'),
  'last popped': always('{popped}'),
};

const event = (name) => ({
  TRUE: `count {mem.${name} \\div 2}`,
  [`mem.${name} % 2 = 1`]: watched,
});

const gate = (side) => ({
  [`~IsShut("${side}")`]: 'open',
  [`Disabled("${side}")`]: 'disabled',
  [`gate.${side} % 4 >= 2`]: 'closed',
  TRUE: `epoch {gate.${side} \\div 4}`,
});

const position = (side) => ({
  TRUE: `at {word.${side}.position}`,
  [`word.${side}.disabled`]: 'disabled',
  [`word.${side}.closed`]: 'closed',
  [`word.${side}.watched`]: watched,
  [`epoch.${side} > 0`]: `epoch {epoch.${side}}`,
});

const stripe = (s) => ({
  [`writer[${s}] = 0 /\\ readers[${s}] = {}`]: 'free',
  [`writer[${s}] # 0`]: `writer task {writer[${s}]}`,
  [`readers[${s}] # {}`]: `reader tasks ({readers[${s}]})`,
});

const repairing = byValue('call[t].phase', {
  retreat: 'has found the broken flag set',
  repair: 'is repairing',
});

/** In the models of the heap and of ConcurrentPool, only the lock's holder has a next step. */
const lockHolder = (nonSteps) => ({
  't \\in dead': 'is dead',
  't \\notin dead /\\ holder # t': 'is between calls',
  'holder = t': 'holds the lock',
  [`holder = t /\\ next \\notin {${nonSteps}}`]: 'goes on to {next}',
});

const record = (b) => ({
  [`count >= ${b} /\\ state[${b}] = Free`]: 'free',
  [`count >= ${b} /\\ state[${b}] = Busy`]: 'busy',
  [`count >= ${b} /\\ state[${b}] > Busy`]: `lent, with a count of {state[${b}] - Busy}`,
  [`${b} \\in marked`]: 'made',
  [`${b} \\in clean`]: 'clean',
});

export const DATA_LEGENDS = {
  BoundedQueue: {
    page: 'queues.md',
    table: 'Step of `BoundedQueue`',
    shared: {
      notFull: event('notFull'),
      notEmpty: event('notEmpty'),
      drained: event('drained'),
      lock: lockOf('owner'),
      'push gate': gate('push'),
      'pop gate': gate('pop'),
      head: always('{head}'),
      tail: always('{tail}'),
      slots: always('{slots}'),
      ...contents,
    },
    task: {
      ...idle,
      ...byValue('call[t].op', {
        push: 'wants to push',
        pop: 'wants to pop',
        disablePop: 'is in disablePopFront()',
        size: 'wants to count',
      }),
      ...otherQueueCalls,
      'call[t].ticket # NoTicket': 'has a ticket of epoch {call[t].ticket \\div 4}',
      'pc[t] = "prepared"': 'is ready to sleep',
      'pc[t] = "done"': 'has made its change',
      'pc[t] = "done" /\\ due # {}': 'has yet to advance {due}',
      'call[t].owed # {}': 'owes a wake-up on {call[t].owed}',
    },
  },

  SingleConsumerQueue: {
    page: 'queues.md',
    table: 'Step of the list',
    shared: {
      'nodes in the list': always('{List}'),
      ...contents,
      tail: { 'tail # 0': 'node {tail}' },
      count: always('{count}'),
      'allocated nodes': always('{live}'),
      'node in hand': {
        'node # 0': '{node}',
        'node # 0 /\\ value[node] # 0': 'holds {value[node]}',
      },
      'next step': { 'pc = "idle"': 'any call', 'pc # "idle"': '{pc}' },
    },
    task: {},
  },

  SpscQueue: {
    page: 'queues.md',
    table: 'Step of `SpscQueue`',
    shared: {
      tail: position('push'),
      head: position('pop'),
      'lock for enabling': lockOf('enabler'),
      slots: always('{slots}'),
      ...contents,
      'a call has answered wrongly': always('{wrong}'),
    },
    task: {
      ...idle,
      ...otherQueueCalls,
      'pc[t] = "Shut" /\\ Side(t) = "pop"': 'is in disablePopFront()',
      'call[t].count > 1': 'has a batch of {call[t].count}',
      'call[t].op = "push"': 'wants to push, and last saw the head at {seen.push}',
      'call[t].op = "pop"': 'wants to pop, and last saw the tail at {seen.pop}',
      'call[t].ticket # NoTicket': 'has a ticket of epoch {call[t].ticket}',
      'call[t].values # <<>>': 'has read ({call[t].values})',
      'pc[t] = "attempt"': 'begins an attempt',
      'pc[t] = "refreshed"': "has just read the other side's position",
      'pc[t] = "recommit"': 'has found its word watched, and commits again',
    },
  },

  QueueClaim: {
    page: 'queues.md',
    table: 'Step of a role',
    shared: { owner: lockOf('mem.owner', 'thread') },
    task: {
      ...idle,
      'pc[t] = "holding"': 'has the role',
      'expected[t] # 0': 'has seen that thread {expected[t]} has the role',
    },
  },

  StripedMap: {
    page: 'striped-map.md',
    shared: {
      'stripe 0': stripe(0),
      'stripe 1': stripe(1),
      buckets: always('{buckets}'),
      'keys in each bucket': always('{[b \\in 0..(buckets - 1) |-> table[b]]}'),
      values: {
        'Present # {}': '{[k \\in Present |-> value[k]]}',
        '\\E k \\in Keys : value[k] = Torn': 'where {Torn} is half written',
      },
      size: always('{size}'),
      heap: { TRUE: '{blocks} allocated', 'heapLock # 0': 'locked by task {heapLock}' },
      'undo logs (key, old value)': always('{undo}'),
      rehash: {
        '~enabled': 'disabled',
        'unmoved # {}': 'has yet to move ({unmoved})',
        'moving # -1': 'has key {moving} in hand',
      },
      'clear under way': always('{clearing}'),
      broken: always('{broken}'),
    },
    task: {
      ...living,
      ...byValue('call[t].op', {
        get: 'gets key {call[t].key}',
        bump: 'updates key {call[t].key}',
        delete: 'deletes key {call[t].key}',
        rehash: 'is in rehash()',
        grow: 'rehashes, as the load is too high',
        clear: 'is in clear()',
        enable: 'is in enableRehash()',
        disable: 'is in disableRehash()',
        size: 'reads the size',
      }),
      'call[t].seen = 0': 'has not found the key',
      'call[t].seen > 0': 'has found the value {call[t].seen}',
      ...repairing,
    },
  },

  Cache: {
    page: 'cache.md',
    shared: {
      lock: stripe(0),
      table: always('{table}'),
      'queue, front first': always('{queue}'),
      hand: {
        'hand = 0': 'at the front',
        'hand # 0': 'at key {hand}',
        'passing # 0': 'leaving key {passing}',
      },
      visited: always('{visited}'),
      'deadlines (0 is none)': always('{deadline}'),
      clock: always('{clock}'),
      'redo log': {
        'redo = NoRedo': 'empty',
        'redo.pops # 0': 'pop one of {redo.pops}',
        'redo.key # 0': 'set key {redo.key}',
        'redo.trims': 'trim first',
      },
      broken: always('{broken}'),
    },
    task: {
      ...living,
      ...byValue('call[t].op', {
        get: 'gets key {call[t].key}',
        set: 'sets key {call[t].key}',
        setTtl: 'sets key {call[t].key} with a ttl',
        tick: 'lets time pass',
        delete: 'deletes key {call[t].key}',
        peek: 'is in peek()',
        popFront: 'is in popFront()',
        clear: 'is in clear()',
      }),
      'call[t].evicted # <<>>': 'has evicted ({call[t].evicted})',
      'owed[t] # <<>>': 'has yet to report ({owed[t]})',
      ...repairing,
    },
  },

  Leases: {
    page: 'leases.md',
    shared: {
      lock: {
        'lock.writer = 0 /\\ lock.readers = {}': 'free',
        'lock.writer # 0': 'writer task {lock.writer}',
        'lock.readers # {}': 'reader tasks ({lock.readers})',
        'lock.broken': 'broken',
      },
      'registered slots': always('{registered}'),
      'thread in each slot': always('{[s \\in Slots |-> mem[s] \\div 4]}'),
      inside: always('{[s \\in Slots |-> IsInside(mem[s])]}'),
      revoked: always('{[s \\in Slots |-> IsRevoked(mem[s])]}'),
    },
    task: {
      ...idle,
      'mine[t] # ""': 'has had a lease in slot {mine[t]}',
      't \\in readers': 'reads',
      'writer = t': 'writes',
      'local[t].left # {}': 'has yet to revoke ({local[t].left})',
    },
  },

  SingleFlight: {
    page: 'get-or-compute.md',
    shared: {
      entry: {
        'entry = Missing': 'missing',
        'entry = Given': 'given by a set',
        'entry > 0': 'computed by task {entry}',
      },
      flight: { 'owner = 0': 'none', 'owner # 0': 'thread {owner}, ticket of task {ticket}' },
      event: event('event'),
    },
    task: {
      ...idle,
      'pc[t] = "computing"': 'runs its function',
      'pc[t] = "Kill"': 'is about to be killed',
      ...byValue('op[t]', {
        set: 'is in set()',
        delete: 'is in delete()',
      }),
      'op[t] \\notin {"none", "set", "delete"}': 'evicts the key',
    },
  },

  Heap: {
    page: 'heap.md',
    shared: {
      lock: lockOf('holder'),
      'tags (negative if free, 0 if junk)': always('{tag}'),
      end: always('{end}'),
      'free lists': always('{listed}'),
      bitmap: always('{marked}'),
      'live blocks (address, size)': always('{live}'),
    },
    task: {
      'holder = t /\\ work.size > 0': 'wants a block of size {work.size}',
      'holder = t /\\ work # NoWork': 'works at address {work.at}',
      ...lockHolder('"Enter", "Call"'),
    },
  },

  ConcurrentFixedPool: {
    page: 'block-pools.md',
    table: 'Step of the fixed pool',
    shared: {
      head: {
        'head.top = Size': 'empty',
        'head.top # Size': 'block {head.top}',
        TRUE: 'tag {head.tag}',
      },
      'next after each block': always(
        '{[b \\in Blocks |-> IF link[b] = Taken THEN Taken ELSE After(b)]} ({Size} is the end, {Taken} is taken)',
      ),
      'free blocks': always('{free}'),
      'live blocks': always('{live}'),
      'a call has answered wrongly': always('{fault}'),
    },
    task: {
      ...living,
      ...byValue('local[t].call', {
        allocate: 'wants a block',
        deallocate: 'frees block {local[t].block}',
        count: 'counts the free blocks',
      }),
      'pc[t] \\in {"Prepare", "Swing", "Reload"}':
        'has seen the head at {local[t].seen.top} with tag {local[t].seen.tag}',
      'pc[t] = "Swing" /\\ local[t].call = "allocate"': 'has read that {local[t].read} comes next',
      'pc[t] = "Reload"': 'has read a depth of {local[t].read}',
      'pc[t] = "Mark"': 'has got block {local[t].block}',
    },
  },

  ConcurrentPool: {
    page: 'block-pools.md',
    table: 'Step of `ConcurrentPool`',
    shared: {
      lock: lockOf('holder'),
      count: always('{count}'),
      'live entries': always('{live}'),
      'free list': always('{listed}'),
      'entries whose chunk the pool has': always('{backed}'),
    },
    task: {
      'holder = t /\\ work # {}': 'works on the entries ({work})',
      ...lockHolder('"Enter", "Call", "Stocked"'),
    },
  },

  RecordPool: {
    page: 'object-pools.md',
    shared: { 'block 1': record(1), 'block 2': record(2) },
    task: {
      ...living,
      'job[t].block # 0': 'works on block {job[t].block}',
      'job[t].keep': 'wants that record for itself',
      'pc[t] = "Settle" /\\ job[t].ok': 'has seen its hook return',
      'pc[t] = "Settle" /\\ ~job[t].ok': 'has seen its hook throw',
    },
  },

  BlockFeed: {
    page: 'hash.md',
    shared: {
      'bytes in the state': always('{absorbed}'),
      'bytes in the tail': { TRUE: '{tail}', 'Len(tail) = BlockSize': 'a whole block' },
    },
    task: {},
  },

  CountingAllocator: {
    page: 'counting-allocator.md',
    shared: {
      'blocks from the wrapped allocator': always('{obtained}'),
      'seals (block, era)': always('{sealed}'),
      era: always('{era}'),
      'in use': always('{inUse}'),
      total: always('{total}'),
    },
    task: { ...living, 'block[t] # 0': 'has block {block[t]} in hand' },
  },
};
