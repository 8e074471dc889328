/** Notices a worker that has stopped making steps, and is not fooled by a busy machine. */

const TICK = 100;

/**
 * Calls `bark` once the process has used `limit()` ms of CPU while `progress()` stood still. Time
 * spent waiting for a core is not CPU time, so load alone does not set it off.
 *
 * @param patience How many times as long a worker gets that uses no CPU, as it waits for something.
 */
export function watchProgress(
  progress: () => number,
  limit: () => number,
  patience: () => number,
  bark: (isIdle: boolean) => void,
): NodeJS.Timeout {
  let seen = progress();
  let cpu = cpuTime();
  let stalled = 0;
  return setInterval(() => {
    const used = -cpu + (cpu = cpuTime());
    // At most a tick's worth: one thread cannot have used more, unless this timer was held up.
    stalled += Math.min(Math.max(used, TICK / patience()), TICK);
    if (seen !== (seen = progress())) stalled = 0;
    else if (stalled >= limit()) bark(used < TICK / 10);
  }, TICK);
}

function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
