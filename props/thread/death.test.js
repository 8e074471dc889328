import fc from 'fast-check';
import { Mutex, OwnerDiedError, Thread, ThreadDiedError } from 'latchwork';
import { describe, expect, test } from 'vitest';
import { hasDied } from '../../dist/core/deaths.js';
import { factory, failure, raised, spawn, words } from './support.js';

const SMALL_HEAP = { resourceLimits: { maxOldGenerationSizeMb: 24 } };
const onLinux = process.platform === 'linux';

const died = (message) => ({ name: 'ThreadDiedError', message: expect.stringMatching(message) });
const outcomes = {
  return: 'returned',
  'Thread.exit': 'status',
  throw: { name: 'Error', message: 'thrown' },
  uncaught: died(/uncaught error: thrown/),
  unhandled: died(/uncaught error: rejected/),
  'process.exit': died(/exited with code 3/),
  heap: died(/heap|memory/),
  spin: died(/was terminated/),
  block: died(/was terminated/),
};

// In the blocking half, the parent's event loop never turns: it has no exit event to go by.
describe.for(['', 'Sync'])('to lock%s and join', (form) => {
  test.for(Object.keys(outcomes))('a thread that ends by %s with a lock is dead', async (how) => {
    const [mutex, flag] = [new Mutex(), words()];
    const thread = spawn('end', { how, mutex, flag }, how === 'heap' ? SMALL_HEAP : {});
    raised(flag);
    if (how === 'spin' || how === 'block') void thread.terminate();
    expect(await failure(() => mutex[`lock${form}`]())).toBeInstanceOf(OwnerDiedError);
    const joined = (async () => thread[`join${form}`]())();
    expect(await joined.catch(({ name, message }) => ({ name, message }))).toEqual(outcomes[how]);
  });

  test.for(['block', 'return'])('descendants die with a thread that ends by %s', async (how) => {
    const [mutex, flag] = [new Mutex(), words()];
    const thread = spawn('nest', { levels: 2, how, mutex, flag });
    raised(flag);
    if (how === 'block') void thread.terminate();
    expect(await failure(() => mutex[`lock${form}`]())).toBeInstanceOf(OwnerDiedError);
  });
});

test.runIf(onLinux)("a blocked parent sees the kill of a factory's worker", () => {
  const [mutex, flag] = [new Mutex(), words()];
  const thread = Thread.spawn(factory, { fn: 'end', input: { how: 'spin', mutex, flag } });
  raised(flag);
  void thread.terminate();
  expect(() => mutex.lockSync()).toThrow(OwnerDiedError);
  expect(() => thread.joinSync()).toThrow(ThreadDiedError);
});

test('a thread that can publishes its own death, for a parent that only spins', () => {
  const [mutex, flag] = [new Mutex(), words()];
  const thread = spawn('end', { how: 'uncaught', mutex, flag });
  raised(flag);
  expect(() => {
    while (!mutex.tryLock());
  }).toThrow(OwnerDiedError);
  expect(() => thread.joinSync()).toThrow(ThreadDiedError);
});

test('a clean return is not published, even if an exit listener did the unlocking', async () => {
  const mutex = new Mutex();
  const thread = spawn('unlockAtExit', { how: 'return', mutex });
  await thread.join();
  await thread.terminate();
  expect([await thread.join(), hasDied(thread.id)]).toEqual(['returned', false]);
  expect(mutex.tryLock().ownsLock).toBe(true);
});

test('Thread.exit is always published, as it may cut a critical section short', async () => {
  const thread = spawn('end', { how: 'Thread.exit' });
  expect([await thread.join(), hasDied(thread.id)]).toEqual(['status', true]);
});

test('a thread touches no memory once its death is known', async () => {
  const [mutex, counter, flag] = [new Mutex(), words(), words()];
  const thread = spawn('scribble', { mutex, counter, flag });
  raised(flag);
  const gone = thread.terminate();
  expect(() => mutex.lockSync()).toThrow(OwnerDiedError);
  const last = Atomics.load(counter, 0);
  await gone;
  await Thread.sleep(20);
  expect(Atomics.load(counter, 0)).toBe(last);
});

test('a blocked parent can join a thread that it killed before it began', () => {
  const thread = spawn('untilAborted');
  void thread.terminate();
  expect(() => thread.joinSync()).toThrow(ThreadDiedError);
});

test('a kill at any moment of a family of threads leaves no lock to hang on', async () => {
  const moments = fc.record({ levels: fc.nat(2), delay: fc.nat(400), blocking: fc.boolean() });
  const property = fc.asyncProperty(moments, async ({ levels, delay, blocking }) => {
    const [mutex, flag] = [new Mutex(), words()];
    const thread = spawn('nest', { levels, how: 'block', mutex, flag });
    Atomics.wait(flag, 0, 0, delay);
    void thread.terminate();
    const error = await failure(() => (blocking ? thread.joinSync() : thread.join()));
    expect(error).toBeInstanceOf(ThreadDiedError);
    // The lock was never taken, or its owner is known to be dead.
    expect(mutex.takeOver()?.ownsLock).toBe(true);
  });
  await fc.assert(property, { numRuns: process.env.LATCHWORK_DEEP ? 300 : 8 });
});
