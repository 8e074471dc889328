/** The planted faults that no test can catch, as they change nothing, each with the reason. */
export const EQUIVALENT = {
  'src/core/deaths.ts publishDeath: two atomics swapped':
    'Both are notifies, of different words, and the entries that they announce are written already.',
  'src/pool/board/board.ts leave: two atomics swapped':
    'Both are notifies, of different words, after the section has ended. A kill between them wakes everyone.',
  'src/queue/claim.ts release: compare-exchange made a load and a store':
    'It stores only if the word names this thread, and nobody else changes the word of a living owner.',
  'src/thread/child.ts #reap: two atomics swapped':
    'Only the reaping thread sleeps on this word, and its woken tasks run after the reap has returned.',
};
