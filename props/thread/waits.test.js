// Waiting for threads and clocks, and what may happen during a wait: src/thread/protocols/thread-control-block.ts and sleep.ts.
import { once } from 'node:events';
import { attach, BoundedQueue, ConditionVariable, defer, Latch, Mutex } from 'latchwork';
import { Thread, ThreadPromise, TimeoutError } from 'latchwork';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fixture } from './support.js';

const spawn = (fn, input, options) => Thread.spawn(fixture('waits.js'), { fn, input, ...options });

test.each(['returns', 'is killed'])('any thread can wait for one that %s', async (end) => {
  const latch = new Latch(1);
  const thread = spawn('untilOpen', latch);
  const waiters = ['wait', 'waitSync'].map((form) => spawn('waitFor', { thread, form }));
  await Promise.all([thread, ...waiters].map(({ ready }) => ready));
  await expect(thread.wait({ timeout: 5 })).rejects.toThrow(TimeoutError);
  expect([thread, ...waiters].map((it) => it.tryWait())).toEqual([false, false, false]);
  if (end === 'returns') latch.countDown();
  else await thread.terminate();
  await Promise.all(waiters.map((waiter) => waiter.join()));
  expect([thread.tryWait(), thread.joinable]).toEqual([true, true]);
});

test("a wait for a thread outlasts another thread's death", async () => {
  const latch = new Latch(1);
  const [thread, other] = [0, 1].map(() => spawn('untilOpen', latch));
  await Promise.all([thread.ready, other.ready]);
  const hadEnded = thread.wait().then(() => thread.tryWait());
  await other.terminate();
  await expect(thread.wait({ timeout: 5 })).rejects.toThrow(TimeoutError);
  latch.countDown();
  expect(await hadEnded).toBe(true);
});

test('a wait for a thread ends when its parent is killed', async () => {
  const { port1, port2: port } = new MessageChannel();
  onTestFinished(() => port1.close());
  const parent = spawn('startChild', { latch: new Latch(1), port }, { transfer: [port] });
  const grandchild = attach((await once(port1, 'message'))[0]);
  expect(grandchild.tryWait()).toBe(false);
  await Promise.all([grandchild.wait(), parent.terminate()]);
});

test('nobody can wait for itself, or for the main thread', async () => {
  await expect(spawn('waitForSelf').join()).rejects.toThrow(/cannot wait for itself/);
  const waiter = spawn('waitFor', { thread: Thread.current, form: 'wait' });
  await expect(waiter.join()).rejects.toThrow(/latchwork did not start it/);
});

test.each(['sleepUntil', 'sleepUntilSync'])(
  '%s on the monotonic clock ignores the wall clock',
  async (form) => {
    const wall = vi.spyOn(Date, 'now').mockReturnValue(Infinity);
    onTestFinished(() => wall.mockRestore());
    const time = performance.now() + 20;
    await Thread[form](time, { clock: 'monotonic' });
    expect(performance.now()).toBeGreaterThanOrEqual(time);
    const sleep = async (...args) => Thread[form](...args);
    await expect(sleep(Infinity, { clock: 'monotonic', timeout: 1 })).rejects.toThrow(TimeoutError);
    await expect(sleep(new Date(), { clock: 'monotonic' })).rejects.toThrow(/performance.now/);
    await expect(sleep(0, { clock: 'steady' })).rejects.toThrow(/clock must be one of/);
  },
);

test('a future is deferred until its task starts', async () => {
  const future = defer(() => 1).share();
  expect([future.tryWait(), future.isDeferred]).toEqual([false, true]);
  await future.wait();
  expect([future.isDeferred, new ThreadPromise().future.isDeferred]).toEqual([false, false]);
});

test("makeReadyAtThreadExit holds a task's value or error back until its thread ends", async () => {
  const [[value, wasReady], [error, hadFailed]] = await Promise.all(
    [false, true].map((fails) => spawn('readyAtExit', fails).join()),
  );
  expect([wasReady, hadFailed, value.getSync()]).toEqual([false, false, 2]);
  expect(() => error.getSync()).toThrow(SyntaxError);
});

test('only a stop callback that asks for it runs inside a blocking wait, and once', async () => {
  const input = { queue: new BoundedQueue({ capacity: 1 }), registered: new Latch(1) };
  const thread = spawn('closeAtStop', input);
  await input.registered.wait();
  thread.requestStop();
  expect(await thread.join()).toEqual(['while blocked', 'DisabledError']);
});

test('such a callback can notify the condition variable that its own thread waits on', async () => {
  const input = { mutex: new Mutex(), changed: new ConditionVariable(), registered: new Latch(1) };
  const thread = spawn('notifyAtStop', input);
  await input.registered.wait();
  await input.mutex.withLock(() => thread.requestStop());
  expect(await thread.join()).toBe('woken');
});
