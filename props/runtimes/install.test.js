import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, inject, test } from 'vitest';
import { tempDir } from '../support/processes.js';
import { output } from './support.js';
import { ROOT, tool } from './tools.js';

// The project's own: the tools beside this file bring an older one.
const ts = createRequire(join(ROOT, 'package.json'))('typescript');

/** A repository of the working tree as it is now, so that the test needs no commit. */
async function gitUrl() {
  const repository = tempDir();
  const filter = (path) => !['.git', 'node_modules', 'dist', 'site'].includes(basename(path));
  cpSync(ROOT, repository, { recursive: true, filter });
  const settings = ['user.name=Test', 'user.email=test@example.invalid', 'commit.gpgSign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '--message', 'Test']]) {
    await output(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
  }
  return `git+${pathToFileURL(repository)}`;
}

test.for([
  ['a tarball', () => inject('tarball')],
  ['a git URL', gitUrl],
])("installed from %s, the README's first example runs and exits", async ([, source]) => {
  const app = tempDir();
  const [, example] = /^```[jt]s\n(.*?)^```$/ms.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'));
  writeFileSync(join(app, 'package.json'), '{}');
  writeFileSync(join(app, 'example.mjs'), example);
  await output(
    app,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    await source(),
  );
  const printed = await output(app, process.execPath, 'example.mjs');
  const promised = [...example.matchAll(/\/\/ → (.*)$/gm)].map(([, text]) => text);
  expect(promised).not.toEqual([]);
  for (const text of promised) expect(printed).toContain(text);
});

test('publint has nothing to say', async () => {
  const args = [tool('publint/src/cli.js'), 'run', inject('tarball'), '--strict'];
  expect(await output(ROOT, process.execPath, ...args)).toContain('All good');
});

test('attw finds no problem', async () => {
  const args = [tool('@arethetypeswrong/cli/dist/index.js'), inject('tarball')];
  expect(await output(ROOT, process.execPath, ...args, '--no-definitely-typed')).toContain(
    'No problems found',
  );
});

const PORTABLE = ['latchwork', 'latchwork/worker'];
const ALL = [...PORTABLE, 'latchwork/testing'];
const NODE = { lib: ['es2022'], types: ['node'], typeRoots: [join(ROOT, 'node_modules/@types')] };

test.for([
  ['with no dom lib', 'node.ts', ALL, { ...NODE, module: 'nodenext' }],
  ['in CommonJS', 'required.cts', ALL, { ...NODE, module: 'nodenext' }],
  ['with no @types/node', 'web.ts', PORTABLE, { lib: ['es2022', 'dom'], module: 'preserve' }],
  ['in a web worker', 'worker.ts', PORTABLE, { lib: ['es2022', 'webworker'], module: 'preserve' }],
])('the declarations compile %s', ([, name, entryPoints, settings]) => {
  const [app, file] = [inject('app'), join(inject('app'), name)];
  const lines = [
    ...entryPoints.map((entryPoint, index) => `export * as all${index} from '${entryPoint}';`),
    "import { Mutex } from 'latchwork';",
    'using guard = new Mutex().lockSync({ signal: AbortSignal.timeout(5) });',
    '// @ts-expect-error The types are there, and not `any`.',
    'guard.unlok();',
  ];
  writeFileSync(file, lines.join('\n'));
  const json = {
    strict: true,
    target: 'es2022',
    types: [],
    skipDefaultLibCheck: true,
    ...settings,
  };
  const { options, errors } = ts.convertCompilerOptionsFromJson(json, app);
  const host = ts.createCompilerHost(options);
  const found = ts.getPreEmitDiagnostics(ts.createProgram([file], options, host));
  expect(ts.formatDiagnostics([...errors, ...found], host)).toBe('');
});

test.for(['package-lock.json', 'props/runtimes/package-lock.json'])(
  '%s names no registry',
  (path) => {
    const { packages } = JSON.parse(readFileSync(join(ROOT, path), 'utf8'));
    expect(Object.keys(packages).filter((name) => packages[name].resolved)).toEqual([]);
  },
);
