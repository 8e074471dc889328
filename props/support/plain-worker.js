import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { share } from 'latchwork';
import { onTestFinished } from 'vitest';

/** Runs jobs of `entry` in Node's own workers, where handles have only `share` and `attach`. */
export const plainWorker = (entry) => async (job, input) => {
  const worker = new Worker(entry, { workerData: { job, input: share(input) } });
  onTestFinished(() => worker.terminate());
  return (await once(worker, 'message'))[0];
};
