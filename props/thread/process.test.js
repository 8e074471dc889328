// What shows only from outside: output, the exit status, and Node's own options.
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { ROOT, start, startScript, tempDir } from '../support/processes.js';
import { fixture, JOBS } from './support.js';

// These all run under --input-type and --eval, which a worker must not trip over.
const script = (body) =>
  startScript(`
    import { Worker } from 'node:worker_threads';
    import { Thread } from 'latchwork';
    const spawn = (fn, input) => Thread.spawn(${JSON.stringify(JOBS)}, { fn, input });
    ${body}`);

const lines = (count, width = 0) =>
  Array.from({ length: count }, (_, line) => `${String(line).padEnd(width)}\n`).join('');

describe('output', () => {
  test.for([
    ['join', 1000, 0],
    ['joinSync', 1000, 0],
    ['joinSync', 600, 10_000],
  ])("is all in the parent's after %s: %i lines", async ([method, count, width]) => {
    const { stdout, stderr } = await script(`
      await spawn('print', { count: ${count}, width: ${width} }).${method}();
      console.log('joined');`).ended;
    expect(stdout === `${lines(count, width)}joined\n`).toBe(true);
    expect(stderr).toBe('end\n');
  });

  test.for(['entry', 'factory'])('of a thread that only blocks has no limit: %s', async (kind) => {
    const { stdout } = await script(`
      const entry = ${JSON.stringify(JOBS)};
      const factory = () => new Worker(new URL(${JSON.stringify(fixture('served.js'))}), { execArgv: [] });
      const flag = new Int32Array(new SharedArrayBuffer(4));
      const thread = Thread.spawn(${kind}, { fn: 'print', input: { count: 600, width: 10_000, flag } });
      Atomics.wait(flag, 0, 0);
      await thread.terminate();`).ended;
    expect(stdout === lines(600, 10_000)).toBe(true);
  });

  test("of a factory's worker goes where its maker has sent it", async () => {
    const { stdout } = await script(`
      let taken = '';
      const factory = () => {
        const worker = new Worker(new URL(${JSON.stringify(fixture('served.js'))}), { execArgv: [], stdout: true });
        worker.stdout.on('data', (chunk) => (taken += chunk)).on('end', () => console.log(taken.length));
        return worker;
      };
      await Thread.spawn(factory, { fn: 'print', input: { count: 10 } }).join();`).ended;
    expect(stdout).toBe('20\n');
  });

  test("of a factory's worker is there after join, and a kill loses none", async () => {
    const { stdout } = await script(`
      const factory = () => new Worker(new URL(${JSON.stringify(fixture('served.js'))}), { execArgv: [] });
      await Thread.spawn(factory, { fn: 'print', input: { count: 1000 } }).join();
      console.log('joined');
      const flag = new Int32Array(new SharedArrayBuffer(4));
      const thread = spawn('print', { count: 1000, flag });
      Atomics.wait(flag, 0, 0);
      await thread.terminate();`).ended;
    expect(stdout).toBe(`${lines(1000)}joined\n${lines(1000)}`);
  });
});

describe('a failure', () => {
  test('that nobody joins is printed and fails the process, with no unhandled rejection', async () => {
    const { status, stdout, stderr } = await script(`
      process.on('unhandledRejection', () => console.log('unhandled'));
      spawn('absent');`).ended;
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/Thread \d+ failed and has not been joined: TypeError.*"absent"/);
  });

  test('that is joined late, or was asked for, is not', async () => {
    const { status, stderr } = await script(`
      const late = spawn('throwValue', 1);
      spawn('sleepUntilStopped').requestStop();
      spawn('untilAborted').terminate();
      process.once('beforeExit', () => late.join().catch(() => {}));`).ended;
    expect([status, stderr]).toEqual([0, '']);
  });

  test('of a detached thread is uncaught in its parent', async () => {
    const { status, stderr } = await script(`
      spawn('throwSubclass').detach();
      setInterval(() => {}, 1000);`).ended;
    expect([status, stderr]).toEqual([1, expect.stringContaining('bad token')]);
  });
});

test('a detached thread does not keep the process alive', async () => {
  const { status } = await script(`
    const thread = spawn('untilAborted');
    await thread.ready;
    thread.detach();`).ended;
  expect(status).toBe(0);
});

describe("the parent's options", () => {
  function project(files) {
    const dir = tempDir();
    const main = `
      const { Thread } = await import(${JSON.stringify(pathToFileURL(join(ROOT, 'dist/thread/thread.js')))});
      await Thread.spawn(process.argv[2], { input: 2 }).join().then(console.log, (error) => console.log(error.message));`;
    for (const [name, text] of Object.entries({ 'main.mjs': main, ...files })) {
      writeFileSync(join(dir, name), text);
    }
    symlinkSync(join(ROOT, 'node_modules'), join(dir, 'node_modules'));
    return async (...args) => (await start(process.execPath, args, { cwd: dir }).ended).stdout;
  }

  test('reach the thread, and those for the whole process do no harm', async () => {
    const node = project({
      'preload.mjs': 'globalThis.factor = 5;',
      'job.mjs': 'export default (n) => n * factor;',
    });
    const options = ['--import', './preload.mjs', '--max-old-space-size=200', '--title=x'];
    expect(await node(...options, 'main.mjs', 'job.mjs')).toBe('10\n');
  });

  const typed = { 'job.mts': 'export default (n: number): number => 2 * n;' };

  test('a .ts entry runs, or fails with the remedy', async () => {
    const expected = process.features.typescript ? /^4\n$/ : /Compile it and name the .js file/;
    expect(await project(typed)('main.mjs', 'job.mts')).toMatch(expected);
  });

  test('a .ts entry runs under tsx', async () => {
    const node = project(typed);
    const outputs = await Promise.all([
      node('node_modules/tsx/dist/cli.mjs', 'main.mjs', 'job.mts'),
      node('--import', 'tsx', 'main.mjs', 'job.mts'),
    ]);
    expect(outputs).toEqual(['4\n', '4\n']);
  });
});

describe.runIf(process.platform === 'linux')('at the limits of the process', () => {
  const KINDS = `
    import { BoundedQueue, share, StripedUnorderedMap, ThreadPromise } from 'latchwork';
    const kinds = [
      () => new ThreadPromise({ maxBytes: 4096 }),
      () => new StripedUnorderedMap().set(0, 'x'.repeat(300)).set(0, 'y'.repeat(300)),
      () => { const queue = new BoundedQueue({ capacity: 1 }); queue.tryPushBack('x'.repeat(300)); return queue; },
    ];`;
  /** Prints how many objects it could keep, up to `most`, and why no more. */
  const hoard = (make, most) => `${KINDS}
    const all = [];
    try {
      while (all.length < ${most}) all.push(${make});
      console.log(all.length, 'enough');
    } catch (error) {
      console.log(all.length, error.name);
    }`;

  async function outcome({ ended }) {
    const { stdout, stderr, status } = await ended;
    expect([stderr, status]).toEqual(['', 0]);
    const [count, why] = stdout.trim().split(' ');
    return { count: Number(count), why };
  }

  test('too many live objects are an OutOfMemoryError, not an abort', async () => {
    const { count, why } = await outcome(startScript(hoard('kinds[all.length % 3]()', 40_000)));
    expect(count).toBeGreaterThan(20_000);
    expect(why).toBe(count < 40_000 ? 'OutOfMemoryError' : 'enough');
  });

  test('a thread that only blocks can share and drop any number', async () => {
    const script = startScript(hoard('void share(kinds[0]())', 40_000));
    expect(await outcome(script)).toEqual({ count: 40_000, why: 'enough' });
  });

  test.for(['new StripedUnorderedMap()', 'new ThreadPromise()'])(
    'with 8 GB of address space, there is room for a hundred of %s',
    async (make) => {
      const node = [process.execPath, '--input-type=module', '--eval', hoard(make, 2000)];
      const script = start('sh', ['-c', 'ulimit -v 8000000; exec "$@"', 'sh', ...node]);
      const { count, why } = await outcome(script);
      expect(count).toBeGreaterThan(100);
      expect(why).toBe(count < 2000 ? 'OutOfMemoryError' : 'enough');
    },
  );

  test('a thread that only blocks does not keep the results of dropped futures', async () => {
    const source = `
      import { ThreadPromise } from 'latchwork';
      const value = new Uint8Array(2 ** 20).fill(1);
      for (let i = 0; i < 400; i++) {
        new ThreadPromise().setValue(value);
        if (i % 20 === 0) gc();
      }
      console.log(process.memoryUsage.rss() >> 20);`;
    const args = ['--expose-gc', '--input-type=module', '--eval', source];
    expect((await outcome(start(process.execPath, args))).count).toBeLessThan(250);
  });
});
