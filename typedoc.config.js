import { guides } from './docs/website/manual.js';
import { extendMarkdown, load } from './docs/website/plugin.js';

/** @type {import('typedoc').TypeDocOptions} */
export default {
  entryPoints: ['src/index.ts', 'src/worker.ts', 'src/testing/index.ts'],
  projectDocuments: guides.map(({ path }) => path),
  sortEntryPoints: false,
  out: 'site',
  plugin: [load],
  markdownItLoader: extendMarkdown,
  customCss: 'docs/website/style.css',
  excludeInternal: true,
  excludeExternals: true,
  searchInDocuments: true,
  headings: { readme: false, document: false },
  theme: 'latchwork',
  navigation: { includeFolders: false, includeCategories: true },
  categoryOrder: [...new Set(guides.map(({ topic }) => topic))],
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
