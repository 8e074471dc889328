import { explore } from 'latchwork/testing';

const scenario = new URL('../workers/scenario.js', import.meta.url);

/**
 * Schedules a second for 3 threads and 25 atomic operations, counting the start of the workers.
 * The aim is 1,000.
 *
 * @param {{ strategy?: 'random' | 'pct' | 'exhaustive', runs?: number }} [options]
 */
export async function schedulesPerSecond({ strategy = 'random', runs = 10_000 } = {}) {
  const start = performance.now();
  const report = await explore(scenario, { strategy, runs, preemptions: 3 });
  const seconds = (performance.now() - start) / 1000;
  if (!report.ok) throw new Error(report.failure?.trace);
  return report.schedules / seconds;
}
