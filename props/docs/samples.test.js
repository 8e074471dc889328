// Every js or ts block of the README, the manual and the `@example` comments is compiled strictly and
// run. A block that starts with `// name.ts` is a module for its page's other blocks. `// → text` is
// expected output.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { filesUnder } from '../../docs/website/files.js';
import { guides } from '../../docs/website/manual.js';
import { ROOT, startNode } from '../support/processes.js';

const dir = mkdtempSync(join(tmpdir(), 'latchwork-docs-'));
afterAll(() => rmSync(dir, { recursive: true }));

// PAGE=mutex checks one page, and PAGE=src/sync the examples in one folder.
const only = process.env.PAGE ?? '';
const pages = ['README.md', ...guides.map(({ path }) => path)]
  .filter((page) => page.endsWith(`${only}.md`))
  .concat(filesUnder('src', '.ts').filter((path) => path.startsWith(only)));

/** Of a source file, what follows each `@example`, on its own lines and without the comment's stars. */
function textOf(page) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  if (page.endsWith('.md')) return text;
  return text.replace(/@example\n[^]*?\*\//g, (example) => example.replace(/^ *\* ?/gm, ''));
}

const samples = pages.flatMap((page) => {
  const text = textOf(page);
  return [...text.matchAll(/^```(js|ts)\n(.*?)^```$/gms)].map(({ 1: language, 2: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    const name = /^\/\/ ([\w.-]+\.[jt]s)\n/.exec(code)?.[1];
    const file = join(dir, page.replace(/\W/g, '-'), name ?? `line-${line}.${language}`);
    return { title: `${page}:${line}`, code, file, isProgram: !name };
  });
});

let diagnostics;
beforeAll(() => {
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(ROOT, join(dir, 'node_modules/latchwork'));
  for (const name of ['@types', 'fast-check', 'vitest']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(dir, 'node_modules', name));
  }
  writeFileSync(join(dir, 'package.json'), '{ "type": "module" }');
  for (const { file, code } of samples) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code);
  }
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      strict: true,
      target: 'es2022',
      module: 'nodenext',
      lib: ['es2024', 'esnext.disposable', 'dom'],
      types: ['node'],
      typeRoots: ['node_modules/@types'],
      skipLibCheck: true,
      allowJs: true,
      checkJs: true,
      sourceMap: true,
      rootDir: '.',
      outDir: 'out',
    },
    dir,
  );
  const program = ts.createProgram(
    samples.map(({ file }) => file),
    options,
  );
  diagnostics = ts.getPreEmitDiagnostics(program);
  program.emit();
});

test('the samples type-check', () => {
  expect(samples.length).toBeGreaterThan(0);
  const host = {
    getCanonicalFileName: String,
    getCurrentDirectory: () => dir,
    getNewLine: () => '\n',
  };
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});

test.for(samples.filter(({ isProgram }) => isProgram).map((sample) => [sample.title, sample]))(
  '%s runs',
  async ([, { file, code }]) => {
    const built = join(dir, 'out', file.slice(dir.length)).replace(/\.ts$/, '.js');
    const { status, stdout, stderr } = await startNode(built, [], { cwd: dirname(built) }).ended;
    expect(status, stderr).toBe(0);
    for (const [, expected] of code.matchAll(/\/\/ → (.*)$/gm)) expect(stdout).toContain(expected);
  },
);
