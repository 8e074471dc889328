// A copy of the built project, in which one fault at a time is planted.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundle } from '../../.ci/bundle.js';
import { ROOT } from '../../models/runner/configurations.js';

export const VITEST = join(ROOT, 'node_modules/vitest/vitest.mjs');

const literally = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

export class Sandbox {
  #root = mkdtempSync(join(tmpdir(), 'latchwork-faults-'));
  #journal = join(this.#root, 'journal.jsonl');
  #originals = [];
  #stop;

  constructor() {
    for (const name of readdirSync(ROOT).filter((entry) => entry !== '.git')) {
      const [from, to] = [join(ROOT, name), join(this.#root, name)];
      if (name === 'node_modules') symlinkSync(from, to, 'junction');
      else cpSync(from, to, { recursive: true, filter: (path) => !path.endsWith('node_modules') });
    }
    process.once('exit', () => {
      this.stop();
      rmSync(this.#root, { recursive: true, force: true, maxRetries: 3 });
    });
  }

  /** Takes the previous fault out, and builds the library with `sources`, which are by path. */
  async plant(sources) {
    for (const [file, text] of this.#originals.splice(0)) writeFileSync(file, text);
    for (const [path, source] of Object.entries(sources)) {
      const file = join(this.#root, path);
      this.#originals.push([file, readFileSync(file)]);
      writeFileSync(file, source);
    }
    await bundle(this.#root);
  }

  /** Runs a test file up to its first failure: only the suites or tests in `titles`, if any. */
  async run(file, titles = []) {
    writeFileSync(this.#journal, '');
    const env = { ...process.env, LATCHWORK_FAULT: this.#journal, NO_COLOR: '1' };
    const args = [VITEST, 'run', file, '--config', 'props/faults/vitest.config.js'];
    if (titles.length > 0) args.push('-t', `^(${titles.map(literally).join('|')})( |$)`);
    // A process group of its own, so that a hung run's workers end with it.
    const child = spawn(process.execPath, args, { cwd: this.#root, env, detached: true });
    this.#stop = () => process.kill(-child.pid, 'SIGKILL');
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => (output += text));
    const [status] = await once(child, 'exit');
    // A failed test may leave a process behind.
    this.stop();
    return { status, output };
  }

  /** The tests that the latest run has begun, each as `{ names, at }`. */
  begun() {
    const lines = readFileSync(this.#journal, 'utf8').split('\n');
    return lines.slice(0, -1).map((line) => JSON.parse(line));
  }

  stop() {
    const stop = this.#stop;
    this.#stop = undefined;
    try {
      stop?.();
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}
