// The conformance suite on each runtime outside the browser, and what else differs between them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { start } from '../support/processes.js';
import { expectPassed, output } from './support.js';
import { runtimes } from './tools.js';

const app = inject('app');

describe.for(Object.keys(runtimes))('%s', (name) => {
  const run = (...args) => output(app, ...runtimes[name](), ...args);

  test.for(['modules', 'factories', 'nested'])(
    'passes the suite with %s, and exits',
    async (mode) => {
      expectPassed(JSON.parse(await run('suite/main.js', mode)));
    },
  );

  test('runs a .ts entry, or fails with the remedy', async ({ annotate }) => {
    const { version, stripsTypes, outcome } = JSON.parse(await run('typescript/main.js'));
    await annotate(version);
    if (name !== 'the installed Node') expect(stripsTypes).toBe(name !== 'the oldest Node');
    if (stripsTypes) expect(outcome).toEqual([49, 64]);
    else expect(outcome).toMatch(/^UsageError: .* Compile it .* tsx/);
  });
});

test.for(['Bun', 'Deno'])(
  "on %s, a plain web worker's id is not the main thread's",
  async (name) => {
    const source = `
    import { Thread } from 'latchwork';
    if (Thread.isMainThread) {
      const ask = () => new Promise((resolve) => {
        new Worker(import.meta.url, { type: 'module' }).onmessage = ({ data }) => resolve(data);
      });
      console.log(new Set([Thread.current.id, await ask(), await ask()]).size);
      process.exit();
    } else {
      postMessage(Thread.current.id);
    }`;
    writeFileSync(join(app, `ids-${name}.mjs`), source);
    expect(await output(app, ...runtimes[name](), `ids-${name}.mjs`)).toBe('3');
  },
);

test('require() gives the same library as import, where Node can require an ES module', async () => {
  const source = `
    const { Mutex, Thread } = require('latchwork');
    const found = [require('latchwork/worker').serve, require('latchwork/testing').explore];
    const echoed = Thread.spawn('suite/jobs.js', { fn: 'echo', input: 7 }).joinSync();
    import('latchwork').then((imported) => {
      console.log(found.map((value) => typeof value).join(), echoed, imported.Mutex === Mutex);
    });`;
  writeFileSync(join(app, 'require.cjs'), source);
  for (const name of ['the installed Node', 'the newest Node']) {
    expect(await output(app, ...runtimes[name](), 'require.cjs')).toBe('function,function 7 true');
  }
});

test.for(Object.keys(runtimes).filter((name) => name.endsWith('Node')))(
  'on %s, the installed command finds a race between TypeScript and CommonJS',
  async (name) => {
    const args = ['node_modules/.bin/latchwork', 'explore', 'explored/scenario.ts'];
    const { status, stdout, stderr } = await start(runtimes[name]()[0], args, { cwd: app }).ended;
    expect({ status, stderr }).toEqual({ status: 1, stderr: '' });
    expect(stdout).toMatch(/writes it at scenario\.ts:11.*reads it at old\.cjs:1/s);
  },
);

test("handles work inside piscina's workers", async () => {
  expect(await output(app, process.execPath, 'piscina/main.js')).toBe('4950');
});
