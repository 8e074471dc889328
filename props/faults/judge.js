// Decides whether a fault is caught: a test must fail or hang with it, and pass without it.
import { setTimeout as delay } from 'node:timers/promises';
import { Sandbox } from './sandbox.js';

/** A test has hung after this many times as long as it takes with no fault, and at least STALL_MS. */
const PATIENCE = 5;
const STALL_MS = 30_000;

const titleOf = ({ names }) => names.join(' ');

export class Judge {
  #faulty = new Sandbox();
  #control = new Sandbox();
  #passed = new Set();
  /** For each source file and its likeliest test file, the suite that caught its latest fault. */
  #likeliest = new Map();

  /** How the first test to fail does so, or nothing if all of `fault.tests` pass. */
  async catcherOf(fault) {
    const { sources, tests } = fault;
    await this.#faulty.plant(sources);
    const key = `${Object.keys(sources)} ${tests[0]}`;
    const likeliest = this.#likeliest.get(key) ?? fault.likeliest;
    const attempts = tests.map((file) => ({ file }));
    for (const { file, titles } of likeliest ? [likeliest, ...attempts] : attempts) {
      const failure = await this.#attempt(file, titles);
      if (!failure) continue;
      const names = this.#faulty.begun().at(-1)?.names ?? [];
      this.#likeliest.set(key, { file, titles: names.slice(0, 1) });
      return `${[file, ...names].join(' > ')}: ${failure}`;
    }
    return undefined;
  }

  async #attempt(file, titles) {
    const run = this.#faulty.run(file, titles);
    if (await this.#hangs(run, file)) {
      this.#faulty.stop();
      await run;
      return 'it hung';
    }
    const { status, output } = await run;
    if (status === 0) return undefined;
    // Without this, a test that always fails would catch every fault.
    const begun = this.#faulty.begun().map(titleOf);
    if (begun.length === 0 || !begun.every((title) => this.#passed.has(`${file} ${title}`))) {
      await this.#passUnplanted(file, begun);
    }
    return /^\w*Error: (.*)/m.exec(output)?.[1].slice(0, 160) ?? 'it failed';
  }

  /** A stalled test is timed with no fault while it still runs, so that both bear the same load. */
  async #hangs(run, file) {
    const start = Date.now();
    const ended = run.then(() => true);
    const limits = new Map();
    while (!(await Promise.race([ended, delay(500, false)]))) {
      const begun = this.#faulty.begun();
      const stalled = Date.now() - (begun.at(-1)?.at ?? start);
      if (stalled < STALL_MS) continue;
      if (!limits.has(begun.length)) {
        // With the earlier tests of its suite, on which it may depend.
        const suite = begun.filter(({ names }) => names[0] === begun.at(-1).names[0]);
        const timing = this.#passUnplanted(file, suite.map(titleOf));
        const usual = await Promise.race([timing, ended.then(() => Infinity)]);
        // If the run has ended meanwhile, the timing is of no use.
        this.#control.stop();
        await timing.catch(() => undefined);
        limits.set(begun.length, PATIENCE * usual);
      } else if (stalled > limits.get(begun.length)) return true;
    }
    return false;
  }

  /** Returns how long the tests took, start-up included. */
  async #passUnplanted(file, titles) {
    const start = Date.now();
    const { status, output } = await this.#control.run(file, titles);
    if (status !== 0) throw new Error(`${file} fails with no fault planted:\n${output}`);
    for (const test of this.#control.begun()) this.#passed.add(`${file} ${titleOf(test)}`);
    return Date.now() - start;
  }
}
