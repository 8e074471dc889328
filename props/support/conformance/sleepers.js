/** The real wait queues of a run, for comparison with those of Wait.tla. */
export class Sleepers {
  #waits = [];

  countOf(thread) {
    return this.#waits.filter((wait) => wait.thread === thread).length;
  }

  /** Follows a step that concerns the model's own words. */
  follow(step) {
    const { kind, thread, waiter, buffer, byteOffset } = step;
    if (step.result === 'asleep') this.#waits.push(step);
    if (kind === 'expire') this.#remove((wait) => wait.thread === thread && wait.waiter === waiter);
    for (const woken of step.woken ?? []) {
      this.#remove((w) => w.thread === woken && w.buffer === buffer && w.byteOffset === byteOffset);
    }
  }

  #remove(matches) {
    const index = this.#waits.findIndex(matches);
    if (index >= 0) this.#waits.splice(index, 1);
  }
}
