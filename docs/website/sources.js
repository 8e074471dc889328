// TypeDoc copies a linked file as it is, which a browser then downloads: it takes .ts for a video.
// This gives each linked file or folder a page instead, with an anchor for each line.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, posix, relative, sep } from 'node:path';
import { Converter, PageEvent, RendererEvent } from 'typedoc';
import { read, ROOT } from './files.js';
import { highlightScript, highlightTla } from './highlight.js';
import { anchor, escape, from, plainPage, writeFile } from './html.js';
import { introduce } from './player/pages.js';
import { configurationAt } from './player/data.js';

const pageOf = (path) => `source/${path}.html`;

function linesOf(path, link) {
  const text = read(path).trimEnd();
  if (/\.[cm]?[jt]s$/.test(path)) return highlightScript(text);
  if (path.endsWith('.tla')) return highlightTla(text, posix.basename(path, '.tla'), link);
  const root = configurationAt(path)?.modules.at(-1);
  return root ? highlightTla(text, root.name, link) : escape(text).split('\n');
}

function listing(path, link) {
  const spans = linesOf(path, link).map((line, i) => `<span id="L${i + 1}">${line}\n</span>`);
  return `<pre class="listing numbered">${spans.join('')}</pre>`;
}

function contents(path, link) {
  const names = readdirSync(join(ROOT, path)).filter((name) => name !== 'node_modules');
  return `<ul>${names.map((name) => `<li>${anchor(link(`${path}/${name}`), escape(name))}`).join('')}</ul>`;
}

/** Returns `link(page, path)`, which gives the URL of a file's page and sees that it is written. */
export function linkSources(app) {
  const linked = new Set();
  const link = (page, path) => {
    linked.add(path);
    return from(page, pageOf(path));
  };

  // TypeDoc warns of a link to a folder, as it cannot copy one.
  app.converter.on(Converter.EVENT_END, ({ project: { files } }) => {
    const isFolder = (path) => statSync(path, { throwIfNoEntry: false })?.isDirectory();
    const getAll = files.getMediaPaths.bind(files);
    files.getMediaPaths = () => getAll().filter((path) => !isFolder(path));
  });

  app.renderer.on(PageEvent.END, (page) => {
    const files = page.project.files.getNameToAbsoluteMap();
    const pathOf = (name) => relative(ROOT, files.get(name)).replaceAll(sep, '/');
    page.contents = page.contents
      .replace(/(?<= href=")source:([^"#]+)/g, (_, path) => link(page.url, path))
      .replace(/(?<= href=")(?:\.\.\/)*media\/([^"#]+)/g, (_, name) =>
        link(page.url, pathOf(name)),
      );
  });

  const writePages = ({ outputDirectory }) => {
    // A page adds the files that it links to the set as this goes.
    for (const path of linked) {
      if (!existsSync(join(ROOT, path))) {
        app.logger.warn(`The manual links to ${path}, which does not exist`);
        continue;
      }
      const page = pageOf(path);
      const show = statSync(join(ROOT, path)).isDirectory() ? contents : listing;
      const body = introduce(path, page) + show(path, (target) => link(page, target));
      writeFile(outputDirectory, page, plainPage(page, path, body));
    }
  };
  // Last, as the players' pages link to files too.
  app.renderer.on(RendererEvent.END, writePages, -1);
  return link;
}
