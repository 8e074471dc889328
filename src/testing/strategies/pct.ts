/**
 * Probabilistic concurrency testing, after Burckhardt, Kothari, Musuvathi and Nagarakatte: the
 * thread of highest priority runs, and at `depth - 1` random points its priority drops below all.
 */
import { seededRandom } from '../engine/hash.js';
import { threadOf, type Strategy } from '../engine/moves.js';
import { withFaults } from './random.js';

export function pct(seed: number, length: number, depth: number, numThreads: number): Strategy {
  const next = seededRandom(seed);
  const priorities: (number | undefined)[] = Array.from({ length: numThreads }, next);
  const drops = new Set(Array.from({ length: depth - 1 }, () => Math.floor(next() * length)));
  let numChoices = 0;
  let lowest = 0;
  return withFaults(next, length, ({ moves, thread, yielded }, count) => {
    if (drops.has(numChoices++) || yielded) priorities[thread] = --lowest;
    // A thread that another has started gets its priority when it can first run.
    const priorityOf = (i: number) => (priorities[threadOf(moves[i])] ??= next());
    let best = 0;
    for (let i = 1; i < count; i++) {
      if (priorityOf(i) > priorityOf(best)) best = i;
    }
    return best;
  });
}
