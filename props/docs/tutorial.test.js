// The tutorial as a reader types it: its files are saved as they stand, in a new project, and each
// of its commands must print what the page shows.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, startNode, tempDir } from '../support/processes.js';

const page = readFileSync(join(ROOT, 'docs/testing/tutorial.md'), 'utf8');
const files = [...page.matchAll(/^```ts\n(\/\/ (\S+)\n.*?)^```$/gms)];
const commands = [...page.matchAll(/^```console\n\$ npx (.*?)\n(.*?)^```$/gms)];

const PROGRAMS = {
  latchwork: 'dist/cli.js',
  tsx: 'node_modules/tsx/dist/cli.mjs',
  vitest: 'node_modules/vitest/vitest.mjs',
};

function newProject() {
  const dir = tempDir();
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(ROOT, join(dir, 'node_modules/latchwork'));
  symlinkSync(join(ROOT, 'node_modules/vitest'), join(dir, 'node_modules/vitest'));
  // As `npm init` leaves it, with no "type".
  writeFileSync(join(dir, 'package.json'), '{}');
  // vitest leaves an installed package to Node, but not one behind a link.
  const config = 'export default { test: { server: { deps: { external: [/dist/] } } } };';
  writeFileSync(join(dir, 'vitest.config.mjs'), config);
  for (const [, code, name] of files) writeFileSync(join(dir, name), code);
  return dir;
}

test('the page has its files and its commands', () => {
  expect([files.length, commands.length]).toEqual([5, 6]);
});

test.each(commands.map((match) => match.slice(1)))('npx %s', async (command, shown) => {
  const [program, ...args] = command.split(' ');
  const options = { cwd: newProject() };
  const { status, stdout, stderr } = await startNode(join(ROOT, PROGRAMS[program]), args, options)
    .ended;
  expect(stdout.slice(0, shown.length), stderr).toBe(shown);
  expect(status, stdout + stderr).toBe(/^latchwork \w+ (racy|plain)/.test(command) ? 1 : 0);
});
