// A copy of the built project, in which one file at a time is given a fault.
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
import { join, posix } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../../models/runner/configurations.js';

export const VITEST = join(ROOT, 'node_modules/vitest/vitest.mjs');

/** A test file counts as hung after this many times its usual duration, and at least a minute. */
const PATIENCE = 5;

export class Sandbox {
  #root = mkdtempSync(join(tmpdir(), 'latchwork-faults-'));
  #usual = new Map();
  #planted = [];
  #stop;

  constructor() {
    for (const name of readdirSync(ROOT).filter((entry) => entry !== '.git')) {
      const [from, to] = [join(ROOT, name), join(this.#root, name)];
      if (name === 'node_modules') symlinkSync(from, to, 'junction');
      else cpSync(from, to, { recursive: true });
    }
    process.once('exit', () => {
      this.#stop?.();
      rmSync(this.#root, { recursive: true, force: true, maxRetries: 3 });
    });
  }

  /** The source too, and a map to it, as conformance reads the step comments there. */
  #plant(path, source) {
    for (const file of this.#planted) cpSync(join(ROOT, file), join(this.#root, file));
    const built = path.replace(/^src(.*)\.ts$/, 'dist$1.js');
    const { outputText, sourceMapText } = ts.transpileModule(source, {
      fileName: path,
      compilerOptions: {
        target: 'es2022',
        module: 'esnext',
        verbatimModuleSyntax: true,
        sourceMap: true,
      },
    });
    const map = {
      ...JSON.parse(sourceMapText),
      sources: [posix.relative(posix.dirname(built), path)],
    };
    const files = { [path]: source, [built]: outputText, [`${built}.map`]: JSON.stringify(map) };
    for (const [file, text] of Object.entries(files)) writeFileSync(join(this.#root, file), text);
    this.#planted = Object.keys(files);
  }

  async #run(test, limit) {
    const env = { ...process.env, LATCHWORK_FAULT: '1', NO_COLOR: '1' };
    const args = [VITEST, 'run', test, '--bail', '1'];
    // A process group of its own, so that a hung run's workers end with it.
    const child = spawn(process.execPath, args, { cwd: this.#root, env, detached: true });
    this.#stop = () => process.kill(-child.pid, 'SIGKILL');
    const timer = limit && setTimeout(this.#stop, limit);
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => (output += text));
    const [status] = await once(child, 'exit');
    clearTimeout(timer);
    this.#stop = undefined;
    return { status, output };
  }

  /** Without this, a test that always fails would catch every fault. */
  async #timeUnplanted(test, path) {
    // Built in the same way as a fault, so that the building is not what gets caught.
    this.#plant(path, readFileSync(join(ROOT, path), 'utf8'));
    const start = performance.now();
    const { status, output } = await this.#run(test);
    if (status !== 0) throw new Error(`${test} fails with no fault planted:\n${output}`);
    this.#usual.set(test, performance.now() - start);
  }

  /** How the first of `tests` to fail does so, with `source` in place of the file at `path`. */
  async catcherOf(path, source, tests) {
    for (const test of tests) {
      if (!this.#usual.has(test)) await this.#timeUnplanted(test, path);
      this.#plant(path, source);
      const { status, output } = await this.#run(
        test,
        Math.max(60_000, PATIENCE * this.#usual.get(test)),
      );
      if (status === null) return `${test}, which hung`;
      if (status !== 0)
        return `${test}: ${/^\w*Error: (.*)/m.exec(output)?.[1].slice(0, 120) ?? 'it failed'}`;
    }
    return undefined;
  }
}
