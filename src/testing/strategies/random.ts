/** A random walk. Each run draws its own rates, so some switch often and others hardly at all. */
import { seededRandom } from '../engine/hash.js';
import { PICK, RUN, kindOf, type Choice, type Strategy } from '../engine/moves.js';

const SWITCH_RATES = [0.6, 0.3, 0.15, 0.05];
/** Early timeouts, aborts and kills that a run aims for. */
const FAULTS_PER_RUN = [0, 1, 3, 10];
/** How often a pick considers its unusual options too, such as a message that fails. */
const COSTLY_PICKS = 0.4;

export function random(seed: number, length: number): Strategy {
  const next = seededRandom(seed);
  const switchRate = SWITCH_RATES[Math.floor(next() * SWITCH_RATES.length)];
  return withFaults(next, length, ({ free }, count) =>
    free === 1 && next() >= switchRate ? 0 : Math.floor(next() * count),
  );
}

/**
 * Makes a fault now and then, and leaves the other choices to `schedule`, which picks among the
 * first `count` moves.
 */
export function withFaults(
  next: () => number,
  length: number,
  schedule: (choice: Choice, count: number) => number,
): Strategy {
  const rate = Math.min(FAULTS_PER_RUN[Math.floor(next() * FAULTS_PER_RUN.length)] / length, 0.5);
  return (choice) => {
    const { moves, free } = choice;
    if (kindOf(moves[0]) === PICK)
      return Math.floor(next() * (next() < COSTLY_PICKS ? moves.length : free));
    let count = free;
    while (count < moves.length && kindOf(moves[count]) === RUN) count++;
    if (count === moves.length || next() >= rate) return schedule(choice, count);
    return count + Math.floor(next() * (moves.length - count));
  };
}
