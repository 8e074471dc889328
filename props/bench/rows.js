// What is measured. A contender is [file in trials/, export, input]. `goal` bounds a row's figure:
// the ratio of ours to the best peer, or our own value if there is no peer. `rounds` caps
// the rounds of a row that is slow and steady.
const each = (names, spec) => Object.fromEntries(names.map((name) => [name, spec(name)]));
const pools = (trial, names = ['piscina', 'poolifier', 'tinypool', 'workerpool']) => ({
  ours: ['pools', trial, { pool: 'latchwork' }],
  peers: each(names, (pool) => ['pools', trial, { pool }]),
});
const queue = (type, values, capacity) => ['queues', 'ours', { type, values, capacity }];
const ports = (values) => ({
  MessagePort: ['queues', 'port', { values }],
  'MessagePort, polled': ['queues', 'port', { values, polled: true }],
});
const rate = (name, work, goal, rest) => ({ name, work, goal, unit: '/s', ...rest });
const cost = (name, work, goal, unit, rest) => ({
  name,
  work,
  goal,
  unit,
  lowerIsBetter: true,
  ...rest,
});
const atomics = { 'two bare Atomics calls': ['mutex', 'bareAtomics'] };
const CONTAINERS = { cache: 'Cache', map: 'StripedUnorderedMap' };
const containers = (row) => Object.entries(CONTAINERS).flatMap(([type, title]) => row(type, title));
const hash = (trial) => ({
  unit: 'MB/s',
  ours: ['hashes', trial],
  peers: { 'xxhash-wasm': ['hashes', 'xx'] },
});
const readers = (type) => ({
  ours: ['containers', 'readers', { type, threads: 2 }],
  peers: { 'one thread': ['containers', 'readers', { type, threads: 1 }] },
});
const besidePiscina = (file, trial, input) => ({
  ours: [file, trial, { ...input, pool: 'latchwork' }],
  peers: { piscina: [file, trial, { ...input, pool: 'piscina' }] },
});

const PAYLOADS = [
  ['records-few', '10 nested records', 1.5, { kind: 'records', size: 10 }],
  ['records-many', '1,000 nested records', 1.5, { kind: 'records', size: 1000 }],
  ['records-huge', '10,000 nested records', 1, { kind: 'records', size: 10_000 }],
  ['numbers', '10,000 numbers', 1, { kind: 'numbers', size: 10_000 }],
  ['ascii', '100 KB of ASCII text', 1, { kind: 'ascii', size: 100_000 }],
  ['wide', '50,000 Russian and Chinese characters', 1, { kind: 'wide', size: 50_000 }],
  ['bytes', '1 MiB of bytes, copied', 1, { kind: 'bytes', size: 2 ** 20 }],
];

const AGAINST_PEERS = [
  cost('mutex-uncontended', 'Mutex, uncontended lock and unlock', 1.5, 'ns', {
    ours: ['mutex', 'uncontended'],
    peers: atomics,
  }),
  rate('mutex-contended', 'Mutex, contended by two threads', 3, {
    ours: ['mutex', 'contended'],
    peers: { multithreading: ['mutex', 'contended', { peer: true }] },
  }),
  rate('spsc-port', 'SpscQueue, int32', 15, {
    ours: queue('SpscQueue', 'int32'),
    peers: ports('int32'),
  }),
  rate('spsc-ringbuf', 'SpscQueue, int32', 1.5, {
    ours: queue('SpscQueue', 'int32'),
    peers: { 'ringbuf.js': ['queues', 'ringbuf'] },
  }),
  rate('bounded-int32', 'BoundedQueue, int32', 5, {
    ours: queue('BoundedQueue', 'int32'),
    peers: ports('int32'),
  }),
  rate('bounded-object', 'BoundedQueue, four-field objects', 2, {
    ours: queue('BoundedQueue', 'object'),
    peers: ports('object'),
  }),
  rate('pool-throughput', 'Pool, one thread, tiny jobs, 256 in flight', 5, pools('throughput')),
  cost('pool-latency-median', 'Pool, one job in flight, median latency', 1, 'µs', {
    ...pools('latency'),
    metric: 'median',
  }),
  cost('pool-latency-p99', 'Pool, one job in flight, p99 latency', 1, 'µs', {
    ...pools('latency'),
    metric: 'p99',
  }),
  rate('pool-heavy', 'Pool, 5 ms jobs, two threads', 1.8, {
    ours: ['pools', 'heavy', { threads: 2 }],
    peers: { 'one thread, no pool': ['pools', 'heavy', { threads: 0 }] },
  }),
  rate('map-tiny', 'pool.map, tiny items, two threads', 5, {
    ours: ['pools', 'mapTiny'],
    peers: { 'our own run': ['pools', 'throughput', { pool: 'latchwork', threads: 2 }] },
  }),
  rate('map-heavy', 'pool.map, 5 ms items, two threads', 1.8, {
    ours: ['pools', 'mapHeavy'],
    peers: { 'one thread, no pool': ['pools', 'heavy', { threads: 0 }] },
  }),
  rate('multi-queue', 'MultiQueueThreadPool, 1,000 queues', 3, pools('serial', ['piscina'])),
  ...containers((type, title) => [
    rate(`${type}-get-local`, `${title}.get, 100,000 string keys`, 0.4, {
      ours: ['containers', 'get', { type }],
      peers: { 'lru-cache': ['containers', 'get', { type: 'lru' }] },
    }),
    rate(`${type}-get-remote`, `${title}.get, 100,000 string keys`, 20, {
      ours: ['containers', 'get', { type }],
      peers: {
        'asking a thread': ['containers', 'ask'],
        'asking a thread, polled': ['containers', 'ask', { polled: true }],
      },
    }),
  ]),
  cost('fixed-pool', 'ConcurrentFixedPool, allocate and free', 4, 'ns', {
    ours: ['memory', 'fixedPool'],
    peers: atomics,
  }),
  rate('hash-sip', 'SipHash, 64 KiB', 3, {
    unit: 'MB/s',
    ours: ['hashes', 'sip'],
    peers: { siphash: ['hashes', 'sip', { peer: true }] },
  }),
  rate('hash-sip-xx', 'SipHash, 64 KiB', 0.15, hash('sip')),
  rate('hash-spooky', 'SpookyHash, 64 KiB', 0.7, hash('spooky')),
  rate('hash-wy', 'wyhash, 64 KiB', 0.25, hash('wy')),
  rate('cache-get-record', 'Cache.get of a record, default codecs', 1, {
    ours: ['containers', 'getRecord'],
    peers: { 'lru-cache with JSON.parse': ['containers', 'getRecord', { peer: true }] },
  }),
  rate('readers-map', 'Two threads reading a StripedUnorderedMap', 1.5, readers('map')),
  rate('readers-fifo', 'Two threads reading a FIFO Cache', 1.5, readers('fifo')),
  rate('readers-sieve', 'Two threads reading a SIEVE Cache', 1.5, readers('sieve')),
  rate('readers-lru', 'Two threads reading an LRU Cache', 0.8, readers('cache')),
  ...PAYLOADS.map(([name, work, goal, input]) =>
    rate(
      `payload-${name}`,
      `Pool, echo of ${work}`,
      goal,
      besidePiscina('payloads', 'copied', input),
    ),
  ),
  rate(
    'payload-transfer',
    'Pool, echo of 64 KiB, transferred',
    0.9,
    besidePiscina('payloads', 'transferred', { size: 65_536 }),
  ),
  rate(
    'program-first-result',
    'From process start to a first result and exit',
    0.9,
    besidePiscina('programs', 'firstResult'),
  ),
  rate('program-checksum', 'The checksum example on node_modules', 0.8, {
    ours: ['programs', 'checksum'],
    peers: { 'find with sha256sum': ['programs', 'checksum', { peer: true }] },
  }),
];

const UNDER_STRAIN = [
  cost(
    'pool-start',
    'Starting a pool of two threads',
    undefined,
    'ms',
    pools('startUp', ['piscina']),
  ),
  cost('pool-idle', 'CPU of an idle pool of eight threads', 1, '% of a core', {
    ours: ['pools', 'idle'],
  }),
  cost('pool-growth', 'Memory growth from job 1,000,000 to 10,000,000', undefined, 'MiB', {
    ours: ['pools', 'growth'],
    rounds: 1,
  }),
  rate('pool-crowded', 'Pool, tiny jobs, 16 threads', undefined, {
    ours: ['pools', 'throughput', { pool: 'latchwork', threads: 16 }],
    peers: { 'two threads': ['pools', 'throughput', { pool: 'latchwork', threads: 2 }] },
  }),
  rate('mutex-crowded', 'Mutex, contended by 16 threads', undefined, {
    ours: ['mutex', 'contended', { threads: 16 }],
    peers: { 'two threads': ['mutex', 'contended'] },
  }),
  cost('wait-idle', 'CPU of a blocked waiter', 1, '% of a core', { ours: ['mutex', 'idleWaiter'] }),
  cost('wait-stop', 'A blocked wait notices a stop, worst of 20', 50, 'ms', {
    ours: ['mutex', 'stopDelay'],
    rounds: 1,
  }),
  cost('wait-death', "A blocked wait notices its owner's termination, worst of 20", 100, 'ms', {
    ours: ['mutex', 'deathDelay'],
    rounds: 1,
  }),
  ...containers((type, title) => [
    cost(`${type}-large`, `${title}, get, delete and set, 1,000,000 entries`, 3, 'ns', {
      ours: ['containers', 'churn', { type, size: 1e6 }],
      peers: { '100,000 entries': ['containers', 'churn', { type, size: 1e5 }] },
    }),
    cost(`${type}-overhead`, `${title}, memory beyond key and value`, 64, 'bytes', {
      ours: ['containers', 'overhead', { type }],
      rounds: 1,
    }),
  ]),
  ...['BoundedQueue', 'SpscQueue'].map((type) =>
    rate(`queue-large-${type}`, `${type}, int32, capacity 10,240`, undefined, {
      ours: queue(type, 'int32', 10_240),
      peers: { 'capacity 1,024': queue(type, 'int32') },
    }),
  ),
  rate('multi-queue-large', 'MultiQueueThreadPool, 10,000 queues', undefined, {
    ours: ['pools', 'serial', { pool: 'latchwork', keys: 10_000 }],
    peers: { '1,000 queues': ['pools', 'serial', { pool: 'latchwork' }] },
  }),
  cost('heap-large', 'Heap, free and allocate, 1,000,000 live blocks', undefined, 'ns', {
    ours: ['memory', 'heap', { live: 1e6 }],
    peers: { '100,000 blocks': ['memory', 'heap', { live: 1e5 }] },
  }),
];

const explorer = (trial, input) => ({
  ours: ['explore', trial, input],
  peers: { 'no race detection': ['explore', trial, { ...input, races: false }] },
});

const EXPLORER = [
  rate('explore-warm', 'Atomics only, on warm workers', 1000, {
    ours: ['explore', 'warm', { work: 'atomics' }],
  }),
  rate(
    'explore-atomics',
    'Atomics only, with start-up',
    0.333,
    explorer('cold', { work: 'atomics' }),
  ),
  rate('explore-cache', 'A Cache, with start-up', 0.333, explorer('cold', { work: 'cache' })),
];

export const ROWS = [
  ...AGAINST_PEERS.map((row) => ({ section: 'peers', ...row })),
  ...UNDER_STRAIN.map((row) => ({ section: 'strain', ...row })),
  ...EXPLORER.map((row) => ({ section: 'explorer', ...row })),
];
