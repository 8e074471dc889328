import * as lw from 'latchwork';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';

const jobs = new URL('../shutdown/fixtures/jobs.js', import.meta.url);
const type = lw.defineRecord({ fields: { id: 'int32' } });
const buffer = () => lw.Heap.singleton().bytes(lw.Heap.singleton().allocate(64), 64);

let warnings;
beforeEach(() => {
  warnings = [];
  const spy = vi.spyOn(console, 'warn').mockImplementation((text) => warnings.push(text));
  return () => spy.mockRestore();
});

async function withPool(use) {
  const pool = new lw.FixedThreadPool(jobs, { numThreads: 1 });
  onTestFinished(() => pool.stop());
  await pool.start();
  await use(pool);
}

const make = (name, given) => (options) => new lw[name]({ ...given, ...options });
const call = { fn: 'double', input: 1 };

test.each([
  ['max', 'maxBytes', make('Cache')],
  ['highwatermark', 'highWatermark', make('Cache')],
  ['stripes', 'numStripes', make('StripedUnorderedMap')],
  ['buckets', 'numInitialBuckets', make('StripedUnorderedMultiMap')],
  ['codecs', 'codec', make('BoundedQueue', { capacity: 1 })],
  ['bytes', 'maxBytes', make('SpscQueue', { capacity: 1 })],
  ['maxSize', 'maxBytes', make('SingleConsumerQueue')],
  ['noClose', 'preventClose', (options) => new lw.SingleConsumerQueue().toWritableStream(options)],
  ['maximum', 'max', (options) => new lw.Semaphore(1, options)],
  ['initial', 'initialBytes', make('Heap')],
  ['grow', 'growth', make('ConcurrentPool', { blockSize: 8 })],
  ['backoff', 'backoffLevel', make('ConcurrentFixedPool', { objectSize: 8, poolSize: 1 })],
  ['alloc', 'allocator', make('SimplePool', { blockSize: 8 })],
  ['alloc', 'allocator', make('BidirectionalNodePool', { type })],
  ['align', 'alignment', make('BufferAllocator', { buffer: buffer() })],
  ['align', 'alignment', make('BufferedSequentialPool', { buffer: buffer() })],
  ['names', 'name', make('CountingAllocator')],
  ['names', 'name', make('RoundedCountingAllocator')],
  ['grow', 'growBy', make('RecordPool', { type })],
  ['onReset', 'reset', make('ObjectPool', { create: () => ({}) })],
  ['onReset', 'reset', make('SharedObjectPool', { create: () => ({}) })],
  ['destructor', 'destroy', (options) => lw.defineRecord({ fields: { id: 'int32' }, ...options })],
  ['timeout', 'deadline', make('Shutdown')],
  ['phases', 'phase', (options) => new lw.Shutdown().manage(new lw.ScopeExit(() => {}), options)],
  ['bytes', 'maxBytes', make('ThreadPromise')],
  ['bytes', 'maxBytes', (options) => new lw.PackagedTask(() => {}, options)],
  ['bytes', 'maxBytes', (options) => lw.defer(() => {}, options).get()],
  ['bytes', 'maxBytes', (options) => lw.launch(jobs, { ...call, ...options }).get()],
  ['detach', 'detached', (options) => lw.Thread.spawn(jobs, { ...call, ...options }).join()],
  ['maxThreads', 'numThreads', (options) => new lw.FixedThreadPool(jobs, options)],
  ['batch', 'batchSize', (options) => new lw.MultiQueueThreadPool(jobs).createQueue(options)],
  ['transferList', 'transfer', (options) => withPool((pool) => pool.run('double', 1, options))],
  [
    'progress',
    'onProgress',
    (options) => withPool((pool) => pool.tryEnqueueJob('double', 1, options)),
  ],
  ['blocked', 'whileBlocked', (options) => new lw.StopToken().onStop(() => {}, options)],
  ['clocks', 'clock', (options) => lw.Thread.sleepUntil(0, options)],
  ['timeoutMs', 'timeout', (options) => new lw.Mutex().lockSync(options)],
  ['abortSignal', 'signal', (options) => new lw.Mutex().lock(options)],
])('%s gets one warning, which names %s (%#)', async (key, nearest, use) => {
  await use({});
  expect(warnings).toEqual([]);
  await use({ [key]: 2 });
  await use({ [key]: 2 });
  expect(warnings).toEqual([expect.stringMatching(`no option '${key}'.* nearest is '${nearest}'`)]);
});

test("a job's own options get no warning in any form of the call", () =>
  withPool(async (pool) => {
    const options = { transfer: [], maxRunTime: Infinity, onProgress() {}, timeout: Infinity };
    for (const form of ['run', 'runSync', 'enqueueJob', 'enqueueJobSync'])
      await pool[form]('double', 1, options);
    expect(warnings).toEqual([]);
  }));
