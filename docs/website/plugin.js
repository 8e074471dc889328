// TypeDoc plugin: titles for the manual's pages, diagrams, and a page for each file that is linked.
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Converter, PageEvent, RendererEvent } from 'typedoc';
import { linkSources } from './sources.js';

const SCRIPTS = {
  'assets/mermaid.js': createRequire(import.meta.url).resolve(
    '@mermaid-js/tiny/dist/mermaid.tiny.js',
  ),
  'assets/diagrams.js': new URL('diagrams.js', import.meta.url),
};

function useHeadingsAsTitles({ project }) {
  for (const page of project.documents ?? []) {
    const text = page.content.map((part) => part.text).join('');
    page.name = /^# (.+)$/m.exec(text)?.[1].replaceAll('`', '') ?? page.name;
  }
}

/** For the `markdownItLoader` option. */
export function markDiagrams(parser) {
  const { fence } = parser.renderer.rules;
  parser.renderer.rules.fence = (tokens, index, ...rest) => {
    const { info, content } = tokens[index];
    if (info !== 'mermaid') return fence(tokens, index, ...rest);
    return `<div class="diagram">${parser.utils.escapeHtml(content)}</div>\n`;
  };
}

function loadMermaidIfNeeded(page) {
  if (!page.contents.includes('<div class="diagram">')) return;
  const up = '../'.repeat(page.url.split('/').length - 1);
  const tags = Object.keys(SCRIPTS).map((path) => `<script defer src="${up}${path}"></script>`);
  page.contents = page.contents.replace('</head>', `${tags.join('')}</head>`);
}

export function load(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, useHeadingsAsTitles);
  app.renderer.on(PageEvent.END, loadMermaidIfNeeded);
  app.renderer.on(RendererEvent.END, ({ outputDirectory }) => {
    for (const [path, from] of Object.entries(SCRIPTS))
      copyFileSync(from, join(outputDirectory, path));
  });
  linkSources(app);
}
