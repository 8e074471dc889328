// The twins of the mutants of threads, futures, pools and shutdown. index.js has the format.
import { blind } from './sync.js';

const CHILD = 'thread/protocols/thread-child';
const MAIN = 'thread/protocols/thread-main';
const FUTURE = 'thread/protocols/future';
const POOL = 'pool/state/pool-state';
const SLOT = 'pool/state/worker-slot';
const CHANNEL = 'transport/channel';

export const THREADS = {
  thread: {
    tests: ['thread/buried', 'thread/thread.explore'],
    finishFirst: [
      [MAIN, 'if (!isClean) publishDeath(self.id); // step: PublishOwn', ''],
      [
        MAIN,
        'FINISHED); // step: Finish',
        'FINISHED); // step: Finish\nif (!isClean) publishDeath(self.id); // step: PublishOwn',
      ],
    ],
    noAdoption: [[CHILD, 'if (hasDied(this.id)) reapChildrenOf(this.id);', '']],
    noClaim: [[MAIN, 'if (isGivenUp) {', 'if (false) {']],
    noParentCheck: [[MAIN, 'if (!hasParent)', 'if (false)']],
    reapEarly: [
      [
        CHILD,
        'this.keepAlive(true);',
        'this.keepAlive(true);\npublishDeath(this.id); // step: Publish',
      ],
    ],
  },
  'thread-local': {
    tests: ['thread/thread-local'],
    cleanAfterDelete: [['thread/thread-local', 'slot && !this.#isDeleted &&', 'slot &&']],
  },
  future: {
    tests: ['thread/future.explore'],
    blindBreak: [
      [
        FUTURE,
        'Atomics.compareExchange(this.#words, RESULT, holder',
        `${blind('true')}this.#words, RESULT, holder`,
      ],
    ],
    blindSet: [
      [
        FUTURE,
        'Atomics.compareExchange(this.#words, RESULT, seen',
        `${blind('true')}this.#words, RESULT, seen`,
      ],
    ],
    holderUnwatched: [[FUTURE, 'if (word < 0 || !hasDied(word)) return word;', 'return word;']],
  },
  shutdown: {
    tests: ['shutdown/shutdown.explore'],
    checkThenAdd: [
      [
        'shutdown/gate',
        'Atomics.compareExchange(this.words, 0, seen, seen + ONE)',
        '(Atomics.add(this.words, 0, ONE), seen)',
      ],
    ],
    flushFirst: [
      [
        'shutdown/steps',
        'Object.keys(STAGES) as Stage[]',
        "[...new Set(['flush', ...Object.keys(STAGES)])]",
      ],
    ],
    noWake: [['shutdown/gate', 'before === (ONE | CLOSED)', 'false']],
  },
  pool: {
    tests: [
      'pool/async-jobs',
      'pool/dynamic',
      'pool/pool.explore',
      'pool/multi-queue',
      'pool/lifecycle',
    ],
    broadcastLast: [
      [SLOT, 'Queue.LENGTH] > 0 ? own', 'Queue.LENGTH] > 0 && !this.#state.get(Root.READY) ? own'],
    ],
    earlyRelease: [
      [
        SLOT,
        'for (const job of this.#abandon(reason)) {',
        'if (this.get(Slot.QUEUE) !== 0) this.#release();\nfor (const job of this.#abandon(reason)) {',
      ],
    ],
    endEarly: [['pool/worker/worker', 'await this.#until(() => this.#numJobs === 0);', '']],
    failOne: [
      [
        SLOT,
        'state.requestStop(job);\n    return jobs;',
        'state.requestStop(job);\nreturn jobs.slice(0, 1);',
      ],
    ],
    jumpTurn: [
      [
        POOL,
        'store.append(this.root + Root.READY, queue)',
        'store.insert(this.root + Root.READY, queue, 0)',
      ],
    ],
    noReplacement: [
      [
        'pool/supervisor/supervisor',
        'transact(isNeeded);',
        'transact(() => this.#phase !== Phase.STOPPING && isNeeded());',
      ],
    ],
    noRetry: [['pool/submitter/backlog', 'if (line.isEmpty) this.#toRetry.add(waits);', '']],
    noSecondWake: [
      [POOL, 'Phase.RUNNING && unattended', 'Phase.RUNNING && unattended && !this.store.fence'],
    ],
    quietBroadcast: [['pool/state/result-queue', 'state.wakesAllWorkers = true;', ';']],
    quietStop: [[POOL, 'hasWork = phase === Phase.STOPPING ||', 'hasWork =']],
    quietSubmit: [['pool/state/result-queue', 'if (this.#isDynamic || (', 'if ((']],
    requeue: [
      [
        SLOT,
        'this.#state.settle(job, Status.DIED, reason, now);',
        `const queue = store.words[job + Job.QUEUE];
        store.set(job + KIND, Kind.PENDING); store.insert(queue + Queue.JOBS, job, 0);
        store.add(this.#state.root + Root.NUM_PENDING, 1); store.add(queue + Queue.LENGTH, 1);
        this.#state.review(queue);`,
      ],
    ],
    retireBusy: [
      [SLOT, 'this.isBusy || state.get(Root.READY) !== 0 ||', 'this.get(Slot.JOBS) !== 0 ||'],
    ],
    sleepingSpinner: [
      [
        SLOT,
        'else if (spinner === this.at)',
        "else if (spinner === this.at && (queue !== 0 || result === 'end'))",
      ],
    ],
    stopEnabled: [
      ['pool/supervisor/supervisor', 'else this.#state.setEnabled(false);', ''],
      [POOL, 'else this.#enable(phase', 'else if (phase !== Phase.STOPPING) this.#enable(phase'],
    ],
  },
  'pool-map': {
    tests: ['pool/map.explore', 'pool/map'],
    failWhole: [
      [
        'pool/map/mapper',
        'batch?.readResults(results);',
        'if (!failure) batch?.readResults(results);',
      ],
    ],
    fullBatchesOnly: [['pool/map/mapper', 'if (this.#batcher.open !== batch) return;', 'return;']],
    publishFirst: [
      [
        'pool/map/batch',
        'if (!this.#append(result, this.#bytes.length)) return false;',
        'Atomics.store(this.#words, NUM_RESULTS, count + 1);\nif (!this.#append(result, this.#bytes.length)) return Atomics.store(this.#words, NUM_RESULTS, count), false;',
      ],
    ],
    retry: [
      [
        'pool/map/mapper',
        'if (failure) throw failure.error;',
        `if (failure && batch && results.length > 0) {
          this.#tasks.splice(behind, 0, { items: batch.itemsFrom(results.length) });
          return this.#advance();
        }
        if (failure) throw failure.error;`,
      ],
    ],
  },
  transport: {
    tests: ['transport/channel.explore', 'pool/pool.explore'],
    commitEarly: [
      [
        'pool/worker/worker',
        'if (payload.header) this.#post(submitter, status, payload.header, payload);',
        'try {',
      ],
      [
        'pool/worker/worker',
        'this.#maySpin);\n    return undefined;',
        'this.#maySpin);\n} finally { if (payload.header) this.#post(submitter, status, payload.header, payload); }',
      ],
    ],
    noTrailer: [[CHANNEL, "this.port.post({ kind: 'trailer', ...trailer } satisfies Frame);", '']],
    oneFlag: [
      [CHANNEL, '#untrailed.add(frame.sender)', '#untrailed.add(0)'],
      [CHANNEL, '#untrailed.delete(frame.sender)', '#untrailed.delete(0)'],
    ],
  },
};
