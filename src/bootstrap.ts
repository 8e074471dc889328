/** The main module of a thread whose entry is a module. Nothing imports it. */
import { attach } from './attach.js';
import { moduleHost } from './platform/workers.js';
import { roles } from './roles.js';
import { runThread } from './thread/run.js';

void runThread(moduleHost(), { attach, roles });
