import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { FixedThreadPool } from 'latchwork';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';
import { tempDir } from '../support/processes.js';

const BOTH = 'export default (n) => n + 1; export const twice = (n) => 2 * n;';
const OBJECT = 'export default { factor: 2, twice(n) { return this.factor * n; } };';
const tsc = (source) => ts.transpile(source, { module: 'commonjs', target: 'es2022' });
const MARK = "Object.defineProperty(exports, '__esModule', { value: true });";

test.each([
  ['tsc', tsc(BOTH), ['default', 'twice']],
  ['tsc, with a default object', tsc(OBJECT), ['twice']],
  ['tsc, with export =', tsc('export = (n) => n + 1;'), ['default']],
  ['esbuild', transformSync(BOTH, { format: 'cjs' }).code, ['default', 'twice']],
  [
    "Babel's style",
    `${MARK} exports.twice = exports.default = void 0;
     var _default = (exports.default = (n) => n + 1); const twice = (exports.twice = (n) => 2 * n);`,
    ['default', 'twice'],
  ],
  [
    'a function with more on it',
    'module.exports = (n) => n + 1; module.exports.twice = (n) => 2 * n;',
    ['default', 'twice'],
  ],
  [
    'an object',
    'module.exports = { default: (n) => n + 1, twice: (n) => 2 * n };',
    ['default', 'twice'],
  ],
  [
    'methods that use this',
    'exports.factor = 2; exports.twice = function (n) { return this.factor * n; };',
    ['twice'],
  ],
  [
    'an instance',
    'module.exports = new (class { #by = 2; twice(n) { return this.#by * n; } })();',
    ['twice'],
  ],
  [
    'a class',
    'module.exports = class { static by = 2; static twice(n) { return this.by * n; } };',
    ['twice'],
  ],
])('a CommonJS entry from %s works', async (_, code, names) => {
  const entry = join(tempDir(), 'jobs.cjs');
  writeFileSync(entry, code);
  const pool = new FixedThreadPool(entry, { numThreads: 1 });
  onTestFinished(() => pool.stop());
  await pool.start();
  for (const name of names) expect(await pool.run(name, 5)).toBe({ default: 6, twice: 10 }[name]);
  for (const name of ['toString', 'constructor', 'call', 'missing']) {
    await expect(pool.run(name)).rejects.toThrow(/exports no function named/);
  }
});
