// The model states that could explain a run so far. There are several, as the code does not show
// which task of a thread moved, nor what it decided between two operations.

const MAX_CANDIDATES = 5000;

export class TooManyCandidates extends Error {}

/**
 * A candidate is `{ state, owed, move, before }`. `owed` has a bit for each thread that is inside
 * a named call whose action is still to come. `move` and `before` are one way to get there.
 */
export class Candidates {
  #byState = new Map();
  all = [];

  constructor(candidates = []) {
    for (const candidate of candidates) this.add(candidate);
  }

  #has({ state, owed }) {
    return this.#byState.get(state)?.includes(owed);
  }

  add(candidate) {
    if (this.#has(candidate)) return;
    const seen = this.#byState.get(candidate.state) ?? [];
    this.#byState.set(candidate.state, [...seen, candidate.owed]);
    if (this.all.push(candidate) > MAX_CANDIDATES) {
      throw new TooManyCandidates(
        `Over ${MAX_CANDIDATES} model states fit a run: narrow them with \`permits\``,
      );
    }
  }

  filter(test) {
    return this.all.every(test) ? this : new Candidates(this.all.filter(test));
  }

  map(change) {
    return new Candidates(this.all.map(change));
  }

  /** After exactly one of the moves that `movesOf(state)` lists. */
  after(movesOf) {
    return new Candidates(this.all.flatMap((before) => successors(before, movesOf)));
  }

  /** After any number of them, fewest first, going no further from a candidate that is `done`. */
  afterAny(movesOf, done = () => false) {
    const result = new Candidates(this.all);
    for (const before of result.all) {
      if (!done(before)) successors(before, movesOf).forEach((next) => result.add(next));
    }
    return result;
  }

  /** Without those that an earlier candidate can still become. */
  earliest(movesOf) {
    if (this.all.length < 2) return this;
    const later = new Candidates();
    const kept = this.all.filter((candidate) => {
      const isNew = !later.#has(candidate);
      successors(candidate, movesOf).forEach((next) => later.add(next));
      return isNew;
    });
    return new Candidates(kept);
  }

  /** The candidates that lead to the first one, last first. */
  *witness() {
    for (let candidate = this.all[0]; candidate.move; candidate = candidate.before) {
      yield candidate;
    }
  }
}

function successors(before, movesOf) {
  return movesOf(before.state).map((move) => ({ state: move.to, owed: before.owed, move, before }));
}
