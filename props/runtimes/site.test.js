// The site that `npm run docs` builds, as a reader meets it.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execFileSync } from 'node:child_process';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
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
      const anchor = decodeURIComponent(url.hash.slice(1));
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
  const manual = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)]
    .filter((name) => name.endsWith('.md'))
    .map((name) => readFileSync(join(ROOT, name), 'utf8'));
  expect(drawn).toBe(count(manual.join(), '\n```mermaid\n'));
  expect(foreign).toEqual([]);
});
