// Headless Chromium and a static server, each of which ends with the test that started it.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { chromiumPath } from './tools.js';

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

/** Serves a folder on loopback, and resolves to its URL. */
export async function serveFolder(folder, headers = {}) {
  const server = createServer((request, response) => {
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
  const browser = await chromium.launch({ executablePath: chromiumPath(), args: QUIET });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.stack || error.message));
  page.setDefaultTimeout(180_000);
  await page.goto(url);
  return { page, errors, version: browser.version() };
}
