import { readdirSync, readFileSync } from 'node:fs';
import { load, markDiagrams } from './docs/website/plugin.js';

const inRoot = (path) => new URL(path, import.meta.url);

// The pages stand in the order in which the README last names them, which is that of its table.
const readme = readFileSync(inRoot('README.md'), 'utf8');
const place = (page) => readme.lastIndexOf(`(${page})`) >>> 0;
const pages = readdirSync(inRoot('docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`)
  .sort((a, b) => place(a) - place(b));

/** @type {import('typedoc').TypeDocOptions} */
export default {
  entryPoints: ['src/index.ts', 'src/worker.ts', 'src/testing/index.ts'],
  projectDocuments: pages,
  sortEntryPoints: false,
  out: 'site',
  plugin: [load],
  markdownItLoader: markDiagrams,
  customCss: 'docs/website/style.css',
  excludeInternal: true,
  excludeExternals: true,
  searchInDocuments: true,
  headings: { readme: false, document: false },
  navigation: { includeFolders: false },
  markdownLinkExternal: false,
  // The plugin turns these links into pages of the site, which so needs no host for the repository.
  disableGit: true,
  sourceLinkTemplate: 'source:src/{path}#L{line}',
  // The build checks the types.
  skipErrorChecking: true,
  // A schedule is opaque, and the other is the type of the fast-check module.
  intentionallyNotExported: ['Pick', 'FastCheck'],
  validation: { notDocumented: true },
  requiredToBeDocumented: [
    'Class',
    'Interface',
    'Function',
    'TypeAlias',
    'Variable',
    'Method',
    'Accessor',
  ],
  treatWarningsAsErrors: true,
};
