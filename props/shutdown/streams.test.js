import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { PassThrough, pipeline, Readable, Writable } from 'node:stream';
import { createGzip, gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Shutdown } from 'latchwork';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { tempDir } from '../support/processes.js';
import { failures, patient } from './support.js';

const data = randomBytes(200_000);

function slowSink() {
  const chunks = [];
  const sink = new Writable({ write: (chunk, _, done) => (chunks.push(chunk), setTimeout(done)) });
  return { sink, written: () => Buffer.concat(chunks) };
}

const links = {
  pipe: (streams) => streams.reduce((from, to) => from.pipe(to)),
  pipeline: (streams) => pipeline(streams, () => {}),
  'pipeline with a generator': ([head, ...rest]) => {
    const slowly = async function* (chunks) {
      for await (const chunk of chunks)
        yield new Promise((resolve) => setTimeout(resolve, 0, chunk));
    };
    pipeline(head, slowly, ...rest, () => {});
  },
};

test('a chain loses nothing, whichever of its streams are managed, in whatever order', async () => {
  const others = fc.shuffledSubarray([1, 2, 3]);
  const link = fc.constantFrom(...Object.keys(links));
  await fc.assert(
    fc.asyncProperty(others, fc.nat(3), link, fc.boolean(), async (managed, at, how, linkFirst) => {
      const shutdown = patient();
      const { sink, written } = slowSink();
      const chain = [new PassThrough(), createGzip(), new PassThrough(), sink];
      // Nothing shows where a generator's output goes.
      const order = how.includes('generator') ? [...new Set([...managed, 1])] : [...managed];
      order.splice(at, 0, 0);
      if (linkFirst) links[how](chain);
      for (const place of order) shutdown.manage(chain[place]);
      if (!linkFirst) links[how](chain);
      shutdown.on('flush', 'last words', () => chain[0].write(data));
      expect(failures(await shutdown.run())).toEqual([]);
      expect(gunzipSync(written()).equals(data)).toBe(true);
    }),
    { numRuns: 40 },
  );
});

test('two sources piped into one file, which neither ends, are written and synced', async () => {
  const [shutdown, path] = [patient(), join(tempDir(), 'out')];
  const fsync = vi.spyOn(fs, 'fsync');
  onTestFinished(() => fsync.mockRestore());
  const file = shutdown.manage(fs.createWriteStream(path));
  for (const source of [new PassThrough(), new PassThrough()]) {
    shutdown.manage(source).pipe(file, { end: false });
    source.write(data);
  }
  expect(failures(await shutdown.run())).toEqual([]);
  expect([fs.statSync(path).size, fsync.mock.calls.length]).toEqual([2 * data.length, 1]);
});

test.each(['source', 'sink'])('a copy under way is finished if its %s is managed', async (end) => {
  const shutdown = patient();
  const { sink, written } = slowSink();
  const source = Readable.from(Array.from({ length: 20 }, () => data));
  source.pipe(sink);
  shutdown.manage({ source, sink }[end]);
  expect(failures(await shutdown.run())).toEqual([]);
  expect(written().length).toBe(20 * data.length);
});

test.each(['source', 'sink'])(
  'a pipe that never ends is cut, and its managed %s is not ok',
  async (end) => {
    const shutdown = new Shutdown({ deadline: 200 });
    const [source, { sink }] = [new Readable({ read() {} }), slowSink()];
    source.pipe(sink);
    shutdown.manage({ source, sink }[end], end);
    expect(failures(await shutdown.run())).toMatchObject([{ name: end }]);
    await vi.waitUntil(() => sink.writableEnded, 60_000);
  },
);

test('the failure of an unmanaged stream down the chain is reported', async () => {
  const shutdown = patient();
  const head = shutdown.manage(createGzip());
  head.pipe(new Writable({ write: (_, __, done) => done(new Error('full')) }));
  head.write(data);
  expect(failures(await shutdown.run())).toMatchObject([{ error: { message: 'full' } }]);
});

describe('web streams', () => {
  function webSink() {
    const chunks = [];
    const write = (chunk) =>
      new Promise((resolve) => setTimeout(() => resolve(chunks.push(chunk))));
    return { sink: new WritableStream({ write }), written: () => Buffer.concat(chunks) };
  }

  test.each(['before', 'after'])('one whose writer is taken %s manage is closed', async (when) => {
    const shutdown = patient();
    const { sink, written } = webSink();
    const writer =
      when === 'after' ? shutdown.manage(sink).getWriter() : shutdown.manage(sink.getWriter());
    for (let i = 0; i < 3; i++) void writer.write(data);
    expect(failures(await shutdown.run())).toEqual([]);
    expect(written().length).toBe(3 * data.length);
  });

  test.each([[[0]], [[0, 1, 2]], [[2, 1, 0]], [[1, 2, 0]]].map(([order]) => [order]))(
    'a chain that is managed in the order %j loses nothing',
    async (order) => {
      const shutdown = patient();
      const { sink, written } = webSink();
      const chain = [new TransformStream(), new CompressionStream('gzip'), sink];
      const isAlone = order.length === 1;
      const source = isAlone ? chain[1].readable : chain[0].readable.pipeThrough(chain[1]);
      const piped = source.pipeTo(sink);
      for (const place of isAlone ? [1] : order) shutdown.manage(chain[place]);
      void chain[isAlone ? 1 : 0].writable.getWriter().write(data);
      expect(failures(await shutdown.run())).toEqual([]);
      expect(gunzipSync(written()).equals(data)).toBe(true);
      await piped;
    },
  );

  test('one that is closed is fine, and one that has failed or stays locked is reported', async () => {
    const shutdown = new Shutdown({ deadline: 200 });
    const [closed, failed, locked] = [1, 2, 3].map(() => new WritableStream());
    await Promise.all([closed.close(), failed.abort(new Error('broken'))]);
    locked.getWriter();
    for (const [name, stream] of Object.entries({ closed, failed, locked }))
      shutdown.manage(stream, name);
    expect(failures(await shutdown.run())).toMatchObject([
      { name: 'failed', error: { message: 'broken' } },
      { name: 'locked' },
    ]);
  });
});

describe.runIf(process.platform !== 'win32')('a child process', () => {
  async function startChild(source) {
    const child = spawn(process.execPath, ['-e', `${source}; console.error('ready')`]);
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child.stderr, 'data');
    return child;
  }
  const idle = 'setInterval(() => {}, 1000)';

  test('is asked to end, and its last output comes before the flush', async () => {
    const shutdown = patient();
    const child = await startChild(
      `${idle}; process.on('SIGTERM', () => setTimeout(() => (console.log('bye'), process.exit()), 50))`,
    );
    const order = [];
    shutdown.manage(child).stdout.on('data', (line) => order.push(`${line}`));
    shutdown.on('flush', 'journal', () => order.push('flush'));
    expect([failures(await shutdown.run()), order]).toEqual([[], ['bye\n', 'flush']]);
  });

  test.each([
    ['dies of the signal', '', []],
    [
      'fails',
      "process.on('SIGTERM', () => process.exit(3))",
      [{ error: { message: expect.stringMatching(/ended with 3/) } }],
    ],
  ])('that %s is reported as that deserves', async (_, source, expected) => {
    const shutdown = patient();
    shutdown.manage(await startChild(`${idle}; ${source}`));
    expect(failures(await shutdown.run())).toMatchObject(expected);
  });

  test('that ignores the signal is killed', async () => {
    const shutdown = new Shutdown({ deadline: 100 });
    const child = shutdown.manage(await startChild(`${idle}; process.on('SIGTERM', () => {})`));
    const exited = once(child, 'exit');
    expect(failures(await shutdown.run())).toMatchObject([{ outcome: 'timed-out' }]);
    expect(await exited).toEqual([null, 'SIGKILL']);
  });

  test('that could not start is reported, and ends nothing else', async () => {
    const shutdown = patient();
    const child = shutdown.manage(spawn(join(tempDir(), 'missing')));
    child.kill = vi.fn();
    expect(failures(await shutdown.run()).at(-1)).toMatchObject({ error: { code: 'ENOENT' } });
    expect(child.kill).not.toHaveBeenCalled();
  });

  test('in the middle of a chain gets all of its input, and passes it on', async () => {
    const shutdown = patient();
    const { sink, written } = slowSink();
    const [gzip, child] = [createGzip(), await startChild('process.stdin.pipe(process.stdout)')];
    gzip.pipe(child.stdin);
    child.stdout.pipe(sink);
    for (const resource of [sink, child, gzip]) shutdown.manage(resource);
    shutdown.on('flush', 'last words', () => gzip.write(data));
    expect(failures(await shutdown.run())).toEqual([]);
    expect(gunzipSync(written()).equals(data)).toBe(true);
  });
});
