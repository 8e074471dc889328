import * as latchwork from 'latchwork';
import { expect, test } from 'vitest';
import { startScript } from '../support/processes.js';

test('a pending wait keeps the process alive, and nothing does afterwards', async () => {
  const { stdout, status } = await startScript(`
    import { Mutex } from 'latchwork';
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    setTimeout(() => guard.unlock(), 20).unref();
    await mutex.lock({ timeout: 3_600_000 });
    await mutex.lock({ signal: AbortSignal.timeout(20) }).catch((error) => console.log(error.name));
  `).ended;
  expect([stdout, status]).toEqual(['TimeoutError\n', 0]);
});

test('importing changes no global, starts nothing and adds no listener', async () => {
  const { stdout, stderr } = await startScript(`
    const look = () => JSON.stringify([
      [globalThis, Atomics, Symbol, Promise].map((scope) => Reflect.ownKeys(scope).map(String)),
      String(Atomics.wait),
      process.eventNames().map((name) => [String(name), process.listenerCount(name)]),
      process.getActiveResourcesInfo().filter((name) => !/Req/.test(name)),
    ]);
    const before = look();
    for (const entry of ['', '/worker', '/testing']) await import('latchwork' + entry);
    const after = look();
    console.log(after === before || after);
  `).ended;
  expect([stdout, stderr]).toEqual(['true\n', '']);
});

test.each([
  ['AbortError', 'ABORT_ERR'],
  ['CancelledError', 'ERR_CANCELLED'],
  ['DisabledError', 'ERR_DISABLED'],
  ['OutOfMemoryError', 'ERR_OUT_OF_MEMORY'],
  ['OwnerDiedError', 'ERR_OWNER_DIED'],
  ['ThreadDiedError', 'ERR_THREAD_DIED'],
  ['TimeoutError', 'ERR_TIMEOUT'],
  ['UsageError', 'ERR_USAGE'],
])('%s has the code %s', (name, code) => {
  const error = new latchwork[name]('text');
  expect(error).toBeInstanceOf(latchwork.LatchworkError);
  expect([error.name, error.code, error.stack.split('\n')[0]]).toEqual([
    name,
    code,
    `${name}: text`,
  ]);
});

test('without Atomics.waitAsync, async waits end as they do with it, and the process exits', async () => {
  const { stdout, stderr, status } = await startScript(`
    delete Atomics.waitAsync;
    const { BoundedQueue, FixedThreadPool, Mutex, Thread } = await import('latchwork');
    const jobs = 'props/shutdown/fixtures/jobs.js';
    const mutex = new Mutex();
    const guard = mutex.lockSync();
    const late = await mutex.lock({ timeout: 5 }).catch(({ name }) => name);
    setTimeout(() => guard.unlock(), 200).unref();
    const { ownsLock } = await mutex.lock();

    const [queue, sum] = [new BoundedQueue({ capacity: 1 }), new Int32Array(new SharedArrayBuffer(4))];
    const consumer = Thread.spawn(jobs, { fn: 'consume', input: { queue, sum } });
    const pool = new FixedThreadPool(jobs, { numThreads: 1 });
    await pool.start();
    for (const n of [1, 2, 3]) await queue.pushBack(await pool.run('double', n));
    queue.close();
    await Promise.all([consumer.join(), pool.stop()]);
    console.log(late, ownsLock, sum[0]);
  `).ended;
  expect([stdout, stderr, status]).toEqual(['TimeoutError true 12\n', '', 0]);
});

test("without Node's modules, as in a browser, handles are found behind tags and in causes", async () => {
  const { stdout, stderr } = await startScript(`
    delete process.getBuiltinModule;
    const { attach, codecs, Mutex, share } = await import('latchwork');
    const tagged = (value, tag) => Object.defineProperty(value, Symbol.toStringTag, { value: tag });
    const build = (leaf) => [
      tagged(new Map([[1, leaf]]), 'Mine'),
      tagged(new (class { leaf = leaf })(), 'Map'),
      tagged(new Error('', { cause: new Set([leaf]) }), 'Date'),
      tagged(new Date(5), 'Object'),
    ];
    const leaves = ([map, object, error, date]) => [map.get(1), object.leaf, ...error.cause, date.getTime()];
    const [mutex, { encode, decode }] = [new Mutex(), codecs.structured];
    const arrived = leaves(attach(structuredClone(share(build(mutex)))));
    console.log(arrived.map((it) => it === mutex || it).join(), leaves(decode(encode(build(1)))).join());
  `).ended;
  expect([stdout, stderr]).toEqual(['true,true,true,5 1,1,1,5\n', '']);
});
