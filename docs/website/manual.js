// The manual's pages, as the rest of the site needs to know them.
import { posix } from 'node:path';
import { filesUnder, read } from './files.js';

/** Each row of each table in `text`, with its table's headings. */
export function tableRows(text) {
  const cells = (line) =>
    line
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim());
  return [...text.matchAll(/^(?:\|.*\n)+/gm)].flatMap(([table]) => {
    const [headings, , ...rows] = table.trimEnd().split('\n').map(cells);
    return rows.map((row) => ({ headings, cells: row }));
  });
}

/** The files that Markdown in the file at `path` links to. */
function linksIn(text, path) {
  const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)/g)];
  return targets.map(([, target]) => posix.join(posix.dirname(path), target));
}

export const titleOf = (text) => /^# (.+)$/m.exec(text)?.[1].replaceAll('`', '');

/** The README's table of pages gives the site its topics, and their order. */
const listed = tableRows(read('README.md'))
  .filter(({ headings }) => headings[0] === 'Topic')
  .flatMap(({ cells: [topic, links] }) => linksIn(links, '').map((path) => ({ topic, path })));

const unlisted = filesUnder('docs', '.md')
  .filter((path) => !/^docs\/(api|examples|website)\//.test(path))
  .filter((path) => !listed.some((page) => page.path === path))
  .map((path) => ({ topic: 'More', path }));

export const guides = [...listed, ...unlisted].map(({ topic, path }) => {
  const text = read(path);
  return { topic, path, text, title: titleOf(text), links: linksIn(text, path) };
});

/** The guide that a TypeDoc reflection stands for, if any. */
export const guideOf = (reflection) =>
  reflection.isDocument?.() ? guides.find(({ title }) => title === reflection.name) : undefined;

/** The path of a guide's page within the site. */
export function pageOfGuide(app, project, guide) {
  return app.renderer.router.getFullUrl(project.documents.find((page) => guideOf(page) === guide));
}

/** Turns each piece of inline code in a rendered guide into a link, where `hrefOf` gives one. */
export function linkInlineCode(html, hrefOf) {
  const pieces = /<(a|pre|h[1-6]|nav)\b[^]*?<\/\1>|<code>(\w+)(?:\(\))?<\/code>/g;
  return html.replace(pieces, (piece, _, name) => {
    const href = name && hrefOf(name);
    return href ? `<a href="${href}">${piece}</a>` : piece;
  });
}
