/**
 * Probabilistic concurrency testing, after Burckhardt, Kothari, Musuvathi and Nagarakatte: the
 * thread of highest priority runs, and at `depth - 1` random points its priority drops below all.
 */
import { seededRandom } from '../engine/hash.js';
import { threadOf, type Strategy } from '../engine/moves.js';
import { withFaults } from './random.js';

export function pct(seed: number, length: number, depth: number, numThreads: number): Strategy {
  const next = seededRandom(seed);
  const priorities = Array.from({ length: numThreads }, next);
  const drops = new Set(Array.from({ length: depth - 1 }, () => Math.floor(next() * length)));
  let numChoices = 0;
  let lowest = 0;
  return withFaults(next, length, ({ moves, thread, yielded }, count) => {
    if (drops.has(numChoices++) || yielded) priorities[thread] = --lowest;
    let best = 0;
    for (let i = 1; i < count; i++) {
      if (priorities[threadOf(moves[i])] > priorities[threadOf(moves[best])]) best = i;
    }
    return best;
  });
}
