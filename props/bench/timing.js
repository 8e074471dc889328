import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/**
 * Operations a second. `run(count)` does that many and checks its results. The count grows until a
 * run takes `ms`, which also warms the code; the run after that is the measurement.
 */
export async function rate(run, ms = 200) {
  const time = async (count) => {
    const start = performance.now();
    await run(count);
    return performance.now() - start;
  };
  let count = 16;
  for (let took; (took = await time(count)) < ms;)
    count = Math.ceil(count * Math.min(4, (1.3 * ms) / took));
  return (count / (await time(count))) * 1000;
}

/** Nanoseconds an operation. */
export const cost = async (run) => 1e9 / (await rate(run));

/** Starts a plain worker on an export of a file in trials/. It returns a function of a count. */
export async function partner(file, name, input, transferList) {
  const worker = new Worker(new URL('./workers/partner.js', import.meta.url), {
    workerData: { file, name, input },
    transferList,
  });
  await once(worker, 'message');
  return (count) => {
    worker.postMessage(count);
    return once(worker, 'message');
  };
}

/** The percentage of one core that the whole process uses while it has nothing to do. */
export async function idleLoad() {
  const rest = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  await rest(1000);
  const before = process.cpuUsage();
  await rest(2000);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 20_000;
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
