import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { ROOT, start, startNode, startScript, tempDir } from '../support/processes.js';
import { fixture } from './helpers.js';

const CLI = join(ROOT, 'dist/cli.js');
const run = (...args) => startNode(CLI, args).ended;
const [racy, lockers] = ['racy-counter.js', 'three-lockers.js'].map((name) =>
  fileURLToPath(fixture(name)),
);

test('--help names both commands and every option', async () => {
  const { status, stdout } = await run('--help');
  expect(status).toBe(0);
  for (const word of ['explore FILE', 'replay FILE SCHEDULE', '--timeout', '--no-races']) {
    expect(stdout).toContain(word);
  }
});

test.each([
  [[], 'must be explore or replay; got none'],
  [['explore'], 'explore takes FILE'],
  [['replay', racy], 'replay takes FILE and SCHEDULE'],
  [['replay', racy, 'v1:', '--seed', '1'], '--seed is an option of explore only'],
  [['explore', racy, '--bogus'], "Unknown option '--bogus'"],
  [['explore', racy, '--runs', 'many'], '--runs must be a number; got "many"'],
  [['explore', racy, '--timeout', '3 days'], '--timeout must be a time'],
  [['explore', racy, '--input', '{'], '--input must be JSON'],
  [['explore', racy, '--strategy', 'bfs'], 'strategy must be one of'],
  [['explore', 'missing.ts'], 'Cannot find module'],
])('%j is refused with status 2', async (args, message) => {
  expect(await run(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test('a search that runs out of time says so, and is not a pass if it is exhaustive', async () => {
  const { status, stdout } = await run(
    'explore',
    lockers,
    '--strategy=exhaustive',
    '--timeout=1ms',
    '--json',
  );
  expect(status).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({
    complete: false,
    caveats: [expect.stringContaining('out of time')],
  });
});

test('the command that a failure prints replays it, whatever the file is called', async () => {
  const [cwd, name] = [tempDir(), "it's $HOME.mjs"];
  writeFileSync(join(cwd, name), `export * from ${JSON.stringify(fixture('racy-counter.js'))};`);
  const first = await startNode(CLI, ['explore', name, '--input', '["a b"]'], { cwd }).ended;
  const [, words] = /npx latchwork (.*)/.exec(first.stdout);
  const again = await start('sh', ['-c', `"$0" "$1" ${words}`, process.execPath, CLI], { cwd })
    .ended;
  expect(first.status).toBe(1);
  expect(again).toEqual(first);
});

test('progress is shown on a terminal only', async () => {
  const args = JSON.stringify(['explore', lockers, '--runs', '20']);
  const script = (isTTY) => `process.stderr.isTTY = ${isTTY};
    const { runCommand } = await import('./dist/testing/command.js');
    process.exitCode = await runCommand(${args});`;
  const [terminal, pipe] = [
    await startScript(script(true)).ended,
    await startScript(script(false)).ended,
  ];
  expect(terminal.stderr).toMatch(/1 schedule in [\d.]+ s/);
  expect(pipe).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringContaining('No failure in 20'),
  });
});
