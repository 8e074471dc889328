export type { Admission } from './admission.js';
export { Shutdown, type ManageOptions, type ShutdownOptions } from './shutdown.js';
export type { HookReport, ShutdownHook, ShutdownPhase, ShutdownReport } from './steps.js';
