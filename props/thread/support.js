import { Worker } from 'node:worker_threads';
import { Thread } from 'latchwork';

export const fixture = (name) => new URL(`./fixtures/${name}`, import.meta.url);
export const JOBS = fixture('jobs.js');
export const factory = () => new Worker(fixture('served.js'));

export const spawn = (fn, input, options) => Thread.spawn(JOBS, { fn, input, ...options });
export const words = (count = 1) => new Int32Array(new SharedArrayBuffer(4 * count));

/** Blocks until a job has raised `flag`. The event loop does not turn meanwhile. */
export const raised = (flag) => void Atomics.wait(flag, 0, 0);

/** What `call` throws or rejects with. */
export async function failure(call) {
  let value;
  try {
    value = await call();
  } catch (error) {
    return error;
  }
  throw new Error(`It did not throw, but gave ${String(value)}`);
}
