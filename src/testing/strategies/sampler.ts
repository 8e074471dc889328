import { mix } from '../engine/hash.js';
import type { Summary } from '../engine/run.js';
import type { Plan } from './plan.js';
import type { Planner } from './planner.js';

/** An endless supply of random or PCT schedules, which depends on the seed alone. */
export class Sampler implements Planner {
  readonly needsLogs = false;
  readonly isExhaustive = false;
  readonly caveats = [];
  readonly #kind: 'random' | 'pct';
  readonly #seed: number;
  readonly #depth: number;
  #numPlanned = 0;
  #numRun = 0;
  #numChoices = 0;

  constructor(kind: 'random' | 'pct', seed: number, preemptions: number) {
    this.#kind = kind;
    this.#seed = mix(seed | 0, Math.floor(seed / 2 ** 32));
    this.#depth = preemptions + 1;
  }

  next(): Plan | undefined {
    // The default schedule goes first, to show how long a run is.
    if (this.#numRun === 0) return { kind: 'picks', picks: [] };
    return {
      kind: this.#kind,
      seed: mix(this.#seed, ++this.#numPlanned),
      length: Math.ceil((1.25 * this.#numChoices) / this.#numRun) + 1,
      depth: this.#depth,
    };
  }

  learn(_: Plan, { numChoices }: Summary): boolean {
    this.#numRun++;
    this.#numChoices += numChoices;
    return true;
  }
}
