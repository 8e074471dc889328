// The twins of the mutants of queues, memory, containers and hashing. index.js has the format.
import { blind } from './sync.js';

const SPSC = 'queue/spsc-channel';
const STACK = 'memory/protocols/concurrent-fixed-pool';
const HEAP = 'memory/protocols/heap';
const LEDGER = 'memory/protocols/counting-allocator';
const CACHE = 'container/cache-core';
const LEASES = 'container/leases';
const MAP = 'container/map-core';

const DEATH_IGNORED = [
  ['container/stripes', 'void Atomics.store(control, BROKEN, 1)', 'undefined'],
];

export const DATA = {
  'bounded-queue': {
    tests: ['queue/queue.explore', 'queue/stores'],
    deathUnnoticed: [['core/wait-async', 'onDeath(rouseAll);', '']],
    noEpoch: [['queue/locked-channel', 'gate - DISABLED + EPOCH', 'gate - DISABLED']],
    publishFirst: [
      [
        'queue/stores',
        '|| !this.#ring.write(',
        '|| ((words[TAIL] = advance(tail, 1)), false) || !this.#ring.write(',
      ],
      ['queue/stores', '      return false;\n', 'words[TAIL] = tail;\nreturn false;\n'],
    ],
    silentClose: [['queue/locked-channel', 'CLOSED, NOT_FULL | NOT_EMPTY', 'CLOSED, 0']],
  },
  'single-consumer-queue': {
    tests: ['queue/list'],
    linkFirst: [
      ['queue/stores', '    item.copyTo(core.u8, node + LINK_BYTES);\n', ''],
      [
        'queue/stores',
        'words[TAIL] = node;',
        'item.copyTo(core.u8, node + LINK_BYTES);\nwords[TAIL] = node;',
      ],
    ],
    staleTail: [['queue/stores', 'this.words[TAIL] = nodes.at(-1) ?? 0;', '']],
  },
  'spsc-queue': {
    tests: ['queue/queue.explore'],
    blindCommit: [[SPSC, 'Atomics.compareExchange(', blind('true')]],
    noEpoch: [[SPSC, 'EPOCHS + side, 1)', 'EPOCHS + side, 0)']],
    noWatch: [[SPSC, 'watched, WATCHED)', 'watched, 0)']],
    oneRefresh: [
      [SPSC, 'if (this.#head === this.#tailSeen) return tail & CLOSED', 'return tail & CLOSED'],
    ],
  },
  'queue-claim': {
    tests: ['queue/queue-claim.explore'],
    blindTakeOver: [
      [
        'queue/claim',
        'Atomics.compareExchange(this.#words, this.#index, expected',
        `${blind('from !== NOBODY')}this.#words, this.#index, expected`,
      ],
    ],
  },
  heap: {
    tests: ['memory/explore', 'memory/heap'],
    commitFirst: [[HEAP, 'if (rest > 0) {', 'i32[(address >> 2) + TAG] = size;\nif (rest > 0) {']],
    endFirst: [
      [
        HEAP,
        'i32[(end >> 2) + TAG] = end - newEnd;',
        'i32[END] = newEnd;\ni32[(end >> 2) + TAG] = end - newEnd;',
      ],
    ],
    noCoalescing: [[HEAP, 'before !== 0 && this.sizeOf(before) < 0', 'false']],
    noRepair: [['memory/heap', '() => core.repair()', '() => undefined']],
  },
  'concurrent-fixed-pool': {
    tests: ['memory/explore'],
    noClaim: [[STACK, 'if (was !== TAKEN) return false;', '']],
    tagWraps: [
      [STACK, '((this.#low & ~INDEX_MASK) + bump) | 0', '(this.#low + bump) & TAG_UNIT'],
      [STACK, 'halves[HIGH]++', 'halves[HIGH] = 0'],
    ],
    untagged: [[STACK, 'link - 1, TAG_UNIT)', 'link - 1, 0)']],
  },
  'concurrent-pool': {
    tests: ['memory/explore', 'memory/block-pools'],
    noRepair: [['memory/concurrent-pool', '() => table.repair()', '() => undefined']],
    returnFirst: [
      ['memory/protocols/concurrent-pool', '    words[COUNT] = 0;\n    this.repair();\n', ''],
      [
        'memory/protocols/concurrent-pool',
        'deallocate(this.addressOf(entry) - MAX_ALIGNMENT);\n    }',
        'deallocate(this.addressOf(entry) - MAX_ALIGNMENT);\n}\nwords[COUNT] = 0;\nthis.repair();',
      ],
    ],
  },
  'counting-allocator': {
    tests: ['memory/counting-allocator', 'memory/explore'],
    noEra: [[LEDGER, 'if (header.getInt32(CHARGED_IN_ERA) !== this.words[ERA]) return;', '']],
    sealKept: [[LEDGER, 'header.setInt32(SEAL, 0);', '']],
  },
  'record-pool': {
    tests: ['memory/object-pools', 'memory/explore'],
    freeBeforeReset: [
      [
        'memory/protocols/record-pool',
        'return table.stateOf(entry) === BUSY ? entry : -1;',
        'return table.stateOf(entry) === BUSY ? (table.give(entry), entry) : -1;',
      ],
      [
        'memory/record-pool',
        'settle(table, entry, isReset, FREE)',
        'table.setMarked(entry, isReset)',
      ],
    ],
    keepSpoiled: [
      ['memory/protocols/record-pool', 'setMarked(entry, hasRecord)', 'setMarked(entry, true)'],
    ],
    loseOnThrow: [
      [
        'memory/protocols/record-pool',
        'if (state === FREE) table',
        'if (!hasRecord) return;\nif (state === FREE) table',
      ],
    ],
  },
  'striped-map': {
    tests: ['container/containers.explore', 'container/pairs.explore', 'container/threads'],
    deathIgnored: DEATH_IGNORED,
    freeWithoutHeapLock: [[MAP, 'this.#withHeap(() => table.free(entry));', 'table.free(entry);']],
    growInsideStripe: [
      [
        MAP,
        'isDue(this.#count(1));',
        'isDue(this.#count(1));\nif (this.#growthIsDue) this.growth.growInside();',
      ],
      [
        'container/growth',
        '  grow(): void {',
        'growInside(): void { this.#store.stripes.lockRest(() => this.#growToFit()); }\ngrow(): void {',
      ],
      [
        'container/stripes',
        '  get holdsAll()',
        `lockRest(action) {
          const held = this.#held, rest = this.all.filter((s) => ![held].flat().includes(s));
          enterEach(this.#locks, rest); this.#held = this.all; action(); this.#held = held; leaveEach(this.#locks, rest);
        }
        get holdsAll()`,
      ],
    ],
    noSweep: [
      [
        'container/table',
        'this.heap.sweep(this.#blocks());\n    return this.heap.blocksInUse - 1;',
        'return [...this.entries()].length;',
      ],
    ],
    noUndoLog: [[MAP, 'if (entry === old) this.#log.saveValue(old);', '']],
    rehashOneStripe: [
      [
        'container/growth',
        'writing(stripes.all, () => this.#growToFit())',
        'writing([0], () => this.#growToFit())',
      ],
    ],
  },
  cache: {
    tests: [
      'container/containers.explore',
      'container/expiry',
      'container/cache',
      'container/threads',
    ],
    callbackUnderLock: [
      [
        'container/cache',
        'if (core.flights.haveLanded)',
        'if (evicted) this.#report(evicted, callback);\nif (core.flights.haveLanded)',
      ],
      [
        'container/cache',
        'finally {\n      if (evicted) this.#report(evicted, callback);',
        'finally {',
      ],
    ],
    deathIgnored: DEATH_IGNORED,
    expiredKept: [[CACHE, '(entry = this.expiry.firstExpired(now)) !== 0;', 'false;']],
    expiredRead: [[CACHE, '!this.expiry.hasExpired(entry, Date.now())', 'true']],
    handLeftBehind: [
      [
        'container/eviction-queue',
        '=== PASSING) this.#pass(entry);',
        '=== PASSING) i32[entry + VISITED] = 0;',
      ],
    ],
    noRedo: [[CACHE, 'if (log.state === STORING) this.#storeLogged();', '']],
    overwriteSpares: [
      [
        CACHE,
        'control[SIZE] >= this.#high)',
        'control[SIZE] >= this.#high && !this.#store.heap.i32[this.#store.table.find(records, record)])',
      ],
    ],
    sharedTouch: [['container/store', 'purpose === USE && screen?.reorders', 'false']],
  },
  'single-flight': {
    tests: ['container/single-flight.explore', 'container/get-or-compute'],
    deadOwnerIgnored: [
      [
        CACHE,
        'hasDied((claim.owner = flights.ownerOf(flight)))',
        '!(claim.owner = flights.ownerOf(flight))',
      ],
    ],
    noTicket: [[CACHE, ' && this.flights.ticketOf(flight) === ticket', '']],
    setKeepsFlight: [
      [
        CACHE,
        'this.#evicted = evicted;',
        'this.#evicted = evicted;\nthis.isOwn = claim !== undefined;',
      ],
      [
        CACHE,
        'if (control[FLIGHTS] !== 0) this.#supersede',
        'if (this.isOwn && control[FLIGHTS] !== 0) this.#supersede',
      ],
    ],
    silentFailure: [
      [
        'container/cache',
        'if (core.flights.haveLanded)',
        "if (change === 'release') core.flights.forgetLanded();\nif (core.flights.haveLanded)",
      ],
    ],
  },
  leases: {
    tests: ['container/containers.explore', 'container/leases'],
    blindTake: [
      [
        LEASES,
        'Atomics.compareExchange(words, index, seen, mine) !== seen',
        '!Atomics.store(words, index, mine)',
      ],
    ],
    clearFirst: [
      [LEASES, 'let slots = words[stripe];', 'let slots = words[stripe] + (words[stripe] = 0);'],
    ],
    noWake: [[LEASES, 'if (held & REVOKED) Atomics.notify(this.words, index);', '']],
    takeWhileBroken: [
      ['container/stripes', 'this.#leases?.noteRead(stripe);', ''],
      [
        'container/stripes',
        'void {\n    this.#lockShared(stripe);',
        'void {\nthis.#lockShared(stripe);\nthis.#leases?.noteRead(stripe);',
      ],
    ],
  },
  hash: {
    tests: ['hash/algorithms'],
    dropTail: [['hash/algorithm', 'this.#absorb(state, this.tail, 0, size);', '']],
    eager: [
      [
        'hash/algorithm',
        'length - 1 - ((length - 1 - from) % size)',
        'length - ((length - from) % size)',
      ],
    ],
  },
};
