/**
 * For a worker that a factory makes, which is how threads and pools start in a bundle.
 *
 * @module latchwork/worker
 */
/// <reference lib="esnext.disposable" preserve="true" />
import { attach } from './attach.js';
import { UsageError } from './core/errors.js';
import { checkObject } from './core/validate.js';
import { factoryHost } from './platform/workers.js';
import { roles } from './pool/roles.js';
import { offerExports, type JobFunction } from './thread/helpers/entry.js';
import { runThread } from './thread/protocols/thread-main.js';

/**
 * Offers `jobs` to the `Thread` or pool whose factory made this worker, as the exports of a module
 * entry would be. Call it once. The worker's own messages and `workerData` are left alone.
 */
export function serve(jobs: Readonly<Record<string, JobFunction>>): void {
  checkObject('jobs', jobs);
  offerExports(jobs, () => {
    const host = factoryHost();
    if (!host) throw new UsageError("serve needs a new worker that an entry's factory has made");
    void runThread(host, { attach, roles }, () => jobs);
  });
}
