// Shorthand for the generated and written programs of the *.explore.test.js files.
import fc from 'fast-check';
import { arbitraries } from 'latchwork/testing';

export const { program } = arbitraries(fc);

/** The options of an async operation, and of a blocking one, which no signal can end. */
export const ASYNC = { limits: ['timeout', 'token', 'signal'], background: true };
export const SYNC = { limits: ['timeout', 'token'] };

export const structure = (name) => new URL(`./fixtures/${name}.structure.js`, import.meta.url);

export const call = (name, ...args) => ({ name, args });
export const aborted = (name, ...args) => ({ name, args, limit: 'signal' });
export const stopped = (name, ...args) => ({ name, args, limit: 'token' });
export const timed = (name, ...args) => ({ name, args, limit: 'timeout' });
export const unawaited = (name, ...args) => ({ name, args, background: true });

export const allTasks = (tasks) => new Set(tasks.flat().sort((a, b) => a - b));

/** Less than the default, as eight components share one budget. */
export const effort = { programs: 15, schedules: 3, examples: 20, stressed: 2, stressRuns: 5 };

/** The model's `mode` for an operation that waits. */
export const modeOf = (name) => (name.endsWith('Sync') ? 'sync' : 'async');

/** For steering: each form of a wait that a configuration allows to task `t`, as a list of calls. */
export function formsOf(t, { Async, Blocking, Impatient }, [async, sync], ...args) {
  const forms = (name, { limits }) =>
    (Impatient.has(t) ? limits : [undefined]).map((limit) => [{ name, args, limit }]);
  return [
    ...(Async.has(t) ? forms(async, ASYNC) : []),
    ...(Blocking.has(t) ? forms(sync, SYNC) : []),
  ];
}
