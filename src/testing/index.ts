export type { Mark } from './engine/run.js';
export { explore, replay, type ExploreOptions, type ReplayOptions } from './explore.js';
export type { Allow, CheckContext, ThreadContext } from './scenario.js';
export type { Failure, Report, SearchOptions } from './search.js';
export type { Limits } from './session.js';
