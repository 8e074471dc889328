// What the pages that TypeDoc does not render have in common.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';

export const escape = (text) =>
  text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

/** The URL of `target` as seen from `page`. Both are paths within the site. */
export const from = (page, target) => posix.relative(posix.dirname(page), target);

export const anchor = (href, html) => `<a href="${escape(href)}">${html}</a>`;

export function writeFile(site, path, text) {
  mkdirSync(dirname(join(site, path)), { recursive: true });
  writeFileSync(join(site, path), text);
}

export function addScripts(html, page, scripts) {
  const tags = scripts.map((path) => `<script defer src="${from(page, path)}"></script>`);
  return html.replace('</head>', `${tags.join('')}</head>`);
}

export function plainPage(page, title, body) {
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>${escape(title)} | latchwork</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="${from(page, 'assets/style.css')}">
<link rel="stylesheet" href="${from(page, 'assets/custom.css')}">
<script>document.documentElement.dataset.theme = localStorage.getItem('tsd-theme') ?? 'os'</script>
</head><body class="plain tsd-typography">
<h1>${anchor(from(page, 'index.html'), 'latchwork')} / ${escape(title)}</h1>${body}`;
}
