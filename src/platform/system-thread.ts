/**
 * Threads as the system knows them. A system id is a Linux thread id, or in a browser the number in
 * the name of a Web Lock that the worker holds for life. It is 0 where there is neither.
 */
import { builtin } from './runtime.js';
import { startBackgroundTimer, startTimer } from './timers.js';
import { virtual } from './virtual.js';

const TASKS = '/proc/self/task';
const SLOWEST_POLL = 4096;

/** Whether this is Node itself, and not Bun or Deno, which have its modules too. */
export function isNode(): boolean {
  return builtin('node:os') !== undefined && !('Bun' in globalThis || 'Deno' in globalThis);
}

/** Deno's `terminate` takes effect only when the worker returns to its event loop. */
export function canKillBusyThread(): boolean {
  return !('Deno' in globalThis);
}

export function forgetExitListeners(): void {
  if (builtin('node:os')) process.removeAllListeners('exit');
}

/** Uses /proc, which may be missing or forbidden. */
function withProc<T>(use: (fs: typeof import('node:fs')) => T): T | undefined {
  const fs = builtin('node:fs');
  try {
    return fs && process.platform === 'linux' ? use(fs) : undefined;
  } catch {
    return undefined;
  }
}

let ownId: number | undefined;

/** This thread's Linux thread id, or 0. */
export function linuxThreadId(): number {
  return (ownId ??=
    withProc((fs) => Number(fs.readlinkSync('/proc/thread-self').split('/')[2])) ?? 0);
}

export function linuxThreadIds(): number[] {
  return withProc((fs) => fs.readdirSync(TASKS).map(Number)) ?? [];
}

/** True only if the system is sure of it: any error but "no such file" counts as alive. */
export function isLinuxThreadGone(id: number): boolean {
  const isMissing = withProc((fs) => !fs.statSync(`${TASKS}/${id}`, { throwIfNoEntry: false }));
  return id !== 0 && isMissing === true;
}

/** Shows `name` in `top` and in debuggers. Linux keeps 15 bytes of it. */
export function setSystemName(name: string): void {
  if (!virtual.platform) withProc((fs) => fs.writeFileSync('/proc/thread-self/comm', name));
}

/** Gives this web worker a system id. */
export function claimSystemId(): Promise<number> {
  if (builtin('node:os')) return Promise.resolve(linuxThreadId());
  const id = (crypto.getRandomValues(new Uint32Array(1))[0] >>> 1) | 1;
  return new Promise((resolve) => {
    const hold = () => new Promise(() => resolve(id));
    navigator.locks.request(`latchwork:${id}`, hold).catch(() => resolve(0));
  });
}

/**
 * Calls back once a thread that is ending can run no more code. Node reports an exit only then, and
 * stops a worker's own workers first. Other runtimes may let either run on for a while.
 */
export function whenGone(systemId: number, callback: () => void): void {
  if (isNode() || systemId === 0 || isLinuxThreadGone(systemId)) callback();
  else if (builtin('node:os')) watchLinuxThread({ systemId, callback });
  else void navigator.locks.request(`latchwork:${systemId}`, callback);
}

const lingering = new Set<{ systemId: number; callback: () => void }>();

function watchLinuxThread(watch: { systemId: number; callback: () => void }): void {
  lingering.add(watch);
  const look = (delay: number) => {
    pollGone();
    if (!lingering.has(watch)) return;
    // Deno may leave a killed worker's own workers running, which must not hold the process.
    const start = delay === SLOWEST_POLL ? startBackgroundTimer : startTimer;
    start(() => look(Math.min(2 * delay, SLOWEST_POLL)), delay);
  };
  look(1);
}

/** Does for a blocked thread what the timers of {@link whenGone} would. */
export function pollGone(): void {
  for (const watch of lingering) {
    if (isLinuxThreadGone(watch.systemId) && lingering.delete(watch)) watch.callback();
  }
}

/** What came of an attempt to set a priority. */
export type PriorityStatus = 'success' | 'denied' | 'unsupported';

const LEAST_URGENT = 19;
const MOST_URGENT = -20;

/** Only Linux has a nice value for each thread. Elsewhere it would apply to the whole process. */
export function setSystemPriority(priority: number): PriorityStatus {
  const os = builtin('node:os');
  if (!os || linuxThreadId() === 0) return 'unsupported';
  // The scheduler's workers run many threads, one after another.
  if (virtual.platform) return 'success';
  try {
    const nice = Math.round(LEAST_URGENT + priority * (MOST_URGENT - LEAST_URGENT));
    os.setPriority(linuxThreadId(), nice);
    return 'success';
  } catch {
    return 'denied';
  }
}

export function systemPriority(): number | undefined {
  const os = builtin('node:os');
  if (!os || linuxThreadId() === 0) return undefined;
  return (LEAST_URGENT - os.getPriority(linuxThreadId())) / (LEAST_URGENT - MOST_URGENT);
}

export function hardwareConcurrency(): number {
  return builtin('node:os')?.availableParallelism() ?? navigator.hardwareConcurrency;
}

export function isMainThread(): boolean {
  // Deno's module takes a web worker for the main thread.
  if ('WorkerGlobalScope' in globalThis) return false;
  return builtin('node:worker_threads')?.isMainThread ?? true;
}

/** Makes a process that would have ended with status 0 end with 1. */
export function failProcess(): void {
  if (builtin('node:os')) process.exitCode ||= 1;
}

/** Keeps a thread that has ended from running on, until its parent terminates it. */
export function parkForEver(): never {
  // In slices, as not every runtime can terminate a thread that sleeps.
  // no step: the word is its own
  for (const word = new Int32Array(new SharedArrayBuffer(4)); ;) Atomics.wait(word, 0, 0, 50);
}
