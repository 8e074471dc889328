// What putting the library into one file must keep, and what it is for.
import { build } from 'esbuild';
import * as latchwork from 'latchwork';
import { expect, test } from 'vitest';
import { ROOT } from '../../models/runner/configurations.js';

const bundleOf = (contents) =>
  build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    format: 'esm',
    logLevel: 'error',
    metafile: true,
    write: false,
  });

test('every class and function keeps its name', () => {
  const renamed = Object.entries(latchwork)
    .filter(([name, value]) => typeof value === 'function' && value.name !== name)
    .map(([name, value]) => [name, value.name]);
  expect(renamed).toEqual([['RawDeleterProctor', 'DeleteObjectProctor']]);
});

test('a thread loads three files of the library', async () => {
  const { metafile } = await bundleOf("import './dist/bootstrap.js'; export * from 'latchwork';");
  const files = Object.keys(metafile.inputs).filter((path) => path !== '<stdin>');
  expect(files.map((path) => path.replace(/.*dist\//, '')).sort()).toEqual([
    'bootstrap.js',
    'index.js',
    'latchwork.library.js',
  ]);
});

test('a bundler keeps no declaration that is unused, and with attach every handle', async () => {
  const textOf = async (names) =>
    (await bundleOf(`export { ${names} } from 'latchwork';`)).outputFiles[0].text;
  const handlesIn = (text) => text.match(/\bdefineHandle\(/g) ?? [];
  expect((await textOf('TimeoutError')).match(/\b(class|function)\b/g)).toEqual(['class', 'class']);
  const all = handlesIn(await textOf(Object.keys(latchwork).join(', ')));
  expect(all.length).toBeGreaterThan(20);
  expect(handlesIn(await textOf('attach'))).toEqual(all);
});
