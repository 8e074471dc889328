import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start, startNode, tempDir } from '../support/processes.js';

const MAIN = join(ROOT, 'docs/examples/ndjson/main.js');

function run(content, ...args) {
  const file = join(tempDir(), 'in.ndjson');
  writeFileSync(file, content);
  return startNode(MAIN, [file, ...args]).ended;
}

const record = (n, more) => JSON.stringify({ n, text: 'wört語'.repeat(n % 7), ...more });
const lines = (count, more = () => ({})) =>
  Array.from({ length: count }, (_, n) => `${record(n, more(n))}\n`).join('');
const counted = (n) => ({ wordCount: 2 * (n % 7) });

test('100,000 records come out in order', async () => {
  const { status, stdout, stderr } = await run(lines(100_000));
  expect([status, stderr, stdout === lines(100_000, counted)]).toEqual([0, '', true]);
});

test('a byte-order mark, CRLF, blank lines and long numbers do no harm', async () => {
  const input = '\ufeff{"id":12345678901234567891,"t":"a b"}\r\n\r\n {"t":"it’s\u2028on"} ';
  expect(await run(input, '--field', 't')).toMatchObject({
    status: 0,
    stdout:
      '{"id":12345678901234567891,"t":"a b","wordCount":2}\n{"t":"it’s\u2028on","wordCount":2}\n',
  });
});

test.each([
  ['broken JSON', '{"text":\x1b', /JSON/],
  ['an array', '[1]', /not a JSON object/],
  ['no such field', '{"body":""}', /no string in "text"/],
  ['a second run', '{"text":"","wordCount":0}', /already/],
  ['Latin-1', Buffer.from('{"text":"é"}', 'latin1'), /not UTF-8/],
  ['UTF-16', Buffer.from('{"text":"a"}', 'utf16le'), /not UTF-8/],
  ['an endless line', 'x'.repeat(17 * 2 ** 20), /over 16 MiB/],
])('at %s, all before it is written and the line is named', async (_, bad, cause) => {
  const parts = [lines(20_000), bad, '\n', lines(5000)].map((part) => Buffer.from(part));
  const { status, stdout, stderr } = await run(Buffer.concat(parts));
  expect([status, stdout === lines(20_000, counted)]).toEqual([1, true]);
  expect(stderr).toMatch(/^ndjson: line 20001: \P{Cc}*\n$/u);
  expect(stderr).toMatch(cause);
});

test('a missing file is named', async () => {
  const { status, stderr } = await startNode(MAIN, ['/no/such/file']).ended;
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^ndjson: .*\/no\/such\/file'\n$/)]);
});

test('a record comes out before the next has come in', async () => {
  const { child, printed, ended } = startNode(MAIN, [], { stdio: 'pipe' });
  child.stdin.write(lines(30_000));
  await printed(/"n":29999,/);
  child.stdin.end();
  expect((await ended).status).toBe(0);
});

test.runIf(process.platform === 'linux')('memory stays level over 400 MiB', async () => {
  // Through `wc`, so that this process does not keep the output.
  const script = 'exec "$0" "$1" > >(wc -l)';
  const { child, ended } = start('bash', ['-c', script, process.execPath, MAIN], { stdio: 'pipe' });
  const mebibyte = `${JSON.stringify({ text: 'a b', pad: 'x'.repeat(999) })}\n`.repeat(1024);
  const peakAfter = async (count) => {
    for (let i = 0; i < count; i++)
      if (!child.stdin.write(mebibyte)) await once(child.stdin, 'drain');
    return /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] / 1024;
  };
  const [early, late] = [await peakAfter(150), await peakAfter(250)];
  child.stdin.end();
  expect(await ended).toMatchObject({ status: 0, stdout: `${400 * 1024}\n` });
  expect(late - early).toBeLessThan(100);
});
