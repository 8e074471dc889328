/** The types that tie a call on another thread to its entry's exports. */
import type { Entry } from './entry.js';

declare const exported: unique symbol;

/**
 * An entry whose exports are `Jobs`, which is `typeof import('../jobs.js')`. Declare a URL with this
 * type, and threads and pools check names, inputs and results against that module.
 */
export type TypedEntry<Jobs> = Entry & {
  /** Carries the type only. */
  readonly [exported]?: Jobs;
};

/** The names of the functions among `Jobs`, which is `typeof import('../jobs.js')`. */
export type JobName<Jobs> = string &
  {
    [Name in keyof Jobs]: Jobs[Name] extends (...args: never) => unknown ? Name : never;
  }[keyof Jobs];

/** What the job function `F` takes. */
export type JobInput<F> = F extends (...args: infer Args) => unknown
  ? Args extends []
    ? undefined
    : Args[0]
  : never;

/** What the job function `F` gives, once awaited. */
export type JobResult<F> = F extends (...args: never) => infer Result ? Awaited<Result> : never;

/** The options that call the export `Name` of `Jobs`. The input is optional if it can do without. */
export type JobCall<Jobs, Name extends keyof Jobs> = {
  /** The name of the export. */
  readonly fn: Name;
} & (undefined extends JobInput<Jobs[Name]>
  ? { /** Its first argument. */ readonly input?: JobInput<Jobs[Name]> }
  : { /** Its first argument. */ readonly input: JobInput<Jobs[Name]> });
