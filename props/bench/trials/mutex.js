import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { attach, Latch, Mutex, share, StopSource, Thread } from 'latchwork';
import { cost, idleLoad, partner, rate } from '../timing.js';

const JOBS = new URL('../workers/jobs.js', import.meta.url);
const words = () => new Int32Array(new SharedArrayBuffer(256));

export function bareAtomics() {
  const lock = words();
  return cost((count) => {
    let held = 0;
    for (let i = 0; i < count; i++) {
      Atomics.compareExchange(lock, 0, 0, 1);
      held += Atomics.exchange(lock, 0, 0);
    }
    assert.equal(held, count);
  });
}

export function uncontended() {
  const mutex = new Mutex();
  return cost((count) => {
    let held = 0;
    for (let i = 0; i < count; i++) {
      const guard = mutex.lockSync();
      if (guard.ownsLock) held++;
      guard.unlock();
    }
    assert.equal(held, count);
  });
}

export function ourLoop({ lock, counter }) {
  const mutex = attach(lock);
  return (count) => {
    for (let i = 0; i < count; i++) {
      const guard = mutex.lockSync();
      counter[0]++;
      guard.unlock();
    }
  };
}

export async function theirLoop({ lock, counter }) {
  // It reads this on import, and Node 20 has none.
  globalThis.navigator ??= { hardwareConcurrency: 2 };
  const mutex = new (await import('multithreading')).Mutex(undefined, lock);
  return (count) => {
    for (let i = 0; i < count; i++) {
      const guard = mutex.blockingLock();
      counter[0]++;
      guard.dispose();
    }
  };
}

export async function contended({ peer, threads = 2 }) {
  const input = { lock: peer ? new SharedArrayBuffer(4) : share(new Mutex()), counter: words() };
  const start = () => partner('mutex', peer ? 'theirLoop' : 'ourLoop', input);
  const loops = await Promise.all(Array.from({ length: threads }, start));
  const rounds = await rate(async (count) => {
    input.counter[0] = 0;
    await Promise.all(loops.map((loop) => loop(count)));
    assert.equal(input.counter[0], count * threads);
  });
  return rounds * threads;
}

async function blockedThread(mutex, signal) {
  const thread = Thread.spawn(JOBS, { fn: 'block', input: { mutex, signal } });
  await thread.ready;
  await sleep(50 + 25 * Math.random());
  return thread;
}

export async function idleWaiter() {
  const mutex = new Mutex();
  mutex.lockSync();
  await blockedThread(mutex, new StopSource().token);
  return idleLoad();
}

/** The longest of 20 delays from `cause` to the blocked thread's error, in milliseconds. */
async function worstDelay(expected, cause) {
  let worst = 0;
  for (let i = 0; i < 20; i++) {
    const { thread, since } = await cause();
    const { name, at } = await thread.join();
    assert.equal(name, expected);
    worst = Math.max(worst, Number(at - since) / 1e6);
  }
  return worst;
}

export const stopDelay = () =>
  worstDelay('AbortError', async () => {
    const [mutex, source] = [new Mutex(), new StopSource()];
    mutex.lockSync();
    const thread = await blockedThread(mutex, source.token);
    const since = process.hrtime.bigint();
    source.requestStop();
    return { thread, since };
  });

export const deathDelay = () =>
  worstDelay('OwnerDiedError', async () => {
    const [mutex, held] = [new Mutex(), new Latch(1)];
    const owner = Thread.spawn(JOBS, { fn: 'hold', input: { mutex, held } });
    await held.wait();
    const thread = await blockedThread(mutex);
    const since = process.hrtime.bigint();
    await owner.terminate();
    return { thread, since };
  });
