// What the tests of both pools share.
import { setTimeout as delay } from 'node:timers/promises';
import { FixedThreadPool, Thread } from 'latchwork';
import { onTestFinished } from 'vitest';

export const fixture = (name) => new URL(`./fixtures/${name}.js`, import.meta.url);
export const JOBS = fixture('jobs');

export const words = (count) => new Int32Array(new SharedArrayBuffer(4 * count));

/** Polls with a timer, as a spin would take a core from the workers. */
export async function eventually(condition) {
  while (!condition()) await delay(1);
}

/** A gate, as fixtures/jobs.js describes it. */
export const newGate = () => words(2);
export const arrivals = (gate, count = 1) => eventually(() => Atomics.load(gate, 1) >= count);
export function open(gate) {
  Atomics.store(gate, 0, 1);
  Atomics.notify(gate, 0);
}

/** A pool that is ended with the test, by force if need be. */
export function newPool(options, { Pool = FixedThreadPool, entry = JOBS } = {}) {
  const size = options?.maxThreads === undefined && { numThreads: 1 };
  const pool = new Pool(entry, { ...size, ...options });
  onTestFinished(() => pool.shutdown({ timeout: 0 }).catch(() => undefined));
  return pool;
}

export async function startPool(options, kind) {
  const pool = newPool(options, kind);
  await pool.start();
  return pool;
}

/** Keeps one worker busy until `release`, which resolves when that job has ended. */
export async function occupy(target) {
  const gate = newGate();
  const job = await target.enqueueJob('hold', gate);
  onTestFinished(() => open(gate));
  await arrivals(gate);
  return () => (open(gate), job.result);
}

/** What a promise fulfils with, or the name of what it rejects with. */
export const outcomeOf = (promise) =>
  promise.then(
    (value) => value,
    (error) => error.name,
  );

export const onThread = (fn, input) => Thread.spawn(JOBS, { fn, input }).join();

export const range = (length) => Array.from({ length }, (_, i) => i);
