import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readFileSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start, startNode, tempDir } from '../support/processes.js';

const MAIN = join(ROOT, 'docs/examples/checksum/main.js');
const isLinux = process.platform === 'linux';
const countsOf = (stdout) => /accepted (\d+), written (\d+)\n$/.exec(stdout).slice(1).map(Number);

/** How many lines of `out` sha256sum confirms. It fails the test if any is wrong or malformed. */
function confirmed(dir, out) {
  const { status, stdout, stderr } = spawnSync('sha256sum', ['--strict', '-c', out], {
    cwd: dir,
    encoding: 'latin1',
  });
  expect(status, stderr).toBe(0);
  return stdout.match(/: OK$/gm).length;
}

test.runIf(isLinux)(
  'sha256sum agrees on every kind of name, and only files are listed',
  async () => {
    const dir = tempDir();
    mkdirSync(join(dir, 'sub dir\n'));
    const names = [
      'a b',
      ' lead',
      '*star',
      'back\\slash',
      'new\nline',
      'cr\r',
      '-',
      '日本語',
      '😀',
      'sub dir\n/x',
    ];
    for (const name of names) writeFileSync(join(dir, name), name);
    writeFileSync(Buffer.concat([Buffer.from(`${dir}/`), Buffer.from([0xff, 0xfe])]), 'not UTF-8');
    writeFileSync(join(dir, 'empty'), '');
    writeFileSync(join(dir, 'chunks'), Buffer.alloc(2 ** 21 + 1, 'abc'));
    symlinkSync('.', join(dir, 'loop'));
    expect(spawnSync('mkfifo', [join(dir, 'fifo')]).status).toBe(0);

    const out = join(dir, 'SUMS');
    const { status, stdout, stderr } = await startNode(MAIN, [dir, '--out', out]).ended;
    expect([status, stderr, countsOf(stdout)]).toEqual([0, '', [13, 13]]);
    expect(confirmed(dir, out)).toBe(13);
  },
);

test.runIf(isLinux).each([
  ['SIGINT', 'node', [process.execPath, MAIN]],
  ['SIGTERM', 'node', [process.execPath, MAIN]],
  ['SIGTERM', 'npm', ['npm', 'start', '--silent', '--ignore-scripts', '--']],
])('after %s to %s, all that was accepted is written', async (signal, _, [command, ...args]) => {
  const [dir, out] = [tempDir(), join(tempDir(), 'SUMS')];
  for (let i = 0; i < 1500; i++) {
    writeFileSync(join(dir, `${i}`), `${i}`);
    truncateSync(join(dir, `${i}`), 2 ** 20);
  }
  // Nobody reads this pipe until the signal is sent, so the run cannot end first.
  expect(spawnSync('mkfifo', [`${out}.pipe`]).status).toBe(0);
  const { child, ended } = start(command, [...args, dir, '--out', `${out}.pipe`]);
  const script = `exec <"$0.pipe"; read -r line; kill -s ${signal.slice(3)} ${child.pid}; (echo "$line"; cat) >"$0"`;
  await start('sh', ['-c', script, out]).ended;
  const { status, stdout } = await ended;
  const [accepted, written] = countsOf(stdout);
  expect([status, written, confirmed(dir, out)]).toEqual([130, accepted, accepted]);
  expect(accepted).toBeLessThan(1500);
});

test("the start script's last command, as cmd divides it, runs with no shell", async () => {
  const { scripts } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const [command, ...args] = scripts.start.split('&').at(-1).trim().split(' ');
  const { ended } = start(command, [...args, tempDir(), '--out', join(tempDir(), 'SUMS')]);
  expect(countsOf((await ended).stdout)).toEqual([0, 0]);
});

test('a missing DIR gets one line, and the output is left alone', async () => {
  const out = join(tempDir(), 'SUMS');
  const { status, stderr } = await startNode(MAIN, ['/no/such\ndir', '--out', out]).ended;
  expect([status, stderr]).toEqual([1, 'checksum: /no/such\\x0adir: no such file or directory\n']);
  expect(existsSync(out)).toBe(false);
});

test.runIf(isLinux)('an unreadable file is named, and the rest go on', async () => {
  const [dir, out] = [tempDir(), join(tempDir(), 'SUMS')];
  for (const name of ['a', 'secret', 'z']) writeFileSync(join(dir, name), name);
  chmodSync(join(dir, 'secret'), 0);
  // Root reads any file, unless it gives up that right.
  const asUser = process.getuid() === 0 ? ['setpriv', '--bounding-set=-all'] : [];
  const [command, ...args] = [...asUser, process.execPath, MAIN, dir, '--out', out];
  const { status, stdout, stderr } = await start(command, args).ended;
  expect([status, stderr]).toEqual([1, `checksum: ${dir}/secret: permission denied\n`]);
  expect(countsOf(stdout)).toEqual([2, 2]);
  expect(readFileSync(out, 'utf8')).toContain(
    `${createHash('sha256').update('z').digest('hex')}  z\n`,
  );
});

test.runIf(isLinux)('a full disk is named, and does not hang the pool', async () => {
  const { status, stdout, stderr } = await startNode(MAIN, ['--out', '/dev/full']).ended;
  expect([status, stderr]).toEqual([1, 'checksum: /dev/full: no space left on device\n']);
  expect(countsOf(stdout)[1]).toBe(0);
});
