/** The main module of a thread whose entry is a module. Nothing imports it. */
import { moduleHost } from './platform/workers.js';
import { runThread } from './thread/run.js';

void runThread(moduleHost(), async () => {
  const [{ attach }, { roles }] = await Promise.all([import('./attach.js'), import('./roles.js')]);
  return { attach, roles };
});
