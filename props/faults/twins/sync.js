// The twins of the locks' and signals' mutants. index.js has the format.
const MUTEX = 'sync/protocols/mutex';
const SHARED = 'sync/protocols/shared-mutex';
const NOTICES = 'sync/protocols/condition-variable';

const WAKE_ONE = [MUTEX, 'notify(this.#words, this.#index)', 'notify(this.#words, this.#index, 1)'];

/** A compare-exchange that stores, and claims to have succeeded, whenever `when` holds. */
export const blind = (when) =>
  `((a, i, from, to) => (${when} ? (Atomics.store(a, i, to), from) : Atomics.compareExchange(a, i, from, to)))(`;

const NO_SECOND_READ = [['core/deaths', 'before the sleep.\n  read(reader);', 'before the sleep.']];

export const SYNC = {
  mutex: {
    tests: ['sync/mutex.explore'],
    abandon: [WAKE_ONE, ['core/wait-async', '    this.rouse();\n', '']],
    blindTakeOver: [[MUTEX, 'found = Atomics.compareExchange(', `found = ${blind('true')}`]],
    deathUnnoticed: [['core/wait-async', 'onDeath(rouseAll);', '']],
    noMark: [[MUTEX, 'marked = seen | CONTENDED', 'marked = seen']],
    wakeOne: [WAKE_ONE],
  },
  'recursive-mutex': {
    tests: ['sync/recursive-mutex.explore'],
    nestByThread: [
      ['sync/protocols/recursive-mutex', "current?.open && form !== 'async'", 'current'],
    ],
    unlockAtOnce: [['sync/protocols/recursive-mutex', 'depth === 0 &&', 'depth >= 0 &&']],
  },
  'shared-mutex': {
    tests: ['sync/shared-mutex.explore', 'sync/shared-mutex'],
    behindOwnWriter: [[SHARED, '    if (this.#claimed) this.#withdraw();\n', '']],
    joinPastBar: [[SHARED, 'if (!(seen & BARRED)) return true;', 'return true;']],
    keepClaim: [
      [
        SHARED,
        'if (--this.#waitingWriters === 0 && this.#claimed)',
        'if (--this.#waitingWriters < 0)',
      ],
    ],
    noEviction: [[SHARED, 'this.#obstacle === GUESTS ||', '!(this.#seen & WRITER) ||']],
    noSecondLook: [[SHARED, 'if (!(seen & (WRITER | BARRED))) return true;', 'return true;']],
    noWiden: [[SHARED, 'if (seat < NEAR_WORDS) return seat;', 'return seat;']],
  },
  'lock-all': {
    tests: ['sync/lock-all.explore'],
    holdAndWait: [
      [
        'sync/lock-all',
        'if (!isTaken) {',
        "if (!isTaken && form === 'sync') acquireSync(raw, undefined);\nelse if (!isTaken) {",
      ],
    ],
    onlyObstacle: [
      [
        'sync/lock-all',
        'const taken = held ? [held] : [];',
        'if (held) return new MultiGuard([held]);\nconst taken = [];',
      ],
    ],
  },
  once: {
    tests: ['sync/once.explore'],
    blindTakeOver: [['sync/once', 'Atomics.compareExchange(', blind('from !== NEW')]],
    silentFailure: [['sync/once', 'Atomics.notify(', 'if (outcome === DONE) Atomics.notify(']],
  },
  semaphore: {
    tests: ['sync/semaphore.explore'],
    blindTake: [
      [
        'sync/protocols/semaphore',
        'while (!this.tryTake(count)) {',
        'while (Atomics.sub(this.words, 0, count) === undefined) { // step: Take',
      ],
    ],
    headOfLine: [
      [
        'sync/helpers/first-fit',
        'if (least[1] > limit) return undefined;',
        'const oldest = this.#items.find(Boolean);\nreturn oldest && oldest.size <= limit ? oldest : undefined;',
      ],
    ],
    noSecondLook: [['sync/protocols/semaphore', 'if (this.lastAvailable < count) yield', 'yield']],
  },
  latch: {
    tests: ['sync/latch.explore'],
    blindWithdraw: [['sync/latch', '1); expected !== 0;)', '1); ;)']],
    noWake: [['sync/latch', 'if (expected === n) Atomics', 'if (false) Atomics']],
  },
  barrier: {
    tests: ['sync/barrier.explore', 'sync/barrier'],
    blindWithdraw: [['sync/protocols/barrier', 'words[FILLED] >>> 0 === phase', 'true']],
    hostOnlyWaits: [['sync/barrier', "completion && form === 'sync'", 'false']],
    passBeforeCallback: [['sync/barrier', "host === 0 ? 'filled' : 'completed'", "'filled'"]],
  },
  'condition-variable': {
    tests: ['sync/condition-variable.explore', 'sync/condition-variable'],
    deadOwnerIgnored: [[NOTICES, ' || hasDeadOwner(lock)', '']],
    listenLate: [
      [
        'sync/condition-variable',
        "const sleep = this.#notices.listen(guard.raw, 'sync');\n      const wayBack = guard.suspend();",
        "const { raw } = guard, wayBack = guard.suspend();\nconst sleep = this.#notices.listen(raw, 'sync');",
      ],
    ],
    swallow: [
      [
        NOTICES,
        'yield { words, index: NOTICES, expected: now | WATCHED };',
        'try { yield { words, index: NOTICES, expected: now | WATCHED }; } catch (error) { this.#spent = words[NOTICES]; throw error; }',
      ],
    ],
  },
  stop: {
    tests: ['stop/stop.explore'],
    loadThenStore: [
      [
        'stop/stop-state',
        'Atomics.exchange(this.words, 0, STOPPED) === RUNNING;',
        'Atomics.load(this.words, 0) === RUNNING;\nAtomics.store(this.words, 0, STOPPED);',
      ],
    ],
    noWake: [['stop/stop-state', 'if (first) Atomics', 'if (false) Atomics']],
  },
  'deaths-reread': { tests: ['core/deaths.explore'], noSecondRead: NO_SECOND_READ },
  deaths: {
    tests: ['core/deaths-bitmap', 'core/deaths.explore'],
    countFirst: [
      ['core/deaths', 'Atomics.add(words, SIGNAL, 1); // step: Count', ''],
      [
        'core/deaths',
        'Atomics.or(words, index, 1 << id);',
        'Atomics.add(words, SIGNAL, 1); // step: Count\nAtomics.or(words, index, 1 << id);',
      ],
    ],
    noSecondRead: NO_SECOND_READ,
    quietRepeat: [
      [
        'core/deaths',
        'if (!tryList(words, id)) {',
        'if (hasDied(id)) continue;\nif (!tryList(words, id)) {',
      ],
    ],
  },
};
