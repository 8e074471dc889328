// TypeDoc copies a linked file as it is, which a browser then downloads: it takes .ts for a video.
// This gives each linked file or folder a page instead, with an anchor for each line.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, posix, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Converter, PageEvent, RendererEvent } from 'typedoc';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const escape = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const pageOf = (path) => `source/${path}.html`;
const from = (page, target) => posix.relative(posix.dirname(page), target);

function listing(path) {
  const lines = readFileSync(join(ROOT, path), 'utf8').trimEnd().split('\n');
  const spans = lines.map((line, index) => `<span id="L${index + 1}">${escape(line)}\n</span>`);
  return `<pre>${spans.join('')}</pre>`;
}

function contents(path, link) {
  const names = readdirSync(join(ROOT, path)).filter((name) => name !== 'node_modules');
  const items = names.map((name) => `<li><a href="${link(`${path}/${name}`)}">${escape(name)}</a>`);
  return `<ul>${items.join('')}</ul>`;
}

function render(path, link) {
  const url = (target) => from(pageOf(path), target);
  const body = statSync(join(ROOT, path)).isDirectory() ? contents(path, link) : listing(path);
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><title>${escape(path)} | latchwork</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="${url('assets/style.css')}">
<link rel="stylesheet" href="${url('assets/custom.css')}">
<body class="source"><h3><a href="${url('index.html')}">latchwork</a> / ${escape(path)}</h3>${body}`;
}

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

  app.renderer.on(RendererEvent.END, ({ outputDirectory }) => {
    // A folder's page adds its contents to the set as this goes.
    for (const path of linked) {
      if (!existsSync(join(ROOT, path))) {
        app.logger.warn(`The manual links to ${path}, which does not exist`);
        continue;
      }
      const file = join(outputDirectory, pageOf(path));
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(
        file,
        render(path, (target) => link(pageOf(path), target)),
      );
    }
  });
}
