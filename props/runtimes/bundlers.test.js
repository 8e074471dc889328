import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import { expect, inject, onTestFinished, test } from 'vitest';
import { tempDir } from '../support/processes.js';
import { ISOLATION, openPage, serveFolder } from './browser.js';
import { expectPassed, output } from './support.js';
import { tool } from './tools.js';

const MINIFIED = { bundle: true, minify: true, format: 'esm', logLevel: 'silent' };

function copyOfApp() {
  const app = tempDir();
  cpSync(inject('app'), app, { recursive: true });
  return app;
}

async function expectPageToPass(url) {
  const { page, errors } = await openPage(new URL('bundled/index.html', url).href);
  // This outlasts the reload with which Vite's dev server answers a worker's first import.
  const outcomes = await page.waitForFunction('globalThis.outcomes', null, {
    polling: 100,
    timeout: 0,
  });
  expectPassed(await outcomes.jsonValue(), { isPage: true });
  expect(errors).toEqual([]);
}

/** Vite, and a configuration that has no more than the manual asks for. */
async function loadVite(root) {
  const vite = await import(pathToFileURL(tool('vite/dist/node/index.js')).href);
  const warnings = [];
  const note = (message) => void warnings.push(message);
  const customLogger = { ...vite.createLogger('silent'), warn: note, warnOnce: note, error: note };
  const server = { headers: ISOLATION, host: '127.0.0.1', port: 0 };
  return {
    vite,
    warnings,
    config: { root, configFile: false, logLevel: 'warn', customLogger, server },
  };
}

test("the suite passes in Vite's dev server", async () => {
  const { vite, warnings, config } = await loadVite(copyOfApp());
  const server = await vite.createServer(config);
  onTestFinished(() => server.close());
  await server.listen();
  await expectPageToPass(server.resolvedUrls.local[0]);
  expect(warnings).toEqual([]);
});

test("the suite passes in Vite's build", async () => {
  const app = copyOfApp();
  const { vite, warnings, config } = await loadVite(app);
  const input = join(app, 'bundled/index.html');
  // That check warns when Vite's own plugins are slow, which depends on the machine's load.
  const checks = { bundlerTimings: false };
  await vite.build({ ...config, build: { rolldownOptions: { input, checks } } });
  await expectPageToPass(await serveFolder(join(app, 'dist'), ISOLATION));
  expect(warnings).toEqual([]);
});

test("the suite passes in webpack's production build", async () => {
  const [app, out] = [copyOfApp(), tempDir()];
  const { default: webpack } = await import(pathToFileURL(tool('webpack/lib/index.js')).href);
  const stats = await promisify(webpack)({
    mode: 'production',
    // The suite uses all of the library, which is more than webpack recommends for a page.
    performance: false,
    context: app,
    entry: './bundled/page.js',
    output: { path: join(out, 'bundled'), filename: 'page.js' },
  });
  const { errors, warnings } = stats.toJson({ all: false, errors: true, warnings: true });
  expect([...errors, ...warnings].map(({ message }) => message)).toEqual([]);
  cpSync(join(app, 'bundled/index.html'), join(out, 'bundled/index.html'));
  await expectPageToPass(await serveFolder(out, ISOLATION));
});

/** Bundles each entry point into a new folder, and deletes all that the bundles were made from. */
async function bundleAlone(entryPoints, platform) {
  const [app, out] = [copyOfApp(), tempDir()];
  const options = { ...MINIFIED, absWorkingDir: app, entryPoints, platform };
  const { warnings } = await esbuild.build({ ...options, outdir: out, outbase: app });
  expect(warnings).toEqual([]);
  writeFileSync(join(out, 'package.json'), '{ "type": "module" }');
  rmSync(app, { recursive: true });
  return out;
}

const WORKERS = ['suite/served.js', 'suite/plain.js'];

test("the suite passes in esbuild's bundle for Node, with node_modules deleted", async () => {
  const out = await bundleAlone(['bundled/server.js', ...WORKERS], 'node');
  expectPassed(JSON.parse(await output(out, process.execPath, 'bundled/server.js')));
});

test("the suite passes in esbuild's bundle for browsers", async () => {
  const out = await bundleAlone(['bundled/page.js', ...WORKERS], 'browser');
  cpSync(join(inject('app'), 'bundled/index.html'), join(out, 'bundled/index.html'));
  await expectPageToPass(await serveFolder(out, ISOLATION));
});

test('a module entry in a bundle fails with the remedy', async () => {
  const out = await bundleAlone(['typescript/main.js'], 'node');
  const { outcome } = JSON.parse(await output(out, process.execPath, 'typescript/main.js'));
  expect(outcome).toMatch(/^UsageError: latchwork is bundled here, so entry must be a factory/);
});

test('a bundle that imports only Mutex is under 12 KB, and works', async ({ annotate }) => {
  const contents = "export { Mutex } from 'latchwork';";
  const stdin = { contents, resolveDir: inject('app') };
  const [bundle] = (await esbuild.build({ ...MINIFIED, stdin, write: false })).outputFiles;
  await annotate(`${bundle.contents.length} bytes`);
  expect(bundle.contents.length).toBeLessThan(12_000);
  const dir = tempDir();
  writeFileSync(join(dir, 'bundle.mjs'), bundle.contents);
  const program =
    "import('./bundle.mjs').then((m) => console.log(new m.Mutex().lockSync().ownsLock))";
  expect(await output(dir, process.execPath, '--eval', program)).toBe('true');
});
