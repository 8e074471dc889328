// Headless browsers and a static server, each of which ends with the test that started it.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { start, tempDir } from '../support/processes.js';
import { browserPath } from './tools.js';

export const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

const TYPES = {
  '.css': 'text/css',
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Serves a folder on loopback, and resolves to its URL. `onPost` gets what a page posts, as JSON. */
export async function serveFolder(folder, headers = {}, onPost) {
  const server = createServer((request, response) => {
    if (request.method === 'POST')
      return void json(request)
        .then(onPost)
        .then(() => response.end());
    const { pathname } = new URL(request.url, 'http://127.0.0.1');
    const type = TYPES[extname(pathname)] ?? 'text/plain';
    readFile(join(folder, pathname)).then(
      (body) => {
        const cached = { 'Cache-Control': 'max-age=3600', 'Content-Type': type };
        response.writeHead(200, { ...headers, ...cached }).end(body);
      },
      () => response.writeHead(404).end(),
    );
  });
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}/`;
}

/** Opens a page in a new browser. `errors` collects what its scripts leave uncaught. */
export async function openPage(url) {
  const browser = await chromium.launch({
    executablePath: browserPath('CHROMIUM', 'chromium'),
    args: QUIET,
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.stack || error.message));
  page.setDefaultTimeout(180_000);
  await page.goto(url);
  return { page, errors, version: browser.version() };
}

/** With no DNS and no proxy, Firefox's own services reach nothing. */
const OFFLINE = {
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
};

/**
 * Serves `folder` to Firefox, and resolves to what the expression `script` does in a page there.
 * Playwright drives only its own build of Firefox, so the page posts its result.
 */
export async function evaluateInFirefox(folder, headers, script) {
  const report = `Promise.resolve().then(() => ${script})
    .then((value) => ({ value }), (error) => ({ error: String(error) }))
    .then((result) => ({ ...result, version: navigator.userAgent.split(' ').at(-1) }))
    .then((result) => fetch('/', { method: 'POST', body: JSON.stringify(result) }))`;
  writeFileSync(join(folder, 'firefox.html'), `<!doctype html><script>${report}</script>`);
  let onPost;
  const posted = new Promise((resolve) => (onPost = resolve));
  const url = `${await serveFolder(folder, headers, onPost)}firefox.html`;

  const profile = tempDir();
  const prefs = Object.entries(OFFLINE).map(([name, value]) => `user_pref("${name}", ${value});`);
  writeFileSync(join(profile, 'user.js'), prefs.join('\n'));
  const args = ['--headless', '--no-remote', '--profile', profile, url];
  const env = { ...process.env, HOME: profile };
  const { child, ended } = start(browserPath('FIREFOX', 'firefox-esr', 'firefox'), args, { env });
  const crashed = ended.then(({ stderr }) => ({ error: `Firefox ended: ${stderr}` }));
  const { value, error, version } = await Promise.race([posted, crashed]);
  // It must have let go of its profile before that is deleted.
  child.kill();
  await ended;
  if (error) throw new Error(error);
  return { value, version };
}
