// Ties the API reference to the manual: each export gets a guide, and the two link to each other.
import { posix } from 'node:path';
import { Comment, CommentTag, Converter, PageEvent, ReflectionKind } from 'typedoc';
import { anchor, escape, from } from './html.js';
import { guideOf, guides, linkInlineCode, pageOfGuide } from './manual.js';

/** These topics' pages list everything, and explain none of it. */
const LISTS = ['Evidence', 'Reference'];

const exportsOf = (project) => project.children.flatMap(({ children = [] }) => children);
const fileOf = (reflection) => `src/${reflection.sources?.[0].fileName}`;

/** How well a guide explains an export, by how it names it. */
function weight(guide, { name }) {
  if (LISTS.includes(guide.topic)) return 0;
  const count = (pattern) => guide.text.match(new RegExp(pattern, 'gm'))?.length ?? 0;
  const subjects = 100 * count(`^# .*\\b${name}\\b`) + 10 * count(`^(##+ \`?|\\| \`)${name}\\b`);
  return subjects + count(`\`${name}\\b|\\b${name}[(.<]`);
}

/** The guide that names an export most. Its neighbours in src/, the nearest first, break a tie. */
function homeOf(reflection, all, weights) {
  const file = fileOf(reflection);
  const circles = [
    [reflection],
    all.filter((other) => fileOf(other) === file),
    all.filter((other) => posix.dirname(fileOf(other)) === posix.dirname(file)),
    all.filter((other) => other.parent === reflection.parent),
  ];
  return circles.reduce((best, circle) => {
    const sumOf = (guide) => circle.reduce((sum, it) => sum + weights.get(it).get(guide), 0);
    const most = Math.max(...best.map(sumOf));
    return best.filter((guide) => sumOf(guide) === most);
  }, guides)[0];
}

const TYPES = [ReflectionKind.Interface, ReflectionKind.TypeAlias];

/** TypeDoc shows a class that only `export type` exports as an interface, and that has methods. */
const isCallable = (reflection) =>
  reflection.kindOf([ReflectionKind.Class, ReflectionKind.Function]) ||
  reflection.children?.some((member) => member.kindOf(ReflectionKind.Method));

function categorize(reflection, text) {
  reflection.comment ??= new Comment();
  reflection.comment.blockTags.push(new CommentTag('@category', [{ kind: 'text', text }]));
}

function importOf(reflection) {
  const isType = reflection.kindOf(TYPES);
  const line = `import ${isType ? 'type ' : ''}{ ${reflection.name} } from '${reflection.parent.name}'`;
  const warning =
    '<b>Type only.</b> It does not exist at run time, so there is no <code>new</code> or <code>instanceof</code>. ';
  return `${isType ? warning : ''}<code>${escape(line)}</code>`;
}

const note = (html) => `<p class="see-also">${html}</p>`;

export function linkReference(app) {
  const homes = new Map();

  // Before TypeDoc sorts the exports into categories.
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    const all = exportsOf(project);
    const weights = new Map(
      all.map((it) => [it, new Map(guides.map((guide) => [guide, weight(guide, it)]))]),
    );
    for (const reflection of all) {
      homes.set(reflection, homeOf(reflection, all, weights));
      if (reflection.parent.name === 'latchwork')
        categorize(reflection, homes.get(reflection).topic);
    }
  });

  app.renderer.on(PageEvent.END, (page) => {
    const { model, project, url } = page;
    const hrefOf = (reflection) => from(url, app.renderer.router.getFullUrl(reflection));
    const home = homes.get(model);
    if (home) {
      const link = anchor(from(url, pageOfGuide(app, project, home)), escape(home.title));
      page.contents = page.contents.replace(
        '</h1>',
        `</h1>${note(importOf(model))}${note(`Guide: ${link}`)}`,
      );
    }
    const guide = guideOf(model);
    if (!guide) return;
    const pages = [...homes.keys()].filter((it) => !it.kindOf(ReflectionKind.Reference));
    const html = linkInlineCode(page.contents, (name) => {
      const target = pages.find((it) => it.name === name);
      return target && hrefOf(target);
    });
    const own = pages.filter((it) => homes.get(it) === guide && isCallable(it));
    const list = own.map((it) => anchor(hrefOf(it), it.name)).join(', ');
    page.contents = own.length > 0 ? html.replace('</h1>', `</h1>${note(`API: ${list}`)}`) : html;
  });
}
