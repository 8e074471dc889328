// Child processes and temporary folders that clean up after the test that made them.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), 'latchwork-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/**
 * Starts a program. `printed(pattern)` resolves to the first match in its standard output, and
 * `ended` to its status and all that it wrote.
 */
export function start(command, args, options) {
  const child = spawn(command, args, { cwd: ROOT, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  }
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.stdout);
        if (match) resolve(match);
      };
      child.stdout.on('data', look);
      ended.then(() => reject(new Error(`It ended without ${pattern}:\n${output.stderr}`)), reject);
      look();
    });
  return { child, ended, printed };
}

/** Starts Node on a file, given as a URL or a path. */
export function startNode(file, args = [], options) {
  return start(
    process.execPath,
    [file instanceof URL ? fileURLToPath(file) : file, ...args],
    options,
  );
}

/** Starts Node on the text of a module, which may import 'latchwork'. */
export function startScript(source) {
  return start(process.execPath, ['--input-type=module', '--eval', source]);
}
