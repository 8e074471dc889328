/**
 * Explores the schedules of any code that uses `Atomics`, and judges its histories. Node only.
 *
 * @module latchwork/testing
 */
export { arbitraries } from './arbitraries.js';
export type { Arbitraries, OperationOptions, ProgramOptions, Schedule } from './arbitraries.js';
export type { Mark } from './engine/run.js';
export {
  assertPasses,
  explore,
  replay,
  type ExploreOptions,
  type ReplayOptions,
} from './explore.js';
export type { HistoryCall } from './history.js';
export { linearize, type Linearization, type LinearizeOptions } from './linearize.js';
export { BLOCKED } from './model-run.js';
export type { Failure, Progress, Report, RunOptions, SearchOptions } from './report.js';
export type { Allow, CheckContext, ThreadContext } from './scenario.js';
export type { Limits } from './session.js';
export type { Call, Limit, OperationContext, Program } from './structure.js';
export { openStructure, type StressOptions, type Subject } from './subject.js';
