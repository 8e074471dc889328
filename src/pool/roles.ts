import { runTask } from '../thread/launch.js';
import type { Role } from '../thread/protocols/thread-main.js';
import { runPoolWorker } from './worker/worker.js';

/** What a thread can run in place of an export of its entry. */
export const roles: Readonly<Record<string, Role>> = { pool: runPoolWorker, task: runTask };
