/** What a run can find out about the limits of its own search. */

export interface Caveat {
  readonly text: string;
  /**
   * - `'unseen'`: threads may have touched shared memory unobserved, so no search is complete.
   * - `'unordered'`: they may have met outside memory, so no schedule can stand in for another.
   */
  readonly effect?: 'unseen' | 'unordered';
}

const unseen = (text: string): Caveat => ({ text, effect: 'unseen' });

export const CAVEATS = {
  spin: {
    text:
      'Spin loops were cut short: a thread that repeats an operation on unchanged memory gives ' +
      'way, so a bug that needs a long spin can be missed.',
  },
  io: {
    text: 'A thread awaited real I/O, which always finished before any other thread moved.',
    effect: 'unordered',
  } as Caveat,
  tooManyPoints: unseen(
    'A run had over 50,000 plain accesses at which to switch or kill. The later ones were not tried.',
  ),
  tooManyAccesses: unseen(
    'A run made too many accesses to shared memory to log. The later ones were not checked.',
  ),
  webAssembly: unseen(
    'WebAssembly ran on shared memory. Its accesses were neither scheduled nor checked for races.',
  ),
  uninstrumented: (what: string) =>
    unseen(`Some code was not instrumented, so its plain accesses were not seen: ${what}.`),
  unseenWrite: (cell: string) =>
    unseen(`Code that was not instrumented, such as a native function, wrote to ${cell}.`),
  ownProperty: (path: string): Caveat => ({
    text: `A thread added ${path} to its own copy of the state. Nobody else can see that.`,
  }),
};
