// The site that `npm run docs` builds, as a reader meets it.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { execFileSync } from 'node:child_process';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { guides } from '../../docs/website/manual.js';
import { configurations } from '../../models/runner/configurations.js';
import { currentResult, readResults } from '../../models/runner/results.js';
import { openPage, serveFolder } from './browser.js';
import { ROOT } from './tools.js';

const site = mkdtempSync(join(tmpdir(), 'latchwork-site-'));
const pages = new Map();

afterAll(() => rmSync(site, { recursive: true }));
beforeAll(() => {
  execFileSync('npm', ['run', '--silent', 'docs', '--', '--out', site], {
    cwd: ROOT,
    stdio: ['ignore', 2, 2],
  });
  for (const name of readdirSync(site, { recursive: true })) {
    if (name.endsWith('.html')) pages.set(join(site, name), readFileSync(join(site, name), 'utf8'));
  }
}, 900_000);

const count = (text, part) => text.split(part).length - 1;

test('every link within the site leads to a file, and to an anchor in it', () => {
  const broken = new Set();
  for (const [file, html] of pages) {
    for (const [, link] of html.matchAll(/ (?:href|src)="(?!https?:)([^"]+)"/g)) {
      const url = new URL(link, pathToFileURL(file));
      const target = fileURLToPath(url).replace(/\/$/, '/index.html');
      // A player reads what follows the # itself.
      const anchor =
        dirname(target) === join(site, 'player') ? '' : decodeURIComponent(url.hash.slice(1));
      const hasAnchor =
        !anchor || !pages.has(target) || pages.get(target).includes(` id="${anchor}"`);
      if (!existsSync(target) || !hasAnchor) broken.add(`${file.slice(site.length)}: ${link}`);
    }
  }
  expect(pages.size).toBeGreaterThan(100);
  expect([...broken]).toEqual([]);
});

test('every diagram of the manual is drawn, by scripts of the site itself', async () => {
  const url = await serveFolder(site);
  const { page, errors } = await openPage(`${url}index.html`);
  const foreign = [];
  page.on('request', (request) => request.url().startsWith(url) || foreign.push(request.url()));
  let drawn = 0;
  for (const [file, html] of pages) {
    const wanted = count(html, '<div class="diagram">');
    if (wanted === 0) continue;
    await page.goto(url + file.slice(site.length + 1));
    const look = async () => errors[0] ?? (await page.locator('.diagram > svg').count());
    await expect.poll(look, { message: file, timeout: 60_000 }).toBe(wanted);
    drawn += wanted;
  }
  const manual = guides.map(({ text }) => text);
  expect(drawn).toBe(count(manual.join(), '\n```mermaid\n'));
  expect(foreign).toEqual([]);
});

const inFolder = (folder) => [...pages].filter(([file]) => dirname(file) === join(site, folder));
const fileUrl = (path) => pathToFileURL(site).href + `/${path}`;
const htmlOf = (path) => pages.get(join(site, path));

test('each class links to a guide that links back', () => {
  const classes = inFolder('classes');
  expect(classes.length).toBeGreaterThan(60);
  for (const [file, html] of classes) {
    const [, guide] = /Guide: <a href="([^"]+)"/.exec(html);
    expect(pages.get(join(dirname(file), guide)), file).toContain(`/${basename(file)}"`);
  }
  expect(htmlOf('interfaces/latchwork.Guard.html')).toContain(
    'Guide: <a href="../documents/Mutex.html"',
  );
});

test('a page shows an import that works, or says that it is of a type only', async () => {
  const kinds = ['classes', 'functions', 'variables', 'interfaces', 'types'];
  for (const [file, html] of kinds.flatMap(inFolder)) {
    const [, name, module] = /<code>import (?:type )?\{ (\w+) \} from '(.+?)'/.exec(html);
    expect(name in (await import(module)), file).toBe(!html.includes('<b>Type only.'));
  }
});

test('a property links to its definition, and EXTENDS to the module', async () => {
  const { page } = await openPage(fileUrl('documents/Mutex.html'));
  await page.getByRole('link', { name: 'MutualExclusion' }).first().click();
  expect(await page.locator(':target').textContent()).toMatch(/^MutualExclusion ==/);
  await page
    .locator('span', { hasText: /^EXTENDS Wait/ })
    .getByRole('link')
    .click();
  expect(await page.locator('#L1').textContent()).toContain('MODULE Wait');
});

test('every guide fits a window of 1,300 pixels, and a phone', async () => {
  const { page } = await openPage(fileUrl('index.html'));
  await page.route('**/assets/{mermaid,diagrams}.js', (route) => route.abort());
  const boxes = page.locator('html, .col-content :is(table, pre:not(.listing), .player)');
  const tooWide = [];
  for (const [file] of [[join(site, 'index.html')], ...inFolder('documents')]) {
    await page.goto(pathToFileURL(file).href);
    await page.locator('.col-content').waitFor();
    for (const width of [1300, 390]) {
      await page.setViewportSize({ width, height: 800 });
      const tags = await boxes.evaluateAll((all) =>
        all.filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.tagName),
      );
      tooWide.push(...tags.map((tag) => `${basename(file)} at ${width}: ${tag}`));
    }
  }
  expect(tooWide).toEqual([]);
});

describe('the player, from files and with no network', () => {
  async function openPlayer(path) {
    const { page, errors } = await openPage('about:blank');
    page.on(
      'request',
      (request) => request.url().startsWith('file:') || errors.push(request.url()),
    );
    await page.goto(fileUrl(path));
    const thread = (n) => page.getByRole('group', { name: `Thread ${n}` });
    const text = (selector) => page.locator(`.player ${selector}`).first().innerText();
    return { page, errors, thread, text };
  }

  test('lets the reader move and kill threads, and gives the run a link', async () => {
    const { page, errors, thread, text } = await openPlayer('documents/Mutex.html');
    const take = (n, name) => thread(n).getByRole('button', { name }).first().click();
    await take(1, /^Call.*tryLock/);
    await take(1, /^Acquire/);
    await take(2, /^Call.*blocking/);
    for (const name of [/^Acquire/, /^Inspect/, /^Mark/]) await take(2, name);
    expect(await text('.sources')).toMatch(/Mark\(t\) ==/);
    expect(await text('.sources .marked')).toMatch(/Atomics\.compareExchange.*step: Mark/);
    await take(2, /^Park/);
    await take(1, /^Kill/);

    await page.getByRole('link', { name: 'Link to this run' }).click();
    await page.waitForURL(/player\/mutex\.html#/);
    expect(await text('.shared')).toContain('held by thread 1, marked');
    expect(await thread(1).innerText()).toContain('is dead');
    expect(await thread(2).innerText()).toContain('sleeps on the word lock');
    expect(errors).toEqual([]);
  });

  test('works with the keyboard alone', async () => {
    const { page, errors, thread, text } = await openPlayer('player/mutex.html');
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    while ((await thread(1).locator(':focus').count()) === 0) await press('Tab');
    await press('Enter', 'Enter');
    expect(await thread(1).innerText()).toContain('holds the lock');
    await press('ArrowLeft');
    expect(await text('.told')).toContain('Step 1 of 2');

    while ((await page.locator('select:focus').count()) === 0) await press('Shift+Tab');
    await page.keyboard.type('mutant-no-mark');
    await press('Tab', 'ArrowRight');
    expect(await page.locator('.broken').count()).toBe(0);
    await press('End');
    // The threads are alike, so which one is stuck is TLC's choice.
    const verdict = /^Progress is violated.*Thread (\d) waits for ever/.exec(await text('.broken'));
    expect(await thread(verdict[1]).innerText()).toMatch(/sleep/);
    expect(errors).toEqual([]);
  });

  test('says where a link stops fitting the model, and shows its text as text', async () => {
    const { page, text } = await openPlayer(
      'player/mutex.html#small@9/Call(1)/%3Cimg%3E%/Acquire(1)',
    );
    expect(await text('.told')).toContain('Step 1 of 1');
    expect(await text('.broken')).toBe('The model does not allow step 2 of this link, <img>%.');
    await page.goto(fileUrl('player/mutex.html#gone'));
    await expect.poll(() => text('.broken')).toBe('This model has no configuration "gone".');
  });

  test('takes every mutant to the property that TLC found violated', async () => {
    const { page, errors, text } = await openPlayer('index.html');
    const results = readResults();
    const mutants = configurations().filter(({ kind }) => kind === 'mutant');
    for (const mutant of mutants) {
      const { id, component, name } = mutant;
      const violated = `${currentResult(mutant, results).verdict.replace('violates ', '')} is violated`;
      expect(htmlOf(`source/models/${id}.cfg.html`), id).toContain(violated);
      await page.goto(fileUrl(`player/${component}.html#${name}`));
      await page.waitForURL(/@0/);
      await page.getByRole('button', { name: 'End', exact: true }).dispatchEvent('click');
      expect(await text('.broken'), id).toContain(violated);
    }
    expect(mutants.length).toBeGreaterThan(50);
    expect(errors).toEqual([]);
  });
});
