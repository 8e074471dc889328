// Runs a second of a whole program, from the start of its process to its exit.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { median } from '../timing.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const output = (file, args, cwd) =>
  execFileSync(file, args, { cwd, encoding: 'utf8', maxBuffer: Infinity });

function runsPerSecond(run) {
  const start = performance.now();
  run();
  return 1000 / (performance.now() - start);
}

export function firstResult({ pool }) {
  const args = [path('../workers/first-result.js'), pool];
  const run = () => assert.equal(output(process.execPath, args).trim(), '42');
  return median(Array.from({ length: 5 }, () => runsPerSecond(run)));
}

export function checksum({ peer }) {
  const root = path('../../../node_modules');
  const find = () => output('find', ['.', '-type', 'f', '-exec', 'sha256sum', '{}', '+'], root);
  const lines = (text) => text.replaceAll('  ./', '  ').split('\n').sort();
  // This also brings the files into the page cache.
  const expected = lines(find());
  if (peer) return runsPerSecond(find);
  const folder = mkdtempSync(join(tmpdir(), 'latchwork-bench-'));
  try {
    const out = join(folder, 'SHA256SUMS');
    const args = [path('../../../docs/examples/checksum/main.js'), root, '--out', out];
    const speed = runsPerSecond(() => output(process.execPath, args));
    assert.deepEqual(lines(readFileSync(out, 'utf8')), expected);
    return speed;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
