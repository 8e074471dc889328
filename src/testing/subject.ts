import { checkOptions } from '../core/known-options.js';
import { checkInteger, checkObject } from '../core/validate.js';
import type { Schedule } from './arbitraries.js';
import { Budget } from './budget.js';
import type { Fault, Run } from './engine/run.js';
import { explain } from './explain.js';
import { showCallMark } from './history.js';
import { checkList, checkProgram, judgeRun } from './judge.js';
import { importHere } from './loader/import-here.js';
import {
  checkRunOptions,
  SEARCH_OPTIONS,
  type Report,
  type RunOptions,
  type SearchOptions,
} from './report.js';
import { Runner } from './runner.js';
import { parseSchedule } from './schedule-string.js';
import { follow, search } from './search.js';
import { LIMIT_OPTIONS, Session, type Limits } from './session.js';
import { Stress } from './stress/stress.js';
import { structureOf, type Program, type Structure } from './structure.js';

/** The options of {@link Subject.stress}. */
export interface StressOptions {
  /** How often to run the program. The default is 100. */
  readonly runs?: number | undefined;
}

/**
 * A structure under test, on workers that serve any number of programs. Each run's history must be
 * linearizable against the module's `Model`. An idle subject keeps no process alive.
 *
 * @example
 * ```ts
 * // counter.ts
 * export const setup = () => new Int32Array(new SharedArrayBuffer(4));
 * export const operations = { next: (counter: Int32Array) => Atomics.add(counter, 0, 1) };
 *
 * export class Model {
 *   #count = 0;
 *   next() {
 *     return this.#count++;
 *   }
 * }
 * ```
 *
 * ```ts
 * import { openStructure } from 'latchwork/testing';
 *
 * const subject = await openStructure(new URL('./counter.js', import.meta.url));
 * const calls = [{ name: 'next', args: [] }];
 * const report = await subject.explore({ threads: [calls, calls] }, { strategy: 'exhaustive' });
 * console.log(report.complete, report.failure); // → true undefined
 * await subject.close();
 * ```
 */
export class Subject implements AsyncDisposable {
  /** @internal */
  readonly session: Session;
  readonly #structure: Structure;
  readonly #stress: Stress;

  /** @internal */
  constructor(session: Session, structure: Structure) {
    this.session = session;
    this.#structure = structure;
    this.#stress = new Stress(session, structure);
  }

  /** Runs `program` under one schedule. It rejects with the trace if that fails. */
  async check(program: Program, schedule: Schedule = []): Promise<void> {
    const trial = this.#trial(program);
    checkList('schedule', schedule);
    for (const each of schedule) {
      checkObject('Each of schedule', each);
      checkInteger('after', each.after, 0, Number.MAX_SAFE_INTEGER);
      checkInteger('pick', each.pick, 0, Number.MAX_SAFE_INTEGER);
    }
    const runner = new Runner(this.session, trial, new Budget({}));
    const run = await runner.run({ kind: 'picks', picks: schedule });
    if (run.race ?? trial.judge(run)) throw new Error((await explain(runner, run)).trace);
  }

  /** Runs `program` under many schedules, as `explore` does a scenario. */
  async explore(program: Program, options: SearchOptions = {}): Promise<Report> {
    checkOptions('Subject.explore', options, SEARCH_OPTIONS);
    return search(this.session, { ...options, ...this.#trial(program), rechecks: 1 });
  }

  /** Runs `program` under the schedule of a failure that {@link explore} reported. */
  async replay(program: Program, schedule: string, options: RunOptions = {}): Promise<Report> {
    checkOptions<SearchOptions>('Subject.replay', options, SEARCH_OPTIONS);
    checkRunOptions(options);
    const { races, verbose, signal } = options;
    const [trial, recipe] = [{ races, verbose, ...this.#trial(program) }, parseSchedule(schedule)];
    return Budget.within({ signal }, (budget) => follow(this.session, trial, recipe, budget));
  }

  /**
   * Runs `program` on workers that nothing schedules, with real timers and no kills. It rejects
   * with the history if a run fails.
   */
  async stress(program: Program, options: StressOptions = {}): Promise<void> {
    checkProgram(this.#structure, program);
    checkOptions('Subject.stress', options, { runs: 1 });
    const { runs = 100 } = options;
    await this.#stress.run(program, checkInteger('runs', runs, 1, Number.MAX_SAFE_INTEGER));
  }

  /** Ends the workers. A run in progress rejects. */
  async close(): Promise<void> {
    await Promise.all([this.session.close(), this.#stress.close()]);
  }

  /** The same as {@link close}. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  judge(program: Program): (run: Run) => Fault | undefined {
    return (run) => judgeRun(this.#structure, program, run);
  }

  #trial(program: Program) {
    checkProgram(this.#structure, program);
    return { input: program, judge: this.judge(program), showMark: showCallMark };
  }
}

/**
 * Loads a module that exports `setup`, `operations` and `Model`, on this thread and on workers.
 *
 * @param structure The module's URL, or its path.
 */
export async function openStructure(
  structure: URL | string,
  limits: Limits = {},
): Promise<Subject> {
  checkObject('limits', limits);
  checkOptions('openStructure', limits, LIMIT_OPTIONS);
  // A worker loads it first, where a module that is broken or never loads can do no harm.
  const session = await Session.open(structure, { ...limits, structure: true });
  try {
    return new Subject(session, structureOf(await importHere(session.url)));
  } catch (error) {
    await session.close();
    throw error;
  }
}
