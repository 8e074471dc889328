// Builds the JavaScript of dist/. Every thread loads the library anew, and Node takes about 2 ms for
// each module, so the code goes into two files. Each source file's own path re-exports from those.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { rolldown } from 'rolldown';
import loadWabt from 'wabt';
import { reshape } from './reshape.js';

/** Each of these is the first module of a worker or a process, and stays a file of its own. */
const MAINS = [
  'bootstrap.ts',
  'cli.ts',
  'testing/engine/worker.ts',
  'testing/loader/hooks.ts',
  'testing/stress/worker.ts',
];

const LIBRARY = 'latchwork.library.js';

function writeIfChanged(file, text) {
  // A program may be loading these files while `npm start` or `npm test` builds them again.
  if (existsSync(file) && readFileSync(file, 'utf8') === text) return;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** A file of WebAssembly text, as its binary in base64. */
async function assemble(file) {
  const module = (await loadWabt()).parseWat(file, readFileSync(file, 'utf8'));
  module.validate();
  return Buffer.from(module.toBinary({}).buffer).toString('base64');
}

/** Node loads a file that is all ASCII several milliseconds sooner. The others are all in strings. */
const toAscii = (code) =>
  code.replace(/\P{ASCII}/gu, (character) => `\\u{${character.codePointAt(0).toString(16)}}`);

/** Builds `src/` of the project at the path `root` into its `dist/`. */
export async function bundle(root) {
  const [src, dir] = [join(root, 'src'), join(root, 'dist')];
  const nameOf = (file) => relative(src, file).replaceAll('\\', '/');
  const sources = readdirSync(src, { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => join(src, path));
  const chunkOf = (file) => {
    if (MAINS.includes(nameOf(file))) return undefined;
    return nameOf(file).startsWith('testing/') ? 'testing/latchwork.testing' : 'latchwork.library';
  };
  const build = await rolldown({
    cwd: root,
    input: Object.fromEntries(sources.sort().map((file) => [nameOf(file).slice(0, -3), file])),
    external: [/^node:/, 'acorn', 'esbuild'],
    platform: 'neutral',
    preserveEntrySignatures: 'allow-extension',
    transform: {
      define: { LOOPS_WASM: JSON.stringify(await assemble(join(src, 'hash/loops.wat'))) },
    },
    plugins: [reshape('latchwork.library')],
  });
  const { output } = await build.generate({
    dir,
    chunkFileNames: '[name].js',
    codeSplitting: {
      includeDependenciesRecursively: false,
      groups: [{ name: chunkOf, debugName: 'code' }],
    },
    comments: { jsdoc: false },
    minifyInternalExports: false,
    sourcemap: true,
    sourcemapExcludeSources: true,
  });
  await build.close();
  for (const { fileName, code, source } of output) {
    writeIfChanged(join(dir, fileName), fileName === LIBRARY ? toAscii(code) : (code ?? source));
  }
  const { prebuild } = await import(pathToFileURL(join(dir, 'testing/loader/compiler.js')));
  const library = join(dir, LIBRARY);
  writeIfChanged(`${library}.insertions.json`, await prebuild(readFileSync(library, 'utf8')));
}
