/** The main module of a thread whose entry is a module. Nothing imports it. */
import { attach } from './attach.js';
import { moduleHost } from './platform/workers.js';
import { roles } from './pool/roles.js';
import { loadEntry } from './thread/helpers/entry.js';
import { runThread } from './thread/protocols/thread-main.js';

void runThread(moduleHost(), { attach, roles }, loadEntry);
