import fc from 'fast-check';
import { checkComponent } from '../support/component.js';
import { cacheModel, leasesModel, mapModel } from './fixtures/conformance.js';

const structure = (name) => new URL(`./fixtures/${name}.structure.js`, import.meta.url);
/** A thread's calls, from text such as 'set 1, clear'. */
const calls = (text) =>
  text.split(', ').map((call) => {
    const [name, ...args] = call.split(' ');
    return { name, args: args.map(Number) };
  });

const effort = { programs: 30, schedules: 3, examples: 25, stressed: 2 };
const shape = { maxThreads: 3, maxCalls: 3, kills: true };
const key = fc.nat(4);
const leases = fc.constantFrom(false, false, true);

checkComponent('StripedUnorderedMap', {
  structure: structure('map'),
  effort,
  programs: {
    ...shape,
    config: fc.record({ preloaded: fc.constantFrom([], [0, 1], [0, 2]), leases }),
    operations: {
      bump: { args: [key], weight: 6 },
      get: { args: [key], weight: 3 },
      delete: { args: [key], weight: 2 },
      size: {},
      clear: {},
      rehash: {},
      enable: {},
      disable: {},
    },
  },
  examples: {
    'a lookup during growth': {
      config: { preloaded: [0, 3] },
      threads: [calls('bump 2'), calls('get 3')],
      exhaustive: { preemptions: 1 },
    },
    'size, after a removal that may be killed': {
      config: { preloaded: [0] },
      threads: [calls('delete 0'), calls('size')],
      kills: [0],
      exhaustive: { preemptions: 1 },
    },
    'readers with leases on both stripes, during growth': {
      config: { preloaded: [0, 3], leases: true },
      threads: [calls('bump 2, bump 3'), calls('get 0, get 3, get 3, get 0, get 2')],
      kills: [0],
    },
    'a writer is killed, and the map is repaired': {
      config: { preloaded: [0, 3] },
      threads: [
        calls('bump 2, delete 0'),
        calls('get 2, size, clear, bump 2'),
        calls('disable, get 0'),
      ],
      kills: [0],
    },
  },
  model: mapModel,
});

const keys = fc.array(key, { maxLength: 3 });

checkComponent('StripedUnorderedMultiMap', {
  structure: structure('multimap'),
  effort,
  programs: {
    ...shape,
    operations: {
      insert: { args: [key], weight: 2 },
      insertBulk: { args: [keys], weight: 3 },
      getValueAll: { args: [key], weight: 3 },
      setComputedValueAll: { args: [key] },
      eraseFirstIf: { args: [key] },
      eraseBulkAll: { args: [keys] },
      visit: {},
      size: {},
      clear: {},
    },
  },
});

const cached = fc.integer({ min: 1, max: 3 });
const cacheConfig = (evictionPolicy, [lowWatermark, highWatermark], leases = false) => ({
  leases,
  evictionPolicy,
  lowWatermark,
  highWatermark,
});

checkComponent('Cache', {
  structure: structure('cache'),
  effort,
  programs: {
    ...shape,
    config: fc
      .tuple(
        fc.constantFrom('lru', 'fifo', 'sieve'),
        fc.constantFrom([1, 1], [1, 2], [2, 2], [3, 3]),
        leases,
      )
      .map((chosen) => cacheConfig(...chosen)),
    operations: {
      set: { args: [cached], weight: 6 },
      setTtl: { args: [cached], weight: 2 },
      tick: {},
      get: { args: [cached], weight: 3 },
      delete: { args: [cached] },
      peek: { weight: 2 },
      popFront: {},
      clear: {},
    },
  },
  examples: {
    'memory runs out, and a writer is killed': {
      config: cacheConfig('lru', [3, 3]),
      threads: [calls('set 1, set 2, get 1'), calls('set 3, peek, clear, set 1')],
      kills: [0],
    },
    'the hand passes entries that were read, and a writer is killed': {
      config: cacheConfig('sieve', [2, 2]),
      threads: [calls('set 1, set 2, get 1, get 2, set 3, popFront'), calls('get 1, peek, set 1')],
      kills: [0],
    },
    'readers mark entries under leases, and any thread is killed': {
      config: cacheConfig('sieve', [2, 2], true),
      threads: [
        calls('set 1, set 2, set 3'),
        calls('get 1, get 1, get 2, get 1'),
        calls('get 2, get 1, peek'),
      ],
      kills: [0, 1],
    },
    'entries expire while they are read and replaced': {
      config: cacheConfig('lru', [2, 2]),
      threads: [calls('set 1, setTtl 2, tick, set 3'), calls('setTtl 3, get 2, tick, peek, get 3')],
      kills: [0],
    },
  },
  model: cacheModel,
});

checkComponent('Leases', {
  structure: structure('leases'),
  effort: { ...effort, programs: 15 },
  programs: { ...shape, maxCalls: 4, operations: { get: { weight: 3 }, bump: {} } },
  examples: {
    'a writer revokes the lease of a reader that may be killed': {
      threads: [calls('get, get'), calls('bump')],
      kills: [0],
      exhaustive: { preemptions: 2 },
    },
    'a writer is killed as it revokes': {
      threads: [calls('get, get, get'), calls('bump, bump'), calls('get, get, bump')],
      kills: [1],
    },
  },
  model: leasesModel,
});
