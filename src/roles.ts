import { runTask } from './thread/launch.js';
import { runPoolWorker } from './pool/worker.js';
import type { Role } from './thread/run.js';

/** What a thread can run in place of an export of its entry. */
export const roles: Readonly<Record<string, Role>> = { pool: runPoolWorker, task: runTask };
