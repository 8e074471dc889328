/** The planted faults that no test can catch, as they change nothing, each with the reason. */
export const EQUIVALENT = {
  'src/pool/state/pool-state.ts #leave: two atomics swapped':
    'Both are notifies, of different words, after the section has ended. A kill between them wakes everyone.',
  'src/queue/claim.ts release: compare-exchange made a load and a store':
    'It stores only if the word names this thread, and nobody else changes the word of a living owner.',
  'src/thread/protocols/thread-child.ts #reap: two atomics swapped':
    'Only the reaping thread sleeps on this word, and its woken tasks run after the reap has returned.',
  'src/container/growth.ts configure: a plain write moved past its publication':
    'The atomic only tells callers that no rehash runs. What publishes the write is the locks around both.',
  'src/container/growth.ts configure: a plain write moved past its publication (2)':
    'The same, for the other write.',
  'src/container/table.ts #install: a plain write moved past its publication':
    'Without a lock only the count of buckets is read, never the buckets.',
  'src/core/wait-sync.ts sleep: a comparison off by one':
    'With exactly no time left, it makes one more wait, of no time.',
  'src/core/wait-sync.ts sleep: a comparison off by one (2)':
    'Each poll then resumes the protocol, which has to allow for a wake-up with no cause.',
  'src/memory/protocols/concurrent-fixed-pool.ts push: a comparison off by one':
    'It pauses before its first attempt too, which only takes time.',
  'src/platform/node-parent.ts startFactory: a comparison off by one':
    'Only the main thread has the id 0, and no factory can return that.',
  'src/pool/state/pool-state.ts orphan: an undo entry left out':
    "The result queue's thread has ended, so the flag is true even if the rest is undone.",
  'src/thread/protocols/future.ts #replace: a comparison off by one': 'The word is never 0.',
  'src/thread/protocols/future.ts settled: a comparison off by one': 'The word is never 0.',
  'src/thread/sleep.ts untilInterrupted: a re-check after a wake-up dropped':
    'Its caller looks at the clock, and sleeps for what is left.',
  'src/sync/protocols/semaphore.ts tryTake: a comparison off by one':
    'It only changes the first guess, which the compare-exchange corrects.',
  'src/sync/protocols/semaphore.ts tryGive: a comparison off by one':
    'It only changes the first guess, which the compare-exchange corrects.',
  'src/sync/protocols/shared-mutex.ts #sit: a comparison off by one':
    'It only spares the question of whether a reader has died, where none has.',
  'src/sync/protocols/barrier.ts arrive: a comparison off by one':
    'The branch before it has taken the case in which the two are equal.',
};
