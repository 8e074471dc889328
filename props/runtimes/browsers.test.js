// The published modules in real browsers, with no bundler.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { tempDir } from '../support/processes.js';
import { evaluateInFirefox, ISOLATION, openPage, serveFolder } from './browser.js';
import { expectPassed } from './support.js';

/** A folder with the suite beside the library, which it then imports by URL: workers have no import map. */
function copySuite() {
  const [app, site] = [inject('app'), tempDir()];
  cpSync(join(app, 'node_modules/latchwork/dist'), join(site, 'latchwork'), { recursive: true });
  for (const name of readdirSync(join(app, 'suite'))) {
    const source = readFileSync(join(app, 'suite', name), 'utf8')
      .replace("from 'latchwork'", "from '/latchwork/index.js'")
      .replace("from 'latchwork/worker'", "from '/latchwork/worker.js'");
    writeFileSync(join(site, name), source);
  }
  writeFileSync(join(site, 'index.html'), '<!doctype html><link rel="icon" href="data:,">');
  return site;
}

const openSuite = async (headers) =>
  openPage(`${await serveFolder(copySuite(), headers)}index.html`);

const MODES = [
  ['a page', 'modules'],
  ['a page', 'factories'],
  ['a worker', 'nested'],
];

/** As text, which vitest's transform leaves alone. */
const suite = (mode) => `import('/modes.js').then((modes) => modes.${mode}())`;

test.for(MODES)('in Chromium, %s passes the suite with %s', async ([place, mode], { annotate }) => {
  const { page, errors, version } = await openSuite(ISOLATION);
  await annotate(`Chromium ${version}`);
  const outcomes = await page.evaluate(suite(mode));
  expectPassed(outcomes, { isPage: place === 'a page' });
  expect(errors).toEqual([]);
});

test.for(MODES)('in Firefox, %s passes the suite with %s', async ([place, mode], { annotate }) => {
  const { value, version } = await evaluateInFirefox(copySuite(), ISOLATION, suite(mode));
  await annotate(version);
  expectPassed(value, { isPage: place === 'a page' });
});

test('a page that is not isolated is told of both headers', async () => {
  const { page } = await openSuite({});
  const outcomes = await page.evaluate(`import('/unisolated.js').then(({ attempt }) => attempt())`);
  const advice = expect.stringMatching(
    /^UsageError: .*Cross-Origin-Opener-Policy: same-origin.*Cross-Origin-Embedder-Policy: require-corp/,
  );
  const names = Object.keys(outcomes);
  expect(names).toContain('Mutex');
  expect(outcomes).toEqual(Object.fromEntries(names.map((name) => [name, advice])));
});
