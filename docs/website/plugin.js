// The TypeDoc plugin that makes one site of the manual, the API reference and the models.
import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Converter, PageEvent, RendererEvent } from 'typedoc';
import { addScripts } from './html.js';
import { titleOf } from './manual.js';
import { addPlayers } from './player/pages.js';
import { linkReference } from './reference.js';
import { linkSources } from './sources.js';
import { Theme } from './theme.js';

const DIAGRAM_SCRIPTS = {
  'assets/mermaid.js': createRequire(import.meta.url).resolve(
    '@mermaid-js/tiny/dist/mermaid.tiny.js',
  ),
  'assets/diagrams.js': new URL('diagrams.js', import.meta.url),
};

function useHeadingsAsTitles({ project }) {
  for (const page of project.documents ?? []) {
    page.name = titleOf(page.content.map((part) => part.text).join('')) ?? page.name;
  }
}

/** For the `markdownItLoader` option. */
export function extendMarkdown(parser) {
  markDiagrams(parser);
  parser.core.ruler.push('headings in cells', labelCells);
}

/** Gives each cell its column's heading, which a narrow screen shows in place of the table's head. */
function labelCells({ tokens }) {
  let [headings, column] = [[], 0];
  tokens.forEach((token, i) => {
    if (token.type === 'table_open') headings = [];
    if (token.type === 'tr_open') column = 0;
    if (token.type === 'th_open')
      headings.push(tokens[i + 1].content.replace(/<.*?>|[`[]|\]\(.*?\)/g, ''));
    if (token.type === 'td_open') token.attrSet('data-heading', headings[column++]);
  });
}

function markDiagrams(parser) {
  const { fence } = parser.renderer.rules;
  parser.renderer.rules.fence = (tokens, index, ...rest) => {
    const { info, content } = tokens[index];
    if (info !== 'mermaid') return fence(tokens, index, ...rest);
    return `<div class="diagram">${parser.utils.escapeHtml(content)}</div>\n`;
  };
}

function drawDiagrams(app) {
  app.renderer.on(PageEvent.END, (page) => {
    if (!page.contents.includes('<div class="diagram">')) return;
    page.contents = addScripts(page.contents, page.url, Object.keys(DIAGRAM_SCRIPTS));
  });
  app.renderer.on(RendererEvent.END, ({ outputDirectory }) => {
    for (const [path, from] of Object.entries(DIAGRAM_SCRIPTS))
      copyFileSync(from, join(outputDirectory, path));
  });
}

export function load(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, useHeadingsAsTitles);
  drawDiagrams(app);
  addPlayers(app, linkSources(app));
  linkReference(app);
  app.renderer.defineTheme('latchwork', Theme);
}
