/** Holds the run of a program to its structure's sequential model. */
import { checkInteger, checkObject, checkOneOf, invalidType } from '../core/validate.js';
import { MAX_THREADS } from './engine/moves.js';
import type { Fault, Run } from './engine/run.js';
import { historyOf, type HistoryCall } from './history.js';
import { linearize } from './linearize.js';
import { LIMITS, threadsOf, type Program, type Structure } from './structure.js';

export function judgeRun({ Model }: Structure, { config }: Program, run: Run): Fault | undefined {
  const { failure, marks, deaths, killed } = run;
  if (failure && failure.kind !== 'deadlock') return failure;
  const knowsDeath = 'died' in new Model(config);
  const history = historyOf(marks, run.blocking, (thread) => {
    if (!killed.includes(thread)) return { status: 'blocked' };
    // Another thread may finish the call later, unless the model is to hear of the death after it.
    const death = knowsDeath ? deaths.find((each) => each.thread === thread) : undefined;
    return { status: 'pending', end: death && death.time - 0.5 };
  });
  for (const { thread, time } of knowsDeath ? deaths : []) {
    history.push({ thread, name: 'died', start: time, end: time, status: 'returned' });
  }
  return judgeHistory(history, () => new Model(config), failure?.message);
}

/** @param deadlock Who waits on what, if some calls are blocked. */
export function judgeHistory(
  history: readonly HistoryCall[],
  createModel: () => object,
  deadlock = 'Deadlock',
): Fault | undefined {
  const verdict = linearize(history, createModel);
  if (verdict.ok) return undefined;
  // If only the sleepers are in the wrong, a wake-up was lost.
  const lenient = history.map((call): HistoryCall => {
    return call.status === 'blocked' ? { ...call, status: 'pending' } : call;
  });
  if (!linearize(lenient, createModel).ok) return { kind: 'assertion', message: verdict.message };
  return { kind: 'deadlock', message: `${deadlock}\n${verdict.message}` };
}

export function checkProgram({ operations }: Structure, program: Program): void {
  checkObject('program', program);
  checkList('program.threads', program.threads);
  checkList('program.shutdown', program.shutdown ?? []);
  checkList('program.kills', program.kills ?? []);
  const threads = threadsOf(program);
  checkInteger('The number of threads', threads.length, 1, MAX_THREADS);
  for (const thread of program.kills ?? []) {
    checkInteger('Each of program.kills', thread, 0, threads.length - 1);
  }
  const names = Object.keys(operations);
  for (const calls of threads) {
    checkList('Each of program.threads', calls);
    for (const call of calls) {
      checkObject('A call', call);
      checkOneOf("A call's name", call.name, names);
      checkList("A call's args", call.args ?? []);
      if (call.limit !== undefined) checkOneOf("A call's limit", call.limit, LIMITS);
    }
  }
}

export function checkList(name: string, value: unknown): void {
  if (!Array.isArray(value)) throw invalidType(name, 'an array', value);
}
