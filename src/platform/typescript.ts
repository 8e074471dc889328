import { builtin } from './runtime.js';
import { isNode } from './system-thread.js';

/** The value of `--import` that loads tsx, with the file's URL if it is given as one. */
const TSX = /(?:^|[\s=])(?:tsx(?:\/esm)?|(file:\S*\/tsx\/dist\/\S+\.mjs))(?=\s|$)/;

/**
 * Lets this worker load TypeScript if the process runs under tsx. On a Node that cannot strip
 * types, tsx hooks into the main thread only.
 */
export function inheritTypeScript(): void {
  const modules = builtin('node:module');
  if (!modules || !isNode() || (process.features as { typescript?: unknown }).typescript) return;
  const match = TSX.exec([...process.execArgv, process.env.NODE_OPTIONS].join(' '));
  if (!match) return;
  try {
    const require = modules.createRequire(match.at(1) ?? `${process.cwd()}/`);
    (require('tsx/esm/api') as { register(): unknown }).register();
  } catch {
    // A JavaScript entry does not need it, and a TypeScript one fails with the remedy.
  }
}
