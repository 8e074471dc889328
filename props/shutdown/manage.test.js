import { EventEmitter, once } from 'node:events';
import { createWriteStream, readFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { Agent, createServer, get } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { BoundedQueue, FixedThreadPool, MultiQueueThreadPool, Shutdown, Thread } from 'latchwork';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { tempDir } from '../support/processes.js';
import { until } from '../support/waiters.js';
import { failures, jobs, listen, patient } from './support.js';

test('admitted work goes through a pool, a queue and a thread, in any order of manage', async () => {
  const shutdown = patient();
  const sum = new Int32Array(new SharedArrayBuffer(4));
  const queue = new BoundedQueue({ capacity: 2 });
  shutdown.manage(Thread.spawn(jobs, { fn: 'consume', input: { queue, sum } }));
  shutdown.manage(queue);
  const pool = shutdown.manage(new FixedThreadPool(jobs, { numThreads: 1 }));
  await pool.start();

  const admission = shutdown.admit();
  const running = shutdown.run();
  for (let value = 1; value <= 20; value++) await queue.pushBack(await pool.run('double', value));
  admission.release();
  expect(failures(await running)).toEqual([]);
  expect([sum[0], pool.isStarted]).toEqual([420, false]);
});

test('a pool and a thread that never end are terminated and reported', async () => {
  const shutdown = new Shutdown({ deadline: 50 });
  const pool = shutdown.manage(new FixedThreadPool(jobs, { numThreads: 1 }), 'workers');
  const thread = shutdown.manage(Thread.spawn(jobs, { fn: 'spin' }));
  await pool.start();
  const results = Promise.allSettled([pool.run('spin'), pool.run('double', 1)]);
  await until(() => pool.numActiveThreads === 1);
  expect(failures(await shutdown.run())).toMatchObject([
    { name: 'workers', outcome: 'timed-out' },
    { name: 'Thread', outcome: 'timed-out' },
  ]);
  expect((await results).map(({ reason }) => reason.name)).toEqual([
    'ThreadDiedError',
    'CancelledError',
  ]);
  await expect(thread.join()).rejects.toThrow(expect.objectContaining({ name: 'ThreadDiedError' }));
});

test("hooks' buffers reach streams and files before those are synced and closed", async () => {
  const dir = tempDir();
  const shutdown = patient();
  const file = shutdown.manage(await open(join(dir, 'file'), 'w'));
  const under = shutdown.manage(await open(join(dir, 'under'), 'w'));
  const streams = [
    createWriteStream(join(dir, 'stream')),
    under.createWriteStream({ autoClose: false }),
  ];
  for (const stream of streams) shutdown.manage(stream);
  const chunks = [];
  const web = shutdown.manage(new WritableStream({ close: () => void chunks.push('closed') }));
  const sync = vi.spyOn(file, 'sync');
  shutdown.on('flush', 'buffer', async () => {
    for (const stream of streams) stream.write('last');
    await file.write('last');
    expect([sync.mock.calls, web.locked, chunks]).toEqual([[], false, []]);
  });
  expect(failures(await shutdown.run())).toEqual([]);
  for (const name of ['file', 'under', 'stream'])
    expect(readFileSync(join(dir, name), 'utf8')).toBe('last');
  expect([sync.mock.calls.length, file.fd, under.fd, chunks]).toEqual([1, -1, -1, ['closed']]);
});

test('a stream that fails is reported, and disposables are still disposed of, once', async () => {
  const shutdown = patient();
  shutdown.manage(new Writable({ write() {}, final: (done) => done(new Error('full')) }));
  const resources = [{ [Symbol.dispose]: vi.fn() }, { [Symbol.asyncDispose]: vi.fn() }];
  for (const resource of [...resources, ...resources]) shutdown.manage(resource);
  expect(failures(await shutdown.run())).toMatchObject([
    { phase: 'flush', error: { message: 'full' } },
  ]);
  expect(resources[0][Symbol.dispose]).toHaveBeenCalledOnce();
  expect(resources[1][Symbol.asyncDispose]).toHaveBeenCalledOnce();
});

test('a detached thread is stopped and waited for, or killed and reported', async () => {
  const written = new Int32Array(new SharedArrayBuffer(4));
  const shutdown = patient().on('flush', 'check', () => expect(written[0]).toBe(1));
  shutdown.manage(Thread.spawn(jobs, { fn: 'writeAtStop', input: written, detached: true }));
  expect(failures(await shutdown.run())).toEqual([]);

  const hasty = new Shutdown({ deadline: 20 });
  const stuck = hasty.manage(Thread.spawn(jobs, { fn: 'spin', detached: true }));
  expect(failures(await hasty.run())).toMatchObject([{ name: 'Thread', outcome: 'timed-out' }]);
  await stuck.wait();
});

test('jobs in a paused queue, or in a pool that never started, are not ok', async () => {
  const shutdown = patient();
  const paused = shutdown.manage(new MultiQueueThreadPool(jobs, { numThreads: 1 }), 'paused');
  const unstarted = shutdown.manage(new FixedThreadPool(jobs, { numThreads: 1 }), 'unstarted');
  await paused.start();
  const queue = paused.createQueue();
  await queue.pause();
  unstarted.enable();
  for (const target of [queue, unstarted]) await target.enqueueJob('double', 1);
  const error = { message: expect.stringMatching(/Jobs that never ran: 1/) };
  expect(failures(await shutdown.run())).toMatchObject([
    { name: 'paused', error },
    { name: 'unstarted', error },
  ]);
  await unstarted[Symbol.asyncDispose]();
});

test('a resource is ended in the phase that is named, whatever its kind', async () => {
  const order = [];
  const shutdown = patient();
  const note = (name) => () => void order.push(name);
  for (const phase of ['drain', 'flush', 'close']) shutdown.on(phase, phase, note(phase));
  expect(() => shutdown.manage({ end() {} })).toThrow(/pass \{ phase \}/);
  expect(() => shutdown.manage({ end() {} }, { phase: 'last' })).toThrow(/phase must be one of/);
  shutdown.manage({ end: note('database') }, { phase: 'close', name: 'db' });
  shutdown.manage({ close: note('consumer') }, { phase: 'reject' });
  shutdown.manage({ [Symbol.dispose]: note('disposable') }, { phase: 'drain' });
  shutdown.manage(new WritableStream({ close: note('log') }), { phase: 'close' });
  await listen(shutdown.manage(createServer().on('close', note('metrics')), { phase: 'close' }));
  const report = await shutdown.run();
  expect(order.join(' ')).toBe('consumer drain disposable flush close database log metrics');
  expect([failures(report), report.hooks.at(-3).name]).toEqual([[], 'db']);
});

test('whatever a resource throws or lacks, the flush runs and the report says so', async () => {
  const fail = () => {
    throw Object.create(null);
  };
  const emitter = (fields) => Object.assign(new EventEmitter(), fields);
  const noisy = emitter({ [Symbol.dispose]() {} });
  const resources = [
    emitter({ listen() {}, closeIdleConnections: fail, close() {} }),
    emitter({ listen() {}, closeIdleConnections() {}, close: fail }),
    emitter({ write: fail, end: fail, writable: true, listenerCount: fail }),
    { [Symbol.asyncDispose]: () => Object.defineProperty({}, 'then', { get: fail }) },
    noisy,
  ];
  for (const resource of resources) {
    const flush = vi.fn();
    const shutdown = new Shutdown({ deadline: 100 }).on('flush', 'journal', flush);
    shutdown.on(
      'drain',
      'noise',
      () => resource === noisy && noisy.emit('error', new Error('lost')),
    );
    shutdown.manage(resource, 'odd');
    await expect(shutdown[Symbol.asyncDispose]()).rejects.toThrow(/hook "odd"/);
    expect(flush).toHaveBeenCalledOnce();
  }
});

describe('an HTTP server', () => {
  async function serve(shutdown, handler) {
    const server = shutdown.manage(
      createServer({ keepAliveTimeout: 3_600_000, requestTimeout: 0, headersTimeout: 0 }, handler),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const address = { host: '127.0.0.1', port: server.address().port };
    const request = async (path) => {
      const agent = new Agent({ keepAlive: true });
      onTestFinished(() => agent.destroy());
      return (await once(get({ ...address, path, agent }), 'response'))[0];
    };
    return { server, address, request };
  }

  test('finishes its requests, and does not wait for idle or silent connections', async () => {
    const shutdown = patient();
    let slow;
    const { server, address, request } = await serve(shutdown, ({ url }, response) => {
      if (url === '/slow') (slow = response).write('a');
      else response.end('idle');
    });
    await text(await request('/'));
    const silent = connect(address);
    await once(server, 'connection');
    const response = await request('/slow');

    const running = shutdown.run();
    await once(silent, 'close');
    await expect(request('/')).rejects.toThrow(/ECONNREFUSED/);
    slow.end('b');
    expect(await text(response)).toBe('ab');
    expect(failures(await running)).toEqual([]);
  });

  test('sends all of a large response that has ended but is still unread', async () => {
    const shutdown = patient();
    const { request } = await serve(shutdown, (_, response) => response.end(Buffer.alloc(2 ** 25)));
    const response = await request('/');
    const running = shutdown.run();
    expect((await buffer(response)).length).toBe(2 ** 25);
    expect(failures(await running)).toEqual([]);
  });

  test('cuts a request that outlasts its time', async () => {
    const shutdown = new Shutdown({ deadline: 20 });
    const { request } = await serve(shutdown, (_, response) => response.write('a'));
    const body = text(await request('/')).catch(({ message }) => message);
    expect(failures(await shutdown.run())).toMatchObject([
      { name: 'Server', outcome: 'timed-out' },
    ]);
    expect(await body).toBe('aborted');
  });
});
