// Scenarios as people write them: in TypeScript, in CommonJS, and on packages.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { explore, openStructure } from 'latchwork/testing';
import { expect, test } from 'vitest';
import { ROOT, tempDir } from '../support/processes.js';

function project(files) {
  const dir = tempDir();
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(ROOT, join(dir, 'node_modules/latchwork'));
  symlinkSync(join(ROOT, 'node_modules/@thi.ng'), join(dir, 'node_modules/@thi.ng'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
  return (name) => join(dir, name);
}

const SCENARIO = `export const setup = () => new Int32Array(new SharedArrayBuffer(4));
  export const threads = [bump, bump];
  export const check = () => {};`;

test('a race in a CommonJS package is found, and named by its line', async () => {
  const path = project({
    'node_modules/old/index.js': "exports.bump = require('./bump');",
    'node_modules/old/bump.js': '\nmodule.exports = function (w) { w[0]++; };',
    'a.mjs': `import { bump } from 'old'; ${SCENARIO}`,
  });
  expect((await explore(path('a.mjs'))).failure.message).toContain('writes it at bump.js:2');
});

test('a published allocator that is not made for threads gives one block to two', async () => {
  const path = project({
    'a.mjs': `import { MemPool } from '@thi.ng/malloc';
      export const setup = () => new MemPool({ buf: new SharedArrayBuffer(512) }).buf;
      export const threads = Array(2).fill((buf) => new MemPool({ buf, skipInitialization: true }).malloc(8));
      export const check = (_, blocks) => new Set(blocks).size === 2;`,
  });
  const { message } = (await explore(path('a.mjs'))).failure;
  expect(message).toMatch(/at pool\.js:\d+.*also fails: check\(\) returned false/s);
});

test('TypeScript may import TypeScript by any of its names, and use all of the language', async () => {
  const path = project({
    'lib/index.ts': "export * from './at.js'; export * from './one.ts';",
    'lib/at.ts': 'export enum At { First }',
    'lib/one.ts': 'export class One { constructor(readonly value = 1) {} }',
    'a.ts': `import { At, One } from './lib';
      import { Mutex } from 'latchwork';
      function bump(w: Int32Array): void {
        using own = new Mutex().lockSync();
        w[At.First] += new One().value;
      }
      ${SCENARIO}`,
  });
  expect((await explore(path('a.js'))).failure.message).toContain('writes it at a.ts:5');
});

test('a mistake in TypeScript is named by its place', async () => {
  const path = project({ 'a.ts': '\nconst x: = 1;' });
  await expect(explore(path('a.ts'))).rejects.toThrow(/cannot be loaded.*a\.ts:2/s);
});

test('a structure may be TypeScript too', async () => {
  const path = project({
    'model.ts': `import { BLOCKED } from 'latchwork/testing';
      export class Model { n: number = 0; add = () => this.n++; hang = () => BLOCKED; }`,
    'a.ts': `export { Model } from './model.js';
      export const setup = (): Int32Array => new Int32Array(new SharedArrayBuffer(8));
      export const operations = {
        add: (w: Int32Array) => Atomics.add(w, 0, 1),
        hang: (w: Int32Array) => Atomics.wait(w, 1, 0),
      };`,
  });
  const subject = await openStructure(path('a.ts'));
  const [add, hang] = [{ name: 'add' }, { name: 'hang' }];
  try {
    const report = await subject.explore(
      { threads: [[add, hang], [add]] },
      { strategy: 'exhaustive' },
    );
    expect(report).toMatchObject({ ok: true, complete: true });
    await subject.stress({ threads: [[add], [add]] }, { runs: 2 });
  } finally {
    await subject.close();
  }
});
