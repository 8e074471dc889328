import { execFile } from 'node:child_process';
import { cp, mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { transform } from 'esbuild';
import { assertPasses, explore, replay } from 'latchwork/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { countWorkers, fixture, moduleOf } from './helpers.js';

const racy = fixture('racy-counter.js');

/** A well-formed scenario, with some exports replaced or, if `undefined`, left out. */
function scenario(parts, prelude = '') {
  const setup = '() => ({ w: new Int32Array(new SharedArrayBuffer(8)) })';
  const exports = Object.entries({ setup, threads: '[() => {}]', check: '() => {}', ...parts });
  const lines = exports
    .filter(([, code]) => code)
    .map(([k, code]) => `export const ${k} = ${code};`);
  return moduleOf([prelude, ...lines].join('\n'));
}

async function tempFolder() {
  const folder = await mkdtemp(join(tmpdir(), 'latchwork-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  return folder;
}

test('a failure comes shrunk, with a trace and a schedule that replays it', async () => {
  let report;
  const workers = await countWorkers(async () => (report = await explore(racy, { seed: 3 })));
  expect(workers).toEqual({ started: 3, left: 0 });
  expect(report).toMatchObject({ ok: false, complete: false, failure: { kind: 'assertion' } });
  await expect(`${report.failure.trace}\n`).toMatchFileSnapshot('golden/assertion.txt');
  expect(await replay(racy, report.failure.schedule)).toEqual({ ...report, schedules: 1 });
});

test('a search that passes says how far it went', async () => {
  const adds = scenario({ threads: '[1, 2].map((n) => ({ w }) => Atomics.add(w, 0, n))' });
  const exhaustive = (options) => explore(adds, { strategy: 'exhaustive', ...options });
  for (const [report, complete, schedules, ...caveats] of [
    [await explore(adds, { runs: 150 }), false, 150, 'Only a sample of 150 schedules was run.'],
    [
      await exhaustive({ preemptions: 0 }),
      true,
      2,
      'Schedules with more than 0 preemptions were not run.',
    ],
    [await exhaustive({ preemptions: Infinity }), true, 3],
    [
      await exhaustive({ preemptions: Infinity, runs: 1 }),
      false,
      1,
      'The search ran out of runs after 1 schedule.',
    ],
  ]) {
    expect(report).toEqual({ ok: true, complete, schedules, caveats });
  }
});

test('a schedule replays on a scenario that passes, unless it does not fit', async () => {
  expect(await replay(scenario({}), 'v1:')).toEqual({
    ok: true,
    complete: false,
    schedules: 1,
    caveats: [],
  });
  await expect(replay(scenario({}), 'v1:0.9r1')).rejects.toThrow('does not fit');
});

test('a race comes with a schedule that shows it, and replays', async () => {
  const plain = scenario({
    threads: '[1, 2].map(() => ({ w }) => w[0]++)',
    check: '({ w }) => w[0] === 2',
  });
  const report = await explore(plain);
  expect(report.failure.kind).toBe('race');
  expect(await replay(plain, report.failure.schedule)).toEqual(report);
  const { failure } = await replay(plain, report.failure.schedule, { races: false });
  expect(failure.message).toBe('check() returned false');
});

test('progress is reported until a signal ends the search, which leaves no worker', async () => {
  const [controller, seen] = [new AbortController(), []];
  const onProgress = ({ schedules }) => seen.push(schedules) === 3 && controller.abort('enough');
  const options = { signal: controller.signal, onProgress, timeout: 1e9, runs: Infinity };
  const workers = await countWorkers(() =>
    expect(explore(scenario({}), options)).rejects.toBe('enough'),
  );
  expect([seen, workers.left]).toEqual([[1, 2, 3], 0]);
});

test('a timeout ends a search even inside a run, and the report says so', async () => {
  const endless = scenario({ threads: '[() => { for (;;); }]' });
  const report = await explore(endless, { timeout: 1500, stallTimeout: 1e9 });
  const caveats = ['The search ran out of time after 0 schedules.'];
  expect(report).toEqual({ ok: true, complete: false, schedules: 0, caveats });
});

test('assertPasses throws with the trace, or if a search is incomplete', async () => {
  await expect(assertPasses(racy)).rejects.toThrow(/the counter is 1.*step \|.*Schedule: v1:/s);
  const options = { strategy: 'exhaustive', runs: 1 };
  await expect(assertPasses(racy, options)).rejects.toThrow(/incomplete.*out of runs/s);
  expect(await assertPasses(scenario({}), options)).toMatchObject({ complete: true });
});

test('a trace follows an inline source map', async () => {
  const source = `type Words = Int32Array;
    export const setup = () => new Int32Array(new SharedArrayBuffer(4));
    export const threads = [
      (words: Words) => Atomics.add(words, 0, 1),
    ];
    export const check = () => false;`;
  const options = { loader: 'ts', minify: true, sourcemap: 'inline', sourcefile: 'typed.ts' };
  const file = join(await tempFolder(), 'built.mjs');
  await writeFile(file, (await transform(source, options)).code);
  expect((await explore(file)).failure.trace).toContain('add(state[0], 1) → 0 | typed.ts:4');
});

test('states that reserve much memory make the workers start afresh', async () => {
  const huge = scenario({ setup: '() => new SharedArrayBuffer(2 ** 30 + 2 ** 20)' });
  expect(await countWorkers(() => replay(huge, 'v1:'))).toEqual({ started: 4, left: 0 });
});

test('it imports and explores where fast-check is not installed, and lets the process end', async () => {
  const folder = await tempFolder();
  for (const name of ['dist', 'package.json']) {
    await cp(new URL(`../../${name}`, import.meta.url), join(folder, name), { recursive: true });
  }
  await mkdir(join(folder, 'node_modules'));
  await symlink(
    new URL('../../node_modules/acorn', import.meta.url),
    join(folder, 'node_modules/acorn'),
  );
  const script = `import { explore } from 'latchwork/testing';
    const missing = await import('fast-check').then(() => false, () => true);
    console.log(missing, (await explore(${JSON.stringify(racy.href)})).failure.kind);`;
  const args = ['--input-type=module', '-e', script];
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: folder });
  expect(stdout).toMatch(/true.* assertion/);
});

describe('a bad scenario gets a clear error and leaves no worker', () => {
  const counts = 'let runs = 0;';
  test.each([
    ['must export setup', scenario({ setup: undefined })],
    ['must export threads', scenario({ threads: undefined })],
    ['must export check', scenario({ check: undefined })],
    ['threads must be an array of 1 to 30 functions; got 0', scenario({ threads: '[]' })],
    ['threads[1] must be a function; got 5', scenario({ threads: '[() => {}, 5]' })],
    [
      'takes timeouts, kills, maxKills, races and deliveryErrors; got kill',
      scenario({ allow: '{ kill: true }' }),
    ],
    [
      "allow.kills must be a boolean, 'spawned' or threads from 0 to 0",
      scenario({ allow: '{ kills: [1] }' }),
    ],
    ['Cannot find module', fixture('missing.js')],
    ['cannot be loaded: Error: broken', scenario({}, 'throw new Error("broken");')],
    ['never finished loading', scenario({}, 'await new Promise(() => {});')],
    ['setup() threw Error: early', scenario({ setup: '() => { throw new Error("early"); }' })],
    ['cannot cross threads', scenario({ setup: '() => ({ f() {} })' })],
    [
      'box is a Box, which would lose',
      scenario({ setup: '() => ({ box: new (class Box {})() })' }),
    ],
    [
      'w is not on a SharedArrayBuffer',
      scenario({
        setup: '() => ({ w: new Int32Array(1) })',
        threads: '[({ w }) => Atomics.load(w, 0)]',
      }),
    ],
    ['result or mark of thread 0 cannot cross', scenario({ threads: '[() => () => {}]' })],
    ['Thread 0 exited with code 3', scenario({ threads: '[() => process.exit(3)]' })],
    [
      'starts a worker',
      scenario(
        { threads: '[() => new Worker("")]' },
        'import { Worker } from "node:worker_threads";',
      ),
    ],
    [
      'not deterministic',
      scenario({ threads: '[({ w }) => Atomics.store(w, 0, runs++)]' }, counts),
    ],
    ['not deterministic', scenario({ check: '() => runs++ % 2 === 1' }, counts)],
  ])('%s', async (message, module) => {
    const { left } = await countWorkers(async () => {
      const error = await explore(module, { runs: 5 }).catch((thrown) => thrown);
      expect(error).toMatchObject({
        name: 'UsageError',
        message: expect.stringContaining(message),
      });
    });
    expect(left).toBe(0);
  });

  test.each([
    ['Thread 0 loops without an atomic operation', { threads: '[({ w }) => { while (!w[0]); }]' }],
    [
      'Thread 0 loops without an atomic operation',
      { threads: '[async () => { for (;;) await 0; }]' },
    ],
    ['check() does not return', { check: '() => { for (;;); }' }],
  ])('%s', async (message, parts) => {
    const { left } = await countWorkers(() =>
      expect(explore(scenario(parts), { stallTimeout: 300 })).rejects.toThrow(message),
    );
    expect(left).toBe(0);
  });
});

test('a bad argument is refused before any worker starts', async () => {
  const workers = await countWorkers(async () => {
    for (const [options, message] of [
      [null, 'options must be an object'],
      [{ strategy: 'bfs' }, "strategy must be one of 'random', 'pct', 'exhaustive'"],
      [{ runs: 0 }, 'runs must be an integer from 1'],
      [{ runs: Infinity }, 'runs must be an integer from 1'],
      [{ seed: 0.5 }, 'seed must be an integer'],
      [{ preemptions: -1 }, 'preemptions must be an integer from 0'],
      [{ plainAccess: 0 }, 'plainAccess must be a boolean'],
      [{ races: 1 }, 'races must be a boolean'],
      [{ timeout: -1 }, 'timeout must be a number of milliseconds'],
      [{ signal: {} }, 'signal must be an AbortSignal'],
      [{ onProgress: 1 }, 'onProgress must be a function'],
      [{ maxSteps: 1e7 }, 'maxSteps must be an integer from 1 to 1000000'],
      [{ stallTimeout: '1' }, 'stallTimeout must be an integer'],
    ]) {
      await expect(explore(racy, options)).rejects.toThrow(message);
    }
    await expect(explore({})).rejects.toThrow('scenario must be the URL or path of a module');
    for (const schedule of [undefined, '', 'v1:x', 'v1:0.1r31', 'v1:0.1+1r0', 'v3:']) {
      await expect(replay(racy, schedule)).rejects.toThrow('schedule must be');
    }
  });
  expect(workers.started).toBe(0);
});
