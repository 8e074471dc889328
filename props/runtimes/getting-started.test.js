// The files of docs/getting-started.md, as they stand, on the oldest Node and the installed tarball.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { start, tempDir } from '../support/processes.js';
import { output } from './support.js';
import { ROOT, runtimes, tool } from './tools.js';

const page = readFileSync(join(ROOT, 'docs/getting-started.md'), 'utf8');
const blocks = [...page.matchAll(/^```\w+\n(\/\/ (\S+)\n.*?)^```$/gms)];
const files = Object.fromEntries(blocks.map(([, code, name]) => [name, code]));
const [node] = runtimes['the oldest Node']();

/** A folder as the reader has it, with `packages` linked in from where the checkout has them. */
function project(packages = {}) {
  const dir = tempDir();
  cpSync(join(inject('app'), 'node_modules'), join(dir, 'node_modules'), { recursive: true });
  for (const [name, from] of Object.entries(packages))
    symlinkSync(from, join(dir, 'node_modules', name));
  writeFileSync(join(dir, 'package.json'), '{ "type": "module" }');
  for (const [name, code] of Object.entries(files)) writeFileSync(join(dir, name), code);
  return dir;
}

const installed = (name) => ({ [name]: join(ROOT, 'node_modules', name) });
const promisedBy = (name) =>
  [...files[name].matchAll(/\/\/ → (.*)$/gm)].map(([, text]) => text).join('\n');

test.for(['pool.js', 'cache.js'])('%s prints what it says, and exits', async (name) => {
  expect(await output(project(), node, name)).toBe(promisedBy(name));
});

test('server.js answers the request under way after Ctrl+C, and exits with 0', async () => {
  const env = { ...process.env, PORT: '0' };
  const { child, printed, ended } = start(node, ['server.js'], { cwd: project(), env });
  const [, port] = await printed(/port: (\d+)/);
  const answer = fetch(`http://127.0.0.1:${port}/2000000`).then((response) => response.text());
  await printed(/Counting/);
  child.kill('SIGINT');
  expect(await answer).toBe('148933 primes\n');
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
});

test('main.ts compiles under the tsconfig.json given, and runs', async () => {
  const dir = project({ ...installed('typescript'), ...installed('@types') });
  writeFileSync(join(dir, 'tsconfig.json'), /^```json\n(.*?)^```$/ms.exec(page)[1]);
  await output(dir, node, 'node_modules/typescript/bin/tsc');
  expect(await output(dir, node, 'out/main.js')).toBe(promisedBy('main.ts'));
});

test('pool.test.js passes under vitest', async () => {
  const dir = project(installed('vitest'));
  // Vite needs a later Node 20 than the oldest.
  const printed = await output(dir, process.execPath, 'node_modules/vitest/vitest.mjs', 'run');
  expect(printed).toMatch(/Tests +1 passed/);
});

test('pool.test.js passes under jest, by the command given', async () => {
  const dir = project({ jest: dirname(tool('jest/package.json')) });
  writeFileSync(
    join(dir, 'pool.test.js'),
    files['pool.test.js'].replace("'vitest'", "'@jest/globals'"),
  );
  const args = /`node (\S+ \S+jest\.js)`/.exec(page)[1].split(' ');
  expect(JSON.parse(await output(dir, node, ...args, '--json')).numPassedTests).toBe(1);
});
